//! COSE public keys and the names of their algorithms.

use ciborium::Value as Cbor;
use serde_json::{Value, json};

use super::{
    cbor::{self, Entries},
    objects::set,
    report::Report,
};
use crate::{base::encoding::base64url, verifier};

const ES256: i64 = -7;
const EDDSA: i64 = -8;
pub(super) const RS256: i64 = -257;
pub(super) const ACCEPTED: [i64; 3] = crate::verifier::ALGORITHMS;

const OKP: i64 = 1;
const EC2: i64 = 2;
const RSA: i64 = 3;
const AKP: i64 = 7;
const P256: i64 = 1;
const ED25519: i64 = 6;

type Names = &'static [(i64, &'static str)];

const KEY_TYPES: Names = &[(OKP, "OKP"), (EC2, "EC2"), (RSA, "RSA"), (4, "symmetric"), (AKP, "AKP")];
const CURVES: Names =
    &[(P256, "P-256"), (2, "P-384"), (3, "P-521"), (4, "X25519"), (ED25519, "Ed25519"), (7, "Ed448"), (8, "secp256k1")];
const ALGORITHMS: Names = &[
    (ES256, "ES256"),
    (EDDSA, "EdDSA"),
    (-9, "ESP256"),
    (-19, "Ed25519"),
    (-35, "ES384"),
    (-36, "ES512"),
    (-37, "PS256"),
    (-38, "PS384"),
    (-39, "PS512"),
    (-47, "ES256K"),
    (-48, "ML-DSA-44"),
    (-49, "ML-DSA-65"),
    (-50, "ML-DSA-87"),
    (-51, "ESP384"),
    (-52, "ESP512"),
    (-53, "Ed448"),
    (RS256, "RS256"),
    (-258, "RS384"),
    (-259, "RS512"),
    (-65535, "RS1"),
];

fn name(names: Names, id: i64) -> &'static str {
    names.iter().find(|(known, _)| *known == id).map_or("unknown", |(_, name)| name)
}

pub(super) fn algorithm(id: i64) -> Value {
    json!({ "id": id, "name": name(ALGORITHMS, id) })
}

pub(super) fn is_key(mut bytes: &[u8]) -> bool {
    let key = Entries::read(&mut bytes);
    let has_type =
        key.get(1).is_some_and(|kind| matches!(cbor::number(kind), Some(1..=AKP)) || kind.as_text() == Some("OKP"));
    let has_algorithm = key.get(3).and_then(cbor::number).is_some_and(|id| name(ALGORITHMS, id) != "unknown");
    has_type && key.get(-1).is_some() && (has_algorithm || key.get(-2).is_some_and(Cbor::is_bytes))
}

/// Reads one key, and leaves what follows it in `bytes`.
pub(super) fn decode(bytes: &mut &[u8], report: &mut Report) -> Value {
    let (from_its_start, mut key) = (*bytes, Entries::read(bytes));
    key.report_fault("the public key", report);
    let has_text_labels = key.get(1).and_then(Cbor::as_text) == Some("OKP");
    if has_text_labels && key.get(-2).is_none() {
        key.read_one_more(bytes);
    }
    let number = |label: i64| key.get(label).and_then(cbor::number);
    let key_type = if has_text_labels { Some(OKP) } else { number(1) };
    let parameters: Names = match key_type {
        Some(OKP | EC2) => &[(-2, "x"), (-3, "y")],
        Some(RSA) => &[(-1, "modulus"), (-2, "exponent")],
        Some(AKP) => &[(-1, "public")],
        _ => &[],
    };

    let mut decoded = json!({});
    set(&mut decoded, "key_type", key_type.map(|id| name(KEY_TYPES, id)));
    set(&mut decoded, "algorithm", number(3).map(algorithm));
    set(&mut decoded, "curve", number(-1).map(|id| name(CURVES, id)).or(key.get(-1).and_then(Cbor::as_text)));
    set(&mut decoded, "bits", key.get(-1).and_then(Cbor::as_bytes).filter(|_| key_type == Some(RSA)).map(|n| bits(n)));
    for (label, name) in parameters {
        set(&mut decoded, name, key.get(*label).and_then(Cbor::as_bytes).map(base64url));
    }
    if has_text_labels {
        report.problem(
            "malformed_key",
            "The key's type is text where a number is expected, as some authenticators write Ed25519 keys. \
             List ES256 first in the options and register again.",
        );
    } else if key.is_whole() {
        check(&key, from_its_start, report);
    }
    decoded
}

fn bits(number: &[u8]) -> usize {
    let mut digits = number.iter().skip_while(|byte| **byte == 0);
    digits.next().map_or(0, |first| first.ilog2() as usize + 1 + 8 * digits.count())
}

fn check(key: &Entries, cose: &[u8], report: &mut Report) {
    let number = |label: i64| key.get(label).and_then(cbor::number);
    let expected = match (number(3), number(1), number(-1)) {
        (Some(ES256), Some(EC2), Some(P256)) => "a point on P-256",
        (Some(EDDSA), Some(OKP), Some(ED25519)) => "an Ed25519 point of 32 bytes",
        (Some(RS256), Some(RSA), _) => "a modulus of 2048 to 4096 bits and an exponent of 3 bytes",
        (Some(id), Some(key_type), curve) => {
            let shape = curve.map_or(name(KEY_TYPES, key_type), |curve| name(CURVES, curve));
            let message = format!(
                "Keyturn takes ES256 on P-256, EdDSA on Ed25519 or RS256, but this key is {} ({id}) on {shape}. \
                 Offer only -7, -8 and -257 in `pubKeyCredParams`.",
                name(ALGORITHMS, id)
            );
            return report.problem("unsupported_algorithm", message);
        }
        _ => "a numeric key type (label 1) and algorithm (label 3)",
    };
    if verifier::check_public_key(cose).is_err() {
        report.problem("malformed_key", format!("The public key is unusable: expected {expected}. Register again."));
    }
}
