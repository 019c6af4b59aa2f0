//! Which other sites may call: the defence against request forgery, and CORS.

use axum::http::{HeaderMap, HeaderValue, Method, header};

use super::{caller, needs::Origins};
use crate::{
    base::{
        error::{Code, Result},
        text,
    },
    config::Site,
};

fn allows(site: &Site, origins: Origins, origin: &str) -> bool {
    if origins == Origins::Own { site.is_own_origin(origin) } else { site.lists_origin(origin) }
}

/// A request that names no origin comes from a program, which has no cookies to be tricked into sending.
pub fn check(site: &Site, origins: Origins, method: &Method, headers: &HeaderMap) -> Result<()> {
    let origin = match headers.get(header::ORIGIN) {
        _ if method.is_safe() || matches!(origins, Origins::Any | Origins::Cookieless | Origins::Forwarded) => {
            return Ok(());
        }
        Some(origin) => origin.to_str().unwrap_or_default(),
        None if matches!(caller::text(headers, "sec-fetch-site"), Some("cross-site" | "same-site")) => "another site",
        None => return Ok(()),
    };
    if allows(site, origins, origin) {
        return Ok(());
    }
    let (expected, received) = (site.origins.join(" or "), text::excerpt(origin, 200));
    Err(Code::ForbiddenOrigin.because(format!("Wrong origin: expected {expected}, received {received}.")))
}

pub struct Reader {
    /// The request's origin, or `*` for anyone without credentials.
    origin: HeaderValue,
    /// Libraries add headers of their own, and none can do harm where no cookie is read.
    asked_headers: Option<HeaderValue>,
}

/// Who may read the answer.
pub fn reader(site: &Site, origins: Origins, headers: &HeaderMap) -> Option<Reader> {
    let given = headers.get(header::ORIGIN)?;
    let origin = match origins {
        Origins::Any => HeaderValue::from_static("*"),
        Origins::Cookieless => given.clone(),
        _ => given.to_str().is_ok_and(|origin| allows(site, origins, origin)).then(|| given.clone())?,
    };
    let asked_headers = headers.get(header::ACCESS_CONTROL_REQUEST_HEADERS).filter(|_| origins == Origins::Cookieless);
    Some(Reader { origin, asked_headers: asked_headers.cloned() })
}

pub fn share_with(Reader { origin, asked_headers }: Reader, preflight: bool, response: &mut HeaderMap) {
    if origin != "*" {
        response.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
    }
    response.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    let mut set = |name, value| response.insert(name, HeaderValue::from_static(value));
    if preflight {
        set(header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST, PUT, PATCH, DELETE");
        set(header::ACCESS_CONTROL_MAX_AGE, "3600");
        let usual = HeaderValue::from_static("Authorization, Content-Type, Keyturn-Session");
        response.insert(header::ACCESS_CONTROL_ALLOW_HEADERS, asked_headers.unwrap_or(usual));
    } else {
        set(
            header::ACCESS_CONTROL_EXPOSE_HEADERS,
            "Retry-After, X-Request-Id, Keyturn-Session-Token, WWW-Authenticate",
        );
    }
}
