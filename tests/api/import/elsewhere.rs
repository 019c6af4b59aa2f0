use crate::support::*;

const SECRET: &str = "whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5";

async fn start(answer: fn(bool) -> (u16, Value)) -> (TestApp, Remote) {
    let old =
        Remote::start(move |call| answer(serde_json::from_str::<Value>(&call.body).unwrap()["password"] == PASSWORD))
            .await;
    let app = TestApp::with(&[("password_check_url", &old.url), ("password_check_secret", SECRET)]).await;
    let rows = [
        json!({ "external_id": "1", "email": "a@example.com", "username": "ada" }),
        json!({ "external_id": "2", "email": "high@example.com", "protection": "high" }),
        json!({ "external_id": "3", "email": "totp@example.com", "totp": TOTP_SECRET }),
        password_account("hash@example.com"),
    ];
    app.import_with(&["--passwords-elsewhere"], &rows).ends(0, "4 passwords");
    (app, old)
}

fn truly(matches: bool) -> (u16, Value) {
    (200, json!({ "match": matches }))
}

#[tokio::test]
async fn the_old_system_is_asked_until_a_password_is_right_and_never_again() {
    let (app, old) = start(truly).await;
    for email in ["nobody@example.com", "high@example.com", "hash@example.com"] {
        app.browser().with_password(email, PASSWORD).await.refused("invalid_credentials");
    }
    assert!(old.take_calls().is_empty());
    app.browser().with_username("ada", "elsewhere").await.refused("invalid_credentials");
    let browser = app.by_password("a@example.com").await;
    let calls = old.take_calls();
    assert!(calls.len() == 2 && calls.iter().all(|call| call.is_signed_with(SECRET)));
    let sent = json!({ "external_id": "1", "email": "a@example.com", "username": "ada", "password": PASSWORD });
    assert_eq!(serde_json::from_str::<Value>(&calls[1].body).unwrap(), sent);

    app.import_with(&["--passwords-elsewhere", "--update"], &[json!({ "external_id": "1", "email": "a@example.com" })])
        .ok();
    app.by_password("a@example.com").await;
    app.browser().with_password("a@example.com", "wrong").await.refused("invalid_credentials");
    assert!(old.take_calls().is_empty() && browser.is_signed_in().await && !app.storage.holds(PASSWORD).await);

    app.browser().with_password("totp@example.com", PASSWORD).await.refused("totp_required");
    let body = json!({ "email": "totp@example.com", "password": PASSWORD, "totp": app.next_totp() });
    app.browser().post("/password/login", body).await.ok();
    assert_eq!(old.take_calls().len(), 1);
}

#[tokio::test]
async fn anything_but_an_answer_is_an_outage_and_costs_no_guess() {
    let answers: [fn(bool) -> (u16, Value); 5] = [
        |_| (201, json!({ "match": true })),
        |_| (307, json!({ "match": true })),
        |_| (200, json!({ "match": "true" })),
        |_| (200, json!([true])),
        |_| (200, json!({ "match": true, "more": "x".repeat(20_000) })),
    ];
    for answer in answers {
        start(answer).await.0.browser().with_password("a@example.com", PASSWORD).await.refused("unavailable");
    }
    let (mut app, old) = start(truly).await;
    old.fail_with(&[500; 12]);
    for _ in 0..12 {
        app.browser().with_password("a@example.com", PASSWORD).await.refused("unavailable");
    }
    app.by_password("a@example.com").await;
    app.restart(&[("password_check_url", ""), ("password_check_secret", "")]).await.unwrap();
    app.browser().with_password("totp@example.com", PASSWORD).await.refused("unavailable");
    assert!(app.command().run(&["doctor", "--offline"]).stdout.contains("KEYTURN_PASSWORD_CHECK_URL"));
}

#[tokio::test]
async fn the_budgets_hold_before_the_old_system_is_asked_even_where_it_fails_at_wrong_passwords() {
    let fails_when_wrong: fn(bool) -> (u16, Value) = |matches| if matches { truly(true) } else { (401, Value::Null) };
    for (answer, most) in
        [(truly as fn(bool) -> _, 10), (fails_when_wrong, documented_limit("Password checks that the old")[0])]
    {
        let (app, old) = start(answer).await;
        for _ in 0..most + 2 {
            app.browser().with_password("a@example.com", "wrong").await;
        }
        assert!(!app.browser().with_password("a@example.com", PASSWORD).await.is_ok());
        assert_eq!(old.take_calls().len(), most as usize);
    }
}

#[tokio::test]
async fn half_of_the_settings_or_plain_http_is_refused() {
    let url = ("password_check_url", "https://old.example.com/check");
    for settings in [
        &[url][..],
        &[url, ("password_check_secret", "short")],
        &[(url.0, "http://old.example.com"), ("password_check_secret", SECRET)],
    ] {
        let error = TestApp::on(Storage::sqlite(), settings).await.err().unwrap().to_string();
        assert!(error.to_lowercase().contains("password_check"), "{error}");
    }
}
