//! Judges a provider's ID token.

use josekit::{
    jwk::Jwk,
    jws::{self, JwsVerifier},
};
use serde_json::Value;

use super::ProviderKind;
use crate::base::{clock::Time, encoding::from_base64, text};

/// For a provider's clock that is off.
const LEEWAY_SECONDS: f64 = 60.0;

pub struct Expected<'a> {
    pub kind: ProviderKind,
    pub issuer: &'a str,
    pub client_id: &'a str,
    pub nonce: &'a str,
    pub now: Time,
}

/// Only by a public key, so that neither `none` nor a shared secret will do.
fn verifier(algorithm: &str, key: &Jwk) -> Option<Box<dyn JwsVerifier>> {
    macro_rules! among {
        ($($name:ident)*) => {
            match algorithm {
                $(stringify!($name) => Box::new(jws::$name.verifier_from_jwk(key).ok()?),)*
                _ => return None,
            }
        };
    }
    Some(among!(RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA))
}

/// Its claims, and the issuer that the key which signed it is kept for, if the key names one.
pub fn signed_claims(token: &str, key_set: &Value) -> Result<(Value, Option<String>), String> {
    let header = token.split('.').next().and_then(from_base64);
    let header: Value = header.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default();
    let algorithm = header["alg"].as_str().ok_or("its ID token is not a signed JWT")?;
    let keys = key_set["keys"].as_array().ok_or("its key set has no keys")?;
    let verified = keys.iter().filter(|key| header["kid"].is_null() || key["kid"] == header["kid"]).find_map(|key| {
        let mut parameters = key.as_object()?.clone();
        // The library would refuse a token that names no key, and certificates that are spelled as some providers do.
        parameters.retain(|name, _| name != "kid" && !name.starts_with("x5"));
        let verifier = verifier(algorithm, &Jwk::from_map(parameters).ok()?)?;
        let (payload, _) = jws::deserialize_compact(token, &*verifier).ok()?;
        Some((serde_json::from_slice(&payload).unwrap_or_default(), key["issuer"].as_str().map(String::from)))
    });
    verified.ok_or_else(|| format!("none of its keys signed its ID token with {}", text::excerpt(algorithm, 20)))
}

pub fn check(claims: &Value, keys_issuer: Option<&str>, expected: &Expected) -> Result<(), String> {
    let (issuer, client, now) =
        (claims["iss"].as_str().unwrap_or_default(), expected.client_id, expected.now.seconds());
    let is_from = |own| expected.kind.is_issuer(own, issuer, claims);
    let is_for_us = match claims["aud"].as_array() {
        Some(all) => all.iter().any(|one| one == client) && (all.len() == 1 || claims["azp"] == client),
        None => claims["aud"] == client,
    };
    let fault = match () {
        () if !is_from(expected.issuer) => format!("is from {:?}, not {}", text::excerpt(issuer, 200), expected.issuer),
        // Microsoft's key set for all tenants has keys that may sign for only one.
        () if expected.kind == ProviderKind::Microsoft && !keys_issuer.is_none_or(is_from) => {
            "was signed with another tenant's key".into()
        }
        () if !is_for_us || claims["azp"].as_str().is_some_and(|party| party != client) => {
            "is for another client".into()
        }
        () if claims["nonce"] != expected.nonce => "has another sign-in's nonce, or none".into(),
        () if claims["exp"].as_f64().is_none_or(|end| end + LEEWAY_SECONDS <= now as f64) => {
            "has expired; check both clocks".into()
        }
        () if claims["nbf"].as_f64().is_some_and(|start| start - LEEWAY_SECONDS > now as f64) => {
            "is not valid yet; check both clocks".into()
        }
        () => return Ok(()),
    };
    Err(format!("its ID token {fault}"))
}
