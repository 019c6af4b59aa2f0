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
        _ if method.is_safe() || matches!(origins, Origins::Any | Origins::Forwarded) => return Ok(()),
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

/// Who may read the answer: the request's origin, or `*` for anyone without credentials.
pub fn reader(site: &Site, origins: Origins, headers: &HeaderMap) -> Option<HeaderValue> {
    let origin = headers.get(header::ORIGIN)?;
    let listed = || origin.to_str().is_ok_and(|origin| allows(site, origins, origin)).then(|| origin.clone());
    if origins == Origins::Any { Some(HeaderValue::from_static("*")) } else { listed() }
}

pub fn share_with(origin: HeaderValue, preflight: bool, response: &mut HeaderMap) {
    if origin != "*" {
        response.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
    }
    response.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    let mut set = |name, value| response.insert(name, HeaderValue::from_static(value));
    if preflight {
        set(header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST, PUT, PATCH, DELETE");
        set(header::ACCESS_CONTROL_ALLOW_HEADERS, "Authorization, Content-Type, Keyturn-Session");
        set(header::ACCESS_CONTROL_MAX_AGE, "3600");
    } else {
        set(header::ACCESS_CONTROL_EXPOSE_HEADERS, "Retry-After, X-Request-Id, Keyturn-Session-Token");
    }
}
