//! The browser module, and the scripts, styles and words of our pages.

use std::collections::BTreeMap;

use axum::{body::Bytes, http::header, routing::get};
use sha2::{Digest, Sha256};

use super::prelude::*;
use crate::{
    content::{assets::Web, locale, sdk},
    http::caller,
};

pub fn routes() -> Routes {
    Routes::default()
        .page("/keyturn.js", get(sdk))
        .page("/assets/messages.json", get(messages))
        .page("/assets/messages.js", get(messages_as_script))
        .page("/assets/brand.css", get(brand))
        .page("/assets/logo", get(logo))
        .page("/assets/{*path}", get(asset))
}

async fn sdk(headers: HeaderMap) -> Result<Response> {
    let joined = sdk::joined().ok_or_else(|| Error::internal("a module of the SDK is missing"))?;
    Ok(revalidated(&headers, "text/javascript; charset=utf-8", joined.into()))
}

async fn asset(headers: HeaderMap, Path(path): Path<String>) -> Result<Response> {
    if path.contains("..") {
        return Err(Code::NotFound.into());
    }
    let content_type = match path.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => return Err(Code::NotFound.into()),
    };
    Ok(revalidated(
        &headers,
        content_type,
        Web::get(&format!("pages/{path}")).ok_or(Code::NotFound)?.data.into_owned().into(),
    ))
}

#[derive(Deserialize)]
struct Language {
    language: Option<String>,
}

impl Language {
    fn messages_as_json(&self, cx: &Context) -> Result<String> {
        let variables = BTreeMap::from([("site".to_owned(), cx.config.site.name.clone())]);
        let words = &cx.config.theme.words;
        let language = self.language.as_deref().and_then(|tag| words.negotiate(tag)).or(cx.caller.language);
        serde_json::to_string(&words.for_browser(language.unwrap_or(locale::DEFAULT), &variables))
            .map_err(Error::internal)
    }
}

async fn messages(cx: Context, headers: HeaderMap, Query(wanted): Query<Language>) -> Result<Response> {
    let json = revalidated(&headers, "application/json", wanted.messages_as_json(&cx)?.into());
    Ok(([(header::VARY, "Accept-Language")], json).into_response())
}

/// For our own pages, which would ignore a click that came while they fetched their words.
async fn messages_as_script(cx: Context, headers: HeaderMap, Query(wanted): Query<Language>) -> Result<Response> {
    let script = format!("globalThis.keyturnMessages = {};\n", wanted.messages_as_json(&cx)?);
    let script = revalidated(&headers, "text/javascript; charset=utf-8", script.into());
    Ok(([(header::VARY, "Accept-Language")], script).into_response())
}

async fn brand(cx: Context, headers: HeaderMap) -> Response {
    let accent = &cx.config.brand.accent;
    let css = format!(":root {{ --accent: {}; --on-accent: {}; }}\n{}", accent.fill, accent.text, cx.config.theme.css);
    revalidated(&headers, "text/css; charset=utf-8", css.into())
}

async fn logo(cx: Context, headers: HeaderMap) -> Result<Response> {
    let logo = cx.config.brand.logo.as_ref().ok_or(Code::NotFound)?;
    // An SVG that is opened by itself could otherwise run scripts as us.
    let inert = [(header::CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'; sandbox")];
    Ok((inert, revalidated(&headers, logo.content_type, logo.bytes.clone())).into_response())
}

/// Cached but checked on each use, so that after an upgrade no page meets a script from before it.
fn revalidated(headers: &HeaderMap, content_type: &str, content: Bytes) -> Response {
    let tag = format!("\"{}\"", hex::encode(&Sha256::digest(&content)[..12]));
    let unchanged = caller::text(headers, header::IF_NONE_MATCH).is_some_and(|known| known.contains(&tag));
    let described = [
        (header::CONTENT_TYPE, content_type),
        (header::ETAG, &tag),
        (header::CACHE_CONTROL, "no-cache"),
        // A module is fetched with CORS, and there is nothing private in these.
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
    ];
    if unchanged { (StatusCode::NOT_MODIFIED, described).into_response() } else { (described, content).into_response() }
}
