use crate::support::*;

async fn administrator(app: &TestApp, email: &str) -> Person {
    app.person_with(json!({ "email": email, "admin": true }), Key::new()).await
}

#[tokio::test(flavor = "multi_thread")]
async fn the_same_external_id_gives_the_same_user() {
    let app = TestApp::start().await;
    let ids = join_all((0..10).map(|_| app.account(json!({ "external_id": "42", "email": "a@example.com" })))).await;
    assert!(ids.iter().all(|id| *id == ids[0]));
    let again = app.admin().post("/admin/api/users", json!({ "external_id": "42", "name": "Other" })).await.ok();
    assert_eq!(json!([again["id"], again["name"], again["email_verified"]]), json!([ids[0], null, false]));
    app.admin()
        .post("/admin/api/users", json!({ "external_id": "43", "email": "a@example.com" }))
        .await
        .refused("email_taken");
    for fields in [json!({}), json!({ "email": "x" }), json!({ "external_id": "1", "groups": ["a,b"] })] {
        app.admin().post("/admin/api/users", fields).await.refused("invalid_request");
    }
}

#[tokio::test]
async fn an_administrators_session_reads_freely_and_changes_only_with_fresh_proof() {
    let app = TestApp::start().await;
    let (admin, person) = (administrator(&app, "admin@example.com").await, app.person("a@example.com").await);
    person.browser.get("/admin/api/users").await.refused("forbidden");
    app.browser().bearer(&"x".repeat(41)).get("/admin/api/users").await.refused("unauthenticated");

    app.advance(HOUR);
    assert_eq!(admin.browser.get(&person.admin_path("")).await.ok()["passkeys"].each("id"), [&*person.passkey_id]);
    admin.browser.patch(&person.admin_path(""), json!({ "groups": ["staff"] })).await.refused("step_up_required");
    admin.browser.step_up(&admin.key).await.ok();
    admin.browser.patch(&person.admin_path(""), json!({ "groups": ["staff"] })).await.ok();
    assert_eq!(
        app.storage.query("SELECT actor FROM audit_events WHERE kind = 'account.updated'").await,
        [["admin admin@example.com"]]
    );
}

#[tokio::test]
async fn without_a_configured_token_no_bearer_is_an_administrator() {
    let app = TestApp::with(&[("admin_token", "")]).await;
    for token in ["", ADMIN_TOKEN] {
        app.browser().bearer(token).get("/admin/api/users").await.refused("unauthenticated");
    }
}

#[tokio::test]
async fn disabling_shuts_every_door_and_enabling_revives_no_session() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let (codes, link) = (person.browser.recovery_codes().await, app.link(&person.id, "recover").await);
    app.mails(&person.email).await;
    app.admin().patch(&person.admin_path(""), json!({ "disabled": true })).await.ok();

    app.browser().post("/link", json!({ "token": link })).await.refused("invalid_code");
    app.browser().with_recovery_code(&person.email, &codes[0]).await.refused("account_disabled");
    app.browser().post("/email/begin", json!({ "email": person.email })).await.ok();
    assert!(app.mails(&person.email).await.is_empty());
    app.admin().patch(&person.admin_path(""), json!({ "disabled": false })).await.ok();
    assert!(!person.browser.is_signed_in().await);
    app.browser().with_recovery_code(&person.email, &codes[0]).await.ok();
}

#[tokio::test]
async fn promotion_does_not_reach_a_session_that_only_had_the_mailbox() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let intruder = app.by_mailbox(&person.email).await;
    assert_eq!(app.admin().patch(&person.admin_path(""), json!({ "admin": true })).await.ok()["protection"], "high");
    assert!(!intruder.is_signed_in().await);
    person.browser.get("/admin/api/users").await.ok();
}

#[tokio::test(flavor = "multi_thread")]
async fn the_last_administrator_cannot_be_removed() {
    let app = TestApp::start().await;
    let (first, second, token) =
        (administrator(&app, "a@example.com").await, administrator(&app, "b@example.com").await, app.admin());
    let paths = [first.admin_path(""), second.admin_path("")];
    let replies = join_all(paths.iter().map(|path| token.patch(path, json!({ "admin": false })))).await;
    assert_eq!(successes(&replies), 1);

    let last = if replies[0].is_ok() { second } else { first };
    token.patch(&last.admin_path(""), json!({ "disabled": true })).await.refused("conflict");
    token.delete(&last.admin_path("")).await.refused("conflict");
    last.browser.delete("/account").await.refused("conflict");
}

#[tokio::test]
async fn users_are_listed_and_searched_by_cursor() {
    let (app, emails) =
        (TestApp::start().await, ["b2@example.com", "B1@example.com", "c@example.com", "b3@example.com"]);
    let admin = app.admin();
    let external = app.account(json!({ "external_id": "b" })).await;
    for email in emails {
        app.account(json!({ "email": email })).await;
    }
    let walk = async |query: &str| {
        let (mut emails, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(at) = cursor {
            let at = serde_urlencoded::to_string([("cursor", at)]).unwrap();
            let page = admin.get(&format!("/admin/api/users?limit=1&{at}&q={query}")).await.ok();
            emails.extend(page["items"].each("email"));
            cursor = page["next_cursor"].as_str().map(str::to_owned);
        }
        json!(emails)
    };
    assert_eq!(walk("").await, json!([emails[3], emails[2], emails[1], emails[0], null]));
    assert_eq!(walk("b").await, json!([null, "B1@example.com", "b2@example.com", "b3@example.com"]));
    assert_eq!((walk(&external).await, walk("%25").await), (json!([null]), json!([])));
    admin.get("/admin/api/users?cursor=x").await.refused("invalid_request");
}

#[tokio::test]
async fn an_administrator_can_take_away_a_last_passkey_and_end_sessions() {
    let app = TestApp::start().await;
    let (person, _) = app.high_person("a@example.com").await;
    app.admin().delete(&person.admin_path("/sessions")).await.ok();
    assert!(!person.browser.is_signed_in().await);
    app.admin().delete(&person.admin_path(&format!("/passkeys/{}", person.passkey_id))).await.ok();
    app.browser().sign_in(&person.key).await.refused("unknown_credential");
}
