use super::{state, step};
use crate::support::*;

/// A case that has both proofs and has begun its wait.
async fn waiting(app: &TestApp, email: &str, code: &str) -> Client {
    let browser = app.by_mailbox(email).await;
    assert_eq!(step(&browser, "code", Some(code)).await.ok()["state"], "waiting");
    browser
}

#[tokio::test]
async fn high_protection_needs_a_trusted_passkey_and_two_proofs() {
    let app = TestApp::start().await;
    let choose = async |browser: &Client| browser.put("/account/protection", json!({ "level": "high" })).await;
    let person = app.person("a@example.com").await;
    choose(&person.browser).await.refused("second_proof_required");

    let unverified = app.person_with(json!({ "email": "b@example.com" }), Key::new()).await;
    let without_passkey = app.newcomer("c@example.com").await;
    let by_mailbox = app.by_mailbox(&person.email).await;
    for browser in [&person.browser, &unverified.browser, &without_passkey] {
        browser.recovery_codes().await;
    }
    choose(&unverified.browser).await.refused("second_proof_required");
    choose(&without_passkey).await.refused("no_passkey");
    assert_eq!(choose(&person.browser).await.ok()["protection"], "high");
    assert!(!by_mailbox.is_signed_in().await);
}

#[tokio::test]
async fn the_mailbox_alone_never_enters_a_high_account() {
    let app = TestApp::start().await;
    let (owner, _) = app.high_person("a@example.com").await;
    owner.browser.patch("/account", json!({ "name": "Owner" })).await.ok();
    let intruder = app.by_mailbox(&owner.email).await;
    let answer = intruder.get("/session").await.ok();
    assert_eq!(json!([answer["session"]["scope"], answer["user"]["name"]]), json!(["recovery", null]));

    assert!(step(&intruder, "email", None).await.refused("conflict").contains("first proof"));
    for method in ["contacts", "identity"] {
        step(&intruder, method, None).await.refused("conflict");
    }
    step(&intruder, "code", Some("AAAA-AAAA-AAAA-AAAA")).await.refused("invalid_code");
    intruder.get("/account/passkeys").await.refused("recovery_session");
    intruder.post("/session/token", json!({})).await.refused("recovery_session");
    intruder.register(&mut Key::new()).await.refused("recovery_session");
    assert_eq!(app.subjects(&owner.email).await, ["Your email was used to begin recovering your account"]);
    app.advance(DAY * 3);
    intruder.register(&mut Key::new()).await.refused("unauthenticated");
}

#[tokio::test]
async fn two_proofs_and_the_delay_give_one_trusted_passkey_and_end_every_older_session() {
    let app = TestApp::start().await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let browser = waiting(&app, &owner.email, &codes[0]).await;
    assert!(owner.browser.is_signed_in().await);
    app.advance(HOUR * 48 - MINUTE);
    browser.register(&mut Key::new()).await.refused("recovery_session");
    let rival = app.browser();
    rival.with_recovery_code(&owner.email, &codes[1]).await.ok();

    app.advance(MINUTE);
    assert_eq!(state(&browser).await, "ready");
    rival.register(&mut Key::new()).await.refused("recovery_session");
    browser.register(&mut Key::new().with_flags(UP)).await.refused("verification_failed");
    let (mut key, spare) = (Key::new(), browser.begin("register", json!({})).await);
    assert_eq!(browser.register(&mut key).await.ok()["passkey"]["trusted"], true);
    browser.finish("register", Key::new().create(&spare)).await.refused("recovery_session");

    assert_eq!(state(&browser).await, "done");
    assert!(!owner.browser.is_signed_in().await && !rival.is_signed_in().await);
    browser.sign_in(&key).await.ok();
    browser.delete(&owner.passkey_path()).await.ok();
    let subjects = app.subjects(&owner.email).await.join("\n");
    for told in ["has started", "unless you cancel", "can be finished", "was recovered", "recovery code was used"] {
        assert!(subjects.contains(told), "{told}");
    }
}

