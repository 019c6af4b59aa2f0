use crate::support::*;

fn stage(app: &TestApp, name: &str) {
    app.command().run(&["migration", "stage", name]).ok();
}

async fn status(app: &TestApp) -> Value {
    app.admin().get("/admin/api/migration").await.ok()
}

fn passkey_account(number: usize, device_type: &str) -> Value {
    let mut passkey = Key::new().record();
    passkey["device_type"] = device_type.into();
    json!({ "external_id": number.to_string(), "passkeys": [passkey] })
}

#[tokio::test]
async fn each_stage_changes_what_is_offered_without_a_restart() {
    let app = TestApp::start().await;
    assert_eq!(status(&app).await["stage"], "phase-out");
    assert_eq!(app.browser().get("/capabilities").await.ok()["password_sign_in"], false);
    app.import(&[password_account("a@example.com")]).ok();

    let expected = [
        ("opt-in", [false, false, false, true]),
        ("promote", [true, false, false, true]),
        ("autofill-first", [true, true, false, true]),
        ("passkey-signup", [true, true, true, true]),
        ("phase-out", [true, true, true, false]),
    ];
    for (name, [after_password, autofill, after_sign_up, new_password]) in expected {
        stage(&app, name);
        let (page, newcomer) =
            (app.browser().get("/signin").await.body, app.by_mailbox(&format!("{name}@example.com")).await);
        assert_eq!(
            app.browser().with_password("a@example.com", BCRYPT.0).await.ok()["suggest_passkey"],
            after_password,
            "{name}"
        );
        assert_eq!((page.contains("username webauthn"), page.contains("current-password")), (autofill, true), "{name}");
        assert_eq!(newcomer.get("/session").await.ok()["suggest_passkey"], after_sign_up, "{name}");
        assert_eq!(
            newcomer.put("/account/password", json!({ "password": "quiet walrus umbrella 41" })).await.is_ok(),
            new_password,
            "{name}"
        );
    }
    app.command().run(&["migration", "stage", "later"]).ends(2, "opt-in, promote");
}

#[tokio::test]
async fn not_now_backs_off_and_each_prompt_counts_once() {
    let app = TestApp::start().await;
    app.import(&[password_account("a@example.com")]).ok();
    let browser = app.browser();
    let suggested = async || browser.with_password("a@example.com", BCRYPT.0).await.ok()["suggest_passkey"] == true;
    let report =
        async |outcome: &str| browser.post("/account/passkey-prompt", json!({ "outcome": outcome })).await.ok();
    for days in [3, 14, 60] {
        assert!(suggested().await);
        for outcome in ["dismissed", "shown", "shown", "accepted", "dismissed", "dismissed"] {
            report(outcome).await;
        }
        app.advance(DAY * days - HOUR);
        assert!(!suggested().await);
        app.advance(HOUR);
    }
    assert!(suggested().await);
    report("shown").await;
    browser.register(&mut Key::new()).await.ok();
    report("accepted").await;
    assert!(!suggested().await);
    assert_eq!(status(&app).await["prompts"], json!({ "shown": 4, "accepted": 1, "dismissed": 3 }));
}

#[tokio::test]
async fn the_figures_count_enabled_accounts_and_sign_ins_by_day() {
    let app = TestApp::start().await;
    let mut disabled = passkey_account(0, "singleDevice");
    disabled["disabled"] = true.into();
    app.import(&[
        password_account("a@example.com"),
        password_account("b@example.com"),
        passkey_account(1, "singleDevice"),
        disabled,
    ])
    .ok();
    let person = app.person("c@example.com").await;
    app.browser().with_password("a@example.com", BCRYPT.0).await.ok();
    let printed = app.command().run(&["migration", "status", "--json"]).ok().json();
    for figures in [&status(&app).await, &printed] {
        let names = [
            "accounts",
            "accounts_with_passkey",
            "adoption",
            "active_accounts",
            "active_adoption",
            "accounts_with_only_a_device_bound_passkey",
        ];
        assert_eq!(json!(names.map(|name| &figures[name])), json!([4, 2, 0.5, 2, 0.5, 1]));
    }
    app.command().run(&["migration", "status"]).ends(0, "50% (2 of 4)");

    app.advance(DAY * 31);
    person.browser.sign_in(&person.key).await.ok();
    let figures = status(&app).await;
    assert_eq!(figures["active_adoption"], 1.0);
    let days: Vec<_> = figures["days"].each("sign_ins").into_iter().filter(|day| *day != json!({})).collect();
    assert_eq!(days.last(), Some(&json!({ "passkey": 1 })));
    assert_eq!(days.iter().filter_map(|day| day["password"].as_u64()).sum::<u64>(), 1);
}

