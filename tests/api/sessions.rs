use crate::support::*;

#[tokio::test]
async fn the_cookie_is_confined_as_the_url_allows() {
    let cases: [(&[_], _); 3] = [
        (&[], ("__Host-keyturn_session", "; Secure")),
        (&[("cookie_domain", ".example.com")], ("__Secure-keyturn_session", "; Secure; Domain=example.com")),
        (&[("url", "http://localhost:8080")], ("keyturn_session", "")),
    ];
    for (settings, (name, ending)) in cases {
        let app = TestApp::with(settings).await;
        let token = app.link(&app.account(json!({ "external_id": "1" })).await, "enrol").await;
        let cookie = Client::new(app.router()).post("/link", json!({ "token": token })).await.header("set-cookie");
        assert!(cookie.starts_with(&format!("{name}=")), "{cookie}");
        assert!(cookie.ends_with(&format!("; Path=/; Max-Age=2592000; HttpOnly; SameSite=Lax{ending}")), "{cookie}");
    }
}

#[tokio::test]
async fn each_sign_in_gives_a_new_token_that_is_stored_only_as_a_hash() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let copy = person.browser.copy();
    person.browser.sign_in(&person.key).await.ok();
    assert!(person.browser.is_signed_in().await && !copy.is_signed_in().await);

    let token = person.browser.session_token();
    assert!(!app.storage.holds(&token).await && !app.storage.holds(&unb64(&token)[16..]).await);
    let right_id_wrong_secret = b64([&unb64(&token)[..16], &[0; 32]].concat());
    app.browser().bearer(&right_id_wrong_secret).get("/session").await.refused("unauthenticated");
}

#[tokio::test]
async fn a_client_without_cookies_gets_a_bearer_token() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let reply = app.browser().header("keyturn-session", "bearer").sign_in(&person.key).await;
    assert_eq!(reply.header("set-cookie"), "");
    let client = app.browser().bearer(reply.ok()["session"]["token"].text());
    assert_eq!(client.get("/session").await.ok()["user"]["id"], person.id);
    client.delete("/session").await.ok();
    assert!(!client.is_signed_in().await);
}

#[tokio::test]
async fn a_session_ends_when_idle_and_at_its_absolute_limit() {
    let app = TestApp::with(&[("session_idle", "1h"), ("session_lifetime", "3h")]).await;
    let (person, idle) = (app.person("a@example.com").await, app.browser());
    idle.sign_in(&person.key).await.ok();
    for _ in 0..3 {
        app.advance(MINUTE * 59);
        assert!(person.browser.is_signed_in().await);
    }
    assert!(!idle.is_signed_in().await);
    assert_eq!(person.browser.get("/account/sessions").await.ok()["sessions"].list().len(), 1);
    app.advance(MINUTE * 3);
    assert!(!person.browser.is_signed_in().await);
}

#[tokio::test]
async fn the_owner_lists_and_ends_sessions_and_nobody_else_can() {
    let app = TestApp::start().await;
    let (person, other) = (app.person("a@example.com").await, app.person("b@example.com").await);
    let phone =
        app.browser().at_address("198.51.100.7").header("user-agent", "Mozilla/5.0 (iPhone) Version/19.0 Safari/604.1");
    let laptop = app.browser();
    laptop.sign_in(&person.key).await.ok();
    let path = format!("/account/sessions/{}", phone.sign_in(&person.key).await.ok()["session"]["id"].text());

    let list = person.browser.get("/account/sessions").await.ok();
    assert_eq!(
        json!([list["sessions"][0]["device"], list["sessions"][0]["ip"]]),
        json!(["Safari (iPhone)", "198.51.100.7"])
    );
    assert_eq!(list["current"], list["sessions"][2]["id"]);
    other.browser.delete(&path).await.refused("not_found");
    person.browser.delete(&path).await.ok();
    assert!(!phone.is_signed_in().await && laptop.is_signed_in().await);
    person.browser.delete("/account/sessions").await.ok();
    assert!(!laptop.is_signed_in().await && person.browser.is_signed_in().await && other.browser.is_signed_in().await);
}

