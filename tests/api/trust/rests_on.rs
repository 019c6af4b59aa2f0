//! Rule 1: everything rests on something, and goes when that is withdrawn.

use super::*;

#[tokio::test]
async fn signing_out_everywhere_else_ends_what_a_copied_cookie_gave_an_app() {
    for signs_in_again in [true, false] {
        let app = TestApp::start().await;
        let (owner, party) = (app.person("a@example.com").await, Party::new(&app, json!({})).await);
        let thief = owner.browser.copy();
        let tokens = party.tokens(&thief, &[]).await;
        if signs_in_again {
            owner.browser.sign_in(&owner.key).await.ok();
        }
        assert_eq!(owner.browser.get("/account/apps").await.ok()["apps"].each("name"), ["App"]);
        owner.browser.delete("/account/sessions").await.ok();
        assert!(!party.refresh(&tokens).await.is_ok());
        assert!(owner.browser.is_signed_in().await && !thief.is_signed_in().await);
        assert_eq!(owner.browser.get("/account/apps").await.ok()["apps"], json!([]));
    }
}

#[tokio::test]
async fn an_app_that_asked_no_consent_can_be_removed_too() {
    let app = TestApp::start().await;
    let (owner, party) = (app.person("a@example.com").await, Party::new(&app, json!({})).await);
    let tokens = party.tokens(&owner.browser, OFFLINE).await;
    owner.browser.delete(&format!("/account/apps/{}", party.id)).await.ok();
    assert!(!party.refresh(&tokens).await.is_ok());
    assert_eq!(owner.browser.get("/account/sessions").await.ok()["sessions"].list().len(), 1);
}

#[tokio::test]
async fn an_offline_copy_outlives_a_sign_out_but_not_the_ending_of_its_session_or_its_password() {
    let app = TestApp::start().await;
    let (owner, party) = (app.password_person("a@example.com").await, Party::new(&app, json!({})).await);
    let (ended, left) = (app.by_password(&owner.email).await, app.by_password(&owner.email).await);
    let (of_ended, of_left) = (party.tokens(&ended, OFFLINE).await, party.tokens(&left, OFFLINE).await);
    ended.with_password(&owner.email, PASSWORD).await.ok();
    owner.browser.delete(&format!("/account/sessions/{}", ended.session_id().await)).await.ok();
    left.delete("/session").await.ok();
    assert!(!party.refresh(&of_ended).await.is_ok());
    let of_left = party.refresh(&of_left).await.ok();
    owner.browser.set_password("another long and quiet phrase").await.ok();
    assert!(!party.refresh(&of_left).await.is_ok());
}

#[tokio::test]
async fn a_grant_keeps_resting_on_the_password_after_a_passkey_signs_the_same_browser_in() {
    let app = TestApp::start().await;
    let (owner, party) = (app.password_person("a@example.com").await, Party::new(&app, json!({})).await);
    let browser = app.by_password(&owner.email).await;
    let by_password = party.tokens(&browser.copy(), &[]).await;
    browser.sign_in(&owner.key).await.ok();
    let (by_password, by_passkey) = (party.refresh(&by_password).await.ok(), party.tokens(&browser, &[]).await);
    browser.delete("/account/password").await.ok();
    assert!(!party.refresh(&by_password).await.is_ok());
    party.refresh(&by_passkey).await.ok();
}

#[tokio::test]
async fn new_recovery_codes_end_the_sessions_and_passkeys_that_came_of_the_old() {
    let app = TestApp::start().await;
    let (owner, intruder) = (app.person("a@example.com").await, app.browser());
    intruder.with_recovery_code(&owner.email, &owner.browser.recovery_codes().await[0]).await.ok();
    let (planted, _) = plant(&intruder).await;
    owner.browser.recovery_codes().await;
    intruder.register(&mut Key::new()).await.refused("unauthenticated");
    app.browser().sign_in(&planted).await.refused("unknown_credential");
}

