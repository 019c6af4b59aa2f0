//! Rule 2: proof belongs to the browser that gave it. Rule 5: no way in is stronger than its source.

use super::*;

fn at_listed(key: &Key) -> Key {
    key.with_client_data(json!({ "origin": LISTED }))
}

#[tokio::test]
async fn a_step_up_raises_no_copy_of_the_session() {
    let app = TestApp::start().await;
    let owner = app.administrator("a@example.com").await;
    app.advance(A_WHILE);
    let (copy, as_bearer) = (owner.browser.copy(), app.browser().bearer(&owner.browser.session_token()));
    let id = owner.browser.session_id().await;
    owner.browser.step_up(&owner.key).await.ok();
    for thief in [copy, as_bearer] {
        thief.register(&mut Key::new()).await.refused("unauthenticated");
        thief.post("/admin/api/tokens", json!({ "name": "mine" })).await.refused("unauthenticated");
    }
    owner.browser.post("/admin/api/tokens", json!({ "name": "mine" })).await.ok();
    assert_eq!(owner.browser.session_id().await, id);
}

#[tokio::test]
async fn a_bearer_client_keeps_its_token_unless_it_asks_for_renewal() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    for (mode, renews) in [("bearer", false), ("bearer, renew", true)] {
        let client = app.browser().header("keyturn-session", mode);
        let token = client.sign_in(&owner.key).await.ok()["session"]["token"].take();
        app.advance(A_WHILE);
        let client = client.bearer(token.text());
        let reply = client.step_up(&owner.key).await;
        assert_eq!(reply.header("set-cookie"), "");
        assert_eq!(client.is_signed_in().await, !renews);
        let client = if renews { client.bearer(&reply.header("keyturn-session-token")) } else { client };
        client.recovery_codes().await;
    }
}

#[tokio::test]
async fn a_script_cannot_turn_the_cookie_into_a_token_that_it_can_read() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    let script = owner.browser.clone().header("keyturn-session", "bearer, renew");
    for reply in [script.step_up(&owner.key).await, script.delete("/account/sessions").await, script.secure().await] {
        assert!(reply.is_ok() && reply.header("set-cookie").contains("HttpOnly"), "{reply:?}");
        assert_eq!(reply.header("keyturn-session-token"), "");
    }
}

#[tokio::test]
async fn a_listed_origin_takes_no_sensitive_action_with_an_administrators_cookie() {
    let app = TestApp::with(&[("origins", LISTED)]).await;
    let owner = app.administrator("a@example.com").await;
    let page = owner.browser.clone().header("origin", LISTED);
    page.register(&mut Key::new()).await.refused("forbidden_origin");
    page.post("/account/recovery-codes", json!({})).await.refused("forbidden_origin");
    page.post("/account/email/begin", json!({ "email": "b@example.com" })).await.refused("forbidden_origin");
    page.get("/account/export").await.refused("forbidden_origin");
    let options = owner.browser.begin("register", json!({})).await;
    page.finish("register", Key::new().create(&options)).await.refused("forbidden_origin");
    owner.browser.register(&mut at_listed(&Key::new())).await.refused("forbidden_origin");

    let person = app.person("b@example.com").await;
    person.browser.clone().header("origin", LISTED).register(&mut at_listed(&Key::new())).await.ok();
}

#[tokio::test]
async fn a_session_that_was_signed_for_at_a_listed_origin_is_no_administrators() {
    let app = TestApp::with(&[("origins", LISTED)]).await;
    let owner = app.administrator("a@example.com").await;
    let page = app.browser().header("origin", LISTED).header("keyturn-session", "bearer");
    let token = page.sign_in(&at_listed(&owner.key)).await.ok()["session"]["token"].take();
    // Its backend can send any header, or none.
    for backend in [Client::new(app.router()), app.browser()].map(|client| client.bearer(token.text())) {
        backend.post("/session/token", json!({})).await.ok();
        backend.step_up(&at_listed(&owner.key)).await.ok();
        backend.get("/admin/api/users").await.refused("step_up_required");
        backend.get("/metrics").await.refused("step_up_required");
        backend.post("/admin/api/tokens", json!({ "name": "x" })).await.refused("step_up_required");
        backend.post("/account/recovery-codes", json!({})).await.refused("step_up_required");
        backend.register(&mut Key::new()).await.refused("step_up_required");
        backend.delete("/account/sessions").await.ok();
    }
    owner.browser.get("/admin/api/users").await.ok();

    let by_cookie = app.browser();
    by_cookie.sign_in(&at_listed(&owner.key)).await.ok();
    by_cookie.get("/admin/api/users").await.refused("step_up_required");
    by_cookie.step_up(&owner.key).await.ok();
    by_cookie.post("/admin/api/tokens", json!({ "name": "x" })).await.ok();
}

