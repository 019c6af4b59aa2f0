//! Says what a pasted value is, decodes it and points out what is wrong. Nothing here stores, logs or fetches.
//! It reads on past damage, which a verifier must never do, so no decision to trust may rest on it.

mod attestation;
mod authenticator_data;
mod cbor;
mod challenge;
mod client_data;
mod cose;
mod detect;
mod encodings;
mod jwks;
mod jwt;
mod objects;
mod options;
mod report;
mod response;
mod rp_id;
#[cfg(test)]
mod tests;
mod tree;

use serde::Serialize;
use serde_json::{Value, json};

use self::report::Report;
use crate::base::clock::Time;

pub const LARGEST_INPUT: usize = 256 * 1024;

/// What the value should agree with.
pub struct Hints<'a> {
    pub now: Time,
    /// A key set, or a single key, to check a token's signature against.
    pub jwks: Option<&'a Value>,
    pub rp_id: Option<&'a str>,
    pub origin: Option<&'a str>,
}

#[derive(Debug, Serialize, utoipa::ToSchema)]
pub struct Inspection {
    pub kind: Kind,
    /// One sentence.
    pub summary: String,
    pub decoded: Value,
    /// Problems first.
    pub findings: Vec<Finding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = InspectionKind)]
pub enum Kind {
    RegistrationResponse,
    AuthenticationResponse,
    CreationOptions,
    RequestOptions,
    ClientData,
    AttestationObject,
    AuthenticatorData,
    CoseKey,
    Cbor,
    Jwt,
    Jwks,
    Json,
    Base64,
    Base64url,
    Hex,
    Text,
    Bytes,
}

#[derive(Debug, PartialEq, Eq, Serialize, utoipa::ToSchema)]
#[schema(as = InspectionFinding)]
pub struct Finding {
    pub severity: Severity,
    pub code: &'static str,
    /// What is wrong, and how to mend it.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = InspectionSeverity)]
pub enum Severity {
    Problem,
    Note,
}

pub fn inspect(input: &[u8], hints: &Hints) -> Inspection {
    let mut report = Report::new(hints);
    let inspection = if input.len() > LARGEST_INPUT {
        let length = input.len();
        report.problem(
            "too_large",
            format!("Expected at most {LARGEST_INPUT} bytes, received {length}. Give one value at a time."),
        );
        Inspection::new(Kind::Bytes, "Too much to inspect.", json!({ "length": length }))
    } else {
        detect::anything(input, &mut report)
    };
    report.finish(inspection)
}

impl Inspection {
    fn new(kind: Kind, summary: impl Into<String>, decoded: Value) -> Self {
        Self { kind, summary: summary.into(), decoded, findings: Vec::new() }
    }

    pub fn has_problems(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity == Severity::Problem)
    }
}
