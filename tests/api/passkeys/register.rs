use base64::{Engine, engine::general_purpose::STANDARD};

use crate::support::*;

#[tokio::test]
async fn options_ask_for_a_discoverable_key_and_exclude_every_existing_one() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let mut second = Key::new();
    person.browser.register(&mut second).await.ok();

    let options = person.browser.begin("register", json!({})).await;
    assert_eq!(unb64(options["challenge"].text()).len(), 32);
    assert_eq!(options["rp"], json!({ "id": RP_ID, "name": RP_ID }));
    assert_eq!(options["pubKeyCredParams"].each("alg"), [-7, -8, -257]);
    assert_eq!((&options["attestation"], &options["timeout"]), (&json!("none"), &json!(300_000)));
    let selection = json!({ "residentKey": "preferred", "requireResidentKey": false, "userVerification": "preferred" });
    assert_eq!(options["authenticatorSelection"], selection);
    assert_eq!(options["extensions"], json!({ "credProps": true }));
    assert_eq!(options["excludeCredentials"].each("id"), [b64(&person.key.id), b64(&second.id)]);
    assert_eq!(options["user"]["name"], "a@example.com");
    assert_eq!([&options["user"]["id"], &second.user_handle], [&person.key.user_handle; 2]);
}

#[tokio::test]
async fn the_user_handle_is_random_and_not_derived_from_the_address() {
    let app = TestApp::start().await;
    let first = app.person("a@example.com").await;
    first.browser.delete("/account").await.ok();
    let second = app.person("a@example.com").await;
    assert_eq!(unb64(first.key.user_handle.text()).len(), 32);
    assert_ne!(first.key.user_handle, second.key.user_handle);
}

#[tokio::test]
async fn the_requirements_are_settable_and_enforced() {
    let app = TestApp::with(&[("resident_key", "required"), ("user_verification", "required")]).await;
    let browser = app.newcomer("a@example.com").await;
    let selection = json!({ "residentKey": "required", "requireResidentKey": true, "userVerification": "required" });
    assert_eq!(browser.begin("register", json!({})).await["authenticatorSelection"], selection);
    assert!(browser.register(&mut Key::new().with_flags(UP)).await.refused("verification_failed").contains("UV=1"));

    let mut key = Key::new();
    browser.register(&mut key).await.ok();
    app.browser().sign_in(&key.with_flags(UP | BE)).await.refused("verification_failed");
}

#[tokio::test]
async fn each_offered_algorithm_registers_and_signs_in() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    for mut key in [Key::new(), Key::ed25519(), Key::rs256()] {
        person.browser.register(&mut key).await.ok();
        assert_eq!(app.browser().sign_in(&key).await.ok()["user"]["id"], person.id);
    }
}

#[tokio::test]
async fn unusable_keys_are_refused_and_nothing_is_stored() {
    let app = TestApp::start().await;
    let browser = app.newcomer("a@example.com").await;
    let cose = |fields: Vec<(i64, ciborium::Value)>| {
        cbor(fields.into_iter().map(|(label, value)| (label.into(), value)).collect())
    };
    let es384 = cose(vec![
        (1, 2.into()),
        (3, (-35).into()),
        (-1, 2.into()),
        (-2, vec![1u8; 48].into()),
        (-3, vec![1u8; 48].into()),
    ]);
    let off_curve = cose(vec![
        (1, 2.into()),
        (3, (-7).into()),
        (-1, 1.into()),
        (-2, vec![1u8; 32].into()),
        (-3, vec![1u8; 32].into()),
    ]);
    // As some authenticators write Ed25519: type and curve as text, and a map length that is one short.
    let mut malformed =
        cose(vec![(1, "OKP".into()), (3, (-8).into()), (-1, "Ed25519".into()), (-2, vec![1u8; 32].into())]);
    malformed[0] -= 1;
    for (cose, code) in
        [(es384, "unsupported_algorithm"), (off_curve, "invalid_request"), (malformed, "invalid_request")]
    {
        browser.register(&mut Key { cose, ..Key::new() }).await.refused(code);
    }
    assert_eq!(app.storage.count("passkeys").await, 0);
}

#[tokio::test]
async fn unknown_missing_and_empty_transports_are_kept_as_they_came() {
    let app = TestApp::start().await;
    let browser = app.newcomer("a@example.com").await;
    for transports in [json!(["internal", "cable", "new-thing"]), json!([]), Value::Null] {
        browser.register(&mut Key { transports, ..Key::new() }).await.ok();
    }
    let options = app.browser().begin("login", json!({ "email": "a@example.com" })).await;
    assert_eq!(
        options["allowCredentials"].each("transports"),
        [json!(["internal", "cable", "new-thing"]), json!([]), json!([])]
    );
}