#[tokio::test]
async fn the_mailbox_of_an_administrator_with_standard_protection_does_not_read_the_admin_api() {
    let app = TestApp::start().await;
    let owner = app.administrator("a@example.com").await;
    owner.browser.put("/account/protection", json!({ "level": "standard" })).await.ok();
    let intruder = app.by_mailbox(&owner.email).await;
    intruder.get("/admin/api/users").await.refused("step_up_required");
    let (planted, _) = plant(&intruder).await;
    intruder.sign_in(&planted).await.ok();
    intruder.get("/admin/api/users").await.refused("step_up_required");
}

#[tokio::test]
async fn a_key_without_a_pin_does_not_enter_a_high_account_that_has_another() {
    let app = TestApp::start().await;
    let owner = app.person_with(json!({ "email": "a@example.com" }), Key::new().with_flags(UP)).await;
    let mut spare = Key::new().with_flags(UP);
    owner.browser.register(&mut spare).await.ok();
    let promoted = app.admin().patch(&owner.admin_path(""), json!({ "admin": true })).await.ok();
    for key in [&owner.key, &spare] {
        app.browser().sign_in(&key.with_flags(UP | UV)).await.refused("passkey_not_trusted");
    }
    assert_eq!(promoted["locked_out"], true);
}

#[tokio::test]
async fn a_promotion_raises_nothing_that_a_link_gave_before_it() {
    let app = TestApp::start().await;
    let id = app.account(json!({ "email": "a@example.com", "email_verified": true })).await;
    let (entered, unused) = (app.enter(&id, "enrol").await, app.link(&id, "enrol").await);
    let promotion = json!({ "admin": true, "protection": "standard" });
    app.admin().patch(&format!("/admin/api/users/{id}"), promotion).await.ok();
    assert!(!entered.is_signed_in().await);
    app.browser().post("/link", json!({ "token": unused })).await.refused("invalid_code");
}

#[tokio::test]
async fn only_a_passkey_that_was_offered_may_answer() {
    let app = TestApp::start().await;
    let (owner, browser) = (app.person("a@example.com").await, app.browser());
    let sign_in = browser.begin("login", json!({ "email": owner.email })).await;
    let step_up = owner.browser.begin("step-up", json!({})).await;
    let (later, _) = plant(&owner.browser).await;
    browser.finish("login", later.get(&sign_in)).await.refused("verification_failed");
    owner.browser.finish("step-up", later.get(&step_up)).await.refused("verification_failed");
    browser.sign_in_as(&owner.email, &later).await.ok();
}

#[tokio::test]
async fn no_mail_to_the_owner_names_a_contact() {
    let app = TestApp::start().await;
    let (owner, _) = app.high_person("a@example.com").await;
    let helpers = [app.enlist(&owner, "helper1@example.com").await, app.enlist(&owner, "helper2@example.com").await];
    let mut mails = app.mails(&owner.email).await;
    let case = app.by_mailbox(&owner.email).await.recovery_step("contacts", None).await.ok();
    for (helper, answer) in helpers.iter().zip(["approve", "refuse"]) {
        let path = format!("/account/approvals/{}/{answer}", case["id"].text());
        helper.browser.post(&path, json!({ "phrase": case["phrase"] })).await.ok();
    }
    helpers[0].browser.delete(&helpers[0].browser.duty().await).await.ok();
    mails.extend(app.mails(&owner.email).await);
    assert!(mails.len() > 8);
    assert_eq!(mails.iter().find(|mail| mail.text.contains("helper")).map(|mail| &mail.text), None);
}
