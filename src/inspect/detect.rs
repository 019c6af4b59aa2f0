//! Works out what a value is, from the most particular form to the least.

use serde_json::Value;

use super::{
    Inspection, Kind, attestation,
    authenticator_data::{self, Context},
    cbor, challenge, client_data, cose, encodings, jwks, jwt,
    objects::set,
    options,
    report::{Report, quoted},
    response,
};

/// How many encodings, one inside another, are seen through.
const MOST_LAYERS: usize = 3;
const WRAPPERS: [&str; 3] = ["publicKey", "credential", "options"];

pub(super) fn anything(input: &[u8], report: &mut Report) -> Inspection {
    if let Some(inspection) = structure(input, MOST_LAYERS, report) {
        return inspection;
    }
    let text = str::from_utf8(input).ok().filter(|text| !text.contains('\0')).map(unwrapped);
    let (kind, bytes) = match text {
        Some(text) => encodings::from_text(text).unwrap_or_else(|| (Kind::Text, text.into())),
        None => (Kind::Bytes, input.into()),
    };
    let form = match kind {
        Kind::Hex => "Hex",
        Kind::Base64 => "Base64",
        Kind::Base64url => "Base64url",
        Kind::Text => "Text",
        _ => "Binary data",
    };
    if matches!(kind, Kind::Base64 | Kind::Base64url) && challenge::encoded_again(&bytes).is_some() {
        let message = "This decodes to text that is itself base64. If it is a challenge or an id, encode it only once.";
        report.problem("challenge_encoded_twice", message);
    }
    if let Some(Ok(text)) = [b"{", b"["].iter().any(|start| bytes.starts_with(*start)).then(|| str::from_utf8(&bytes))
        && let Err(error) = serde_json::from_str::<Value>(text)
    {
        report.damaged("what starts as JSON", &format!("valid JSON, but found: {error}"));
    }
    let mut decoded = encodings::conversions(&bytes);
    set(&mut decoded, "if_read_as_cbor", cbor::whole(&bytes));
    Inspection::new(kind, format!("{form}, holding {} bytes.", bytes.len()), decoded)
}

/// Drops what comes along when a value is copied from code, a log or a header.
fn unwrapped(text: &str) -> &str {
    fn without<'a>(text: &'a str, prefix: &str) -> &'a str {
        text.split_at_checked(prefix.len())
            .filter(|(start, _)| start.eq_ignore_ascii_case(prefix))
            .map_or(text, |(_, rest)| rest)
            .trim()
    }
    fn unquoted(text: &str) -> &str {
        let inside = |quote| text.trim_end_matches([',', ';']).strip_prefix(quote)?.strip_suffix(quote);
        ['"', '\'', '`'].into_iter().find_map(inside).unwrap_or(text).trim()
    }
    fn unfenced(text: &str) -> &str {
        let inside = || Some(text.strip_prefix("```")?.strip_suffix("```")?.split_once('\n')?.1.trim());
        inside().unwrap_or(text)
    }
    unquoted(without(without(unquoted(unfenced(without(text, "\u{feff}"))), "Authorization:"), "Bearer "))
}

/// Anything that is more than plain bytes or text.
fn structure(bytes: &[u8], layers: usize, report: &mut Report) -> Option<Inspection> {
    let Ok(original) = str::from_utf8(bytes) else { return binary(bytes, report) };
    let text = unwrapped(original);
    if let Ok(json @ (Value::Object(_) | Value::Array(_))) = serde_json::from_str(text) {
        return Some(from_json(json, report));
    }
    if encodings::printable(bytes).is_none() {
        return binary(bytes, report);
    }
    jwt::inspect(text, report).or_else(|| {
        let layers = layers.checked_sub(1)?;
        // A JSON string may hold escapes, as when JSON is logged inside JSON.
        let inner = serde_json::from_str::<String>(original).map(String::into_bytes).ok();
        structure(&inner.or_else(|| Some(encodings::from_text(text)?.1))?, layers, report)
    })
}

fn from_json(json: Value, report: &mut Report) -> Inspection {
    let inside =
        |outer: &Value| WRAPPERS.iter().find_map(|key| outer.get(key).filter(|inner| inner.is_object()).cloned());
    let layers = std::iter::successors(Some(json.clone()), inside).take(MOST_LAYERS);
    let known = { layers }.find_map(|layer| known_json(&layer, report));
    known
        .or_else(|| binary(&encodings::from_json(&json)?, report))
        .unwrap_or_else(|| Inspection::new(Kind::Json, "JSON of no shape that passkeys use.", json))
}

fn known_json(json: &Value, report: &mut Report) -> Option<Inspection> {
    if client_data::is_client_data(json) {
        let summary = format!("Client data of type {} from {}.", quoted(&json["type"]), quoted(&json["origin"]));
        return Some(Inspection::new(Kind::ClientData, summary, client_data::decode(json, None, report)));
    }
    response::inspect(json, report).or_else(|| options::inspect(json, report)).or_else(|| jwks::inspect(json, report))
}

fn binary(mut bytes: &[u8], report: &mut Report) -> Option<Inspection> {
    if attestation::is_object(bytes) {
        let decoded = attestation::decode(bytes, Context::default(), report);
        let summary =
            format!("An attestation object{}.", authenticator_data::particulars(&decoded["authenticator_data"]));
        return Some(Inspection::new(Kind::AttestationObject, summary, decoded));
    }
    if cose::is_key(bytes) {
        let decoded = cose::decode(&mut bytes, report);
        report.expect_end("the public key", bytes);
        let summary =
            format!("A COSE key for {}.", decoded["algorithm"]["name"].as_str().unwrap_or("no named algorithm"));
        return Some(Inspection::new(Kind::CoseKey, summary, decoded));
    }
    let item = cbor::whole(bytes).filter(|_| !cbor::may_be_chance(bytes));
    let is_named_map = item.is_some() && cbor::Entries::read(&mut { bytes }).has_named_keys();
    if !is_named_map && authenticator_data::is_likely(bytes, report.hints) {
        let decoded = authenticator_data::decode(bytes, Context::default(), report);
        let summary = format!("Authenticator data{}.", authenticator_data::particulars(&decoded));
        return Some(Inspection::new(Kind::AuthenticatorData, summary, decoded));
    }
    Some(Inspection::new(Kind::Cbor, format!("CBOR, {} bytes long.", bytes.len()), item?))
}
