//! `clientDataJSON`: what the browser says it was asked, and by whom.

use serde_json::Value;

use super::{
    challenge,
    objects::{set, snake_case_keys},
    report::{Ceremony, Report, quoted},
    rp_id,
};

const CREATE: &str = "webauthn.create";
const GET: &str = "webauthn.get";

pub(super) fn is_client_data(json: &Value) -> bool {
    let has = |key: &str| json.get(key).is_some();
    json["type"] == CREATE || json["type"] == GET || has("challenge") && has("origin")
}

pub(super) fn decode_bytes(bytes: &[u8], ceremony: Ceremony, report: &mut Report) -> Value {
    match serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)) {
        Ok(json @ Value::Object(_)) => decode(&json, Some(ceremony), report),
        _ => {
            report.damaged("`clientDataJSON`", "a JSON object");
            super::encodings::brief(bytes)
        }
    }
}

pub(super) fn decode(json: &Value, ceremony: Option<Ceremony>, report: &mut Report) -> Value {
    let expected: &[&str] = match ceremony {
        Some(Ceremony::Registration) => &[CREATE],
        Some(Ceremony::SignIn) => &[GET],
        None => &[CREATE, GET],
    };
    if !expected.iter().any(|kind| json["type"] == *kind) {
        let message = format!(
            "Wrong type in the client data: expected `{}`, received {}. Send the client data of this same ceremony.",
            expected.join("` or `"),
            quoted(&json["type"])
        );
        report.problem("wrong_type", message);
    }
    match json["origin"].as_str() {
        Some(origin) => rp_id::check_origin(origin, report),
        None => report.problem("missing_field", "The client data has no `origin`. Send it as the browser made it."),
    }
    check_frame(json, report);

    let mut decoded = snake_case_keys(json);
    set(&mut decoded, "challenge", challenge::decode(&json["challenge"], report));
    decoded
}

fn check_frame(json: &Value, report: &mut Report) {
    let mend = "Keyturn refuses this; run the ceremony in a top-level page.";
    if json["crossOrigin"] == true {
        let message = format!("The ceremony ran in a frame of another origin (`crossOrigin` is true). {mend}");
        report.problem("cross_origin", message);
    }
    if !json["topOrigin"].is_null() {
        let message =
            format!("The ceremony ran in a frame inside {} (`topOrigin`). {mend}", quoted(&json["topOrigin"]));
        report.problem("top_origin", message);
    }
}
