//! Challenges, in client data and in options.

use serde_json::Value;

use super::{
    encodings,
    objects::set,
    report::{Report, quoted_text},
};
use crate::base::encoding::{base64url, from_base64};

const SHORTEST: usize = 16;

pub(super) fn decode(challenge: &Value, report: &mut Report) -> Value {
    let Some(bytes) = report.binary("challenge", challenge) else { return Value::Null };
    if bytes.len() < SHORTEST {
        let length = bytes.len();
        let message =
            format!("Expected a challenge of at least {SHORTEST} bytes, received {length}. Use 32 random bytes.");
        report.problem("short_challenge", message);
    }
    let mut decoded = encodings::brief(&bytes);
    if let Some(inner) = encoded_again(&bytes) {
        let message = format!(
            "The challenge is encoded twice: expected random bytes, received the text {}, which is itself base64. \
             Give the browser the decoded bytes, not the result of `TextEncoder` or `btoa`.",
            quoted_text(&String::from_utf8_lossy(&bytes))
        );
        report.problem("challenge_encoded_twice", message);
        set(&mut decoded, "decoded_again", base64url(inner));
    }
    decoded
}

/// Words, hex and UUIDs also pass for base64, but base64 of random bytes mixes upper and lower case.
pub(super) fn encoded_again(bytes: &[u8]) -> Option<Vec<u8>> {
    let has_both_cases = bytes.iter().any(u8::is_ascii_uppercase) && bytes.iter().any(u8::is_ascii_lowercase);
    from_base64(str::from_utf8(bytes).ok()?).filter(|inner| has_both_cases && inner.len() >= SHORTEST)
}
