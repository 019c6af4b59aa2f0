//! Whole responses from `create()` and `get()`.

use serde_json::{Value, json};

use super::{
    Inspection, Kind, attestation,
    authenticator_data::{self, Context},
    client_data, encodings,
    objects::set,
    report::{Ceremony, Report, quoted, quoted_text},
};
use crate::base::encoding::base64url;

/// Takes the credential, or only its `response`.
pub(super) fn inspect(credential: &Value, report: &mut Report) -> Option<Inspection> {
    let response = credential.get("response").unwrap_or(credential);
    let has = |key: &str| !response[key].is_null();
    let (ceremony, kind, title) = if (has("attestationObject") || has("transports")) && !has("signature") {
        (Ceremony::Registration, Kind::RegistrationResponse, "A registration response")
    } else if has("authenticatorData") || has("clientDataJSON") {
        (Ceremony::SignIn, Kind::AuthenticationResponse, "A sign-in response")
    } else {
        return None;
    };

    let mut decoded = json!({});
    let id = credential.get("response").and_then(|_| check_envelope(credential, report));
    set(&mut decoded, "id", id.as_deref().map(encodings::brief));
    set(&mut decoded, "authenticator_attachment", credential["authenticatorAttachment"].clone());
    let client = report.binary("clientDataJSON", &response["clientDataJSON"]);
    let client = client.map_or(Value::Null, |bytes| client_data::decode_bytes(&bytes, ceremony, report));
    set(&mut decoded, "client_data", client.clone());
    let extensions = &credential["clientExtensionResults"];
    let context = Context {
        ceremony: Some(ceremony),
        origin: client["origin"].as_str(),
        used_app_id: extensions["appid"] == true,
    };
    match ceremony {
        Ceremony::Registration => add_registration(response, context, &mut decoded, report),
        Ceremony::SignIn => add_sign_in(response, context, &mut decoded, report),
    }
    set(&mut decoded, "client_extension_results", extensions.clone());

    let data = &decoded["authenticator_data"];
    if let (Some(id), Some(attested)) = (id, data["credential_id"]["base64url"].as_str()) {
        check_same_id("the id in the authenticator data", attested, &id, report);
    }
    Some(Inspection::new(kind, format!("{title}{}.", authenticator_data::particulars(data)), decoded))
}

/// Gives the credential's id.
fn check_envelope(credential: &Value, report: &mut Report) -> Option<Vec<u8>> {
    if credential.get("type").is_some_and(|kind| kind != "public-key") {
        let received = quoted(&credential["type"]);
        let message = format!("Wrong credential type: expected `public-key`, received {received}. Send it unchanged.");
        report.problem("wrong_type", message);
    }
    let raw_id = credential.get("rawId").and_then(|raw_id| report.binary("rawId", raw_id));
    if raw_id.is_some() && credential.get("id").is_none() {
        return raw_id;
    }
    let id = report.binary("id", &credential["id"]);
    if let (Some(id), Some(raw_id)) = (&id, &raw_id) {
        check_same_id("`id`", &base64url(id), raw_id, report);
    }
    raw_id.or(id)
}

fn check_same_id(name: &str, other: &str, id: &[u8], report: &mut Report) {
    let id = base64url(id);
    if other != id {
        let (id, other) = (quoted_text(&id), quoted_text(other));
        let mend = "Encode the same bytes once for each.";
        report.problem("id_mismatch", format!("The credential's raw id is {id}, but {name} is {other}. {mend}"));
    }
}

fn add_registration(response: &Value, context: Context, decoded: &mut Value, report: &mut Report) {
    let object = report.binary("attestationObject", &response["attestationObject"]);
    let object = object.map_or(Value::Null, |bytes| attestation::decode(&bytes, context, report));
    // Browsers send a second copy, which serves when the first is lost.
    let data = object.get("authenticator_data").cloned().or_else(|| {
        Some(authenticator_data::decode(&encodings::from_json(&response["authenticatorData"])?, context, report))
    });
    set(decoded, "authenticator_data", data);
    set(decoded, "attestation", object["attestation"].clone());
    set(decoded, "transports", response["transports"].clone());
}

fn add_sign_in(response: &Value, context: Context, decoded: &mut Value, report: &mut Report) {
    let data = report.binary("authenticatorData", &response["authenticatorData"]);
    set(decoded, "authenticator_data", data.map(|bytes| authenticator_data::decode(&bytes, context, report)));
    set(decoded, "signature", report.binary("signature", &response["signature"]).as_deref().map(encodings::brief));
    // Safari sends an empty handle where others send none.
    if let Some(handle) = response.get("userHandle").filter(|handle| !handle.is_null() && *handle != "") {
        set(decoded, "user_handle", report.binary("userHandle", handle).as_deref().map(encodings::brief));
    }
}
