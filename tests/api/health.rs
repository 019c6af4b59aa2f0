use crate::support::*;

const CHROME: &str = "Windows Chrome/150 Safari/537";

async fn report(browser: &Client, options: &Value, outcome: &str, more: Value) -> Reply {
    let mut body = json!({ "report": options["report"], "outcome": outcome, "milliseconds": 1500 });
    body.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    browser.post("/webauthn/outcome", body).await
}

async fn health(app: &TestApp) -> Value {
    app.admin().get("/admin/api/passkey-health").await.ok()
}

#[tokio::test]
async fn a_challenge_counts_once_under_closed_names_and_holds_nothing_of_the_person() {
    let app = TestApp::start().await;
    let google = Key { aaguid: *uuid::uuid!("ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4").as_bytes(), ..Key::new() };
    let owner = app.person_with(json!({ "email": "a@example.com" }), google).await;
    let browser = app.browser().header("user-agent", &format!("{CHROME} a@example.com"));
    let options = browser.begin("login", json!({})).await;
    browser.finish("login", owner.key.get(&options)).await.ok();
    report(&browser, &options, "my name is Ada", json!({})).await.refused("invalid_request");
    report(&browser, &json!({ "report": options["challenge"] }), "ok", json!({})).await.refused("challenge_expired");
    for outcome in ["ok", "cancelled", "network"] {
        report(&browser, &options, outcome, json!({ "credential_id": b64(&owner.key.id) })).await.ok();
        if outcome != "ok" {
            app.run_jobs().await;
        }
    }
    let expected = json!({ "ceremony": "sign_in", "browser": "Chrome", "system": "Windows", "provider": "Google Password Manager",
        "outcome": "ok", "count": 1, "milliseconds": 1500 });
    assert_eq!(health(&app).await["counts"], json!([expected]));
    let line = r#"keyturn_passkey_outcomes_total{ceremony="sign_in",browser="Chrome",system="Windows",provider="Google Password Manager",outcome="ok"} 1"#;
    assert!(app.admin().get("/metrics").await.body.contains(line));

    app.advance(DAY * documented_limit("Counts of passkey health")[0]);
    report(&browser, &options, "ok", json!({})).await.refused("challenge_expired");
    app.run_jobs().await;
    assert_eq!(app.storage.count("passkey_health").await, 0);
}

#[tokio::test]
async fn a_combination_stands_out_only_with_enough_cases_and_an_untaken_offer_is_no_failure() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    let traffic = async |agent: &str, outcome: &str, count, quiet: bool| {
        let browser = app.browser().header("user-agent", agent);
        for _ in 0..count {
            report(&browser, &browser.begin("login", json!({})).await, outcome, json!({ "quiet": quiet })).await.ok();
        }
    };
    let standing_out = async || {
        let all = health(&app).await["combinations"].take();
        json!(all.list().iter().filter(|one| one["stands_out"] == true).collect::<Vec<_>>()).each("browser")
    };
    traffic(CHROME, "ok", 60, false).await;
    traffic(CHROME, "cancelled", 5, false).await;
    traffic("iPhone Safari/1", "cancelled", 40, true).await;
    traffic("Android Firefox/1", "browser_error", 29, false).await;
    assert_eq!(standing_out().await, [""; 0]);
    traffic("Android Firefox/1", "ok", 1, false).await;
    assert_eq!(standing_out().await, ["Firefox"]);
    assert_eq!(health(&app).await["combinations"].each("failures"), [5, 29]);
}

#[tokio::test]
async fn the_way_from_offer_to_sign_in_and_fallbacks_are_counted() {
    let app = TestApp::start().await;
    let (browser, mut key) = (app.by_mailbox("a@example.com").await, Key::new());
    browser.post("/account/passkey-prompt", json!({ "outcome": "shown" })).await.ok();
    browser.register(&mut key).await.ok();
    browser.post("/account/passkey-prompt", json!({ "outcome": "accepted" })).await.ok();
    for _ in 0..2 {
        let options = browser.begin("login", json!({})).await;
        browser.finish("login", key.get(&options)).await.ok();
        report(&browser, &options, "ok", json!({ "credential_id": b64(&key.id) })).await.ok();
    }
    app.by_mailbox("a@example.com").await;
    let figures = health(&app).await;
    assert_eq!(figures["offers"], json!({ "shown": 1, "accepted": 1, "signed_in": 1 }));
    assert_eq!(figures["sign_ins"], json!({ "passkey": 2, "email": 1 }));
}

#[tokio::test]
async fn switched_off_it_asks_for_no_report_and_takes_none() {
    let mut app = TestApp::start().await;
    let earlier = app.browser().begin("login", json!({})).await;
    app.restart(&[("passkey_health", "off")]).await.unwrap();
    assert!(app.browser().begin("login", json!({})).await.get("report").is_none());
    report(&app.browser(), &earlier, "ok", json!({})).await.refused("switched_off");
    assert_eq!(health(&app).await["enabled"], false);
}
