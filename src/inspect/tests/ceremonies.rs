use ciborium::cbor;

use super::{samples::*, *};
use crate::base::encoding::base64url;

const ORIGIN: &str = "https://login.example.com";

fn with(mut json: Value, key: &str, value: Value) -> Inspection {
    json[key] = value;
    look_at(&json)
}

#[test]
fn a_registration_is_decoded_in_every_part() {
    let extensions = to_bytes(&cbor!({ "credProtect" => 2 }).unwrap());
    let found = look_at(&registration(&[attested(0xcd, &ID), extensions].concat()));
    assert_eq!((found.kind, codes(&found)), (Kind::RegistrationResponse, vec![]));
    assert_eq!(
        found.summary,
        "A registration response for `example.com` from Google Password Manager, with a key for EdDSA."
    );
    let data = &found.decoded["authenticator_data"];
    assert_eq!(data["aaguid"], AAGUID);
    assert_eq!(data["counter"], 0xffff_fff0_u32);
    let flags = json!({
        "user_present": true, "user_verified": true, "backup_eligible": true, "backed_up": false,
        "attested_credential_data": true, "extension_data": true,
    });
    assert_eq!(data["flags"], flags);
    assert_eq!(data["public_key"]["curve"], "Ed25519");
    assert_eq!(data["extensions"], json!({ "credProtect": 2 }));
    assert_eq!(found.decoded["client_data"]["challenge"]["length"], 32);
}

#[test]
fn certificates_are_shown() {
    let found = look(attestation(&attested(0x41, &ID), &[certificate()]));
    assert_finds(&found, "certificate_expired", "1970-01-02");
    let certificates = json!([{
        "subject": "CN=Batch", "issuer": "CN=Root",
        "not_before": "1970-01-01T00:00:00.000Z", "not_after": "1970-01-02T00:00:01.000Z",
    }]);
    let expected =
        json!({ "format": "packed", "algorithm": { "id": -7, "name": "ES256" }, "certificates": certificates });
    assert_eq!(found.decoded["attestation"], expected);
}

#[test]
fn the_rp_id_hash_must_fit_the_origin_and_the_hint() {
    let hinted = |origin, signed_for, rp_id| {
        inspect(sign_in(origin, &header(signed_for, 1)).to_string().as_bytes(), &Hints { rp_id, ..NO_HINTS })
    };
    let fitting = hinted(ORIGIN, "example.com", None);
    assert_eq!((fitting.kind, codes(&fitting)), (Kind::AuthenticationResponse, vec![]));
    assert_finds(
        &hinted(ORIGIN, "other.org", None),
        "rp_id_mismatch",
        "`login.example.com` or `example.com`, received the hash",
    );
    assert_finds(&hinted("https://a.co.uk", "co.uk", None), "rp_id_mismatch", "expected `a.co.uk`, received `co.uk`");
    assert_finds(&hinted(ORIGIN, "example.com", Some("a.org")), "rp_id_mismatch", "`a.org`, received `example.com`");
    assert_finds(&hinted(ORIGIN, "a.org", Some("a.org")), "related_origin", "well-known");
    assert_finds(&hinted("android:apk-key-hash:abc", "a.org", None), "app_origin", "no domain");
}

#[test]
fn flags_are_judged_by_ceremony() {
    let silent = look_at(&sign_in(ORIGIN, &header("example.com", 0)));
    let conditional = look_at(&registration(&attested(0x40, &ID)));
    assert_finds(&silent, "user_not_present", "UP=0");
    assert_finds(&conditional, "user_not_present", "conditional");
    assert!(silent.has_problems() && !conditional.has_problems());
    assert_finds(&look(header("example.com", 0x11)), "backed_up_but_not_eligible", "BS=1");
    assert_finds(&look_at(&registration(&header("example.com", 1))), "no_credential", "AT=0");
}

