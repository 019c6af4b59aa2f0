use crate::support::*;

async fn ask_for_code(app: &TestApp, browser: &Client, email: &str) -> Value {
    assert_eq!(browser.post("/account/email/begin", json!({ "email": email })).await.status, 202);
    json!({ "email": email, "code": app.code_mail(email).await.code() })
}

#[tokio::test]
async fn an_address_is_verified_by_its_code_without_fresh_proof() {
    let app = TestApp::start().await;
    let person = app.person_with(json!({ "email": "a@example.com" }), Key::new()).await;
    app.advance(HOUR);
    let proof = ask_for_code(&app, &person.browser, "a@example.com").await;
    assert_eq!(person.browser.post("/account/email/finish", proof.clone()).await.ok()["email_verified"], true);
    person.browser.post("/account/email/finish", proof).await.refused("invalid_code");
}

#[tokio::test]
async fn a_changed_address_tells_both_and_leaves_the_old_mailbox_nothing() {
    let app = TestApp::with(&[("signup", "invite")]).await;
    let person = app.person("old@example.com").await;
    let (in_old_mailbox, stranger) = (app.by_mailbox("old@example.com").await, app.browser());
    stranger.post("/email/begin", json!({ "email": "old@example.com" })).await.ok();
    let unused = app.code_mail("old@example.com").await;

    let proof = ask_for_code(&app, &person.browser, "new@example.com").await;
    assert_eq!(person.browser.get("/session").await.ok()["user"]["email"], "old@example.com");
    in_old_mailbox.post("/account/email/finish", proof.clone()).await.refused("invalid_code");
    stranger.post("/email/finish", proof.clone()).await.refused("invalid_code");
    assert_eq!(person.browser.post("/account/email/finish", proof).await.ok()["email"], "new@example.com");

    for address in ["old@example.com", "new@example.com"] {
        assert!(app.mails(address).await[0].text.contains("from old@example.com to new@example.com"));
    }
    assert!(!in_old_mailbox.is_signed_in().await);
    stranger.post("/link", json!({ "token": unused.link_token() })).await.refused("invalid_code");
}

#[tokio::test]
async fn asking_for_a_taken_address_looks_the_same_and_sends_no_code() {
    let app = TestApp::start().await;
    let (person, holder) = (app.person("a@example.com").await, app.person("b@example.com").await);
    assert_eq!(person.browser.post("/account/email/begin", json!({ "email": "B@example.com" })).await.status, 202);
    assert_eq!(app.mails(&holder.email).await.iter().map(Received::code).collect::<Vec<_>>(), [None]);

    let proof = ask_for_code(&app, &person.browser, "c@example.com").await;
    app.account(json!({ "email": "c@example.com" })).await;
    person.browser.post("/account/email/finish", proof).await.refused("email_taken");
}

#[tokio::test]
async fn the_export_has_the_accounts_data_and_no_secret() {
    let app = TestApp::with(&[("identity", "review")]).await;
    let person = app.person("a@example.com").await;
    let identity = json!({ "given_name": "Test", "family_name": "Owner", "birth_date": "1990-01-31" });
    person.browser.put("/account/identity", identity.clone()).await.ok();
    person.browser.patch("/account", json!({ "name": "Owner" })).await.ok();
    let codes = person.browser.recovery_codes().await;

    let reply = person.browser.get("/account/export").await;
    let data = reply.ok();
    assert_eq!(
        json!([data["user"]["name"], data["identity"], data["recovery"]["codes_left"]]),
        json!(["Owner", identity, 10])
    );
    assert_eq!(data["passkeys"].each("id"), [&*person.passkey_id]);
    assert!(data["activity"].each("kind").contains(&json!("passkey.added")));
    assert!(!reply.body.contains(&codes[0]) && !reply.body.contains(&person.browser.session_token()));
}

#[tokio::test]
async fn deleting_the_account_leaves_no_trace_of_its_address() {
    let app = TestApp::start().await;
    let (person, _) = app.high_person("gone@example.com").await;
    let copy = person.browser.copy();
    person.browser.delete("/account").await.ok();
    assert_eq!(app.subjects(&person.email).await, ["Your account was deleted"]);
    assert!(!copy.is_signed_in().await && !app.storage.holds("gone@example.com").await);
    app.browser().sign_in(&person.key).await.refused("unknown_credential");
}

#[tokio::test]
async fn activity_is_paged_and_keeps_operators_details_from_the_owner() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    app.browser().sign_in(&person.key.with_flags(0)).await.refused("verification_failed");
    let first = person.browser.get("/account/activity?limit=5").await.ok();
    assert_eq!(
        first["items"].each("kind"),
        ["refused.sign_in", "session.ended", "session.opened", "passkey.added", "session.opened"]
    );
    assert_eq!(first["items"][0]["details"]["cause"], Value::Null);

    let rest = person.browser.get(&format!("/account/activity?cursor={}", first["next_cursor"].text())).await.ok();
    assert_eq!(rest["items"].each("kind"), ["link.issued", "account.created"]);
    assert_eq!(
        json!([rest["items"][0]["actor"], rest["items"][0]["ip"], rest["next_cursor"]]),
        json!(["administrator", null, null])
    );
}
