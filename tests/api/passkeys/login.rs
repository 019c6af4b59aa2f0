use std::collections::HashSet;

use crate::support::*;

#[tokio::test]
async fn a_usernameless_sign_in_opens_a_session_and_saves_the_use() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let browser = app.browser();
    let options = browser.send("POST", "/webauthn/login/begin", "").await.ok();
    assert_eq!((&options["allowCredentials"], &options["userVerification"]), (&json!([]), &json!("preferred")));

    let before = person.browser.passkeys().await[0]["last_used_at"].take();
    let answer = browser.finish("login", person.key.with_flags(UP | UV | BE).with_counter(7).get(&options)).await.ok();
    assert_eq!(answer["user"]["email"], "a@example.com");
    let session = &answer["session"];
    assert_eq!(
        json!([session["method"], session["user_verified"], session["scope"]]),
        json!(["passkey", true, "full"])
    );
    assert_eq!((&answer["suggest_passkey"], &session["token"]), (&json!(false), &Value::Null));
    assert_eq!(browser.get("/session").await.ok(), answer);

    let passkey = browser.passkeys().await[0].take();
    assert_eq!((&passkey["counter"], &passkey["backed_up"]), (&json!(7), &json!(false)));
    assert!(passkey["last_used_at"].text() > before.text());
}

#[tokio::test]
async fn each_check_refuses_and_the_trail_says_what_was_expected_and_received() {
    let app = TestApp::start().await;
    let key = app.person("a@example.com").await.key;
    let origin = |origin: &str| key.with_client_data(json!({ "origin": origin }));
    let cases = [
        (origin("https://evil.example.com"), "expected https://auth.example.com, received https://evil.example.com"),
        (origin("https://sub.auth.example.com"), "Wrong origin"),
        (origin("https://auth.example.com:8443"), "Wrong origin"),
        (origin("http://auth.example.com"), "Wrong origin"),
        (Key { rp_id: Some("example.com"), ..key.clone() }, "Wrong RP ID hash"),
        (key.with_client_data(json!({ "type": "webauthn.create" })), "expected webauthn.get, received webauthn.create"),
        (Key { private: Key::new().private, ..key.clone() }, "signature does not match"),
        (key.with_flags(UV | BE), "UP=1"),
        (key.with_flags(UP | UV | BS), "BS=0"),
        (key.with_handle(json!("AAAA")), "received AAAA"),
        (key.with_handle(Value::Null), "needs a user handle"),
    ];
    for (key, words) in cases {
        app.browser().sign_in(&key).await.refused("verification_failed");
        assert!(app.last_cause().await.contains(words), "{words}: {}", app.last_cause().await);
    }
    for framed in [json!({ "crossOrigin": true }), json!({ "topOrigin": "https://evil.example.com" })] {
        app.browser().sign_in(&key.with_client_data(framed)).await.refused("cross_origin");
    }
    assert_eq!(app.storage.count("sessions").await, 1);
    app.browser().sign_in(&key.with_client_data(json!({ "crossOrigin": false, "unknown": 1 }))).await.ok();
}

#[tokio::test]
async fn with_the_user_named_an_empty_null_or_absent_handle_passes_and_a_wrong_one_does_not() {
    let app = TestApp::start().await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    for handle in [json!(""), Value::Null] {
        browser.sign_in_as(" A@Example.COM ", &person.key.with_handle(handle)).await.ok();
    }
    let mut absent = person.key.get(&browser.begin("login", json!({ "email": person.email })).await);
    absent["response"].as_object_mut().unwrap().remove("userHandle");
    browser.finish("login", absent).await.ok();
    browser.sign_in_as(&person.email, &person.key.with_handle(json!("AAAA"))).await.refused("verification_failed");
}

#[tokio::test]
async fn an_email_first_challenge_takes_only_that_accounts_passkeys() {
    let app = TestApp::start().await;
    let (first, second) = (app.person("a@example.com").await, app.person("b@example.com").await);
    for email in [&first.email, "nobody@example.com"] {
        app.browser().sign_in_as(email, &second.key).await.refused("verification_failed");
    }
}

