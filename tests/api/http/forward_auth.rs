use crate::support::*;

const NAMES: [&str; 4] = ["remote-user", "remote-email", "remote-name", "remote-groups"];

#[tokio::test]
async fn every_success_carries_every_identity_header() {
    let app = TestApp::start().await;
    let full = app
        .person_with(json!({ "email": "a@example.com", "name": "Zoë 李", "groups": ["a", "b c"] }), Key::new())
        .await;
    let reply = full.browser.clone().bearer("the-apps-own-token").get("/auth/check").await;
    assert_eq!(NAMES.map(|name| reply.header(name)), [&*full.id, "a@example.com", "Zoë 李", "a,b c"]);

    let bare = app.person_with(json!({ "external_id": "1" }), Key::new()).await;
    let reply = bare.browser.get("/auth/check").await;
    assert!(reply.status == 200 && NAMES.iter().all(|name| reply.headers.contains_key(*name)));
    for (query, status) in
        [("group=a", 200), ("group=x,b+c", 200), ("group=b", 403), ("group=", 403), ("group=x&group=a", 400)]
    {
        assert_eq!(full.browser.get(&format!("/auth/check?{query}")).await.status, status, "{query}");
    }
}

#[tokio::test]
async fn a_stranger_is_told_where_to_sign_in_with_only_a_listed_return_address() {
    let app = TestApp::with(&[("origins", "https://app.example.com")]).await;
    let from = |host| {
        app.browser()
            .header("x-forwarded-proto", "https")
            .header("x-forwarded-host", host)
            .header("x-forwarded-uri", "/p?a=1&b=x%26y")
    };
    let expected = format!("{ORIGIN}/signin?return_to=https%3A%2F%2Fapp.example.com%2Fp%3Fa%3D1%26b%3Dx%2526y");
    let by_url = app.browser().header("x-original-url", "https://app.example.com/p?a=1&b=x%26y");
    for (client, query, status) in
        [(from("app.example.com"), "", 401), (from("app.example.com"), "?redirect=1", 302), (by_url, "", 401)]
    {
        let reply = client.get(&format!("/auth/check{query}")).await;
        assert_eq!(
            (reply.status, reply.header("location"), reply.header("remote-user")),
            (status, expected.clone(), String::new())
        );
    }
    assert_eq!(from("evil.example").get("/auth/check").await.header("location"), format!("{ORIGIN}/signin"));
}

#[tokio::test]
async fn a_recovery_session_passes_no_check_and_a_revoked_one_fails_at_once() {
    let app = TestApp::start().await;
    let (person, _) = app.high_person("a@example.com").await;
    app.by_mailbox(&person.email).await.get("/auth/check").await.refused("unauthenticated");
    person.browser.get("/auth/check").await.ok();
    app.admin().delete(&person.admin_path("/sessions")).await.ok();
    person.browser.get("/auth/check").await.refused("unauthenticated");
}

#[tokio::test]
async fn an_unverified_address_from_another_system_is_not_passed_on() {
    let app = TestApp::start().await;
    let person = app.person_with(json!({ "email": "a@example.com", "external_id": "1" }), Key::new()).await;
    assert_eq!(person.browser.get("/auth/check").await.header("remote-email"), "");
    app.admin().patch(&person.admin_path(""), json!({ "email_verified": true })).await.ok();
    assert_eq!(person.browser.get("/auth/check").await.header("remote-email"), "a@example.com");

    let outsider = person.browser.header("accept", "text/html").get("/auth/check?groups=staff").await;
    assert!(outsider.status == 403 && outsider.body.contains("No access"));
}

#[tokio::test]
async fn every_method_gets_the_same_verdict_from_any_origin() {
    let app = TestApp::with(&[("rate_limit_client", "3"), ("rate_limit_account", "3")]).await;
    let member = app.person_with(json!({ "email": "a@example.com", "groups": ["staff"] }), Key::new()).await.browser;
    let (member, stranger) = (member.header("origin", "https://other.example"), app.browser());
    for method in ["GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE", "PROPFIND"] {
        let verdicts = [(&stranger, "", 401), (&member, "?group=staff", 200), (&member, "?group=admins", 403)];
        for (client, query, status) in verdicts {
            assert_eq!(
                client.send(method, &format!("/auth/check{query}"), "").await.status,
                status,
                "{method} {query}"
            );
        }
    }
}

#[tokio::test]
async fn a_visitors_own_query_is_never_refused_and_never_widens_a_group() {
    let app = TestApp::start().await;
    let member = app.person_with(json!({ "email": "a@example.com", "groups": ["staff"] }), Key::new()).await.browser;
    for (query, status) in [
        ("page=2&page=3&%ff", 200),
        ("group=staff&redirect=1&redirect=/home", 200),
        ("group=admins&group=staff", 400),
        ("groups=staff&group=admins", 400),
    ] {
        assert_eq!(member.get(&format!("/auth/check?{query}")).await.status, status, "{query}");
    }
}

#[tokio::test]
async fn a_parameter_that_looks_like_a_mistyped_group_is_logged_once() {
    let storage = Storage::new().await;
    let server = Command::on(&storage).serve("");
    for query in ["grp=admins", "grp=staff", "Group=a", "groups[]=a", "page=2", "drop=1", "group=a"] {
        server.browser().get(&format!("/auth/check?{query}")).await.refused("unauthenticated");
    }
    assert_eq!(server.log().matches("looks like a mistyped").count(), 3, "{}", server.log());
}

#[tokio::test]
async fn a_proxy_that_asks_is_told_which_credentials_the_app_may_have() {
    let app = TestApp::start().await;
    let token = app.person("a@example.com").await.browser.session_token();
    let cookies = format!("own=1; __Host-keyturn_session={token}; __Host-keyturn_recovery=x; keyturn_theme=dark");
    let visitor = Client::new(app.router()).header("cookie", &cookies);
    assert!(!visitor.get("/auth/check").await.headers.contains_key("cookie"), "a script could read it");

    let proxy = visitor.header("sec-keyturn-strip", "1");
    // It has the shape of a session's token.
    let own = "ab".repeat(32);
    let reply = proxy.clone().bearer(&own).get("/auth/check").await;
    assert_eq!(
        [reply.header("cookie"), reply.header("authorization")],
        ["own=1; keyturn_theme=dark", &format!("Bearer {own}")]
    );
    assert!(!proxy.bearer(&token).get("/auth/check").await.headers.contains_key("authorization"));
}
