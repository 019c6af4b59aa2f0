//! The options that a server gives to `create()` and `get()`.

use serde_json::Value;

use super::{
    Inspection, Kind, challenge, cose, encodings,
    objects::{set, snake_case_keys},
    report::{Report, quoted_text},
    rp_id,
};

const LONGEST_USER_ID: usize = 64;

pub(super) fn inspect(options: &Value, report: &mut Report) -> Option<Inspection> {
    let has = |key: &&str| options.get(key).is_some();
    let is_creation = has(&"pubKeyCredParams") || ["rp", "user"].iter().all(has);
    let is_request = ["rpId", "allowCredentials", "userVerification", "timeout"].iter().any(has)
        || options.as_object().is_some_and(|fields| fields.len() == 1);
    let (kind, title, rp_id) = if is_creation {
        (Kind::CreationOptions, "Options for creating a passkey", &options["rp"]["id"])
    } else if is_request && has(&"challenge") || has(&"allowCredentials") {
        (Kind::RequestOptions, "Options for signing in with a passkey", &options["rpId"])
    } else {
        return None;
    };

    let mut decoded = snake_case_keys(options);
    set(&mut decoded, "challenge", challenge::decode(&options["challenge"], report));
    for (name, key) in [("allowCredentials", "allow_credentials"), ("excludeCredentials", "exclude_credentials")] {
        let listed =
            options[name].as_array().map(|list| list.iter().map(|item| with_id(name, item, report)).collect::<Value>());
        set(&mut decoded, key, listed);
    }
    if is_creation {
        set(&mut decoded, "user", with_id("user", &options["user"], report));
        set(&mut decoded, "pub_key_cred_params", algorithms(&options["pubKeyCredParams"], report));
        set(&mut decoded, "authenticator_selection", options.get("authenticatorSelection").map(snake_case_keys));
        if let Some(id) = encodings::from_json(&options["user"]["id"]) {
            check_user_id_length(&id, report);
        }
        check_user_id_privacy(&options["user"]["id"], report);
    }
    let site = rp_id.as_str().map(|rp_id| {
        rp_id::check_name(rp_id, report);
        format!(" on {}", quoted_text(rp_id))
    });
    Some(Inspection::new(kind, format!("{title}{}.", site.unwrap_or_default()), decoded))
}

fn with_id(name: &str, object: &Value, report: &mut Report) -> Value {
    let mut decoded = snake_case_keys(object);
    set(&mut decoded, "id", report.binary(&format!("{name}.id"), &object["id"]).as_deref().map(encodings::brief));
    decoded
}

fn algorithms(parameters: &Value, report: &mut Report) -> Value {
    let Some(parameters) = parameters.as_array() else {
        report.problem("missing_field", "`pubKeyCredParams` must be a list. Offer -7, -8 and -257 in it.");
        return Value::Null;
    };
    let offered: Vec<i64> = parameters.iter().filter_map(|parameter| parameter["alg"].as_i64()).collect();
    // An empty list means ES256 and RS256.
    if !parameters.is_empty() && !offered.contains(&cose::RS256) {
        report.problem(
            "rs256_not_offered",
            "RS256 is not offered, and Windows Hello may need it. Add -257 to `pubKeyCredParams`.",
        );
    }
    if let Some(id) = offered.iter().find(|id| !cose::ACCEPTED.contains(id)) {
        let message = format!("Algorithm {id} is offered, but Keyturn takes only -7, -8 and -257. Offer just those.");
        report.note("unsupported_algorithm", message);
    }
    offered.into_iter().map(cose::algorithm).collect()
}

fn check_user_id_length(id: &[u8], report: &mut Report) {
    let length = id.len();
    if !(1..=LONGEST_USER_ID).contains(&length) {
        let message =
            format!("Expected a `user.id` of 1 to {LONGEST_USER_ID} bytes, received {length}. Use random bytes.");
        report.problem("user_id_length", message);
    }
}

fn check_user_id_privacy(id: &Value, report: &mut Report) {
    let bytes = encodings::from_json(id).unwrap_or_default();
    let text = encodings::printable(&bytes).or(id.as_str()).unwrap_or_default();
    if text.split_once('@').is_some_and(|(name, domain)| !name.is_empty() && domain.contains('.')) {
        let message = format!(
            "`user.id` holds the address {}, which an authenticator may reveal without verifying the user. \
             Use random bytes, and put the address in `user.name`.",
            quoted_text(text)
        );
        report.problem("user_id_personal", message);
    }
}