#[tokio::test]
async fn a_case_ends_with_either_of_its_proofs() {
    let app = TestApp::with(&[("identity", "review")]).await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let first = app.browser();
    first.with_recovery_code(&owner.email, &codes[0]).await.ok();
    let second = app.by_mailbox(&owner.email).await;
    assert_eq!(second.recovery_step("code", Some(&codes[1])).await.ok()["state"], "waiting");
    owner.browser.recovery_codes().await;
    assert!(!first.is_signed_in().await);
    assert_eq!(second.get("/recovery").await.ok()["state"], "cancelled");

    owner.browser.put("/account/identity", identity()).await.ok();
    let by_document = app.by_mailbox(&owner.email).await;
    by_document.recovery_step("identity", None).await.ok();
    let review = app.admin().get("/admin/api/reviews").await.ok()["items"][0]["id"].take();
    let approval = json!({ "approve": true, "reason": "seen" });
    app.admin().post(&format!("/admin/api/reviews/{}", review.text()), approval).await.ok();
    owner.browser.delete("/account/identity").await.ok();
    assert_eq!(by_document.get("/recovery").await.ok()["state"], "cancelled");

    let helper = app.enlist(&owner, "helper@example.com").await;
    owner.browser.put("/account/quorum", json!({ "quorum": 1 })).await.ok();
    let by_contact = app.by_mailbox(&owner.email).await;
    let case = by_contact.recovery_step("contacts", None).await.ok();
    let approve = format!("/account/approvals/{}/approve", case["id"].text());
    helper.browser.post(&approve, json!({ "phrase": case["phrase"] })).await.ok();
    let contact = owner.browser.get("/account/recovery").await.ok()["contacts"][0]["id"].take();
    owner.browser.delete(&format!("/account/contacts/{}", contact.text())).await.ok();
    assert_eq!(by_contact.get("/recovery").await.ok()["state"], "cancelled");
    assert_eq!(app.audited("recovery.cancelled").await.len(), 3);
}

#[tokio::test]
async fn a_passkey_on_probation_takes_with_it_those_that_it_added() {
    let app = TestApp::start().await;
    let owner = app.password_person("a@example.com").await;
    let intruder = app.by_password(&owner.email).await;
    let (first, first_id) = plant(&intruder).await;
    intruder.sign_in(&first).await.ok();
    let (second, _) = plant(&intruder).await;
    intruder.sign_in(&second).await.ok();
    owner.browser.delete(&format!("/account/passkeys/{first_id}")).await.ok();
    assert!(!intruder.is_signed_in().await);
    assert_eq!(owner.browser.passkeys().await.each("id"), [&*owner.passkey_id]);
}

