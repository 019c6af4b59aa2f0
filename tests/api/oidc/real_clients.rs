//! What other people's clients send, and need.

use crate::{support::*, trust::LISTED};

#[tokio::test]
async fn codes_and_errors_come_in_the_mode_that_was_asked_for() {
    let app = TestApp::start().await;
    let (owner, party) = (app.person("a@example.com").await, Party::new(&app, json!({})).await);
    for (browser, field) in [(&owner.browser, "code"), (&app.browser(), "error")] {
        let location =
            party.authorize(browser, &[("response_mode", "fragment"), ("prompt", "none")]).await.header("location");
        assert!(location.starts_with(&format!("{REDIRECT}#{field}=")), "{location}");
        let page =
            party.authorize(browser, &[("response_mode", "form_post"), ("prompt", "none"), ("state", "\"><b>")]).await;
        assert!(
            page.body.contains(&format!("name=\"{field}\"")) && page.body.contains("value=\"&quot;&gt;&lt;b&gt;\""),
            "{}",
            page.body
        );
        assert_eq!((page.status, page.header("cache-control")), (200, "no-store".into()));
    }
    assert_eq!(app.browser().get("/oidc/answer?AAAA").await.status, 400);
}

#[tokio::test]
async fn credentials_are_allowed_only_where_no_cookie_is_read() {
    let app = TestApp::with(&[("origins", LISTED)]).await;
    let page = app
        .browser()
        .header("origin", "https://any.example")
        .header("access-control-request-headers", "x-requested-with");
    let cookieless = [
        "token",
        "userinfo",
        "revoke",
        "introspect",
        "jwks.json",
        "openid-configuration",
        "oauth-authorization-server",
    ];
    for path in app.browser().get("/openapi.json").await.ok()["paths"].as_object().unwrap().keys() {
        let reply = page.send("OPTIONS", &path.replace(['{', '}'], ""), "").await;
        let is_open =
            cookieless.iter().any(|name| [format!("/oidc/{name}"), format!("/.well-known/{name}")].contains(path));
        assert_eq!(reply.header("access-control-allow-credentials") == "true", is_open, "{path}");
        assert_eq!(reply.header("access-control-allow-headers") == "x-requested-with", is_open, "{path}");
    }
}

#[tokio::test]
async fn slips_of_real_clients_get_a_way_on() {
    let app = TestApp::with(&[("rate_limit_account", "5")]).await;
    let (owner, party) = (app.person("a@example.com").await, Party::new(&app, json!({})).await);
    let code = &party.answer(&owner.browser, &[]).await["code"];
    assert_eq!(party.redeem(code, &[("client_secret", "another")]).await.json()["error"], "invalid_request");
    let tokens = party.redeem(code, &[("client_secret", &party.secret)]).await.ok();

    app.admin().post("/admin/api/keys/rotate", json!({ "revoke": true })).await.ok();
    let sign_in =
        party.authorize(&owner.browser, &[("id_token_hint", tokens["id_token"].text())]).await.header("location");
    assert!(owner.browser.get(&sign_in).await.body.contains("to continue to App"));
    owner.browser.sign_in(&owner.key).await.ok();
    assert!(owner.browser.get(&query_of(&sign_in)["return_to"]).await.header("location").contains("code="));

    owner
        .browser
        .get(&format!("/oidc/logout?client_id={}&post_logout_redirect_uri=https://wrong.example/", party.id))
        .await;
    assert!(
        app.audited("refused.request").await.last().unwrap()["cause"].text().contains(&format!("expected {REDIRECT}"))
    );
    let limited = join_all((0..6).map(|_| party.authorize(&owner.browser, &[])))
        .await
        .into_iter()
        .find(|reply| reply.status == 429);
    assert!(limited.unwrap().body.contains("Too many sign-ins"));
}

#[tokio::test]
async fn only_a_trusted_passkey_that_verified_its_user_meets_the_higher_acr() {
    let app = TestApp::start().await;
    let (owner, mut planted) = (app.person("a@example.com").await, Key::new());
    let (asking, strict) =
        (Party::new(&app, json!({})).await, Party::new(&app, json!({ "required_acr": "phr" })).await);
    let (by_mail, on_probation, by_tap) = (app.by_mailbox(&owner.email).await, app.browser(), app.browser());
    by_mail.register(&mut planted).await.ok();
    on_probation.sign_in(&planted).await.ok();
    by_tap.sign_in(&owner.key.with_flags(UP | BE | BS)).await.ok();
    for weak in [&by_mail, &on_probation, &by_tap] {
        assert_eq!(
            claims(asking.tokens(weak, &[("acr_values", "phr basic")]).await["id_token"].text())["acr"],
            "basic"
        );
        for reply in [
            asking.authorize(weak, &[("acr_values", "phr")]).await,
            strict.authorize(weak, &[("acr_values", "basic")]).await,
        ] {
            assert!(reply.header("location").starts_with(&format!("{ORIGIN}/confirm?")));
        }
        assert_eq!(strict.answer(weak, &[("prompt", "none")]).await["error"], "interaction_required");
        assert_eq!(strict.answer(weak, &[("no_passkey", "1")]).await["error"], "unmet_authentication_requirements");
        assert_eq!(weak.get("/auth/check?acr=phr&acr=basic").await.status, 401);
        assert_eq!(weak.get("/auth/check?acr=mistyped").await.status, 401);
    }
    by_mail.step_up(&owner.key).await.ok();
    let tokens = strict.tokens(&by_mail, &[("scope", "openid offline_access")]).await;
    assert_eq!(claims(tokens["id_token"].text())["acr"], "phr");
    by_mail.get("/auth/check?acr=phr").await.ok();
    app.admin().delete(&owner.admin_path(&format!("/passkeys/{}", owner.passkey_id))).await.ok();
    assert_eq!(strict.refresh(&tokens).await.json()["error"], "invalid_grant");
}
