use crate::support::*;

#[tokio::test]
async fn a_named_token_acts_under_its_name_until_it_is_revoked() {
    let app = TestApp::start().await;
    let created = app.admin().post("/admin/api/tokens", json!({ "name": "billing" })).await.ok();
    let client = app.browser().bearer(created["token"].text());
    client.post("/admin/api/users", json!({ "external_id": "1" })).await.ok();
    assert_eq!(
        app.storage.query("SELECT actor FROM audit_events WHERE kind = 'account.created'").await,
        [["token billing"]]
    );
    client.get("/session").await.refused("unauthenticated");

    let listed = client.get("/admin/api/tokens").await.ok()["items"][0].take();
    assert!(
        listed["last_used_at"].is_string()
            && listed["token"].is_null()
            && !app.storage.holds(created["token"].text()).await
    );
    app.admin().delete(&format!("/admin/api/tokens/{}", created["id"].text())).await.ok();
    client.get("/admin/api/users").await.refused("unauthenticated");
}

#[tokio::test]
async fn a_rotation_keeps_live_tokens_and_a_retired_key_goes_after_a_month() {
    let app = TestApp::start().await;
    let (person, admin) = (app.person("a@example.com").await, app.admin());
    let published = async || admin.get("/.well-known/jwks.json").await.ok()["keys"].list().len();
    let token = person.browser.step_up(&person.key).await.ok()["token"].take();
    assert_eq!(published().await, 4);
    admin.post("/admin/api/keys/rotate", json!({})).await.ok();
    admin.post("/admin/api/step-up/redeem", json!({ "token": token })).await.ok();
    assert_eq!(published().await, 6);
    app.advance(DAY * 30);
    assert_eq!(published().await, 4);
}

async fn token(app: &TestApp, by: &Client, fields: Value) -> (Client, Value) {
    let made = by.post("/admin/api/tokens", fields).await.ok();
    (Client::new(app.router()).bearer(made["token"].text()), made)
}

fn in_hours(app: &TestApp, hours: i64) -> String {
    jiff::Timestamp::from_second(app.seconds() as i64 + hours * 3600).unwrap().to_string()
}

#[tokio::test]
async fn an_enrol_token_serves_an_add_on_and_never_reaches_an_administrator() {
    let app = TestApp::start().await;
    let (backend, made) = token(&app, &app.admin(), json!({ "name": "shop", "scopes": ["enrol"] })).await;
    let user = backend.post("/admin/api/users", json!({ "external_id": "1" })).await.ok();
    let links = format!("/admin/api/users/{}/links", user["id"].text());
    let link = backend.post(&links, json!({ "purpose": "enrol" })).await.ok();
    app.browser().post("/link", json!({ "token": link["token"] })).await.ok();
    backend.post(&links, json!({ "purpose": "recover" })).await.refused("forbidden");

    let admin = app.account(json!({ "external_id": "2", "admin": true, "protection": "standard" })).await;
    backend.post("/admin/api/users", json!({ "external_id": "3", "admin": true })).await.refused("forbidden");
    backend.post("/admin/api/users", json!({ "external_id": "2" })).await.refused("forbidden");
    backend.get(&format!("/admin/api/users/{admin}")).await.refused("forbidden");
    backend.post(&format!("/admin/api/users/{admin}/links"), json!({ "purpose": "enrol" })).await.refused("forbidden");
    assert_eq!(backend.get("/admin/api/users").await.ok()["items"].each("external_id"), ["1"]);

    let unused = backend.post(&links, json!({ "purpose": "enrol" })).await.ok();
    app.admin().delete(&format!("/admin/api/tokens/{}", made["id"].text())).await.ok();
    app.browser().post("/link", json!({ "token": unused["token"] })).await.refused("invalid_code");
}

#[tokio::test]
async fn a_read_token_is_not_shown_what_a_webhooks_address_may_hide() {
    let app = TestApp::start().await;
    app.admin().post("/admin/api/webhooks", json!({ "url": "http://127.0.0.1:9/hook?key=1" })).await.ok();
    let (reader, _) = token(&app, &app.admin(), json!({ "name": "reader", "scopes": ["read"] })).await;
    assert_eq!(reader.get("/admin/api/webhooks").await.ok()["items"].each("url"), ["http://127.0.0.1:9"]);
}

#[tokio::test]
async fn a_token_expires_and_makes_none_that_outlives_it() {
    let app = TestApp::start().await;
    let (parent, _) = token(&app, &app.admin(), json!({ "name": "a", "expires_at": in_hours(&app, 2) })).await;
    let (child, _) = token(&app, &parent, json!({ "name": "b" })).await;
    for wrong in [
        json!({ "name": "c", "expires_at": in_hours(&app, 3) }),
        json!({ "name": "c", "expires_at": in_hours(&app, -1) }),
        json!({ "name": "c", "expires_at": "soon" }),
        json!({ "name": "c", "scopes": [] }),
        json!({ "name": "c", "scopes": ["everything"] }),
    ] {
        parent.post("/admin/api/tokens", wrong).await.refused("invalid_request");
    }
    child.get("/metrics").await.ok();
    app.advance(HOUR * 2);
    for expired in [parent, child] {
        assert!(expired.get("/metrics").await.refused("unauthenticated").contains("expired"));
    }
}

#[tokio::test]
async fn a_token_is_listed_with_its_maker_and_stops_for_good_when_they_are_deleted() {
    let app = TestApp::start().await;
    let (maker, _) = (app.administrator("a@example.com").await, app.administrator("b@example.com").await);
    let (client, made) = token(&app, &maker.browser, json!({ "name": "a", "scopes": ["read", "enrol", "read"] })).await;
    let facts = json!([made["maker"], made["maker_id"], made["scopes"], made["suspended"]]);
    assert_eq!(facts, json!([maker.email, maker.id, ["enrol", "read"], false]));
    assert_eq!(client.get(&maker.admin_path("")).await.ok()["tokens"].each("name"), ["a"]);
    maker.browser.delete("/account").await.ok();
    client.get("/metrics").await.refused("unauthenticated");
    assert_eq!(app.admin().get("/admin/api/tokens").await.ok()["items"].each("suspended"), [true]);
}

#[tokio::test]
async fn no_cursor_names_an_administrator_to_an_enrol_token() {
    let app = TestApp::start().await;
    for email in ["a1@example.com", "a2@example.com"] {
        app.account(json!({ "email": email, "admin": true })).await;
    }
    let (backend, _) = token(&app, &app.admin(), json!({ "name": "shop", "scopes": ["enrol"] })).await;
    for query in ["limit=1", "limit=1&q=a"] {
        let page = backend.get(&format!("/admin/api/users?{query}")).await.ok();
        assert_eq!(page, json!({ "items": [], "next_cursor": null }));
    }
}
