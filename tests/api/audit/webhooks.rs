use base64::{Engine, engine::general_purpose::STANDARD};

use crate::support::*;

async fn subscribe(app: &TestApp, events: Value) -> (Remote, Value) {
    let receiver = Remote::start(|_| (204, Value::Null)).await;
    let webhook = app
        .admin()
        .post("/admin/api/webhooks", json!({ "url": format!("{}/hook", receiver.url), "events": events }))
        .await
        .ok();
    (receiver, webhook)
}

fn kinds(calls: &[Call]) -> Vec<String> {
    let mut kinds: Vec<_> =
        calls.iter().map(|call| serde_json::from_str::<Value>(&call.body).unwrap()["type"].text().to_owned()).collect();
    kinds.sort();
    kinds
}

#[tokio::test]
async fn events_reach_the_webhooks_that_want_them_signed_in_the_standard_form() {
    let app = TestApp::start().await;
    let ((all, webhook), (some, _)) =
        (subscribe(&app, Value::Null).await, subscribe(&app, json!(["passkey", "recovery"])).await);
    let person = app.person_with(json!({ "external_id": "1" }), Key::new()).await;
    person.browser.recovery_codes().await;
    person.browser.delete(&person.passkey_path()).await.refused("last_way_in");
    app.run_jobs().await;

    let calls = all.take_calls();
    assert_eq!(
        kinds(&calls),
        [
            "account.created",
            "passkey.added",
            "recovery.codes_replaced",
            "session.ended",
            "session.opened",
            "session.opened"
        ]
    );
    assert_eq!(kinds(&some.take_calls()), ["passkey.added", "recovery.codes_replaced"]);
    let key = STANDARD.decode(webhook["secret"].text().strip_prefix("whsec_").unwrap()).unwrap();
    for call in calls {
        assert!(call.is_signed_with(webhook["secret"].text()));
        assert_eq!(serde_json::from_str::<Value>(&call.body).unwrap()["data"]["user_id"], person.id);
    }
    assert!(!app.storage.holds(key).await && !app.admin().get("/admin/api/webhooks").await.body.contains("secret"));
}

#[tokio::test]
async fn failures_are_retried_under_one_id_and_no_redirect_is_followed() {
    let app = TestApp::start().await;
    let (receiver, _) = subscribe(&app, json!(["account"])).await;
    receiver.fail_with(&[500, 307, 404]);
    app.account(json!({ "external_id": "1" })).await;
    for _ in 0..6 {
        app.run_jobs().await;
        app.advance(MINUTE);
    }
    let calls = receiver.take_calls();
    assert_eq!(calls.len(), 4);
    assert!(
        calls.iter().all(|call| call.path == "/hook" && call.header("webhook-id") == calls[0].header("webhook-id"))
    );
    assert_ne!(calls[0].header("webhook-timestamp"), calls[3].header("webhook-timestamp"));
}

#[tokio::test]
async fn a_message_that_was_given_up_is_listed_and_can_be_retried() {
    let (app, outbox) = (TestApp::start().await, "/admin/api/outbox");
    let ((receiver, webhook), admin) = (subscribe(&app, json!(["account"])).await, app.admin());
    receiver.fail_with(&[503, 503]);
    app.account(json!({ "external_id": "1" })).await;
    app.run_jobs().await;
    assert!(admin.get(outbox).await.ok()["items"][0]["last_error"].text().contains("503"));
    app.advance(DAY * 4);
    app.run_jobs().await;
    let failed = admin.get(outbox).await.ok()["items"][0].take();
    assert_eq!(
        json!([failed["topic"], failed["due_at"], failed["webhook_id"]]),
        json!(["account.created", null, webhook["id"]])
    );

    for left in [1, 0] {
        admin.post(&format!("{outbox}/{}/retry", failed["id"]), json!({})).await.ok();
        app.run_jobs().await;
        assert_eq!(admin.get(outbox).await.ok()["items"].list().len(), left);
    }
    app.account(json!({ "external_id": "2" })).await;
    admin.delete(&format!("/admin/api/webhooks/{}", webhook["id"].text())).await.ok();
    assert_eq!(app.storage.count("outbox").await, 0);
}

#[tokio::test]
async fn a_webhook_needs_a_web_address_and_known_events() {
    let app = TestApp::start().await;
    let url = "http://127.0.0.1:1/hook";
    for body in [
        json!({ "url": "file:///tmp/x" }),
        json!({ "url": "hook" }),
        json!({ "url": url, "events": [] }),
        json!({ "url": url, "events": ["x"] }),
    ] {
        app.admin().post("/admin/api/webhooks", body).await.refused("invalid_request");
    }
}

#[tokio::test]
async fn a_receiver_that_answers_410_is_switched_off_until_it_is_switched_on() {
    let app = TestApp::start().await;
    let ((receiver, webhook), admin) = (subscribe(&app, json!(["account"])).await, app.admin());
    receiver.fail_with(&[410]);
    for id in ["1", "2"] {
        app.account(json!({ "external_id": id })).await;
        app.run_jobs().await;
        app.advance(MINUTE);
    }
    assert_eq!((receiver.take_calls().len(), app.audited("server.webhook_disabled").await.len()), (1, 1));
    assert!(admin.get("/admin/api/webhooks").await.ok()["items"][0]["disabled_at"].is_string());
    assert!(app.command().run(&["doctor", "--offline"]).stdout.contains("410"));

    admin.post(&format!("/admin/api/webhooks/{}/enable", webhook["id"].text()), json!({})).await.ok();
    app.run_jobs().await;
    assert_eq!(receiver.take_calls().len(), 1, "the refused event is sent again, and the one in between is not");
}

#[tokio::test]
async fn retry_after_holds_back_every_message_of_that_receiver() {
    let longest = HOUR * documented_limit("Pause that a webhook")[0];
    for (form, wait) in [("seconds", MINUTE * 10), ("date", MINUTE * 10), ("too long", longest)] {
        let app = TestApp::start().await;
        let (receiver, _) = subscribe(&app, json!(["account"])).await;
        receiver.ask_to_retry_after(&match form {
            "seconds" => "600".into(),
            "date" => httpdate::fmt_http_date(std::time::UNIX_EPOCH + SECOND * app.seconds() as u32 + wait),
            _ => u64::MAX.to_string(),
        });
        receiver.fail_with(&[429]);
        for (id, pause, calls) in [("1", SECOND, 1), ("2", wait - SECOND * 10, 0), ("3", SECOND * 20, 3)] {
            app.advance(pause);
            app.account(json!({ "external_id": id })).await;
            app.run_jobs().await;
            assert_eq!(receiver.take_calls().len(), calls, "{form}");
        }
    }
}
