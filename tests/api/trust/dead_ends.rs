//! Each refusal of an honest person has a way on that works, or a warning beforehand.

use super::*;

#[tokio::test]
async fn a_password_that_high_protection_refuses_does_not_shut_the_mailbox_too() {
    let app = TestApp::with(&[("email_sign_in", "without-password"), ("identity", "review")]).await;
    let owner = app.password_person("a@example.com").await;
    owner.browser.put("/account/identity", identity()).await.ok();
    owner.browser.put("/account/protection", json!({ "level": "high" })).await.ok();
    assert_eq!(app.by_mailbox(&owner.email).await.get("/recovery").await.ok()["methods"], json!(["identity"]));
}

#[tokio::test]
async fn someone_whose_passkeys_are_their_only_way_in_is_told_so() {
    let app = TestApp::start().await;
    let recoverable = async |person: &Person| person.browser.get("/account/recovery").await.ok()["recoverable"].take();
    for email in ["verifies@example.com", "codes@example.com"] {
        let person = app.person_with(json!({ "email": email }), Key::new()).await;
        assert_eq!(recoverable(&person).await, false);
        match email {
            "codes@example.com" => drop(person.browser.recovery_codes().await),
            _ => drop(app.prove_address(&person.browser, email).await.ok()),
        }
        assert_eq!(recoverable(&person).await, true);
    }
}

#[tokio::test]
async fn a_contact_can_approve_in_the_browser_of_the_person_recovering() {
    for signs_out in [true, false] {
        let app = TestApp::start().await;
        let (owner, _) = app.high_person("a@example.com").await;
        let helpers = [app.enlist(&owner, "b@example.com").await, app.enlist(&owner, "c@example.com").await];
        let browser = app.by_mailbox(&owner.email).await;
        let case = browser.recovery_step("contacts", None).await.ok();
        for helper in &helpers {
            browser.sign_in(&helper.key).await.ok();
            let approve = format!("/account/approvals/{}/approve", case["id"].text());
            browser.post(&approve, json!({ "phrase": case["phrase"] })).await.ok();
        }
        assert!(browser.get("/recover").await.body.contains("Go back to the recovery"));
        let of_helper = browser.copy();
        match signs_out {
            true => browser.delete("/session").await.ok(),
            false => app.sign_in_by_mail(&browser, &owner.email).await.ok(),
        };
        assert!(!of_helper.is_signed_in().await);
        app.advance(HOUR * 48);
        browser.register(&mut Key::new()).await.ok();
    }
}

#[tokio::test]
async fn promoting_someone_without_a_passkey_says_that_they_need_a_link_which_works() {
    let app = TestApp::start().await;
    app.import(&[password_account("a@example.com")]).ok();
    let id = app.browser().with_password("a@example.com", BCRYPT.0).await.ok()["user"]["id"].take();
    let path = format!("/admin/api/users/{}", id.text());
    assert_eq!(app.admin().get(&path).await.ok()["locked_out_if_high"], true);
    assert_eq!(app.admin().patch(&path, json!({ "admin": true })).await.ok()["locked_out"], true);
    assert!(app.mails("a@example.com").await[0].text.contains("Ask the site's administrator for a link"));
    plant(&app.enter(id.text(), "enrol").await).await;
    assert_eq!(app.admin().get(&path).await.ok()["locked_out"], false);
}

#[tokio::test]
async fn the_mailbox_alone_does_not_use_up_the_owners_identity_checks() {
    let app = TestApp::with(&[("identity", "review"), ("identity_max_checks", "1")]).await;
    let (owner, codes) = app.high_person("a@example.com").await;
    owner.browser.put("/account/identity", identity()).await.ok();
    let by_mailbox = async || app.by_mailbox(&owner.email).await.recovery_step("identity", None).await;
    by_mailbox().await.ok();
    assert!(by_mailbox().await.refused("rate_limited").contains("recovery code"));

    let with_code = app.browser();
    with_code.with_recovery_code(&owner.email, &codes[0]).await.ok();
    with_code.recovery_step("identity", None).await.ok();
    app.sign_in_by_mail(&owner.browser, &owner.email).await.ok();
    owner.browser.recovery_step("identity", None).await.ok();

    owner.browser.sign_in(&owner.key).await.ok();
    owner.browser.secure().await.ok();
    by_mailbox().await.ok();
}

#[tokio::test]
async fn an_invited_administrator_who_asks_for_a_code_is_sent_to_their_invitation() {
    let app = TestApp::start().await;
    let invited = app.command().run(&["invite", "new@example.com", "--admin"]).ok();
    app.browser().post("/email/begin", json!({ "email": "new@example.com" })).await.ok();
    let mail = app.mails("new@example.com").await.pop().unwrap();
    assert!(mail.code().is_none() && mail.text.contains("invitation"), "{}", mail.text);
    app.browser().post("/link", json!({ "token": invited.link_token() })).await.ok();
}
