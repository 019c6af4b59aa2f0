//! Rule 4: an address that nobody has proved is nobody's.

use super::*;

#[tokio::test]
async fn an_unproved_address_does_not_pick_the_account_of_an_invitation_or_a_promotion() {
    let app = TestApp::start().await;
    app.import(&[json!({ "email": "boss@example.com", "email_verified": false, "password_hash": BCRYPT.1 })]).ok();
    let squatter = app.browser();
    let id = squatter.with_password("boss@example.com", BCRYPT.0).await.ok()["user"]["id"].take();
    app.command().run(&["invite", "boss@example.com"]).ends(1, id.text());
    squatter.register(&mut Key::new()).await.ok();
    app.command().run(&["invite", "boss@example.com", "--admin"]).ends(1, id.text());
    assert_eq!(squatter.get("/session").await.ok()["user"]["admin"], false);
    app.command().run(&["recover", "boss@example.com"]).ends(0, "has not proved");
    // The way on, for an operator who knows whose account it is.
    app.command().run(&["invite", id.text(), "--admin"]).ends(0, "is now an administrator");
}

#[tokio::test]
async fn a_new_invitation_to_an_unproved_address_leaves_an_earlier_holder_nothing() {
    let app = TestApp::start().await;
    let id = app.account(json!({ "email": "a@example.com" })).await;
    let (earlier, unused) = (app.enter(&id, "enrol").await, app.link(&id, "enrol").await);
    let codes = earlier.recovery_codes().await;
    app.command().run(&["invite", "a@example.com"]).ok();
    assert!(!earlier.is_signed_in().await);
    app.browser().with_recovery_code("a@example.com", &codes[0]).await.refused("invalid_code");
    app.browser().post("/link", json!({ "token": unused })).await.refused("invalid_code");
}

#[tokio::test]
async fn another_spelling_is_a_change_of_address() {
    let app = TestApp::start().await;
    let owner = app.password_person("kim@example.com").await;
    let intruder = app.by_password(&owner.email).await;
    for spelling in ["\u{212a}im@example.com", "Kim@example.com"] {
        intruder.post("/account/email/begin", json!({ "email": spelling })).await.refused("step_up_required");
    }
    assert_eq!(app.prove_address(&intruder, "kim@example.com").await.ok()["email"], "kim@example.com");
    intruder.post("/account/email/begin", json!({ "email": "kim@ex%61mple.com" })).await.ok();
    app.code_mail("kim@example.com").await;
    assert_eq!(app.prove_address(&owner.browser, "Kim@example.com").await.ok()["email"], "Kim@example.com");
    assert!(app.subjects("kim@example.com").await.contains(&"Your email address was changed".into()));
}

#[tokio::test]
async fn mail_goes_to_the_stored_spelling_and_leaves_it_as_it_is() {
    let app = TestApp::start().await;
    app.account(json!({ "email": "kim@example.com" })).await;
    let (browser, spelling) = (app.browser(), "kim@ex%61mple.com");
    browser.post("/email/begin", json!({ "email": spelling })).await.ok();
    let code = app.code_mail("kim@example.com").await.code();
    let user = browser.post("/email/finish", json!({ "email": spelling, "code": code })).await.ok()["user"].take();
    assert_eq!(user["email"], "kim@example.com");

    let owner = app.person("a@example.com").await;
    owner.browser.post("/account/contacts", json!({ "email": spelling })).await.ok();
    assert_eq!(app.subjects("kim@example.com").await, ["Will you be a trusted contact?"]);
}

#[tokio::test]
async fn a_code_that_was_mailed_to_one_spelling_does_not_open_an_account_made_for_another() {
    let app = TestApp::start().await;
    let browser = app.browser();
    browser.post("/email/begin", json!({ "email": "KIM@example.com" })).await.ok();
    let code = app.code_mail("KIM@example.com").await.code();
    app.person("kim@example.com").await;
    browser.post("/email/finish", json!({ "email": "kim@example.com", "code": code })).await.refused("invalid_code");
}

