//! Attestation objects. Statements and their certificates are shown, not verified.

use ciborium::Value as Cbor;
use openssl::{
    asn1::{Asn1Time, Asn1TimeRef},
    x509::{X509, X509NameRef},
};
use serde_json::{Value, json};

use super::{
    authenticator_data::{self, Context},
    cbor::{self, Entries},
    cose, encodings,
    objects::{set, snake_case_keys},
    report::{Ceremony, Report},
};
use crate::base::{clock::Time, text::excerpt};

const MOST_CERTIFICATES: usize = 16;

pub(super) fn is_object(mut bytes: &[u8]) -> bool {
    let object = Entries::read(&mut bytes);
    object.get("authData").is_some()
        || object.get("fmt").is_some() && (!object.is_whole() || object.get("attStmt").is_some())
}

/// The statement and the authenticator data.
pub(super) fn decode(mut bytes: &[u8], context: Context, report: &mut Report) -> Value {
    let object = Entries::read(&mut bytes);
    object.report_fault("the attestation object", report);
    report.expect_end("the attestation object", bytes);
    let format = object.get("fmt").and_then(Cbor::as_text);
    let data = object.get("authData").and_then(Cbor::as_bytes);
    if object.is_whole() && (format.is_none() || data.is_none() || object.get("attStmt").is_none()) {
        report.damaged("the attestation object", "`fmt`, `attStmt` and `authData`");
    }

    let context = Context { ceremony: Some(Ceremony::Registration), ..context };
    let mut attestation = json!({ "format": format });
    if let Some(statement) = object.get("attStmt") {
        describe_statement(statement, &mut attestation, report);
    }
    let mut decoded = json!({});
    set(&mut decoded, "authenticator_data", data.map(|data| authenticator_data::decode(data, context, report)));
    set(&mut decoded, "attestation", attestation);
    decoded
}

fn describe_statement(statement: &Cbor, attestation: &mut Value, report: &mut Report) {
    // A compound statement is a list of others.
    let Some(fields) = statement.as_map() else { return set(attestation, "statement", cbor::to_json(statement)) };
    set(attestation, "algorithm", cbor::find(fields, "alg").and_then(cbor::number).map(cose::algorithm));
    if let Some(chain) = cbor::find(fields, "x5c").and_then(Cbor::as_array) {
        let chain: Vec<_> = chain.iter().take(MOST_CERTIFICATES).map(|item| certificate(item, report)).collect();
        set(attestation, "certificates", chain);
    }
    let others: Vec<_> =
        fields.iter().filter(|(key, _)| !matches!(key.as_text(), Some("alg" | "x5c"))).cloned().collect();
    if !others.is_empty() {
        set(attestation, "statement", snake_case_keys(&cbor::to_json(&Cbor::Map(others))));
    }
}

fn certificate(item: &Cbor, report: &mut Report) -> Value {
    let der = item.as_bytes().map_or(&[][..], Vec::as_slice);
    let Ok(certificate) = X509::from_der(der) else {
        report.damaged("an attestation certificate", "X.509 in DER");
        return encodings::brief(der);
    };
    let not_after = time(certificate.not_after());
    if let Some(end) = not_after.filter(|end| *end < report.hints.now) {
        let message =
            format!("An attestation certificate expired at {end}. That matters only if attestation is required.");
        report.note("certificate_expired", message);
    }
    json!({
        "subject": name(certificate.subject_name()),
        "issuer": name(certificate.issuer_name()),
        "not_before": time(certificate.not_before()),
        "not_after": not_after,
    })
}

fn name(name: &X509NameRef) -> String {
    let parts = name.entries().map(|entry| {
        let label = entry.object().nid().short_name().unwrap_or("?");
        format!("{label}={}", String::from_utf8_lossy(entry.data().as_slice()))
    });
    excerpt(&parts.collect::<Vec<_>>().join(", "), 500)
}

fn time(time: &Asn1TimeRef) -> Option<Time> {
    let since_1970 = Asn1Time::from_unix(0).ok()?.diff(time).ok()?;
    Some(Time((i64::from(since_1970.days) * 86_400 + i64::from(since_1970.secs)) * 1000))
}
