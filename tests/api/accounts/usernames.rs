use crate::support::*;

fn named(username: &str, email: Option<&str>) -> Value {
    json!({ "username": username, "email": email, "email_verified": true, "password_hash": BCRYPT.1 })
}

#[tokio::test]
async fn someone_with_only_a_user_name_can_do_all_that_an_address_allows() {
    let app = TestApp::start().await;
    let has_field = async || app.browser().get("/signin").await.body.contains("Email or user name");
    app.import(&[named("A@example.com", Some("a@example.com"))]).ok();
    assert!(!has_field().await);
    app.import(&[named("Ada", None)]).ok();
    assert!(has_field().await);

    let (browser, mut key) = (app.browser(), Key::new());
    assert_eq!(browser.with_username(" ADA ", BCRYPT.0).await.ok()["user"]["username"], "Ada");
    let codes = browser.recovery_codes().await;
    browser.set_password(PASSWORD).await.ok();
    browser.register(&mut key).await.ok();
    let options = app.browser().begin("login", json!({ "username": "ada" })).await;
    assert_eq!(options["allowCredentials"].each("id"), [b64(&key.id)]);
    app.browser().finish("login", key.get(&options)).await.ok();
    app.browser().post("/recovery/code", json!({ "username": "ada", "code": codes[0] })).await.ok();
    app.browser().with_username("a@example.com", BCRYPT.0).await.ok();
    app.command().run(&["recover", "aDa"]).ends(0, "/link?token=");
    for body in [json!({ "password": "x" }), json!({ "email": "a@example.com", "username": "ada", "password": "x" })] {
        app.browser().post("/password/login", body).await.refused("invalid_request");
    }
}

#[tokio::test]
async fn an_old_user_name_that_is_an_address_signs_in_with_the_password_and_gets_no_mail() {
    let app = TestApp::start().await;
    app.import(&[named("old@example.com", Some("new@example.com"))]).ok();
    assert_eq!(app.browser().with_password("OLD@example.com", BCRYPT.0).await.ok()["user"]["email"], "new@example.com");
    app.browser().post("/email/begin", json!({ "email": "old@example.com" })).await.ok();
    assert!(app.mails("old@example.com").await.is_empty());
    app.admin().post("/admin/api/users", json!({ "email": "old@example.com" })).await.refused("email_taken");
    let other = app.person("other@example.com").await;
    app.admin().patch(&other.admin_path(""), json!({ "email": "Old@example.com" })).await.refused("email_taken");
    app.browser().with_password("ｏld@example.com", BCRYPT.0).await.refused("invalid_credentials");
    app.import(&[named("new@example.com", None)]).ends(1, "is the name of another account");
    app.import(&[password_account("old@example.com")]).ends(1, "another account");
}

#[tokio::test]
async fn a_user_name_that_exists_is_answered_as_one_that_does_not() {
    let app = TestApp::start().await;
    app.import(&[named("ada", None)]).ok();
    let mut answers = Vec::new();
    for name in ["ada", "bob"] {
        let mut seen = vec![
            app.browser()
                .post("/recovery/code", json!({ "username": name, "code": "x" }))
                .await
                .refused("invalid_code"),
        ];
        for _ in 0..11 {
            seen.push(app.browser().with_username(name, "wrong").await.json()["code"].text().into());
        }
        let offered = async |name: &str| {
            app.browser().begin("login", json!({ "username": name })).await["allowCredentials"].take()
        };
        assert!(!offered(name).await.list().is_empty() && offered(name).await == offered(&name.to_uppercase()).await);
        answers.push(seen);
    }
    assert_eq!((&answers[0], answers[0][11].as_str()), (&answers[1], "rate_limited"));
}

#[tokio::test]
async fn the_address_and_the_user_name_share_one_budget_of_guesses() {
    let app = TestApp::start().await;
    app.import(&[named("ada", Some("a@example.com"))]).ok();
    for _ in 0..5 {
        app.browser().with_username("ada", "wrong").await.refused("invalid_credentials");
        app.browser().with_password("a@example.com", "wrong").await.refused("invalid_credentials");
    }
    app.browser().with_username("ada", BCRYPT.0).await.refused("rate_limited");
}

#[tokio::test]
async fn a_user_name_never_passes_to_another_person() {
    let app = TestApp::start().await;
    let (first, second) =
        (app.account(json!({ "username": "Ada" })).await, app.account(json!({ "external_id": "2" })).await);
    let rename = async |id: &str, name: &str| {
        app.admin().patch(&format!("/admin/api/users/{id}"), json!({ "username": name })).await
    };
    let is_kept_from_others = async |name: &str| {
        rename(&second, name).await.refused("username_taken");
        app.admin().post("/admin/api/users", json!({ "username": name })).await.refused("username_taken");
        app.import(&[json!({ "external_id": "3", "username": name })]).ends(1, "name of another account");
    };
    is_kept_from_others("ａＤa").await;
    rename(&first, "quill").await.ok();
    is_kept_from_others("ada").await;
    assert_eq!(rename(&first, "").await.ok()["username"], Value::Null);
    rename(&first, "ADA").await.ok();
    app.admin().delete(&format!("/admin/api/users/{first}")).await.ok();
    for name in ["ada", "quill"] {
        is_kept_from_others(name).await;
    }
    rename(&second, "b@example.com").await.refused("invalid_request");
    assert!(!app.storage.holds("quill").await);

    let ids =
        join_all((0..6).map(async |number| app.account(json!({ "external_id": format!("x{number}") })).await)).await;
    assert_eq!(successes(&join_all(ids.iter().map(|id| rename(id, "wanted"))).await), 1);
}

#[tokio::test]
async fn only_an_administrator_sets_names_and_claims_and_a_recovery_sees_none() {
    let app = TestApp::start().await;
    let (person, _) = app.high_person("a@example.com").await;
    let fields =
        json!({ "username": "ada", "given_name": "Ada", "family_name": "Quill", "claims": { "plan": ["pro"] } });
    app.admin().patch(&person.admin_path(""), fields.clone()).await.ok();
    person
        .browser
        .patch("/account", json!({ "name": "A", "username": "root", "claims": { "plan": "free" } }))
        .await
        .ok();
    let (own, recovering) =
        (person.browser.get("/session").await.ok(), app.by_mailbox(&person.email).await.get("/session").await.ok());
    for (name, value) in fields.as_object().unwrap() {
        assert_eq!((&own["user"][name], recovering["user"][name] == *value), (value, false));
    }
    let large = json!({ "text": "x".repeat(documented_limit("Account's claims")[0] as usize * 1024) });
    for claims in [json!([1]), json!("text"), large, (0..17).fold(json!(1), |inner, _| json!({ "a": inner }))] {
        app.admin().patch(&person.admin_path(""), json!({ "claims": claims })).await.refused("invalid_request");
    }
}

#[tokio::test]
async fn a_search_pages_through_addresses_and_user_names_together() {
    let app = TestApp::start().await;
    app.import(&[
        named("ab", None),
        named("zed", Some("ac@example.com")),
        named("ad", Some("aa@example.com")),
        named("ae", Some("z@example.com")),
    ])
    .ok();
    let (mut found, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = app.admin().get(&format!("/admin/api/users?q=A&limit=1{cursor}")).await.ok();
        found.extend(page["items"].each("username"));
        let Some(next) = page["next_cursor"].as_str() else { break };
        cursor = format!("&cursor={next}");
    }
    assert_eq!(found, ["ad", "ab", "zed", "ae"]);
}