#[tokio::test]
async fn the_advice_follows_adoption() {
    let app = TestApp::start().await;
    let advice = async || status(&app).await["next_step"]["action"].take();
    assert_eq!(advice().await, "none");
    app.import(&[password_account("a@example.com")]).ok();
    stage(&app, "opt-in");
    assert_eq!(advice().await, "wait");
    app.browser().with_password("a@example.com", BCRYPT.0).await.ok();
    app.person("b@example.com").await;
    for (at, next) in [
        ("opt-in", "promote"),
        ("promote", "autofill-first"),
        ("autofill-first", "passkey-signup"),
        ("passkey-signup", "wait"),
    ] {
        stage(&app, at);
        assert_eq!(advice().await, next);
    }
    stage(&app, "phase-out");
    app.import(&[1, 2, 3, 4].map(|number| passkey_account(number, "multiDevice"))).ok();
    assert_eq!(advice().await, "retire-passwords");
}

#[tokio::test]
async fn passwords_retire_only_above_the_threshold_and_come_back() {
    let app = TestApp::start().await;
    let mut accounts: Vec<_> = (0..8).map(|number| passkey_account(number, "multiDevice")).collect();
    accounts.extend([
        password_account("verified@example.com"),
        json!({ "email": "b@example.com", "password_hash": BCRYPT.1 }),
    ]);
    app.import(&accounts).ok();
    let sign_in = async || app.browser().with_password("b@example.com", BCRYPT.0).await;

    let refused =
        app.command().run(&["migration", "retire-passwords"]).ends(1, "Adoption is 80%, and must be above 80%");
    assert!(
        refused.stdout.contains("1 would be left with email only")
            && refused.stdout.contains("1 would be left with no way in")
    );
    app.admin().post("/admin/api/migration/retire-passwords", json!({})).await.refused("adoption_too_low");
    app.command().run(&["migration", "retire-passwords", "--force", "--dry-run"]).ok();
    sign_in().await.ok();

    let ways: [(_, &[_]); 2] = [(app.command(), &["--force"]), (app.command().set("retire_above", "79"), &[])];
    for (command, flags) in ways {
        command.run(&[&["migration", "retire-passwords"], flags].concat()).ok();
        sign_in().await.refused("switched_off");
        assert!(!app.browser().get("/signin").await.body.contains("type=\"password\""));
        command.run(&["migration", "restore-passwords"]).ok();
        sign_in().await.ok();
    }
}

#[tokio::test]
async fn a_retired_password_is_no_way_in_and_no_longer_shuts_the_mailbox_out() {
    let (app, key) =
        (TestApp::with(&[("email_sign_in", "without-password")]).await, Key::new().with_handle(json!("AAAA")));
    let unverified = json!({ "email": "b@example.com", "password_hash": BCRYPT.1, "passkeys": [key.record()] });
    app.import(&[password_account("a@example.com"), unverified]).ok();
    app.admin().post("/admin/api/migration/retire-passwords", json!({ "force": true })).await.ok();
    app.by_mailbox("a@example.com").await;

    let browser = app.browser();
    let id = browser.sign_in(&key).await.ok()["session"]["passkey_id"].take();
    browser.delete(&format!("/account/passkeys/{}", id.text())).await.refused("last_way_in");
}
