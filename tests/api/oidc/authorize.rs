use super::*;

/// Where the sign-in page would send the browser afterwards.
fn return_path(reply: &Reply) -> String {
    assert!(reply.header("location").starts_with(&format!("{ORIGIN}/signin?")), "{reply:?}");
    query_of(&reply.header("location"))["return_to"].strip_prefix(ORIGIN).unwrap().to_owned()
}

#[tokio::test]
async fn the_answer_carries_the_code_state_and_issuer_and_keeps_the_apps_own_query() {
    let (_app, person, party) = scene().await;
    let answer = party.answer(&person.browser, &[("prompt", "none"), ("unknown", "ignored")]).await;
    assert_eq!([&answer["state"], &answer["iss"], &answer["own"]], ["a&b=c", ORIGIN, "1"]);
    party.redeem(&answer["code"], &[]).await.ok();

    let posted = person
        .browser
        .clone()
        .header("origin", "https://app.example.com")
        .send("POST", "/oidc/authorize", party.request(&[]))
        .await;
    assert_eq!(posted.header("location"), format!("{ORIGIN}/oidc/authorize?{}", party.request(&[])));
}

#[tokio::test]
async fn an_unregistered_address_or_client_is_never_followed() {
    let (app, person, party) = scene().await;
    let near_misses = [
        "",
        "https://app.example.com/callback",
        "https://app.example.com/callback?own=1&x=1",
        "https://APP.example.com/callback?own=1",
        "https://app.example.com:443/callback?own=1",
        "https://app.example.com/x/../callback?own=1",
        "https://evil.example/",
    ];
    for changes in near_misses
        .map(|uri| [("redirect_uri", uri)])
        .into_iter()
        .chain([[("client_id", "unknown")], [("client_id", "\0")]])
    {
        let reply = party.authorize(&person.browser, &changes).await;
        assert_eq!((reply.status, reply.header("location")), (400, String::new()), "{changes:?}");
    }
    let twice = party
        .authorize(&person.browser, &[("redirect_uri", REDIRECT), ("redirect_uri", "https://evil.example/")])
        .await;
    assert_eq!(twice.status, 400);
    assert!(
        app.audited("refused.request")
            .await
            .iter()
            .any(|event| event["cause"].text().contains("received https://evil.example/"))
    );
}

#[tokio::test]
async fn only_the_port_is_free_on_loopback() {
    let (app, person, _) = scene().await;
    let party = Party::new(
        &app,
        json!({ "public": true, "redirect_uris": ["http://127.0.0.1/cb", "http://[::1]:1/cb", "com.example.app:/cb"] }),
    )
    .await;
    let cases = [
        ("http://127.0.0.1:53123/cb", true),
        ("http://[::1]:8/cb", true),
        ("com.example.app:/cb", true),
        ("http://127.0.0.1:5/other", false),
        ("http://localhost:5/cb", false),
        ("http://127.0.0.1.evil.example/cb", false),
        ("http://127.0.0.1:5@evil.example/cb", false),
    ];
    for (uri, followed) in cases {
        let location = party.authorize(&person.browser, &[("redirect_uri", uri)]).await.header("location");
        assert_eq!(
            (location.starts_with(&format!("{uri}?code=")), location.is_empty()),
            (followed, !followed),
            "{uri}"
        );
    }
}

#[tokio::test]
async fn a_bad_request_goes_back_to_the_app_as_the_rfcs_say() {
    let (app, person, party) = scene().await;
    let cases: &[(Fields, &str)] = &[
        (&[("response_type", "token")], "unsupported_response_type"),
        (&[("response_type", "code id_token")], "unsupported_response_type"),
        (&[("response_type", "")], "invalid_request"),
        (&[("response_mode", "jwt")], "invalid_request"),
        (&[("code_challenge_method", "plain")], "invalid_request"),
        (&[("code_challenge_method", "")], "invalid_request"),
        (&[("code_challenge", "short")], "invalid_request"),
        (&[("nonce", "1"), ("nonce", "2")], "invalid_request"),
        (&[("nonce", &"n".repeat(513))], "invalid_request"),
        (&[("prompt", "none login")], "invalid_request"),
        (&[("max_age", "-1")], "invalid_request"),
        (&[("request", "x")], "request_not_supported"),
        (&[("request_uri", "x")], "request_uri_not_supported"),
    ];
    for (changes, error) in cases {
        let answer = party.answer(&person.browser, changes).await;
        assert_eq!([&answer["error"], &answer["state"], &answer["iss"]], [error, "a&b=c", ORIGIN], "{changes:?}");
        assert!(!answer.contains_key("code"));
    }
    let without_pkce = [("code_challenge", ""), ("code_challenge_method", "")];
    assert_eq!(
        Party::new(&app, json!({ "public": true })).await.answer(&person.browser, &without_pkce).await["error"],
        "invalid_request"
    );
}

#[tokio::test]
async fn a_request_survives_an_emailed_link_that_is_opened_in_another_browser() {
    let (app, person, party) = scene().await;
    let reply = party.authorize(&app.browser(), &[("login_hint", &person.email)]).await;
    assert_eq!(query_of(&reply.header("location"))["email"], person.email);
    app.browser().post("/email/begin", json!({ "email": person.email, "return_to": return_path(&reply) })).await.ok();

    let (other, token) = (app.browser(), app.code_mail(&person.email).await.link_token());
    let return_to =
        other.post("/link", json!({ "token": token, "email": person.email })).await.ok()["return_to"].take();
    let answer = query_of(&other.get(return_to.text().strip_prefix(ORIGIN).unwrap()).await.header("location"));
    assert_eq!(answer["state"], "a&b=c");
    assert_eq!(claims(party.redeem(&answer["code"], &[]).await.ok()["id_token"].text())["nonce"], "n-1");
}

