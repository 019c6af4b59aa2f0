//! The browser module, and the scripts, styles and words of our pages. No other answer is compressed: the length of
//! one that holds a secret beside a caller's own text would give the secret away.

use axum::{
    http::{HeaderValue, header},
    routing::get,
};

use super::prelude::*;
use crate::{
    content::{
        files::{Name, VERSION_LENGTH},
        locale,
    },
    http::caller,
};

const FOR_GOOD: &str = "max-age=31536000, immutable";
/// Checked on each use, so that after an upgrade no page meets a script from before it.
const WHILE_UNCHANGED: &str = "no-cache";

pub fn routes() -> Routes {
    Routes::default().page("/keyturn.js", get(sdk)).page("/assets/{*path}", get(asset))
}

async fn sdk(cx: Context, headers: HeaderMap) -> Result<Response> {
    serve(&cx, &headers, Name::Sdk, WHILE_UNCHANGED)
}

#[derive(Deserialize)]
struct Wanted {
    language: Option<String>,
    script: Option<String>,
}

/// The version is a folder, so that relative imports stay within it.
async fn asset(
    cx: Context,
    headers: HeaderMap,
    Path(path): Path<String>,
    Query(wanted): Query<Wanted>,
) -> Result<Response> {
    let named = wanted.language.and_then(|tag| cx.config.words.negotiate(&tag));
    let language = named.or(cx.caller.language).unwrap_or(locale::DEFAULT);
    let (path, lifetime) = match path.split_once('/').filter(|(folder, _)| folder.len() == VERSION_LENGTH) {
        None => (path.as_str(), WHILE_UNCHANGED),
        Some((version, path)) if version == cx.config.files.version() => (path, FOR_GOOD),
        // During an upgrade another node's page may ask, and must not keep our file under its name.
        Some((_, path)) => (path, "no-store"),
    };
    let name = match path {
        "brand.css" => Name::Brand,
        "logo" => Name::Logo,
        "messages.json" => Name::AllMessages { language },
        "messages.js" => Name::Messages { language, script: wanted.script },
        _ => Name::OfPages(path.to_owned()),
    };
    let follows_browser = named.is_none() && matches!(name, Name::AllMessages { .. } | Name::Messages { .. });
    let mut response = serve(&cx, &headers, name, lifetime)?;
    if follows_browser {
        response.headers_mut().append(header::VARY, HeaderValue::from_static("Accept-Language"));
    }
    Ok(response)
}

fn serve(cx: &Context, headers: &HeaderMap, name: Name, lifetime: &str) -> Result<Response> {
    // An SVG that is opened by itself could otherwise run scripts as us.
    let inert = (name == Name::Logo)
        .then_some([(header::CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'; sandbox")]);
    let file = cx.config.files.get(name).ok_or(Code::NotFound)?;
    let tag = (lifetime == WHILE_UNCHANGED).then_some([(header::ETAG, &file.tag)]);
    let described = [
        (header::CONTENT_TYPE, file.content_type),
        (header::CACHE_CONTROL, lifetime),
        (header::VARY, "Accept-Encoding"),
        // A module is fetched with CORS, and there is nothing private in these.
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
    ];
    if caller::text(headers, header::IF_NONE_MATCH).is_some_and(|known| known.contains(&file.tag[2..])) {
        return Ok((StatusCode::NOT_MODIFIED, tag, described).into_response());
    }
    let gzipped = file.gzipped.clone().filter(|_| takes_gzip(headers));
    let encoding = gzipped.is_some().then_some([(header::CONTENT_ENCODING, "gzip")]);
    Ok((inert, tag, encoding, described, gzipped.unwrap_or_else(|| file.plain.clone())).into_response())
}

fn takes_gzip(headers: &HeaderMap) -> bool {
    caller::text(headers, header::ACCEPT_ENCODING).unwrap_or_default().split(',').any(|offer| {
        let (coding, weight) = offer.split_once(';').unwrap_or((offer, "q=1"));
        let weight = weight.trim().strip_prefix("q=").and_then(|weight| weight.parse::<f32>().ok());
        coding.trim().eq_ignore_ascii_case("gzip") && weight.is_some_and(|weight| weight > 0.0)
    })
}
