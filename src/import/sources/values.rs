//! Flags, numbers, binary values and lists as databases and spreadsheets write them.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use uuid::Uuid;

use crate::passwords::{Hash, HashError};

const QUOTED_CHARACTERS: usize = 40;

/// A value for a message. Shifted columns can put a hash anywhere, so what looks like one is left out.
pub(super) fn quote(text: &str) -> String {
    if text.contains('$') || !matches!(Hash::parse(text), Err(HashError::Unrecognized)) {
        return "(a password hash, it seems)".into();
    }
    let is_base32 = |symbol: u8| symbol.is_ascii_alphabetic() || b"234567=".contains(&symbol);
    match text.chars().count() {
        length @ 16.. if text.bytes().all(is_base32) => format!("({length} characters, perhaps a secret)"),
        length if length > QUOTED_CHARACTERS => format!("({length} characters)"),
        _ => format!("{text:?}"),
    }
}

pub(super) fn flag(text: &str) -> Result<bool, &'static str> {
    let is_among = |words: [&str; 7]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_among(["true", "t", "1", "1.0", "yes", "y", "on"]) {
        Ok(true)
    } else if is_among(["false", "f", "0", "0.0", "no", "n", "off"]) {
        Ok(false)
    } else {
        Err("is neither true nor false; write true, t, yes or 1, or false, f, no or 0")
    }
}

/// Data-frame libraries write whole numbers as `42.0`.
fn without_zero_fraction(text: &str) -> &str {
    text.strip_suffix(".0").filter(|whole| is_digits(whole)).unwrap_or(text)
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn counter(text: &str) -> Result<u32, &'static str> {
    without_zero_fraction(text).parse().map_err(|_| "is not a whole number from 0 to 4294967295")
}

/// Another system's id, unless a spreadsheet has rounded it to the likes of `1.23E+17`.
pub(super) fn identifier(text: &str) -> Result<String, &'static str> {
    if text.contains('+') && text.replace(',', ".").parse::<f64>().is_ok() && text.contains(['e', 'E']) {
        return Err("was rounded by a spreadsheet; export the file again, with this column as text");
    }
    Ok(without_zero_fraction(text).into())
}

pub(super) fn bytes(text: &str) -> Result<Vec<u8>, &'static str> {
    if let Some(digits) = text.strip_prefix("\\x").or_else(|| text.strip_prefix("\\\\x")) {
        return hex::decode(digits).map_err(|_| "is not valid hex after its \\x");
    }
    // Base64 can begin with "0x" too.
    if let Some(bytes) = text.strip_prefix("0x").and_then(|digits| hex::decode(digits).ok()) {
        return Ok(bytes);
    }
    let standard = text.bytes().filter_map(|symbol| match symbol {
        b'-' => Some(b'+'),
        b'_' => Some(b'/'),
        b'=' | b'\n' | b'\r' => None,
        _ => Some(symbol),
    });
    STANDARD_NO_PAD.decode(standard.collect::<Vec<_>>()).map_err(|_| "is neither base64 nor \\x hex")
}

/// Some programs store text in a column of bytes.
pub(super) fn text_of_blob(text: &str) -> Cow<'_, str> {
    let bytes = text.strip_prefix("\\x").and_then(|digits| hex::decode(digits).ok());
    bytes
        .and_then(|bytes| String::from_utf8(bytes).ok())
        .filter(|text| !text.contains('\0'))
        .map_or(text.into(), Cow::Owned)
}

pub(super) fn uuid(text: &str) -> Result<Uuid, &'static str> {
    Uuid::try_parse(text).ok().or_else(|| Uuid::from_slice(&bytes(text).ok()?).ok()).ok_or("is not a UUID")
}

/// A JSON array, a PostgreSQL array, or words between commas, semicolons or bars.
pub(super) fn list(text: &str) -> Result<Vec<String>, &'static str> {
    let text = &*text_of_blob(text);
    if text.starts_with('[') {
        let items: Option<Vec<String>> = serde_json::from_str(text).ok();
        return items.filter(|items| !items.concat().contains('\0')).ok_or("is not a JSON array of strings");
    }
    let items = match text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        Some(inner) => postgres_array(inner),
        None => text.split([',', ';', '|']).map(String::from).collect(),
    };
    Ok(items.iter().map(|item| item.trim()).filter(|item| !matches!(*item, "" | "NULL")).map(String::from).collect())
}

fn postgres_array(inner: &str) -> Vec<String> {
    let (mut items, mut item, mut quoted) = (Vec::new(), String::new(), false);
    let mut symbols = inner.chars();
    while let Some(symbol) = symbols.next() {
        match symbol {
            '"' => quoted = !quoted,
            '\\' => item.extend(symbols.next()),
            ',' if !quoted => items.push(std::mem::take(&mut item)),
            _ => item.push(symbol),
        }
    }
    items.push(item);
    items
}