#[tokio::test]
async fn the_owners_first_arrival_withdraws_all_that_an_earlier_holder_left() {
    for by_invitation in [false, true] {
        let app = TestApp::with(&[("identity", "review")]).await;
        let party = Party::new(&app, json!({ "ask_consent": true })).await;
        let id = app.account(json!({ "email": "a@example.com" })).await;
        let (earlier, unused) = (app.enter(&id, "enrol").await, app.link(&id, "recover").await);
        let codes = earlier.recovery_codes().await;
        earlier.put("/account/identity", identity()).await.ok();
        earlier.post("/account/contacts", json!({ "email": "friend@example.com" })).await.ok();
        earlier.put("/account/quorum", json!({ "quorum": 1 })).await.ok();
        earlier.post("/oidc/consent", json!({ "request": party.request(&[]), "allow": true })).await.ok();
        let tokens = party.tokens(&earlier, &[]).await;

        let owner = app.browser();
        if by_invitation {
            let invitation = json!({ "purpose": "enrol", "mail": true });
            let link = app.admin().post(&format!("/admin/api/users/{id}/links"), invitation).await.ok();
            owner.post("/link", json!({ "token": link["token"], "email": "a@example.com" })).await.ok();
        } else {
            app.sign_in_by_mail(&owner, "a@example.com").await.ok();
        }
        assert!(!earlier.is_signed_in().await && !party.refresh(&tokens).await.is_ok());
        app.browser().with_recovery_code("a@example.com", &codes[0]).await.refused("invalid_code");
        app.browser().post("/link", json!({ "token": unused })).await.refused("invalid_code");
        let left = owner.get("/account/export").await.ok();
        let left = json!([left["identity"], left["apps"], left["recovery"]["contacts"], left["recovery"]["quorum"]]);
        assert_eq!(left, json!([null, [], [], 2]));
    }
}

#[tokio::test]
async fn correcting_a_mistyped_invitation_leaves_the_wrong_mailbox_nothing() {
    let app = TestApp::start().await;
    let path = format!("/admin/api/users/{}", app.account(json!({ "email": "wrong@example.com" })).await);
    let link = app.admin().post(&format!("{path}/links"), json!({ "purpose": "enrol", "mail": true })).await.ok();
    let stranger = app.browser();
    stranger.post("/link", json!({ "token": link["token"], "email": "wrong@example.com" })).await.ok();
    let codes = stranger.recovery_codes().await;
    app.admin().patch(&path, json!({ "email": "right@example.com" })).await.ok();
    assert!(!stranger.is_signed_in().await);
    app.by_mailbox("right@example.com").await;
    app.browser().with_recovery_code("right@example.com", &codes[0]).await.refused("invalid_code");
}

#[tokio::test]
async fn a_look_alike_mailbox_cannot_sign_up_for_anothers_address() {
    let app = TestApp::start().await;
    app.browser().post("/email/begin", json!({ "email": "\u{212a}im@example.com" })).await.ok();
    app.code_mail("Kim@example.com").await;
    assert_eq!(app.mails("\u{212a}im@example.com").await.len(), 0);
}

#[tokio::test]
async fn a_scoped_tokens_word_for_an_address_does_not_pick_the_account_of_a_promotion() {
    let app = TestApp::start().await;
    let backend = enrol_token(&app, Value::Null).await;
    let claim = async |email: &str| {
        let user = backend.post("/admin/api/users", json!({ "email": email, "email_verified": true })).await.ok();
        let browser = app.browser();
        browser.post("/link", enrol_link(&backend, &user).await).await.ok();
        browser
    };
    plant(&claim("kept@example.com").await).await;
    app.by_mailbox("kept@example.com").await;
    app.command().run(&["invite", "kept@example.com", "--admin"]).ends(1, "has not proved");

    let codes = claim("invited@example.com").await.recovery_codes().await;
    app.command().run(&["invite", "invited@example.com", "--admin"]).ok();
    app.browser().with_recovery_code("invited@example.com", &codes[0]).await.refused("invalid_code");

    let squatter = claim("mailed@example.com").await;
    app.by_mailbox("mailed@example.com").await;
    assert!(!squatter.is_signed_in().await);
}

#[tokio::test]
async fn proving_the_address_in_the_settings_also_leaves_an_earlier_holder_nothing() {
    let app = TestApp::start().await;
    let id = app.account(json!({ "email": "a@example.com", "name": "Given" })).await;
    let (earlier, owner) = (app.enter(&id, "enrol").await, app.enter(&id, "enrol").await);
    let codes = earlier.recovery_codes().await;
    earlier.patch("/account", json!({ "name": "Planted" })).await.ok();
    assert_eq!(app.prove_address(&owner, "a@example.com").await.ok()["name"], Value::Null);
    assert!(owner.is_signed_in().await && !earlier.is_signed_in().await);
    app.browser().with_recovery_code("a@example.com", &codes[0]).await.refused("invalid_code");

    let id = app.account(json!({ "email": "b@example.com", "name": "Given" })).await;
    assert_eq!(app.prove_address(&app.enter(&id, "enrol").await, "b@example.com").await.ok()["name"], "Given");
}