#[tokio::test]
async fn preferred_verification_may_be_skipped_and_is_recorded_as_such() {
    let app = TestApp::start().await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    assert_eq!(browser.sign_in(&person.key.with_flags(UP | BE | BS)).await.ok()["session"]["user_verified"], false);
    browser.post("/account/recovery-codes", json!({})).await.refused("step_up_required");
}

#[tokio::test]
async fn backup_flags_may_change_in_both_directions() {
    let app = TestApp::start().await;
    let person = app.person_with(json!({ "email": "a@example.com" }), Key::new().with_flags(UP | UV)).await;
    for (flags, device_type) in [(BE | BS, "multiDevice"), (0, "multiDevice"), (BE, "multiDevice")] {
        person.browser.sign_in(&person.key.with_flags(UP | UV | flags)).await.ok();
        let passkey = person.browser.passkeys().await[0].take();
        assert_eq!((&passkey["device_type"], &passkey["backed_up"]), (&json!(device_type), &json!(flags & BS != 0)));
    }
    assert_eq!(app.audited("passkey.backup_changed").await.len(), 2);
}

#[tokio::test]
async fn two_tabs_finish_in_either_order_once_each() {
    let app = TestApp::start().await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    let (older, newer) = (browser.begin("login", json!({})).await, browser.begin("login", json!({})).await);
    for options in [&newer, &older] {
        browser.finish("login", person.key.get(options)).await.ok();
        browser.finish("login", person.key.get(options)).await.refused("challenge_expired");
    }
}

