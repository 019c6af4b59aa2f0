use crate::support::*;

async fn setup_token(app: &TestApp) -> String {
    app.keyturn.setup_link().await.unwrap().unwrap().split_once("token=").unwrap().1.to_owned()
}

#[tokio::test]
async fn the_setup_link_makes_one_administrator() {
    let app = TestApp::start().await;
    let tokens = join_all((0..5).map(|_| setup_token(&app))).await;
    let browser = app.browser();
    let use_link =
        |(number, token)| browser.post("/link", json!({ "token": token, "email": format!("{number}@example.com") }));
    assert_eq!(successes(&join_all(tokens.iter().enumerate().map(use_link)).await), 1);

    let user = browser.get("/session").await.ok()["user"].take();
    assert_eq!(json!([user["admin"], user["protection"], user["email_verified"]]), json!([true, "high", false]));
    assert_eq!(browser.register(&mut Key::new()).await.ok()["passkey"]["trusted"], true);
    assert!(app.keyturn.setup_link().await.unwrap().is_none());
}

#[tokio::test]
async fn the_setup_link_does_not_take_over_an_account_and_a_refusal_leaves_it_usable() {
    let app = TestApp::start().await;
    let (token, person) = (setup_token(&app).await, app.person("a@example.com").await);
    app.browser().post("/link", json!({ "token": token, "email": person.email })).await.refused("email_taken");
    assert_eq!(app.browser().post("/link", json!({ "token": token })).await.ok()["user"]["admin"], true);
}

#[tokio::test]
async fn looking_at_a_link_spends_nothing_and_it_is_stored_as_a_hash() {
    let app = TestApp::start().await;
    let token = app.link(&app.account(json!({ "external_id": "1" })).await, "enrol").await;
    let (browser, path) = (app.browser(), format!("/link?token={}", token.text()));
    for method in ["GET", "HEAD", "GET"] {
        let page = browser.send(method, &path, "").await;
        assert_eq!(
            (page.status, page.header("set-cookie"), page.header("referrer-policy")),
            (200, "".into(), "same-origin".into())
        );
    }
    assert!(!app.storage.holds(token.text()).await && !app.storage.holds(unb64(token.text())).await);
    assert_eq!(browser.post("/link", json!({ "token": token })).await.ok()["session"]["method"], "link");
    assert!(browser.get(&path).await.body.contains("This link no longer works"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_works_once_and_not_after_its_hour() {
    let app = TestApp::start().await;
    let (id, browser) = (app.account(json!({ "external_id": "1" })).await, app.browser());
    let (raced, late) = (app.link(&id, "enrol").await, app.link(&id, "recover").await);
    assert_eq!(successes(&join_all((0..50).map(|_| browser.post("/link", json!({ "token": raced })))).await), 1);
    app.advance(HOUR);
    for token in [late, raced, json!("nonsense")] {
        browser.post("/link", json!({ "token": token })).await.refused("invalid_code");
    }
}

#[tokio::test]
async fn a_recover_link_is_fresh_proof_and_an_enrol_link_is_not() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    for (purpose, trusted) in [("enrol", false), ("recover", true)] {
        let browser = app.enter(&person.id, purpose).await;
        assert_eq!(browser.register(&mut Key::new()).await.ok()["passkey"]["trusted"], trusted);
        assert_eq!(browser.delete(&person.passkey_path()).await.is_ok(), trusted);
    }
    assert!(app.subjects(&person.email).await.contains(&"A recovery link was used".into()));
}

#[tokio::test]
async fn only_a_recover_link_opens_a_high_account_that_has_a_passkey() {
    let app = TestApp::start().await;
    let id = app.account(json!({ "email": "a@example.com", "admin": true })).await;
    let spare = app.link(&id, "enrol").await;
    app.enter(&id, "enrol").await.register(&mut Key::new()).await.ok();

    app.browser().post("/link", json!({ "token": spare })).await.refused("forbidden");
    app.admin().post(&format!("/admin/api/users/{id}/links"), json!({ "purpose": "enrol" })).await.refused("forbidden");
    assert_eq!(app.enter(&id, "recover").await.get("/session").await.ok()["session"]["scope"], "full");
}

#[tokio::test]
async fn a_mailed_invitation_needs_the_address_typed_and_proves_it() {
    let app = TestApp::with(&[("signup", "invite")]).await;
    let path = format!("/admin/api/users/{}/links", app.account(json!({ "email": "a@example.com" })).await);
    app.admin().post(&path, json!({ "purpose": "enrol", "mail": true })).await.ok();
    let token = app.mails("a@example.com").await[0].link_token();

    app.advance(DAY * 6);
    app.browser().post("/link", json!({ "token": token })).await.refused("email_required");
    let answer = app.browser().post("/link", json!({ "token": token, "email": "A@example.com" })).await.ok();
    assert_eq!((&answer["user"]["email_verified"], &answer["suggest_passkey"]), (&json!(true), &json!(true)));
}

#[tokio::test]
async fn no_link_is_mailed_to_the_unverified_address_of_a_claimed_account() {
    let app = TestApp::start().await;
    let person = app.person_with(json!({ "email": "a@example.com" }), Key::new()).await;
    app.admin()
        .post(&person.admin_path("/links"), json!({ "purpose": "recover", "mail": true }))
        .await
        .refused("conflict");
}
