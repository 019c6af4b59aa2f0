use super::{samples::token, *};
use crate::base::encoding::base64url;

fn check(token: &str, jwks: &Value) -> Inspection {
    inspect(token.as_bytes(), &Hints { jwks: Some(jwks), ..NO_HINTS })
}

#[test]
fn signatures_are_checked() {
    for (algorithm, length) in [("ES256", 64), ("RS256", 256), ("EdDSA", 64)] {
        let (token, jwks) = token(algorithm, &json!({ "sub": "ada", "exp": NOW + 1 }));
        let found = check(&format!("Authorization: Bearer {token}\n"), &jwks);
        assert_eq!((found.kind, codes(&found)), (Kind::Jwt, vec![]));
        assert_eq!(found.decoded["signature"], "valid");
        assert_eq!(found.decoded["claims"]["sub"], "ada");
        assert_eq!(found.decoded["times"]["expires_at"], "2027-01-15T08:00:01.000Z");

        let zeroed = format!("{}.{}", token.rsplit_once('.').unwrap().0, base64url(vec![0; length]));
        assert_finds(&check(&zeroed, &jwks), "wrong_signature", "altered");
        for field in ["x", "y", "n", "e"] {
            let mut emptied = jwks.clone();
            let was_used = emptied["keys"][0].get_mut(field).map(|value| *value = json!("")).is_some();
            assert_eq!(check(&token, &emptied).has_problems(), was_used);
        }
    }
}

#[test]
fn only_a_fitting_key_is_trusted() {
    let (token, mut jwks) = token("ES256", &json!({}));
    let forged = |algorithm: &str| format!("{}.e30.AAAA", base64url(json!({ "alg": algorithm }).to_string()));
    assert_finds(&check(&forged("nOne"), &jwks), "unsigned_token", "anyone");
    assert_finds(&check(&forged("HS256"), &jwks), "unusable_key", "HS256");
    assert_finds(&look(&token), "signature_not_checked", "JWKS");
    jwks["keys"][0]["kid"] = json!("two");
    assert_finds(&check(&token, &jwks), "unknown_kid", r#"["two"], received `one`"#);
    assert_finds(&look_at(&json!({ "kty": "EC", "d": "AAAA" })), "private_key", "secret");
}

#[test]
fn times_are_judged() {
    for (claims, code, words) in [
        (json!({ "exp": NOW }), "token_expired", "expired at 2027-01-15T08:00:00"),
        (json!({ "nbf": NOW + 60 }), "token_not_yet_valid", "from 2027-01-15T08:01:00"),
        (json!({ "iat": NOW + 60 }), "issued_in_future", "clocks"),
        (json!({ "exp": NOW * 1000 }), "invalid_time", "milliseconds"),
    ] {
        let (token, jwks) = token("EdDSA", &claims);
        assert_finds(&check(&token, &jwks), code, words);
    }
}