#[tokio::test]
async fn prompt_login_and_max_age_need_a_new_proof_and_nothing_silent_gives_one() {
    let (app, person, party) = scene().await;
    let auth_time = |tokens: &Value| claims(tokens["id_token"].text())["auth_time"].as_u64().unwrap();
    let first = party.tokens(&person.browser, &[]).await;
    for demand in [("prompt", "login"), ("max_age", "600"), ("max_age", "0")] {
        let before = auth_time(&party.tokens(&person.browser, &[]).await);
        app.advance(HOUR);
        assert_eq!(auth_time(&party.tokens(&person.browser, &[("prompt", "none"), ("max_age", "7200")]).await), before);
        assert_eq!(
            party.answer(&person.browser, &[("prompt", "none"), ("max_age", "600")]).await["error"],
            "login_required"
        );

        let resume = return_path(&party.authorize(&person.browser, &[demand]).await);
        return_path(&person.browser.get(&resume).await);
        person.browser.sign_in(&person.key).await.ok();
        let code = query_of(&person.browser.get(&resume).await.header("location")).remove("code").unwrap();
        assert!(auth_time(&party.redeem(&code, &[]).await.ok()) >= before + 3600);
    }
    assert_eq!(auth_time(&party.refresh(&first).await.ok()), auth_time(&first));
}

#[tokio::test]
async fn a_stranger_a_recovery_session_or_another_user_gets_no_silent_code() {
    let (app, person, party) = scene().await;
    let (high, _) = app.high_person("high@example.com").await;
    let hint = party.tokens(&person.browser, &[]).await["id_token"].take();
    for browser in [app.browser(), app.by_mailbox(&high.email).await] {
        assert_eq!(party.answer(&browser, &[("prompt", "none")]).await["error"], "login_required");
    }
    assert_eq!(
        party.answer(&high.browser, &[("prompt", "none"), ("id_token_hint", hint.text())]).await["error"],
        "login_required"
    );
}

#[tokio::test]
async fn a_client_can_be_limited_to_groups_and_that_holds_at_refresh() {
    let (app, person, _) = scene().await;
    let party = Party::new(&app, json!({ "groups": ["ops", "staff"] })).await;
    let tokens = party.tokens(&person.browser, &[]).await;
    app.admin().patch(&person.admin_path(""), json!({ "groups": [] })).await.ok();
    assert_eq!(party.answer(&person.browser, &[]).await["error"], "access_denied");
    assert_oauth_error(&party.refresh(&tokens).await, 400, "invalid_grant");
    assert_oauth_error(&party.userinfo(&tokens).await, 401, "invalid_token");
}

#[tokio::test]
async fn consent_is_asked_for_each_new_scope_and_only_our_own_page_can_give_it() {
    let app = TestApp::with(&[("origins", "https://app.example.com")]).await;
    let (person, party) = (app.person("a@example.com").await, Party::new(&app, json!({ "ask_consent": true })).await);
    let (narrow, browser) = ([("scope", "openid")], &person.browser);
    let allow = json!({ "request": party.request(&narrow), "allow": true });
    assert_eq!(party.answer(browser, &[("prompt", "none")]).await["error"], "consent_required");
    browser
        .clone()
        .header("origin", "https://app.example.com")
        .post("/oidc/consent", allow.clone())
        .await
        .refused("forbidden_origin");
    browser.post("/oidc/consent", allow).await.ok();

    let tokens = party.tokens(browser, &narrow).await;
    for asks_again in [[("scope", "openid email"), ("prompt", "")], [("scope", "openid"), ("prompt", "consent")]] {
        assert_eq!(party.authorize(browser, &asks_again).await.status, 200);
    }
    browser.delete(&format!("/account/apps/{}", party.id)).await.ok();
    assert_oauth_error(&party.refresh(&tokens).await, 400, "invalid_grant");
    assert_eq!(party.authorize(browser, &narrow).await.status, 200);
}

#[tokio::test]
async fn signing_in_as_someone_other_than_the_hinted_person_gives_no_code() {
    let (app, person, party) = scene().await;
    let (tokens, browser) = (party.tokens(&person.browser, &[]).await, app.browser());
    let sign_in = party.authorize(&browser, &[("id_token_hint", tokens["id_token"].text())]).await.header("location");
    let resume = query_of(&sign_in)["return_to"].replace(ORIGIN, "");
    browser.sign_in(&app.person("b@example.com").await.key).await.ok();
    assert_eq!(query_of(&browser.get(&resume).await.header("location"))["error"], "login_required");
    browser.sign_in(&person.key).await.ok();
    assert!(query_of(&browser.get(&resume).await.header("location")).contains_key("code"));
}

#[tokio::test]
async fn a_short_code_verifier_is_refused_though_it_matches() {
    let (_app, person, party) = scene().await;
    let answer = party.answer(&person.browser, &[("code_challenge", &b64(openssl::sha::sha256(b"x")))]).await;
    assert_oauth_error(&party.redeem(&answer["code"], &[("code_verifier", "x")]).await, 400, "invalid_grant");
}

#[tokio::test]
async fn state_has_a_limit_and_so_has_the_rate_of_one_sessions_requests() {
    let app = TestApp::with(&[("rate_limit_account", "2")]).await;
    let (person, party) = (app.person("a@example.com").await, Party::new(&app, json!({})).await);
    assert!(party.answer(&person.browser, &[("state", &"s".repeat(2048))]).await.contains_key("code"));
    assert_eq!(party.answer(&person.browser, &[("state", &"s".repeat(2049))]).await["error"], "invalid_request");
    assert_eq!(party.authorize(&person.browser, &[]).await.status, 429);
}
