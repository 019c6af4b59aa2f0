use base64::{Engine, engine::general_purpose::STANDARD};

use super::*;

async fn authenticates(app: &TestApp, basic: Option<&str>, fields: Fields<'_>) -> Reply {
    let header = basic.map(|pair| format!("Basic {}", STANDARD.encode(pair))).unwrap_or_default();
    Client::new(app.router())
        .header("authorization", &header)
        .send("POST", "/oidc/revoke", form(&[("token", "x")], fields))
        .await
}

#[tokio::test]
async fn a_secret_works_by_basic_or_post_encoded_or_raw() {
    let (app, _, generated) = scene().await;
    assert!(format!("{}{}", generated.id, generated.secret).chars().all(|c| c.is_ascii_alphanumeric()));
    let secret = "a+b%c:d %41 and-long-enough";
    Party::new(&app, json!({ "client_id": "kept-id", "client_secret": secret })).await;
    let encoded: String = url::form_urlencoded::byte_serialize(secret.as_bytes()).collect();
    authenticates(&app, Some(&format!("kept-id:{secret}")), &[]).await.ok();
    authenticates(&app, Some(&format!("kept%2Did:{encoded}")), &[("client_id", "kept-id")]).await.ok();
    authenticates(&app, None, &[("client_id", "kept-id"), ("client_secret", secret)]).await.ok();

    for basic in [Some("kept-id:wrong"), Some("kept-id:"), Some("kept-id:%ff%"), Some("%00:x"), Some("no-colon"), None]
    {
        let reply = authenticates(&app, basic, &[("client_id", if basic.is_none() { "kept-id" } else { "" })]).await;
        assert_oauth_error(&reply, 401, "invalid_client");
        assert!(reply.header("www-authenticate").starts_with("Basic"));
    }
    assert_oauth_error(
        &authenticates(&app, Some(&format!("kept-id:{secret}")), &[("client_secret", "another")]).await,
        400,
        "invalid_request",
    );
}

#[tokio::test]
async fn unsafe_addresses_are_refused_at_registration() {
    let app = TestApp::start().await;
    for uris in [
        json!([]),
        json!(["/relative"]),
        json!(["http://app.example.com/cb"]),
        json!(["https://*.example.com/"]),
        json!(["https://a.example/#x"]),
        json!(["javascript:alert(1)"]),
    ] {
        app.admin()
            .post("/admin/api/clients", json!({ "name": "App", "redirect_uris": uris }))
            .await
            .refused("invalid_request");
    }
}

#[tokio::test]
async fn the_command_manages_clients() {
    let app = TestApp::start().await;
    let run = |args: &[&str]| app.command().run(&[&["client"], args].concat());
    let created =
        run(&["add", "Wiki", "--redirect-uri", REDIRECT, "--group", "staff", "--ask-consent", "--json"]).ok().json();
    let id = created["client_id"].text();
    assert_eq!(json!([created["groups"], created["ask_consent"]]), json!([["staff"], true]));
    let updated = run(&["update", id, "--group", "--ask-consent=false"]).ok().json();
    assert_eq!(
        json!([updated["groups"], updated["ask_consent"], updated["redirect_uris"]]),
        json!([[], false, [REDIRECT]])
    );
    assert!(!run(&["list", "--json"]).ends(0, "Wiki").stdout.contains("secret"));

    let replaced = run(&["secret", id]).ok().stdout;
    assert_eq!(authenticates(&app, Some(&format!("{id}:{}", created["client_secret"].text())), &[]).await.status, 401);
    authenticates(&app, Some(&format!("{id}:{}", replaced.split_whitespace().last().unwrap())), &[]).await.ok();
    run(&["remove", id]).ok();
    run(&["remove", id]).ends(1, "no such client");
    run(&["add", "Wiki"]).ends(2, "redirect_uris");
}

#[tokio::test]
async fn deleting_a_client_ends_its_tokens_and_their_sessions() {
    let (app, person, party) = scene().await;
    let tokens = party.tokens(&person.browser, &[("scope", "openid offline_access")]).await;
    app.admin().delete(&format!("/admin/api/clients/{}", party.id)).await.ok();
    assert_oauth_error(&party.userinfo(&tokens).await, 401, "invalid_token");
    assert_eq!(app.storage.count("sessions").await, 1);
}