#[tokio::test]
async fn a_passkey_that_is_trusted_or_confirmed_rests_on_nothing() {
    let app = TestApp::start().await;
    let owner = app.password_person("a@example.com").await;
    let phone = app.by_password(&owner.email).await;
    plant(&phone).await;
    app.advance(DAY);
    phone.with_password(&owner.email, PASSWORD).await.ok();
    let (_, confirmed) = plant(&phone).await;
    owner.browser.sign_in(&owner.key).await.ok();
    owner.browser.post(&format!("/account/passkeys/{confirmed}/confirm"), json!({})).await.ok();
    owner.browser.delete("/account/password").await.ok();
    assert_eq!(owner.browser.passkeys().await.list().len(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_token_survives_the_ending_of_sessions_while_an_app_exchanges_codes() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    let (owner, party) =
        (app.person("a@example.com").await, Party::new(&app, json!({ "id_token_algorithm": "ES256" })).await);
    for round in 0..20 {
        owner.browser.sign_in(&owner.key).await.ok();
        let exchanged = tokio::sync::Semaphore::new(0);
        let exchange_until_signed_out = async || {
            while let Some(code) =
                query_of(&party.authorize(&owner.browser, OFFLINE).await.header("location")).get("code")
            {
                successes(&[party.redeem(code, &[]).await]);
                exchanged.add_permits(1);
            }
        };
        let end = async {
            drop(exchanged.acquire_many(1 + round % 5).await);
            app.admin().delete(&owner.admin_path("/sessions")).await.ok();
        };
        tokio::join!(join_all((0..6).map(|_| exchange_until_signed_out())), end);
        assert_eq!(app.storage.count("grants").await + app.storage.count("sessions").await, 0, "round {round}");
    }
}

#[tokio::test]
async fn a_request_that_was_begun_before_its_session_ended_does_nothing_afterwards() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    let thief = app.browser();
    thief.sign_in(&owner.key).await.ok();
    let ((reading, is_read), (send_body, body)) = (tokio::sync::oneshot::channel(), tokio::sync::oneshot::channel());
    let slow = futures_util::stream::once(async move {
        reading.send(()).unwrap();
        body.await
    });
    let end_then_send = async {
        is_read.await.unwrap();
        owner.browser.delete("/account/sessions").await.ok();
        send_body.send(json!({ "email": "friend@example.com" }).to_string()).unwrap();
    };
    let (reply, ()) =
        tokio::join!(thief.send("POST", "/account/contacts", axum::body::Body::from_stream(slow)), end_then_send);
    reply.refused("unauthenticated");
}

#[tokio::test]
async fn tokens_and_links_stop_while_their_maker_is_no_administrator() {
    for fall in [json!({ "disabled": true }), json!({ "admin": false })] {
        let app = TestApp::start().await;
        let (maker, other) = (app.administrator("a@example.com").await, app.administrator("b@example.com").await);
        let make = async |by: &Client| {
            let made = by.post("/admin/api/tokens", json!({ "name": "mine" })).await.ok();
            Client::new(app.router()).bearer(made["token"].text())
        };
        let token = make(&maker.browser).await;
        let its_child = make(&token).await;
        let mut links = Vec::new();
        for by in [&maker.browser, &its_child] {
            links.push(by.post(&other.admin_path("/links"), json!({ "purpose": "recover" })).await.ok());
        }
        other.browser.patch(&maker.admin_path(""), fall).await.ok();
        let restored = json!({ "disabled": false, "admin": true });
        for token in [&token, &its_child] {
            token.patch(&maker.admin_path(""), restored.clone()).await.refused("unauthenticated");
        }
        other.browser.patch(&maker.admin_path(""), restored).await.ok();
        token.get("/admin/api/users").await.ok();
        for link in links {
            app.browser().post("/link", json!({ "token": link["token"] })).await.refused("invalid_code");
        }
    }
}

#[tokio::test]
async fn no_token_passes_for_the_one_in_the_settings() {
    let app = TestApp::start().await;
    for name in ["KEYTURN_ADMIN_TOKEN", "keyturn_admin_token", "KEYTURN_ADMIN_T\u{41e}KEN"] {
        let made = app.admin().post("/admin/api/tokens", json!({ "name": name })).await.ok();
        app.browser().bearer(made["token"].text()).post("/admin/api/keys/rotate", json!({})).await.ok();
        let event = app.admin().get("/admin/api/audit?kind=server.keys_rotated").await.ok()["items"][0].take();
        assert!(event["actor"].text().contains(made["id"].text()), "{event}");
        assert_eq!(event["actor_id"], made["id"]);
    }
}

#[tokio::test]
async fn a_silent_sign_out_ends_the_session_that_its_hint_names() {
    let app = TestApp::start().await;
    let (owner, party) = (app.person("a@example.com").await, Party::new(&app, json!({})).await);
    for signs_in_again in [false, true] {
        owner.browser.sign_in(&owner.key).await.ok();
        let tokens = party.tokens(&owner.browser, &[]).await;
        if signs_in_again {
            owner.browser.sign_in(&owner.key).await.ok();
            app.advance(A_WHILE);
        }
        let page = app.browser().get(&format!("/oidc/logout?id_token_hint={}", tokens["id_token"].text())).await;
        assert!(page.body.contains("You are signed out"));
        assert!(!owner.browser.is_signed_in().await);
    }
    let frame = app.browser().header("sec-fetch-site", "cross-site").header("sec-fetch-dest", "iframe");
    assert!(!frame.get("/oidc/logout").await.body.contains("You are signed out"));
}

#[tokio::test]
async fn every_ending_is_audited_and_sent_to_webhooks_also_as_part_of_another_change() {
    let app = TestApp::start().await;
    let receiver = Remote::start(|_| (200, json!({}))).await;
    let owner = app.password_person("a@example.com").await;
    let codes = owner.browser.recovery_codes().await;
    app.admin().post("/admin/api/webhooks", json!({ "url": receiver.url, "events": ["session"] })).await.ok();
    let was_announced = async |id: String| {
        app.run_jobs().await;
        let sent =
            receiver.take_calls().iter().any(|call| call.body.contains("session.ended") && call.body.contains(&id));
        sent && app.audited("session.ended").await.iter().any(|details| details.to_string().contains(&id))
    };

    let id = app.by_password(&owner.email).await.session_id().await;
    owner.browser.delete("/account/password").await.ok();
    assert!(was_announced(id).await, "password");
    let id = app.by_mailbox(&owner.email).await.session_id().await;
    app.prove_address(&owner.browser, "b@example.com").await.ok();
    assert!(was_announced(id).await, "address");
    let by_code = app.browser();
    let id = by_code.with_recovery_code("b@example.com", &codes[0]).await.ok()["session"]["id"].text().to_owned();
    owner.browser.put("/account/protection", json!({ "level": "high" })).await.ok();
    assert!(was_announced(id).await, "protection");
    let id = owner.browser.session_id().await;
    owner.browser.sign_in(&owner.key).await.ok();
    assert!(was_announced(id).await, "a new sign-in");
    let id = owner.browser.session_id().await;
    app.admin().patch(&owner.admin_path(""), json!({ "disabled": true })).await.ok();
    assert!(was_announced(id).await, "disabling");
    app.admin().patch(&owner.admin_path(""), json!({ "disabled": false })).await.ok();
    let id = owner.browser.sign_in(&owner.key).await.ok()["session"]["id"].text().to_owned();
    owner.browser.delete("/account").await.ok();
    assert!(was_announced(id).await, "deletion");
}

#[tokio::test]
async fn an_approval_goes_when_its_contact_is_secured_disabled_or_deleted() {
    let app = TestApp::start().await;
    for (number, (method, rest)) in [("POST", "/secure"), ("PATCH", ""), ("DELETE", "")].into_iter().enumerate() {
        let (owner, _) = app.high_person(&format!("owner{number}@example.com")).await;
        let helper = app.enlist(&owner, &format!("helper{number}@example.com")).await;
        owner.browser.put("/account/quorum", json!({ "quorum": 1 })).await.ok();
        let intruder = app.by_mailbox(&owner.email).await;
        let case = intruder.recovery_step("contacts", None).await.ok();
        let approve = format!("/account/approvals/{}/approve", case["id"].text());
        helper.browser.post(&approve, json!({ "phrase": case["phrase"] })).await.ok();
        app.admin().send(method, &helper.admin_path(rest), json!({ "disabled": true }).to_string()).await.ok();
        assert_eq!(intruder.get("/recovery").await.ok()["state"], "cancelled", "{method}");
        assert_eq!(app.storage.count("approvals").await, 0);
    }
}

#[tokio::test]
async fn a_passkey_that_was_added_without_a_pin_is_shown_at_sign_in_until_it_is_confirmed() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    let mut key = Key::new().with_flags(UP);
    let id = app.by_mailbox(&owner.email).await.register(&mut key).await.ok()["passkey"]["id"].take();
    app.advance(DAY * 2);
    assert_eq!(owner.browser.sign_in(&owner.key).await.ok()["probation"].each("id"), [id.text()]);
    let confirm = format!("/account/passkeys/{}/confirm", id.text());
    let confirmed = owner.browser.post(&confirm, json!({ "even_unverified": true })).await.ok();
    assert_eq!(confirmed["passkey"]["trusted"], false);
    assert_eq!(owner.browser.sign_in(&owner.key).await.ok()["probation"], json!([]));
}

