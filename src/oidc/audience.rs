//! Which APIs an access token is for (RFC 8707). One that names none is for the userinfo endpoint.

use serde_json::{Value, json};
use url::Url;

use super::{OAuthError, Parameters, protocol::OAuthResult};
use crate::config::Config;

pub const USERINFO_PATH: &str = "/oidc/userinfo";

/// Clients add a slash to a bare host, or leave it off.
pub fn is_same(one: &str, other: &str) -> bool {
    one == other || Url::parse(one).is_ok_and(|one| Url::parse(other) == Ok(one))
}

/// A token for one of these would pass for a session's, a step-up's or a sign-in's, wherever `typ` is not checked.
pub fn is_reserved(config: &Config, address: &str) -> bool {
    is_same(address, &config.token_audience) || is_same(address, &config.site.link(USERINFO_PATH))
}

/// The request's `resource` parameters, as they are spelled in `allowed`. Empty where it has none.
pub fn asked(config: &Config, parameters: &Parameters, allowed: &[String]) -> OAuthResult<Vec<String>> {
    let mut found = Vec::new();
    for given in parameters.all("resource") {
        let known = allowed.iter().find(|known| is_same(known, given) && !is_reserved(config, known));
        found.push(known.cloned().ok_or_else(|| {
            let refusal = OAuthError::new("invalid_target", "resource is not an API that this request may name.");
            let cause = format!("Wrong resource: expected {allowed:?}, received {given}.");
            OAuthError { error: refusal.error.because(cause), ..refusal }
        })?);
    }
    found.sort();
    found.dedup();
    Ok(found)
}

pub fn claim(config: &Config, resources: &[String]) -> Value {
    match resources {
        [] => json!(config.site.link(USERINFO_PATH)),
        [only] => json!(only),
        several => json!(several),
    }
}

pub fn includes(claim: &Value, address: &str) -> bool {
    let all = claim.as_array().map_or(std::slice::from_ref(claim), Vec::as_slice);
    all.iter().filter_map(Value::as_str).any(|named| is_same(named, address))
}