#[tokio::test]
async fn a_challenge_expires_and_is_spent_by_a_failure() {
    let app = TestApp::with(&[("challenge_ttl", "90s")]).await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    let [early, late, failed] = join_all([(); 3].map(|()| browser.begin("login", json!({})))).await.try_into().unwrap();
    assert_eq!(early["timeout"], 90_000);
    browser.finish("login", person.key.with_flags(0).get(&failed)).await.refused("verification_failed");
    browser.finish("login", person.key.get(&failed)).await.refused("challenge_expired");
    app.advance(SECOND * 89);
    browser.finish("login", person.key.get(&early)).await.ok();
    app.advance(SECOND);
    browser.finish("login", person.key.get(&late)).await.refused("challenge_expired");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_raced_response_succeeds_once() {
    let app = TestApp::start().await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    let credential = person.key.get(&browser.begin("login", json!({})).await);
    assert_eq!(successes(&join_all((0..50).map(|_| browser.finish("login", credential.clone()))).await), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_hundred_parallel_sign_ins_beside_a_sweep_all_succeed() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    let person = app.person("a@example.com").await;
    let sign_ins = || join_all((0..100).map(|_| async { app.browser().sign_in(&person.key).await }));
    for _ in 0..3 {
        assert_eq!(successes(&sign_ins().await), 100);
    }
    app.advance(DAY * 31);
    let (replies, ()) = tokio::join!(sign_ins(), app.run_jobs());
    assert_eq!(successes(&replies), 100);
    assert_eq!(app.storage.count("sessions").await, 100);
}

#[tokio::test]
async fn addresses_without_passkeys_get_stable_and_varied_imaginary_ones() {
    let mut app = TestApp::start().await;
    app.account(json!({ "email": "0@example.com" })).await;
    let mut lists = Vec::new();
    for number in 0..40 {
        let options = app.browser().begin("login", json!({ "email": format!("{number}@example.com") })).await;
        lists.push(options["allowCredentials"].clone());
    }
    let ids: Vec<_> = lists.iter().flat_map(|list| list.each("id")).collect();
    assert_eq!(ids.iter().collect::<HashSet<_>>().len(), ids.len());
    assert!(ids.iter().map(|id| id.text().len()).collect::<HashSet<_>>().len() > 2);
    assert!(lists.iter().all(|list| !list.list().is_empty()) && ids.len() > lists.len());

    app.restart(&[]).await.unwrap();
    assert_eq!(app.browser().begin("login", json!({ "email": " 7@EXAMPLE.com" })).await["allowCredentials"], lists[7]);
}

#[tokio::test]
async fn an_imaginary_id_fails_exactly_as_a_real_one_does() {
    let app = TestApp::start().await;
    let (prober, browser) = (app.person("prober@example.com").await, app.browser());
    app.person("real@example.com").await;
    app.person_with(json!({ "email": "high@example.com", "protection": "high" }), Key::new()).await;
    let disabled = app.person("disabled@example.com").await;
    app.admin().patch(&disabled.admin_path(""), json!({ "disabled": true })).await.ok();

    let mut answers = HashSet::new();
    for email in ["real@example.com", "high@example.com", "disabled@example.com", "nobody@example.com"] {
        let listed = browser.begin("login", json!({ "email": email })).await["allowCredentials"][0]["id"].take();
        let forged = Key { id: unb64(listed.text()), user_handle: json!("AAAA"), ..Key::new() };
        let replies = [
            browser.sign_in_as(email, &forged).await,
            browser.sign_in_as("other@example.com", &forged).await,
            browser.sign_in(&forged).await,
            browser.sign_in(&forged.with_flags(UP)).await,
            browser.sign_in(&forged.with_handle(Value::Null)).await,
            browser.sign_in(&forged.with_client_data(json!({ "origin": "https://evil.example.com" }))).await,
            prober.browser.step_up(&forged).await,
            prober.browser.register(&mut forged.clone()).await,
        ];
        replies[0].refused("verification_failed");
        answers.insert(replies.map(|reply| (reply.status, reply.body)));
    }
    assert_eq!(answers.len(), 1, "{answers:#?}");
}

#[tokio::test]
async fn only_an_id_that_no_account_has_is_called_unknown() {
    let app = TestApp::start().await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    browser.sign_in(&Key::new()).await.refused("unknown_credential");
    for email in [&person.email, "nobody@example.com"] {
        browser.sign_in_as(email, &Key::new()).await.refused("unknown_credential");
    }
    browser
        .finish("login", Key::new().get(&json!({ "challenge": b64([1; 32]), "rpId": RP_ID })))
        .await
        .refused("challenge_expired");
    app.admin().patch(&person.admin_path(""), json!({ "disabled": true })).await.ok();
    browser.sign_in(&person.key).await.refused("account_disabled");

    app.storage.query("ALTER TABLE passkeys RENAME TO unreadable").await;
    assert_eq!(browser.sign_in(&person.key).await.json()["code"], "internal");
}

#[tokio::test]
async fn android_apps_are_accepted_by_their_exact_hash() {
    let fingerprint = ["AB"; 32].join(":");
    let origins = format!("android:apk-key-hash:{fingerprint}, android:apk-key-hash:{}", b64([1; 32]));
    let app = TestApp::with(&[("origins", &origins)]).await;
    let key = app.person("a@example.com").await.key;
    let from_app =
        |hash: [u8; 32]| key.with_client_data(json!({ "origin": format!("android:apk-key-hash:{}", b64(hash)) }));
    app.browser().sign_in(&from_app([0xab; 32])).await.ok();
    app.browser().sign_in(&from_app([1; 32])).await.ok();
    app.browser().sign_in(&from_app([2; 32])).await.refused("verification_failed");
}

#[tokio::test]
async fn the_origin_comes_from_settings_in_its_normal_form_and_never_from_headers() {
    let app =
        TestApp::with(&[("url", "https://AUTH.Example.com:443/"), ("origins", "https://app.auth.example.com:8443/")])
            .await;
    let key = app.person("a@example.com").await.key;
    let from = |origin: &str| key.with_client_data(json!({ "origin": origin }));
    app.browser().sign_in(&from("https://app.auth.example.com:8443")).await.ok();
    app.browser().sign_in(&from("https://app.auth.example.com")).await.refused("verification_failed");

    let lying = app.browser().header("host", "evil.example").header("x-forwarded-host", "evil.example");
    assert_eq!(lying.begin("login", json!({})).await["rpId"], RP_ID);
    lying.sign_in(&from("https://evil.example")).await.refused("verification_failed");
}

#[tokio::test]
async fn a_high_account_needs_its_passkeys_to_verify_the_user() {
    let app = TestApp::start().await;
    let (person, _) = app.high_person("a@example.com").await;
    app.browser().sign_in(&person.key.with_flags(UP | BE | BS)).await.refused("user_verification_required");
    person.browser.register(&mut Key::new().with_flags(UP)).await.refused("verification_failed");
    person.browser.post("/webauthn/register/begin", json!({ "mediation": "conditional" })).await.refused("forbidden");
}
