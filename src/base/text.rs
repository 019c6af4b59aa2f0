//! Rules for text that people supply, applied where it enters.

use crate::base::error::{Error, Result};

/// Controls break headers and logs; the direction overrides make one name pass for another.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One trimmed, non-empty line of at most `limit` characters.
pub fn line(field: &str, text: &str, limit: usize) -> Result<String> {
    let text = text.trim();
    if text.is_empty() || text.chars().count() > limit {
        return Err(Error::invalid(format!("`{field}` must have 1 to {limit} characters.")));
    }
    if text.chars().any(is_unsafe) {
        return Err(Error::invalid(format!("`{field}` must be one line, without control characters.")));
    }
    Ok(text.to_owned())
}

/// As [`line`], with blank text taken as absent.
pub fn optional_line(field: &str, text: Option<&str>, limit: usize) -> Result<Option<String>> {
    text.filter(|text| !text.trim().is_empty()).map(|text| line(field, text, limit)).transpose()
}

/// What is safe to keep of text that cannot be refused, such as a `User-Agent`.
pub fn excerpt(text: &str, limit: usize) -> String {
    text.chars().map(|c| if is_unsafe(c) { ' ' } else { c }).take(limit).collect()
}