#[tokio::test]
async fn a_code_comes_first_and_the_mailbox_second_but_never_two_codes() {
    let app = TestApp::start().await;
    let ((owner, codes), browser, other) = (app.high_person("a@example.com").await, app.browser(), app.browser());
    assert_eq!(browser.with_recovery_code(&owner.email, &codes[0]).await.ok()["session"]["scope"], "recovery");
    other.with_recovery_code(&owner.email, &codes[1]).await.ok();
    step(&browser, "code", Some(&codes[2])).await.refused("conflict");

    assert_eq!(step(&browser, "email", None).await.ok()["state"], "pending");
    let code = app.code_mail(&owner.email).await.code();
    step(&other, "email", code.as_deref()).await.refused("invalid_code");
    app.browser().post("/email/finish", json!({ "email": owner.email, "code": code })).await.refused("invalid_code");
    assert_eq!(step(&browser, "email", code.as_deref()).await.ok()["state"], "waiting");
    assert_eq!(owner.browser.get("/account/recovery").await.ok()["codes_left"], 8);
}

#[tokio::test]
async fn any_passkey_sign_in_is_shown_the_case_and_can_cancel_it_for_good() {
    let app = TestApp::start().await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let (intruder, not_yet_begun) = (waiting(&app, &owner.email, &codes[0]).await, app.by_mailbox(&owner.email).await);
    assert_eq!(owner.browser.sign_in(&owner.key).await.ok()["recovery"]["state"], "waiting");
    intruder.delete("/account/recovery").await.refused("recovery_session");
    app.advance(MINUTE * 30);
    owner.browser.delete("/account/recovery").await.ok();
    assert!(!not_yet_begun.is_signed_in().await);

    app.advance(DAY * 3);
    app.run_jobs().await;
    assert_eq!(state(&intruder).await, "cancelled");
    step(&intruder, "code", Some(&codes[1])).await.refused("conflict");
    intruder.register(&mut Key::new()).await.refused("recovery_session");
    assert_eq!(owner.browser.get("/session").await.ok()["recovery"], Value::Null);
}

#[tokio::test]
async fn cancelling_beats_a_ceremony_that_has_begun() {
    let app = TestApp::start().await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let intruder = waiting(&app, &owner.email, &codes[0]).await;
    app.advance(HOUR * 48);
    let options = intruder.begin("register", json!({})).await;
    owner.browser.delete("/account/recovery").await.ok();
    intruder.finish("register", Key::new().create(&options)).await.refused("recovery_session");
}

#[tokio::test(flavor = "multi_thread")]
async fn parallel_finishes_give_one_passkey_even_on_a_full_account() {
    let app = TestApp::with(&[("max_passkeys", "1")]).await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let browser = waiting(&app, &owner.email, &codes[0]).await;
    app.advance(HOUR * 48);
    let begun = join_all((0..10).map(|_| browser.begin("register", json!({})))).await;
    assert_eq!(
        successes(&join_all(begun.iter().map(|options| browser.finish("register", Key::new().create(options)))).await),
        1
    );
}

#[tokio::test]
async fn a_case_advances_with_the_owner_absent_across_a_restart_and_says_so_once() {
    let mut app = TestApp::with(&[("session_idle", "1h")]).await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let browser = waiting(&app, &owner.email, &codes[0]).await;
    app.mails(&owner.email).await;
    app.restart(&[]).await.unwrap();
    app.advance(HOUR * 48);

    tokio::join!(app.run_jobs(), app.run_jobs());
    assert_eq!(app.storage.query("SELECT state FROM recovery_cases").await, [["ready"]]);
    assert_eq!(app.subjects(&owner.email).await, ["The recovery of your account can be finished"]);
    browser.moved_to(&app).register(&mut Key::new()).await.ok();
}

