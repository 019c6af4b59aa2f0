use crate::support::*;

#[tokio::test]
async fn metrics_count_outcomes_and_hold_nothing_personal() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    app.account(json!({ "external_id": "1" })).await;
    app.browser().sign_in(&Key::new()).await.refused("unknown_credential");
    app.browser().get("/a@example.com").await.refused("not_found");
    person.browser.patch(&person.passkey_path(), json!({ "name": "x" })).await.ok();
    person.browser.recovery_codes().await;

    app.browser().get("/metrics").await.refused("unauthenticated");
    let text = app.admin().get("/metrics").await.body;
    let expected = [
        r#"keyturn_ceremonies_total{ceremony="passkey_sign_in",outcome="ok"} 1"#,
        r#"keyturn_ceremonies_total{ceremony="passkey_sign_in",outcome="unknown_credential"} 1"#,
        r#"keyturn_request_duration_seconds_count{route="/account/passkeys/{id}"} 1"#,
        r#"keyturn_outbox_messages{channel="mail",state="waiting"} 1"#,
        "keyturn_adoption_ratio 0.5",
    ];
    for line in expected {
        assert!(text.lines().any(|found| found == line), "{line} in {text}");
    }
    assert!(!text.contains("example.com") && !text.contains(&person.passkey_id) && !text.contains("192.0.2"));
}

#[tokio::test]
async fn readiness_follows_the_database_and_health_does_not() {
    let app = TestApp::start().await;
    app.storage.query("ALTER TABLE state RENAME TO away").await;
    app.browser().get("/readyz").await.refused("unavailable");
    app.browser().get("/healthz").await.ok();
    app.storage.query("ALTER TABLE away RENAME TO state").await;
    app.browser().get("/readyz").await.ok();
}
