//! Findings as they are gathered.

use serde_json::Value;

use super::{Finding, Hints, Inspection, Severity, encodings, tree};
use crate::base::text::excerpt;

const MOST_FINDINGS_OF_A_CODE: usize = 8;
const LONGEST_QUOTE: usize = 120;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ceremony {
    Registration,
    SignIn,
}

pub(super) struct Report<'a> {
    pub hints: &'a Hints<'a>,
    findings: Vec<Finding>,
}

impl<'a> Report<'a> {
    pub fn new(hints: &'a Hints<'a>) -> Self {
        Self { hints, findings: Vec::new() }
    }

    pub fn problem(&mut self, code: &'static str, message: impl Into<String>) {
        self.add(Finding { severity: Severity::Problem, code, message: message.into() });
    }

    pub fn note(&mut self, code: &'static str, message: impl Into<String>) {
        self.add(Finding { severity: Severity::Note, code, message: message.into() });
    }

    fn add(&mut self, finding: Finding) {
        let alike = self.findings.iter().filter(|other| other.code == finding.code).count();
        if alike < MOST_FINDINGS_OF_A_CODE && !self.findings.contains(&finding) {
            self.findings.push(finding);
        }
    }

    pub fn damaged(&mut self, part: &str, expected: &str) {
        let mend = "Check that it was copied whole and encoded exactly once.";
        self.problem("damaged_part", format!("Cannot read {part}: expected {expected}. {mend}"));
    }

    pub fn cut_short(&mut self, part: &str) {
        let mend = "Check that it was copied whole, and that no column or field cut it short.";
        self.problem("missing_bytes", format!("The bytes end before the end of {part}. {mend}"));
    }

    pub fn expect_end(&mut self, part: &str, rest: &[u8]) {
        if !rest.is_empty() {
            let mend = "Send the exact bytes, not the whole buffer that holds them.";
            let count = rest.len();
            self.problem("trailing_bytes", format!("Expected nothing after {part}, received {count} bytes. {mend}"));
        }
    }

    /// A binary field that must be there.
    pub fn binary(&mut self, name: &str, value: &Value) -> Option<Vec<u8>> {
        if value.is_null() {
            self.problem("missing_field", format!("`{name}` is required, but absent. Send it as base64url."));
            return None;
        }
        let bytes = encodings::from_json(value);
        if bytes.is_none() {
            let received = quoted(value);
            let expected = format!("base64url, received {received} (JSON.stringify writes an ArrayBuffer as {{}})");
            self.damaged(&format!("`{name}`"), &expected);
        }
        bytes
    }

    pub fn finish(mut self, mut inspection: Inspection) -> Inspection {
        if tree::prune(&mut inspection.decoded) {
            self.note("shortened", "The value is too large or too deep to show whole. Inspect a part on its own.");
        }
        self.findings.sort_by_key(|finding| finding.severity);
        Inspection { findings: self.findings, ..inspection }
    }
}

/// A pasted value, made short and safe for a sentence.
pub(super) fn quoted(value: &Value) -> String {
    match value {
        Value::Null => "nothing".into(),
        Value::String(text) => quoted_text(text),
        other => excerpt(&other.to_string(), LONGEST_QUOTE),
    }
}

pub(super) fn quoted_text(text: &str) -> String {
    let more = if text.chars().nth(LONGEST_QUOTE).is_some() { "…" } else { "" };
    format!("`{}{more}`", excerpt(text, LONGEST_QUOTE))
}
