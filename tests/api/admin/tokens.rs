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
