use crate::support::*;

async fn kinds(app: &TestApp, query: &str) -> Vec<Value> {
    app.admin().get(&format!("/admin/api/audit?{query}")).await.ok()["items"].each("kind")
}

#[tokio::test]
async fn the_trail_is_filtered_by_kind_family_user_and_time() {
    let app = TestApp::start().await;
    let (first, second) = (app.person("a@example.com").await, app.person("b@example.com").await);
    app.advance(HOUR);
    second.browser.delete("/account").await.refused("step_up_required");
    app.browser().sign_in(&first.key.with_flags(0)).await.refused("verification_failed");
    let at = app.admin().get("/admin/api/audit?kind=refused.request").await.ok()["items"][0]["at"].take();

    assert_eq!(kinds(&app, "kind=refused").await, ["refused.sign_in", "refused.request"]);
    assert_eq!(kinds(&app, "kind=refused&limit=1").await, ["refused.sign_in"]);
    assert_eq!(kinds(&app, &format!("kind=refused&user_id={}", second.id)).await, ["refused.request"]);
    assert_eq!(kinds(&app, &format!("since={}", at.text())).await.len(), 2);
    assert_eq!(kinds(&app, &format!("until={}", at.text())).await.len(), 12);
    assert_eq!(kinds(&app, "since=-009000-01-01T00:00:00Z&until=9999-01-01T00:00:00Z").await.len(), 14);
    for query in ["kind=x'--", "since=yesterday", "user_id=1"] {
        app.admin().get(&format!("/admin/api/audit/export?{query}")).await.refused("invalid_request");
    }
}

#[tokio::test]
async fn an_export_holds_every_page_and_quotes_what_people_wrote() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    let (person, admin) = (app.person("a@example.com").await, app.admin());
    let (path, name) = (person.passkey_path(), json!({ "name": "a\",b;=1+1" }));
    for _ in 0..11 {
        assert_eq!(successes(&join_all((0..50).map(|_| person.browser.patch(&path, name.clone()))).await), 50);
    }
    let lines = admin.get("/admin/api/audit/export?kind=passkey").await.body;
    let events: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((events.len(), &events[0]["details"]["name"]), (551, &name["name"]));

    let csv = admin.get("/admin/api/audit/export?format=csv&kind=passkey.renamed").await.body;
    assert_eq!(csv.lines().count(), 551);
    assert!(csv.starts_with("id,at,kind,") && csv.contains(r#"""name"":""a\"",b;'=1+1"""#), "{}", &csv[..400]);
}

#[tokio::test]
async fn old_events_and_expired_rows_are_swept_and_live_ones_kept() {
    let app = TestApp::with(&[("audit_retention", "40d"), ("rate_limits", "off")]).await;
    let person = app.person("a@example.com").await;
    let (stranger, addresses) =
        (app.browser(), (0..250).map(|number| format!("{number}@example.com")).collect::<Vec<_>>());
    join_all(addresses.iter().map(|email| stranger.with_recovery_code(email, "wrong"))).await;
    stranger.begin("login", json!({})).await;
    app.link(&person.id, "enrol").await;
    app.advance(DAY * 39);
    person.browser.sign_in(&person.key).await.ok();
    app.run_jobs().await;
    let counts =
        async || join_all(["budgets", "links", "sessions", "audit_events"].map(|table| app.storage.count(table))).await;
    assert_eq!(counts().await, [0, 0, 1, 258]);
    app.advance(DAY * 2);
    app.run_jobs().await;
    assert_eq!(counts().await, [0, 0, 1, 1]);
    if app.storage.postgres_url.is_some() {
        assert_eq!(app.storage.count("challenges").await, 0);
    }
}