#[tokio::test]
async fn an_id_of_1023_bytes_lives_a_whole_life_and_one_of_1024_is_refused() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let random = |length| (0..length).map(|_| rand::random()).collect();
    person.browser.register(&mut Key { id: random(1024), ..Key::new() }).await.refused("invalid_request");

    let mut key = Key { id: random(1023), ..Key::new() };
    let path = format!("/account/passkeys/{}", person.browser.register(&mut key).await.ok()["passkey"]["id"].text());
    app.browser().sign_in(&key).await.ok();
    assert_eq!(
        person.browser.patch(&path, json!({ "name": "Long" })).await.ok()["passkey"]["credential_id"],
        b64(&key.id)
    );
    person.browser.delete(&path).await.ok();
    app.browser().sign_in(&key).await.refused("unknown_credential");
}

#[tokio::test]
async fn unrequested_extensions_after_the_key_are_not_stored_as_part_of_it() {
    let app = TestApp::start().await;
    let extensions = cbor(vec![("credProtect".into(), 2.into()), ("something-new".into(), true.into())]);
    let person = app.person_with(json!({ "email": "a@example.com" }), Key { extensions, ..Key::new() }).await;
    let stored = app.storage.query("SELECT public_key FROM passkeys").await.concat();
    assert_eq!(stored[0].trim_start_matches("\\x"), hex::encode(&person.key.cose));
}

#[tokio::test]
async fn binary_fields_decode_from_either_alphabet_and_come_back_as_base64url() {
    let app = TestApp::start().await;
    let browser = app.newcomer("a@example.com").await;
    let mut key = Key { id: vec![0xfb, 0xff, 0xfe, 0x01], ..Key::new() };
    let mut credential = key.create(&browser.begin("register", json!({})).await);
    for pointer in ["/rawId", "/response/clientDataJSON", "/response/attestationObject"] {
        let field = credential.pointer_mut(pointer).unwrap();
        *field = STANDARD.encode(unb64(field.text())).into();
    }
    assert_eq!(credential["rawId"], "+//+AQ==");
    credential["clientExtensionResults"] = Value::Null;
    assert_eq!(browser.finish("register", credential).await.ok()["passkey"]["credential_id"], "-__-AQ");
}

#[tokio::test]
async fn discoverability_and_provider_are_recorded_and_names_are_distinct() {
    let app = TestApp::start().await;
    let agent = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
    let browser = app.newcomer("a@example.com").await.header("user-agent", agent);
    let aaguid = *uuid::uuid!("bada5566-a7aa-401f-bd96-45619a55120d").as_bytes();
    for (discoverable, name) in
        [(json!(true), None), (json!(false), None), (Value::Null, None), (Value::Null, Some(" Mine "))]
    {
        let mut credential = Key { aaguid, ..Key::new() }.create(&browser.begin("register", json!({})).await);
        credential["clientExtensionResults"] = json!({ "credProps": { "rk": discoverable } });
        credential["name"] = json!(name);
        let passkey = browser.finish("register", credential).await.ok()["passkey"].take();
        assert_eq!((&passkey["discoverable"], &passkey["provider"]), (&discoverable, &json!("1Password")));
    }
    let names = ["1Password", "1Password, Firefox (Linux)", "1Password, Firefox (Linux) 2", "Mine"];
    assert_eq!(browser.passkeys().await.each("name"), names);
}

#[tokio::test]
async fn a_bad_name_does_not_spend_the_ceremony() {
    let app = TestApp::start().await;
    let browser = app.newcomer("a@example.com").await;
    let mut credential = Key::new().create(&browser.begin("register", json!({})).await);
    credential["name"] = "x".repeat(65).into();
    browser.finish("register", credential.clone()).await.refused("invalid_request");
    credential["name"] = "x".repeat(64).into();
    browser.finish("register", credential).await.ok();
}

#[tokio::test]
async fn a_credential_id_is_never_taken_over() {
    let app = TestApp::start().await;
    let (owner, other) = (app.person("a@example.com").await, app.person("b@example.com").await);
    for person in [&owner, &other] {
        person.browser.register(&mut Key { id: owner.key.id.clone(), ..Key::new() }).await.refused("credential_exists");
    }
    assert_eq!(app.browser().sign_in(&owner.key).await.ok()["user"]["id"], owner.id);
}

#[tokio::test]
async fn the_cap_holds_at_both_ends_of_the_ceremony() {
    let app = TestApp::with(&[("max_passkeys", "2")]).await;
    let person = app.person("a@example.com").await;
    let begun = join_all((0..5).map(|_| person.browser.begin("register", json!({})))).await;
    let replies =
        join_all(begun.iter().map(|options| person.browser.finish("register", Key::new().create(options)))).await;
    assert_eq!(successes(&replies), 1);
    person.browser.post("/webauthn/register/begin", json!({})).await.refused("too_many_passkeys");
}

