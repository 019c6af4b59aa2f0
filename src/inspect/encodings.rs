//! Bytes written as text, and the conversions between the ways of writing them.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};

use super::{Kind, objects::set};
use crate::base::encoding::{base64url, from_base64};

const LONGEST_SHOWN: usize = 1024;

/// Hex is tried first: nearly all hex is also base64, and hardly any base64 is also hex.
pub(super) fn from_text(text: &str) -> Option<(Kind, Vec<u8>)> {
    from_hex(text).map(|bytes| (Kind::Hex, bytes)).or_else(|| from_wrapped_base64(text))
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let spaced = text.replace("\\\\x", " ").replace("\\x", " ").replace("0x", " 0x");
    let is_marked = text.starts_with("0x");
    let groups = if is_marked || text.starts_with('\\') { spaced.as_str() } else { text };
    let groups = groups.split(|c: char| c.is_whitespace() || matches!(c, ':' | ','));
    let groups = groups.map(|group| hex::decode(group.strip_prefix("0x").filter(|_| is_marked).unwrap_or(group)).ok());
    Some(groups.collect::<Option<Vec<_>>>()?.concat()).filter(|bytes| !bytes.is_empty())
}

/// Line breaks are ignored, but not spaces within a line, or any sentence would do.
fn from_wrapped_base64(text: &str) -> Option<(Kind, Vec<u8>)> {
    let joined: String = text.lines().map(str::trim).collect();
    let bytes = from_base64(&joined)?;
    let is_word = joined.len() < 16 && joined.chars().skip(1).all(|c| c.is_ascii_lowercase());
    let is_standard = joined.contains(['+', '/', '=']) && !joined.contains(['-', '_']);
    let kind = if is_standard { Kind::Base64 } else { Kind::Base64url };
    (!is_word || printable(&bytes).is_some()).then_some((kind, bytes))
}

/// Base64, or what `JSON.stringify` makes of an array, a `Uint8Array` or a Node `Buffer`.
pub(super) fn from_json(value: &Value) -> Option<Vec<u8>> {
    let byte = |number: &Value| u8::try_from(number.as_u64()?).ok();
    match value {
        Value::String(text) => from_base64(text.trim()),
        Value::Array(numbers) => numbers.iter().map(byte).collect(),
        Value::Object(_) if value["type"] == "Buffer" => from_json(&value["data"]),
        Value::Object(fields) if !fields.is_empty() => {
            (0..fields.len()).map(|index| byte(fields.get(&index.to_string())?)).collect()
        }
        _ => None,
    }
}

pub(super) fn printable(bytes: &[u8]) -> Option<&str> {
    let is_plain = |c: char| !c.is_control() || matches!(c, '\n' | '\r' | '\t');
    str::from_utf8(bytes).ok().filter(|text| !text.is_empty() && text.chars().all(is_plain))
}

pub(super) fn conversions(bytes: &[u8]) -> Value {
    let mut forms = json!({
        "length": bytes.len(),
        "base64url": base64url(bytes),
        "base64": STANDARD.encode(bytes),
        "hex": hex::encode(bytes),
    });
    set(&mut forms, "text", printable(bytes));
    forms
}

/// Bytes that are one field among many.
pub(super) fn brief(bytes: &[u8]) -> Value {
    let mut forms = json!({ "length": bytes.len() });
    match bytes.split_at_checked(LONGEST_SHOWN) {
        Some((start, [_, ..])) => set(&mut forms, "base64url_start", base64url(start.get(..48).unwrap_or_default())),
        _ => {
            set(&mut forms, "base64url", base64url(bytes));
            set(&mut forms, "text", printable(bytes));
        }
    }
    forms
}