#[tokio::test]
async fn an_unsafe_request_from_an_unlisted_origin_is_refused() {
    let app = TestApp::with(&[("origins", "https://app.example.com")]).await;
    let person = app.person("a@example.com").await;
    for origin in
        ["https://evil.example.com", "null", "https://auth.example.com.evil.example", "http://auth.example.com"]
    {
        let reply = person.browser.clone().header("origin", origin).delete("/session").await;
        reply.refused("forbidden_origin");
        assert_eq!(reply.header("access-control-allow-origin"), "");
    }
    let unnamed = Client::new(app.router()).header("sec-fetch-site", "cross-site");
    unnamed.post("/webauthn/login/begin", json!({})).await.refused("forbidden_origin");
    assert!(person.browser.is_signed_in().await);
    assert_eq!(app.audited("refused.request").await.len(), 5);
}

#[tokio::test]
async fn a_listed_origin_may_call_with_credentials_but_not_the_admin_api() {
    let app = TestApp::with(&[("origins", "https://app.example.com")]).await;
    let admin = app.person_with(json!({ "email": "a@example.com", "admin": true }), Key::new()).await;
    let from_app = admin.browser.clone().header("origin", "https://app.example.com");
    for reply in
        [from_app.send("OPTIONS", "/session/token", "").await, from_app.post("/session/token", json!({})).await]
    {
        reply.ok();
        assert_eq!(reply.header("access-control-allow-origin"), "https://app.example.com");
        assert_eq!(reply.header("access-control-allow-credentials"), "true");
    }
    assert_eq!(from_app.get("/admin/api/users").await.header("access-control-allow-origin"), "");
    from_app.post("/admin/api/users", json!({ "external_id": "1" })).await.refused("forbidden_origin");
}

#[tokio::test]
async fn a_session_token_describes_the_user_and_nothing_silent_moves_its_auth_time() {
    let app = TestApp::start().await;
    let fields = json!({ "email": "a@example.com", "email_verified": true, "external_id": "42", "groups": ["staff"] });
    let person = app.person_with(fields, Key::new()).await;
    let token = async || claims(person.browser.post("/session/token", json!({})).await.ok()["token"].text());
    let (first, session) = (token().await, person.browser.get("/session").await.ok()["session"].take());
    let expected = json!({
        "iss": ORIGIN, "aud": ORIGIN, "sub": person.id, "sid": session["id"], "amr": ["passkey", "pop", "user", "mfa"],
        "email": "a@example.com", "email_verified": true, "name": null, "external_id": "42", "groups": ["staff"],
        "auth_time": first["auth_time"], "iat": first["iat"], "exp": first["iat"].as_u64().unwrap() + 300,
    });
    assert_eq!(first, expected);

    app.advance(HOUR);
    assert_eq!(token().await["auth_time"], first["auth_time"]);
    person.browser.step_up(&person.key).await.ok();
    assert!(token().await["auth_time"].as_u64().unwrap() >= first["auth_time"].as_u64().unwrap() + 3600);
}

#[tokio::test]
async fn a_passkey_on_probation_does_not_claim_two_factors() {
    let app = TestApp::start().await;
    let (browser, mut key) = (app.by_mailbox(&app.person("a@example.com").await.email).await, Key::new());
    browser.register(&mut key).await.ok();
    browser.sign_in(&key).await.ok();
    let token = browser.post("/session/token", json!({})).await.ok()["token"].take();
    assert_eq!(claims(token.text())["amr"], json!(["passkey", "pop", "user"]));
}

#[tokio::test]
async fn a_cookie_of_the_same_name_from_another_installation_does_not_hide_ours() {
    let (ours, theirs) = (TestApp::with(&[("cookie_domain", "example.com")]).await, TestApp::start().await);
    let (person, other) = (ours.person("a@example.com").await, theirs.person("a@example.com").await);
    let [own, foreign] = [&person, &other].map(|it| format!("__Secure-keyturn_session={}", it.browser.session_token()));
    let with = |cookies: String| ours.browser().header("cookie", &cookies);
    for cookies in [format!("{foreign}; {own}"), format!("{own}; {foreign}")] {
        assert_eq!(with(cookies).get("/session").await.ok()["user"]["id"], person.id);
    }
    let most = documented_limit("Session cookies")[0] as usize;
    assert!(with(format!("{}{own}", format!("{foreign}; ").repeat(most - 1))).is_signed_in().await);
    assert!(!with(format!("{}{own}", format!("{foreign}; ").repeat(most))).is_signed_in().await);
    with(format!("{foreign}; {own}")).sign_in(&person.key).await.ok();
    assert!(!person.browser.is_signed_in().await, "the replaced session lives on");
}
