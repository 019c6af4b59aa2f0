use ciborium::cbor;

use super::{samples::*, *};
use crate::base::encoding::base64url;

#[test]
fn each_kind_is_told_apart() {
    let json = |value: Value| value.to_string().into_bytes();
    for (input, kind) in [
        (json(json!({ "publicKey": creation_options() })), "creation_options"),
        (json(json!({ "publicKey": { "challenge": CHALLENGE, "rpId": "example.com" } })), "request_options"),
        (json(client("webauthn.get", "https://example.com")), "client_data"),
        (json(client("webauthn.get", "https://example.com").to_string().into()), "client_data"),
        (attestation(&attested(0x41, &ID), &[]), "attestation_object"),
        (header("example.com", 5), "authenticator_data"),
        (key(-8), "cose_key"),
        (to_bytes(&cbor!({ "list" => [1, 2] }).unwrap()), "cbor"),
        (json(token("EdDSA", &json!({})).1), "jwks"),
        (json(json!({ "a": 1 })), "json"),
        ("+/8=".into(), "base64"),
        ("-_8".into(), "base64url"),
        ("fbff".into(), "hex"),
        ("two words".into(), "text"),
        ("password".into(), "text"),
        (vec![], "text"),
        (vec![0xff, 0], "bytes"),
    ] {
        let found = look(input);
        assert_eq!((json!(found.kind), codes(&found)), (json!(kind), vec![]), "{found}");
    }
}

#[test]
fn encodings_are_converted_however_they_were_copied() {
    let expected = json!({ "length": 3, "base64url": "-_8A", "base64": "+/8A", "hex": "fbff00" });
    for input in
        ["fbff00", "FB:FF:00", "fb ff 00", r"\xfbff00", r"\xfb\xff\x00", "0xfb, 0xff, 0x00", " \"-_8A\",\n", "'+/\n8A'"]
    {
        assert_eq!(look(input).decoded, expected, "{input}");
    }
    assert_eq!(look("aGVsbG8=").decoded["text"], "hello");
    assert_finds(&look(base64url(base64url(CHALLENGE))), "challenge_encoded_twice", "once");
    assert_finds(&look(r#"{"id": "#), "damaged_part", "line 1");
}

#[test]
fn structures_are_seen_through_encodings() {
    for input in [hex::encode(key(-8)), base64url(key(-8)), base64url(hex::encode(key(-8))), json!(key(-8)).to_string()]
    {
        assert_eq!(look(input).kind, Kind::CoseKey);
    }
}

#[test]
fn a_challenge_that_happens_to_be_cbor_is_still_a_challenge() {
    let found = look(base64url([&[0x81, 0x58, 29][..], &[0xee; 29]].concat()));
    assert_eq!(found.kind, Kind::Base64url);
    assert_eq!(found.decoded["if_read_as_cbor"][0]["length"], 29);
}

#[test]
fn the_tree_is_indented_and_escaped() {
    let found = look_at(&json!({ "a\u{1b}": [{ "b": "x\n\u{202e}" }], "c": [1, "\u{9b}"] }));
    let tree = r#"
kind: json
decoded:
  a\u{1b}:
    0:
      b: x\n\u{202e}
  c: [1,"\u{9b}"]"#;
    assert_eq!(found.to_string(), format!("{}\n{tree}", found.summary));
}
