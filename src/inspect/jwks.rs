//! Key sets, and signatures checked against them.

use josekit::{
    JoseError,
    jwk::Jwk,
    jws::{self, JwsVerifier},
};
use serde_json::{Map, Value};

use super::{
    Inspection, Kind,
    report::{Report, quoted},
};
use crate::base::encoding::from_base64;

const MOST_KEYS_TRIED: usize = 32;
const NOT_CHECKED: &str = "not checked";

/// The keys of a set, or a lone key.
fn keys(jwks: &Value) -> Vec<&Value> {
    let listed = jwks["keys"].as_array().map_or(std::slice::from_ref(jwks), Vec::as_slice);
    listed.iter().filter(|key| key["kty"].is_string()).collect()
}

pub(super) fn inspect(jwks: &Value, report: &mut Report) -> Option<Inspection> {
    let keys = keys(jwks);
    if keys.iter().any(|key| key.get("d").or(key.get("k")).is_some()) {
        let message = "A key includes its secret (`d` or `k`). Publish only public keys, and replace any that got out.";
        report.problem("private_key", message);
    }
    let summary = match keys.len() {
        0 => return None,
        1 => "One JSON Web Key.".to_owned(),
        count => format!("A set of {count} JSON Web Keys."),
    };
    Some(Inspection::new(Kind::Jwks, summary, jwks.clone()))
}

/// Gives the verdict in words. Keys that the token itself carries or points to are never used.
pub(super) fn verify(header: &Value, signed: &str, signature: Option<&str>, report: &mut Report) -> &'static str {
    let algorithm = header["alg"].as_str().unwrap_or_default();
    if algorithm.eq_ignore_ascii_case("none") {
        report.problem(
            "unsigned_token",
            "The token is unsigned (`alg` is `none`), so anyone could have made it. Refuse it.",
        );
        return "absent";
    }
    let Some(signature) = signature.and_then(from_base64).filter(|signature| !signature.is_empty()) else {
        report.damaged("the token's signature", "base64url after the second dot");
        return "invalid";
    };
    let Some(jwks) = report.hints.jwks else {
        report.note("signature_not_checked", "The signature was not checked. Give the issuer's JWKS to check it.");
        return NOT_CHECKED;
    };

    let (keys, kid) = (keys(jwks), &header["kid"]);
    let named: Vec<_> = keys.iter().filter(|key| kid.is_null() || key["kid"].is_null() || key["kid"] == *kid).collect();
    if named.is_empty() {
        let known: Value = keys.iter().map(|key| key["kid"].clone()).collect();
        let message = format!(
            "No key in the JWKS fits: expected a `kid` among {}, received {}. Fetch the issuer's current JWKS.",
            quoted(&known),
            quoted(kid)
        );
        report.problem("unknown_kid", message);
        return NOT_CHECKED;
    }
    let verifiers: Vec<_> = named.iter().take(MOST_KEYS_TRIED).filter_map(|key| verifier(algorithm, key)).collect();
    if verifiers.is_empty() {
        let message = format!(
            "No matching key in the JWKS can verify {}. Check the key's `kty`, `crv`, `alg` and `use`.",
            quoted(&header["alg"])
        );
        report.problem("unusable_key", message);
        return NOT_CHECKED;
    }
    if verifiers.iter().any(|verifier| verifier.verify(signed.as_bytes(), &signature).is_ok()) {
        return "valid";
    }
    let message = "The signature is wrong: the token was altered, or signed with another key. Check the JWKS's source.";
    report.problem("wrong_signature", message);
    "invalid"
}

/// The library refuses a key whose type, curve, use or algorithm does not suit.
fn verifier(algorithm: &str, key: &Value) -> Option<Box<dyn JwsVerifier>> {
    fn boxed(verifier: Result<impl JwsVerifier + 'static, JoseError>) -> Option<Box<dyn JwsVerifier>> {
        Some(Box::new(verifier.ok()?))
    }
    // Only what verifying needs, so that an odd extra field does not spoil a good key.
    let needed = ["kty", "use", "alg", "crv", "x", "y", "n", "e", "k"];
    let fields: Map<_, _> =
        needed.iter().filter_map(|name| Some((name.to_string(), key[name].as_str()?.into()))).collect();
    let key = &Jwk::from_map(fields).ok()?;
    match algorithm {
        "ES256" => boxed(jws::ES256.verifier_from_jwk(key)),
        "ES384" => boxed(jws::ES384.verifier_from_jwk(key)),
        "ES512" => boxed(jws::ES512.verifier_from_jwk(key)),
        "ES256K" => boxed(jws::ES256K.verifier_from_jwk(key)),
        "EdDSA" => boxed(jws::EdDSA.verifier_from_jwk(key)),
        "RS256" => boxed(jws::RS256.verifier_from_jwk(key)),
        "RS384" => boxed(jws::RS384.verifier_from_jwk(key)),
        "RS512" => boxed(jws::RS512.verifier_from_jwk(key)),
        "PS256" => boxed(jws::PS256.verifier_from_jwk(key)),
        "PS384" => boxed(jws::PS384.verifier_from_jwk(key)),
        "PS512" => boxed(jws::PS512.verifier_from_jwk(key)),
        "HS256" => boxed(jws::HS256.verifier_from_jwk(key)),
        "HS384" => boxed(jws::HS384.verifier_from_jwk(key)),
        "HS512" => boxed(jws::HS512.verifier_from_jwk(key)),
        _ => None,
    }
}
