//! Signed tokens in the compact form.

use serde_json::{Value, json};

use super::{
    Inspection, Kind, encodings, jwks,
    objects::set,
    report::{Report, quoted},
};
use crate::base::{clock::Time, encoding::from_base64};

/// As seconds this is the year 5138; as milliseconds, 1973.
const SURELY_MILLISECONDS: f64 = 1e11;

pub(super) fn inspect(text: &str, report: &mut Report) -> Option<Inspection> {
    let token: String = text.split_whitespace().collect();
    let mut parts = token.splitn(3, '.');
    let (encoded_header, encoded_claims, signature) = (parts.next()?, parts.next()?, parts.next());
    let header: Value = serde_json::from_slice(&from_base64(encoded_header)?).ok()?;
    let algorithm = quoted(header.get("alg")?);
    if header.get("enc").is_some() {
        let summary = "An encrypted token (JWE), of which only the header can be read.";
        return Some(Inspection::new(Kind::Jwt, summary, json!({ "header": header })));
    }

    let payload = from_base64(encoded_claims).unwrap_or_default();
    let claims = serde_json::from_slice(&payload).ok().filter(Value::is_object).unwrap_or_else(|| {
        report.damaged("the token's claims", "a JSON object in base64url");
        encodings::brief(&payload)
    });
    let times = times(&claims, report);
    let verdict = jwks::verify(&header, &format!("{encoded_header}.{encoded_claims}"), signature, report);
    let summary = format!("A JWT with algorithm {algorithm}, whose signature is {verdict}.");
    let decoded = json!({ "header": header, "claims": claims, "times": times, "signature": verdict });
    Some(Inspection::new(Kind::Jwt, summary, decoded))
}

fn times(claims: &Value, report: &mut Report) -> Value {
    let now = report.hints.now;
    let mut times = json!({});
    for (claim, name) in
        [("iat", "issued_at"), ("nbf", "not_before"), ("exp", "expires_at"), ("auth_time", "authenticated_at")]
    {
        let Some(value) = claims.get(claim) else { continue };
        let Some(seconds) = value.as_f64().filter(|seconds| seconds.abs() < SURELY_MILLISECONDS) else {
            let message = format!(
                "Expected `{claim}` in seconds since 1970, received {}. Write a number, and not of milliseconds.",
                quoted(value)
            );
            report.problem("invalid_time", message);
            continue;
        };
        let time = Time((seconds * 1000.0) as i64);
        set(&mut times, name, time.to_string());
        let clocks = "check the clocks of the issuer and of this machine.";
        match claim {
            "exp" if time <= now => report.problem(
                "token_expired",
                format!("The token expired at {time}, and it is now {now}. Get a new one, or {clocks}"),
            ),
            "nbf" if time > now => report.problem(
                "token_not_yet_valid",
                format!("The token is valid from {time}, and it is now {now}. Wait, or {clocks}"),
            ),
            "iat" if time > now => {
                report.note(
                    "issued_in_future",
                    format!("The token was issued at {time}, but it is only {now}; {clocks}"),
                );
            }
            _ => {}
        }
    }
    times
}