#[tokio::test]
async fn no_presence_is_accepted_only_for_a_challenge_issued_as_conditional() {
    let app = TestApp::with(&[("user_verification", "required")]).await;
    let browser = app.newcomer("a@example.com").await;
    let mut key = Key::new().with_flags(BE | BS);

    let mut claimed = key.create(&browser.begin("register", json!({})).await);
    claimed["mediation"] = "conditional".into();
    assert!(browser.finish("register", claimed).await.refused("verification_failed").contains("UP=1"));

    let options = browser.begin("register", json!({ "mediation": "conditional" })).await;
    assert_eq!(options["authenticatorSelection"]["userVerification"], "preferred");
    assert_eq!(browser.finish("register", key.create(&options)).await.ok()["passkey"]["trusted"], false);
    app.browser().sign_in(&key.with_flags(UV | BE | BS)).await.refused("verification_failed");
    browser.sign_in(&key.with_flags(UP | UV | BE | BS)).await.ok();
    assert_eq!(browser.passkeys().await.each("trusted"), [true]);
}

#[tokio::test]
async fn wrong_responses_are_refused_and_audited() {
    let app = TestApp::start().await;
    let browser = app.newcomer("a@example.com").await;
    let cases = [
        (Key::new().with_client_data(json!({ "origin": "https://evil.example.com" })), "verification_failed", "origin"),
        (Key::new().with_client_data(json!({ "type": "webauthn.get" })), "verification_failed", "type"),
        (Key::new().with_client_data(json!({ "crossOrigin": true })), "cross_origin", "frame"),
        (Key::new().with_client_data(json!({ "topOrigin": ORIGIN })), "cross_origin", "frame"),
        (Key::new().with_client_data(json!({ "challenge": b64([7; 32]) })), "challenge_expired", "challenge"),
        (Key { rp_id: Some("example.com"), ..Key::new() }, "verification_failed", "RP ID"),
        (Key::new().with_flags(UP | UV | BS), "verification_failed", "BS"),
    ];
    for (mut key, code, words) in cases.clone() {
        assert!(browser.register(&mut key).await.refused(code).contains(words), "{words}");
    }
    let mut relabelled = Key::new().create(&browser.begin("register", json!({})).await);
    (relabelled["id"], relabelled["rawId"]) = (json!("AAAA"), json!("AAAA"));
    assert!(browser.finish("register", relabelled).await.refused("verification_failed").contains("credential id"));
    assert_eq!(app.storage.count("passkeys").await, 0);
    assert_eq!(app.audited("refused.registration").await.len(), cases.len() + 1);
}

#[tokio::test]
async fn a_challenge_is_bound_to_its_session_and_purpose() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let elsewhere = app.browser();
    elsewhere.sign_in(&person.key).await.ok();
    let options = person.browser.begin("register", json!({})).await;
    elsewhere.finish("register", Key::new().create(&options)).await.refused("challenge_expired");

    for (issued_for, used_for) in
        [("login", "step-up"), ("step-up", "login"), ("register", "login"), ("login", "register")]
    {
        let challenge = person.browser.begin(issued_for, json!({})).await["challenge"].take();
        let options = json!({ "challenge": challenge, "rpId": RP_ID, "rp": { "id": RP_ID } });
        let credential = if used_for == "register" { Key::new().create(&options) } else { person.key.get(&options) };
        person.browser.finish(used_for, credential).await.refused("challenge_expired");
    }
}

#[tokio::test]
async fn adding_a_passkey_needs_a_recent_sign_in_or_a_step_up() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    app.browser().register(&mut Key::new()).await.refused("unauthenticated");

    app.advance(MINUTE * 9);
    let options = person.browser.begin("register", json!({})).await;
    app.advance(MINUTE * 3);
    assert_eq!(person.browser.finish("register", Key::new().create(&options)).await.ok()["passkey"]["trusted"], true);
    person.browser.register(&mut Key::new()).await.refused("step_up_required");
    person.browser.step_up(&person.key).await.ok();
    assert_eq!(person.browser.register(&mut Key::new()).await.ok()["passkey"]["trusted"], true);
    assert_eq!(app.subjects(&person.email).await, ["A passkey was added to your account"; 2]);
}

#[tokio::test]
async fn hints_pass_through() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    for ceremony in ["register", "login", "step-up"] {
        let hints = json!(["security-key", "hybrid"]);
        assert_eq!(person.browser.begin(ceremony, json!({ "hints": hints })).await["hints"], hints);
    }
    let options = person.browser.begin("register", json!({ "hints": ["client-device"] })).await;
    assert_eq!(options["authenticatorSelection"]["authenticatorAttachment"], "platform");
}

#[tokio::test]
async fn at_the_cap_a_real_and_an_imaginary_credential_id_still_fail_alike() {
    let app = TestApp::with(&[("max_passkeys", "2")]).await;
    let (prober, other) = (app.person("a@example.com").await.browser, app.person("b@example.com").await);
    let mut responses = Vec::new();
    for email in [&*other.email, "nobody@example.com"] {
        let id = unb64(prober.begin("login", json!({ "email": email })).await["allowCredentials"][0]["id"].text());
        responses.push(Key { id, ..Key::new() }.create(&prober.begin("register", json!({})).await));
    }
    prober.register(&mut Key::new()).await.ok();
    for response in responses {
        prober.finish("register", response).await.refused("too_many_passkeys");
    }
}