#[test]
fn client_data_faults_are_named() {
    let twice = base64url(base64url(CHALLENGE));
    for (key, value, code, words) in [
        ("challenge", json!(twice), "challenge_encoded_twice", "5eXl5eXl"),
        ("challenge", json!("AAAA"), "short_challenge", "received 3"),
        ("challenge", Value::Null, "missing_field", "`challenge`"),
        ("crossOrigin", json!(true), "cross_origin", "frame"),
        ("topOrigin", json!("https://a.org"), "top_origin", "https://a.org"),
        ("type", json!("payment.get"), "wrong_type", "payment.get"),
        ("origin", json!("http://example.com"), "insecure_origin", "HTTPS"),
        ("origin", json!("https://192.0.2.1"), "ip_address_origin", "192.0.2.1"),
        ("origin", json!("example.com"), "unusual_origin", "received `example.com`"),
    ] {
        assert_finds(&with(client("webauthn.get", ORIGIN), key, value), code, words);
    }
    let local = client("webauthn.get", "http://localhost:8080").to_string();
    assert!(look(&local).findings.is_empty());
    assert_finds(&inspect(local.as_bytes(), &Hints { origin: Some(ORIGIN), ..NO_HINTS }), "origin_mismatch", ORIGIN);
}

#[test]
fn ids_are_compared_as_bytes() {
    let valid = || registration(&attested(0x41, &ID));
    assert!(with(valid(), "id", json!("+/v7+/v7+/v7+/v7+/v7+w==")).findings.is_empty());
    assert_finds(&with(valid(), "id", json!("AAAA")), "id_mismatch", "`id` is `AAAA`");
    assert_finds(&look_at(&registration(&attested(0x41, &[0; 3]))), "id_mismatch", "authenticator data is `AAAA`");
    assert_finds(&look(attested(0x41, &[0; 1024])), "credential_id_too_long", "1024");
}

#[test]
fn unusable_keys_are_named() {
    assert_finds(&look(key(-53)), "unsupported_algorithm", "Ed448 (-53)");
    let point = ciborium::Value::Bytes(vec![1; 32]);
    let off_curve = cbor!({ 1 => 2, 3 => -7, -1 => 1, -2 => point, -3 => point }).unwrap();
    assert_finds(&look(to_bytes(&off_curve)), "malformed_key", "P-256");
    let mut one_short = to_bytes(&cbor!({ 1 => "OKP", 3 => -8, -1 => "Ed25519", -2 => point }).unwrap());
    one_short[0] -= 1;
    assert_finds(&look(one_short), "malformed_key", "ES256 first");
}

#[test]
fn damage_leaves_the_rest_readable() {
    assert_finds(&look([attested(0x41, &ID), vec![0; 2]].concat()), "trailing_bytes", "2 bytes");
    assert_finds(&look_at(&sign_in(ORIGIN, &header("example.com", 1)[..35])), "missing_bytes", "counter");
    let whole = attestation(&attested(0x41, &ID), &[]);
    let cut = look(&whole[..whole.len() - 10]);
    assert_eq!(codes(&cut), ["missing_bytes"; 2]);
    assert_eq!(cut.decoded["authenticator_data"]["aaguid"], AAGUID);

    let mut response = registration(&attested(0x41, &ID));
    response["response"]["clientDataJSON"] = json!({});
    let found = look_at(&response);
    assert_finds(&found, "damaged_part", "`clientDataJSON`");
    assert_eq!(found.decoded["authenticator_data"]["aaguid"], AAGUID);
}

#[test]
fn option_faults_are_named() {
    assert!(look_at(&creation_options()).findings.is_empty());
    for (key, value, code, words) in [
        ("pubKeyCredParams", json!([{ "alg": -7 }]), "rs256_not_offered", "-257"),
        ("pubKeyCredParams", json!([{ "alg": -257 }, { "alg": -36 }]), "unsupported_algorithm", "-36"),
        ("user", json!({ "id": base64url([0; 65]) }), "user_id_length", "received 65"),
        ("user", json!({ "id": base64url("ada@example.com") }), "user_id_personal", "ada@example.com"),
        ("rp", json!({ "id": "https://example.com" }), "invalid_rp_id", "scheme"),
    ] {
        assert_finds(&with(creation_options(), key, value), code, words);
    }
}
