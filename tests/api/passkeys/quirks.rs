//! What real authenticators and clients send that the specification, or the library, did not foresee.

use ciborium::Value as Cbor;

use crate::support::*;

fn with_parameter(key: &Key, label: i64, change: impl Fn(&[u8]) -> Vec<u8>) -> Key {
    let mut fields = ciborium::from_reader::<Cbor, _>(&key.cose[..]).unwrap().into_map().unwrap();
    let (_, value) = fields.iter_mut().find(|(name, _)| *name == Cbor::from(label)).unwrap();
    *value = change(value.as_bytes().unwrap()).into();
    Key { cose: cbor(fields), ..key.clone() }
}

fn without_leading_zero(label: i64) -> Key {
    let strip = |bytes: &[u8]| bytes.strip_prefix(&[0]).unwrap_or(bytes).to_vec();
    let whole_length = Key::new().cose.len();
    let mut keys = std::iter::repeat_with(|| with_parameter(&Key::new(), label, strip));
    keys.find(|key| key.cose.len() < whole_length).unwrap()
}

fn quirky_keys() -> Vec<Key> {
    let signed = |bytes: &[u8]| [&[0], bytes].concat();
    let with_extensions = |entries| Key { extensions: cbor(entries), ..Key::new() };
    vec![
        without_leading_zero(-2),
        without_leading_zero(-3),
        with_parameter(&Key::new(), -2, signed),
        with_parameter(&with_parameter(&Key::rs256(), -1, signed), -2, signed),
        Key { client_data_prefix: "\u{feff}", ..Key::new() },
        Key::new().with_client_data(json!({ "tokenBinding": "unused" })),
        with_extensions(vec![("hmac-secret".into(), vec![1u8; 32].into()), ("credProtect".into(), 0.into())]),
        with_extensions(vec![(1.into(), true.into())]),
    ]
}

#[tokio::test]
async fn each_registers_imports_signs_in_and_passes_verify_and_the_inspector() {
    let app = TestApp::start().await;
    for (number, key) in quirky_keys().into_iter().enumerate() {
        let person = app.person_with(json!({ "external_id": number.to_string() }), key).await;
        let mut copy = Key { id: vec![number as u8; 16], ..person.key.clone() };
        app.import(&[json!({ "external_id": format!("imported {number}"), "passkeys": [copy.record()] })]).ok();
        app.browser().sign_in(&copy).await.ok();

        let challenge = b64([7; 32]);
        let options = json!({ "challenge": challenge, "rpId": RP_ID, "rp": { "id": RP_ID }, "user": { "id": "AQ" } });
        for response in [copy.create(&options), copy.get(&options)] {
            let (file, cose) = (app.storage.write("response.json", response.to_string()), b64(&copy.cose));
            let expected = ["--rp-id", RP_ID, "--origin", ORIGIN, "--challenge", &challenge, "--public-key", &cose];
            Command::new().run(&[&["verify", &file][..], &expected].concat()).ok();
            Command::new().run(&["inspect", &response.to_string()]).ok();
        }
    }
}

#[tokio::test]
async fn no_quirk_excuses_a_wrong_signature_origin_or_flag() {
    let app = TestApp::with(&[("user_verification", "required")]).await;
    for (number, key) in quirky_keys().into_iter().enumerate() {
        let key = app.person_with(json!({ "external_id": number.to_string() }), key).await.key;
        let mut elsewhere = key.clone();
        elsewhere.client_data["origin"] = "https://other.example".into();
        let forged = Key { private: Key::new().private, ..key.clone() };
        for wrong in [forged, elsewhere, key.with_flags(UV), key.with_flags(UP), key.with_flags(UP | UV | BS)] {
            app.browser().sign_in(&wrong).await.refused("verification_failed");
        }
        // The signature of the tidy form does not pass for the form that was sent.
        let (browser, tidy) = (app.browser(), Key { client_data_prefix: "", extensions: Vec::new(), ..key.clone() });
        let options = browser.begin("login", json!({})).await;
        let mut response = Key { client_data_prefix: "\u{feff}", ..key }.get(&options);
        response["response"]["signature"] =
            tidy.with_client_data(json!({})).get(&options)["response"]["signature"].take();
        browser.finish("login", response).await.refused("verification_failed");
    }
}

#[tokio::test]
async fn transports_of_the_wrong_type_do_not_fail_a_registration() {
    let app = TestApp::start().await;
    let browser = app.newcomer("a@example.com").await;
    for (transports, kept) in
        [(json!("usb"), json!([])), (json!({}), json!([])), (json!([1, "usb", null]), json!(["usb"]))]
    {
        assert_eq!(browser.register(&mut Key { transports, ..Key::new() }).await.ok()["passkey"]["transports"], kept);
    }
}

#[tokio::test]
async fn rsa_keys_have_the_documented_sizes() {
    let app = TestApp::start().await;
    let (browser, [registered, least, most]) =
        (app.newcomer("a@example.com").await, documented_limit("RSA key")[..3].try_into().unwrap());
    browser.register(&mut Key::rsa_of(registered)).await.ok();
    let usual = Key::rs256();
    let of_bits = |bits: u32| Key {
        id: bits.to_be_bytes().into(),
        ..with_parameter(&usual, -1, |_| vec![0xff; bits as usize / 8])
    };
    assert!(!browser.register(&mut of_bits(3072)).await.is_ok());
    for (bits, code) in [(least - 8, 1), (least, 0), (most, 0), (most + 16, 1)] {
        let row = json!({ "external_id": bits.to_string(), "passkeys": [of_bits(bits).record()] });
        assert_eq!(app.import(&[row]).code, code, "{bits}");
    }
}

#[tokio::test]
async fn a_passkey_that_was_once_seen_to_sync_is_always_judged_so() {
    let mut app = TestApp::start().await;
    let person = app.person_with(json!({ "email": "a@example.com" }), Key::new().with_counter(5)).await;
    let moved = person.key.with_flags(UP | UV).with_counter(0);
    for _ in 0..3 {
        app.browser().sign_in(&moved).await.ok();
    }
    assert_eq!(person.browser.passkeys().await.each("device_type"), ["multiDevice"]);

    let (challenge, cose) = (b64([7; 32]), b64(&moved.cose));
    let file =
        app.storage.write("response.json", moved.get(&json!({ "challenge": challenge, "rpId": RP_ID })).to_string());
    let verify = [
        "verify",
        &file,
        "--rp-id",
        RP_ID,
        "--origin",
        ORIGIN,
        "--challenge",
        &challenge,
        "--public-key",
        &cose,
        "--counter",
        "6",
    ];
    Command::new().run(&[&verify[..], &["--device-type", "multiDevice"]].concat()).ends(0, "counter_flagged: true");
    Command::new().run(&[&verify[..], &["--device-type", "singleDevice"]].concat()).ends(1, "Wrong counter");
    Command::new().run(&verify).ends(1, "--device-type");

    app.restart(&[("device_bound_only", "on")]).await.unwrap();
    app.browser().sign_in(&moved).await.refused("authenticator_not_allowed");
}

#[tokio::test]
async fn an_import_that_does_not_say_is_no_evidence_of_syncing() {
    let app = TestApp::start().await;
    let key = Key::new().with_flags(UP | UV).with_counter(5).with_handle(json!("AQ"));
    app.import(&[json!({ "external_id": "1", "passkeys": [key.record()] })]).ok();
    app.browser().sign_in(&key).await.ok();
    app.browser().sign_in(&key).await.refused("verification_failed");
}