#[tokio::test]
async fn a_case_expires_while_pending_and_while_ready() {
    let app = TestApp::start().await;
    let ((owner, codes), pending) = (app.high_person("a@example.com").await, app.browser());
    let ready = waiting(&app, &owner.email, &codes[0]).await;
    pending.with_recovery_code(&owner.email, &codes[1]).await.ok();
    step(&pending, "email", None).await.ok();

    app.advance(DAY * 7);
    assert_eq!((state(&pending).await, state(&ready).await), (json!("expired"), json!("ready")));
    step(&pending, "email", None).await.refused("conflict");
    app.advance(DAY * 2);
    ready.register(&mut Key::new()).await.refused("recovery_session");
    assert_eq!(app.subjects(&owner.email).await.iter().filter(|subject| subject.contains("expired")).count(), 2);
}

#[tokio::test]
async fn until_a_case_opens_it_has_only_its_sessions_time() {
    let app = TestApp::start().await;
    let seeker = app.by_mailbox(&app.high_person("a@example.com").await.0.email).await;
    assert_eq!(
        seeker.get("/recovery").await.ok()["expires_at"],
        seeker.get("/session").await.ok()["session"]["expires_at"]
    );
}

#[tokio::test]
async fn a_case_ends_with_its_session() {
    let app = TestApp::start().await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let intruder = waiting(&app, &owner.email, &codes[0]).await;
    app.admin().patch(&owner.admin_path(""), json!({ "email": "new@example.com" })).await.ok();
    assert!(!intruder.is_signed_in().await);
    assert_eq!(app.audited("recovery.cancelled").await[0]["cause"], "its session ended");
}

#[tokio::test]
async fn following_a_mail_or_signing_in_again_keeps_the_browser_its_case() {
    let app = TestApp::start().await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let seeker = waiting(&app, &owner.email, &codes[0]).await;
    assert_eq!(seeker.get("/settings").await.header("location"), format!("{ORIGIN}/recover"));

    seeker.post("/email/begin", json!({ "email": owner.email })).await.ok();
    let code = app.code_mail(&owner.email).await.code();
    seeker.post("/email/finish", json!({ "email": owner.email, "code": code })).await.ok();
    assert_eq!(state(&app.by_mailbox(&owner.email).await).await, "pending");
    app.advance(HOUR * 48);
    seeker.register(&mut Key::new()).await.ok();
}

#[tokio::test]
async fn an_enrol_link_does_not_open_a_high_account_whose_passkey_was_removed() {
    let app = TestApp::start().await;
    let (owner, _) = app.high_person("a@example.com").await;
    app.admin().delete(&owner.admin_path(&format!("/passkeys/{}", owner.passkey_id))).await.ok();
    app.admin().post(&owner.admin_path("/links"), json!({ "purpose": "enrol" })).await.refused("forbidden");
    app.enter(&owner.id, "recover").await.register(&mut Key::new()).await.ok();
}

#[tokio::test]
async fn a_passkey_that_was_not_trusted_before_high_protection_gains_trust_only_from_the_owner() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    let (intruder, mut planted) = (app.by_mailbox(&owner.email).await, Key::new());
    intruder.register(&mut planted).await.ok();
    intruder.sign_in(&planted).await.ok();
    owner.browser.recovery_codes().await;
    owner.browser.put("/account/protection", json!({ "level": "high" })).await.ok();

    assert!(!intruder.is_signed_in().await);
    for _ in 0..2 {
        intruder.sign_in(&planted).await.refused("passkey_not_trusted");
        app.advance(DAY * 2);
    }
    app.admin().delete(&owner.admin_path(&format!("/passkeys/{}", owner.passkey_id))).await.ok();
    intruder.sign_in(&planted).await.refused("passkey_not_trusted");

    let browser = app.enter(&owner.id, "recover").await;
    browser.sign_in(&planted).await.ok();
    assert_eq!(browser.passkeys().await.each("trusted"), [true]);
}
