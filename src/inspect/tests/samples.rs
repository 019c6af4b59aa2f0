//! Valid values for the tests to read and to spoil.

use ciborium::{Value as Cbor, cbor};
use josekit::{
    jwk::Jwk,
    jws::{self, JwsHeader, JwsSigner},
};
use openssl::{asn1::Asn1Time, hash::MessageDigest, pkey::PKey, x509};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::base::encoding::base64url;

pub const AAGUID: &str = "ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4";
pub const ID: [u8; 16] = [0xfb; 16];
pub const CHALLENGE: [u8; 32] = [0xe5; 32];

pub fn to_bytes(item: &Cbor) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(item, &mut bytes).unwrap();
    bytes
}

pub fn key(algorithm: i64) -> Vec<u8> {
    to_bytes(&cbor!({ 1 => 1, 3 => algorithm, -1 => 6, -2 => Cbor::Bytes(vec![9; 32]) }).unwrap())
}

pub fn header(rp_id: &str, flags: u8) -> Vec<u8> {
    [Sha256::digest(rp_id).as_slice(), &[flags], &0xffff_fff0_u32.to_be_bytes()].concat()
}

pub fn attested(flags: u8, id: &[u8]) -> Vec<u8> {
    let aaguid = uuid::Uuid::parse_str(AAGUID).unwrap();
    let length = u16::try_from(id.len()).unwrap().to_be_bytes();
    [&header("example.com", flags)[..], aaguid.as_bytes(), &length, id, &key(-8)].concat()
}

pub fn attestation(data: &[u8], certificates: &[Vec<u8>]) -> Vec<u8> {
    let chain: Vec<_> = certificates.iter().cloned().map(Cbor::Bytes).collect();
    let statement = cbor!({ "alg" => -7, "x5c" => chain }).unwrap();
    to_bytes(&cbor!({ "fmt" => "packed", "attStmt" => statement, "authData" => Cbor::from(data) }).unwrap())
}

pub fn certificate() -> Vec<u8> {
    let key = PKey::generate_ed25519().unwrap();
    let name = |text| {
        let mut name = x509::X509Name::builder().unwrap();
        name.append_entry_by_text("CN", text).unwrap();
        name.build()
    };
    let mut builder = x509::X509::builder().unwrap();
    builder.set_subject_name(&name("Batch")).unwrap();
    builder.set_issuer_name(&name("Root")).unwrap();
    builder.set_not_before(&Asn1Time::from_unix(0).unwrap()).unwrap();
    builder.set_not_after(&Asn1Time::from_unix(86_401).unwrap()).unwrap();
    builder.set_pubkey(&key).unwrap();
    builder.sign(&key, MessageDigest::null()).unwrap();
    builder.build().to_der().unwrap()
}

pub fn client(kind: &str, origin: &str) -> Value {
    json!({ "type": kind, "challenge": base64url(CHALLENGE), "origin": origin, "crossOrigin": false })
}

fn credential(client: &Value, mut response: Value) -> Value {
    response["clientDataJSON"] = base64url(client.to_string()).into();
    json!({ "id": base64url(ID), "rawId": base64url(ID), "type": "public-key", "response": response })
}

pub fn registration(data: &[u8]) -> Value {
    let response = json!({ "attestationObject": base64url(attestation(data, &[])) });
    credential(&client("webauthn.create", "https://login.example.com"), response)
}

pub fn sign_in(origin: &str, data: &[u8]) -> Value {
    let response = json!({ "authenticatorData": base64url(data), "signature": "AAEC", "userHandle": "" });
    credential(&client("webauthn.get", origin), response)
}

pub fn creation_options() -> Value {
    json!({
        "rp": { "id": "example.com" },
        "user": { "id": base64url(ID), "displayName": "Ada" },
        "challenge": base64url(CHALLENGE),
        "pubKeyCredParams": [{ "alg": -7 }, { "alg": -257 }],
    })
}

/// A token and the key set that verifies it.
pub fn token(algorithm: &str, claims: &Value) -> (String, Value) {
    let private = match algorithm {
        "ES256" => Jwk::generate_ec_key(josekit::jwk::P_256),
        "RS256" => Jwk::generate_rsa_key(2048),
        _ => Jwk::generate_ed_key(josekit::jwk::Ed25519),
    };
    let private = private.unwrap();
    let signer: Box<dyn JwsSigner> = match algorithm {
        "ES256" => Box::new(jws::ES256.signer_from_jwk(&private).unwrap()),
        "RS256" => Box::new(jws::RS256.signer_from_jwk(&private).unwrap()),
        _ => Box::new(jws::EdDSA.signer_from_jwk(&private).unwrap()),
    };
    let (mut header, mut public) = (JwsHeader::new(), private.to_public_key().unwrap());
    header.set_key_id("one");
    public.set_key_id("one");
    (jws::serialize_compact(claims.to_string().as_bytes(), &header, &*signer).unwrap(), json!({ "keys": [public] }))
}
