//! Rule 3: the weaker never hinders the stronger.

use super::*;

const ELSEWHERE: &str = "203.0.113.5";

/// Repeats a request until it is refused for its rate.
async fn use_up(request: impl AsyncFn() -> Reply) {
    for _ in 0..200 {
        if request().await.status == 429 {
            return;
        }
    }
    panic!("there was no limit");
}

#[tokio::test]
async fn a_session_without_fresh_proof_ends_stale_sessions_only() {
    let app = TestApp::start().await;
    let owner = app.password_person("a@example.com").await;
    let lost_phone = app.browser();
    lost_phone.sign_in(&owner.key).await.ok();
    app.advance(A_WHILE);
    let intruder = app.by_password(&owner.email).await;
    let (_, planted) = plant(&intruder).await;
    let id = owner.browser.sign_in(&owner.key).await.ok()["session"]["id"].take();
    intruder.delete("/account/sessions").await.ok();
    intruder.delete(&format!("/account/sessions/{}", id.text())).await.refused("step_up_required");
    assert!(!lost_phone.is_signed_in().await);
    owner.browser.delete(&format!("/account/passkeys/{planted}")).await.ok();
}

#[tokio::test]
async fn an_id_token_from_before_a_step_up_does_not_end_the_session_while_it_is_fresh() {
    let app = TestApp::start().await;
    let (owner, party) = (app.person("a@example.com").await, Party::new(&app, json!({})).await);
    app.advance(A_WHILE);
    let stolen = party.tokens(&owner.browser.copy(), &[]).await;
    owner.browser.step_up(&owner.key).await.ok();
    party.tokens(&owner.browser, &[]).await;
    let page = app.browser().get(&format!("/oidc/logout?id_token_hint={}", stolen["id_token"].text())).await;
    assert!(owner.browser.is_signed_in().await);
    assert!(!page.body.contains("You are signed out"));
}

#[tokio::test]
async fn no_session_uses_up_anothers_requests() {
    let app = TestApp::with(&[("rate_limit_account", "5"), ("rate_limit_client", "12")]).await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let stale = app.browser();
    stale.sign_in(&owner.key).await.ok();
    let recovering = app.by_mailbox(&owner.email).await;
    recovering.recovery_step("code", Some(&codes[0])).await.ok();
    app.advance(HOUR * 48);

    let mailbox = app.by_mailbox(&owner.email).await;
    use_up(async || mailbox.post("/webauthn/register/begin", json!({})).await).await;
    use_up(async || app.browser().post("/webauthn/register/begin", json!({})).await).await;
    recovering.begin("register", json!({})).await;

    let unknown = "/account/sessions/00000000-0000-4000-8000-000000000000";
    let id = stale.session_id().await;
    use_up(async || stale.delete(unknown).await).await;
    owner.browser.sign_in(&owner.key).await.ok();
    owner.browser.delete(&format!("/account/sessions/{id}")).await.ok();
}

#[tokio::test]
async fn a_key_without_its_pin_does_not_use_up_its_owners_sign_ins() {
    let app = TestApp::with(&[("rate_limit_account", "5")]).await;
    let owner = app.person("a@example.com").await;
    use_up(async || app.browser().at_address(ELSEWHERE).sign_in(&owner.key.with_flags(UP | BE | BS)).await).await;
    app.browser().sign_in(&owner.key).await.ok();
}

#[tokio::test]
async fn nobody_uses_up_the_confirmation_of_anothers_address() {
    let app = TestApp::start().await;
    let (owner, other) = (app.password_person("a@example.com").await, app.person("b@example.com").await);
    let guess = json!({ "email": "new@example.com", "code": "00000000" });
    use_up(async || other.browser.post("/account/email/begin", guess.clone()).await).await;
    use_up(async || other.browser.post("/account/email/finish", guess.clone()).await).await;
    for _ in 0..2 {
        let weak = app.by_password(&owner.email).await;
        use_up(async || weak.post("/account/email/begin", json!({ "email": owner.email })).await).await;
        app.advance(MINUTE * 16);
    }
    app.mails("new@example.com").await;
    owner.browser.step_up(&owner.key).await.ok();
    app.prove_address(&owner.browser, "new@example.com").await.ok();
}

#[tokio::test]
async fn a_strangers_guesses_do_not_shut_out_a_browser_that_has_signed_in_before() {
    let app = TestApp::start().await;
    let owner = app.password_person("a@example.com").await;
    let codes = owner.browser.recovery_codes().await;
    owner.browser.delete("/session").await.ok();
    // An account of their own, on the same network, gives the stranger nothing.
    let stranger = app.person("b@example.com").await.browser;
    let guess = json!({ "email": owner.email, "code": "00000000", "password": "wrong" });
    for path in ["/password/login", "/email/finish", "/recovery/code"] {
        use_up(async || stranger.post(path, guess.clone()).await).await;
    }
    app.browser().with_password(&owner.email, PASSWORD).await.refused("rate_limited");
    owner.browser.with_password(&owner.email, PASSWORD).await.ok();
    app.sign_in_by_mail(&owner.browser, &owner.email).await.ok();
    owner.browser.with_recovery_code(&owner.email, &codes[0]).await.ok();
    use_up(async || owner.browser.post("/password/login", guess.clone()).await).await;
}

#[tokio::test]
async fn securing_the_account_makes_an_intruders_browser_a_strangers_again() {
    let app = TestApp::start().await;
    let owner = app.password_person("a@example.com").await;
    let intruder = app.by_password(&owner.email).await;
    owner.browser.secure().await.ok();
    use_up(async || intruder.with_password(&owner.email, "wrong").await).await;
    owner.browser.with_password(&owner.email, PASSWORD).await.ok();
}

#[tokio::test]
async fn a_stolen_recovery_code_does_not_use_up_the_owners_mailed_proof() {
    let app = TestApp::start().await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let (thief, recovering) = (app.browser(), app.browser());
    thief.with_recovery_code(&owner.email, &codes[0]).await.ok();
    use_up(async || thief.recovery_step("email", None).await).await;
    use_up(async || thief.recovery_step("email", Some("00000000")).await).await;
    recovering.with_recovery_code(&owner.email, &codes[1]).await.ok();
    app.mails(&owner.email).await;
    recovering.recovery_step("email", None).await.ok();
    let code = app.code_mail(&owner.email).await.code();
    assert_eq!(recovering.recovery_step("email", code.as_deref()).await.ok()["state"], "waiting");
}