#[tokio::test]
async fn a_copied_cookie_leaves_no_consent_hint_or_spent_allowance_once_the_account_is_secured() {
    let app = TestApp::with(&[("rate_limit_account", "5")]).await;
    let (owner, party) = (app.person("a@example.com").await, Party::new(&app, json!({ "ask_consent": true })).await);
    app.advance(A_WHILE);
    let thief = owner.browser.copy();
    thief.post("/oidc/consent", json!({ "request": party.request(&[]), "allow": true })).await.ok();
    let tokens = party.tokens(&thief, &[]).await;
    while party.authorize(&thief, &[]).await.status != 429 {}
    owner.browser.step_up(&owner.key).await.ok();
    owner.browser.secure().await.ok();
    assert_eq!(party.answer(&owner.browser, &[("prompt", "none")]).await["error"], "consent_required");

    app.advance(A_WHILE);
    for browser in [&app.browser(), &owner.browser] {
        browser.get(&format!("/oidc/logout?id_token_hint={}", tokens["id_token"].text())).await;
        assert!(owner.browser.is_signed_in().await);
    }
}

#[tokio::test]
async fn a_link_ends_when_the_token_that_issued_it_expires() {
    let app = TestApp::start().await;
    let tomorrow = jiff::Timestamp::from_second((app.seconds() + DAY.as_secs()) as i64).unwrap();
    let backend = enrol_token(&app, tomorrow.to_string().into()).await;
    let user = backend.post("/admin/api/users", json!({ "external_id": "1" })).await.ok();
    let link = enrol_link(&backend, &user).await;
    app.advance(DAY * 2);
    app.browser().post("/link", link).await.refused("invalid_code");
}
