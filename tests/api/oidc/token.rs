use super::*;

const OFFLINE: Fields = &[("scope", "openid offline_access")];

fn header(token: &Value) -> Value {
    serde_json::from_slice(&unb64(token.text().split('.').next().unwrap())).unwrap()
}

#[tokio::test]
async fn the_id_token_is_rs256_by_default_and_reveals_only_its_scopes() {
    let (app, person, party) = scene().await;
    let discovery = app.browser().get("/.well-known/openid-configuration").await.ok();
    assert_eq!(
        json!([discovery["issuer"], discovery["id_token_signing_alg_values_supported"]]),
        json!([ORIGIN, ["RS256", "ES256"]])
    );

    let tokens = party.tokens(&person.browser, &[]).await;
    let updated_at = claims(tokens["id_token"].text())["updated_at"].as_u64().unwrap();
    assert!(app.seconds() - updated_at < 600);
    let about = json!({ "sub": person.id, "email": person.email, "email_verified": true, "name": "A", "preferred_username": person.email, "updated_at": updated_at, "groups": ["staff"] });
    assert_eq!(
        (party.userinfo(&tokens).await.ok(), &header(&tokens["id_token"])["alg"]),
        (about.clone(), &json!("RS256"))
    );
    let id = claims(tokens["id_token"].text());
    assert!(about.as_object().unwrap().iter().all(|(name, value)| id[name] == *value));
    assert_eq!(json!([id["iss"], id["aud"], id["nonce"]]), json!([ORIGIN, party.id, "n-1"]));

    let other = Party::new(&app, json!({ "id_token_algorithm": "ES256" })).await;
    let bare = other.tokens(&person.browser, &[("scope", "openid unknown")]).await;
    assert_eq!(
        json!([header(&bare["id_token"])["alg"], bare["scope"], claims(bare["id_token"].text())["email"]]),
        json!(["ES256", "openid", null])
    );
    assert_eq!(other.userinfo(&bare).await.ok(), json!({ "sub": person.id }));

    let keys = app.browser().get("/.well-known/jwks.json").await.ok()["keys"].take();
    assert!(keys.list().len() == 4 && keys.list().iter().all(|key| key.get("d").is_none()));
}

#[tokio::test]
async fn a_code_is_bound_to_its_client_address_verifier_and_minute() {
    let (app, person, party) = scene().await;
    let code = party.answer(&person.browser, &[]).await.remove("code").unwrap();
    let forged = b64([&unb64(&code)[..20], &[0; 32]].concat());
    for changes in [
        ("code_verifier", "wrong"),
        ("code_verifier", ""),
        ("redirect_uri", "https://app.example.com/callback"),
        ("code", &forged),
    ] {
        assert_oauth_error(&party.redeem(&code, &[changes]).await, 400, "invalid_grant");
    }
    assert_oauth_error(&Party::new(&app, json!({})).await.redeem(&code, &[]).await, 400, "invalid_grant");
    assert_oauth_error(&party.refresh(&json!({ "refresh_token": code })).await, 400, "invalid_grant");
    let tokens = party.redeem(&code, &[]).await.ok();
    assert_oauth_error(&party.redeem(tokens["refresh_token"].text(), &[]).await, 400, "invalid_grant");
    assert!(
        !app.storage.holds(&unb64(tokens["refresh_token"].text().trim_end_matches(".e30"))[20..]).await
            && !app.storage.holds(&party.secret).await
    );

    let stripped = party.answer(&person.browser, &[("code_challenge", ""), ("code_challenge_method", "")]).await;
    assert_oauth_error(&party.redeem(&stripped["code"], &[]).await, 400, "invalid_grant");
    party.redeem(&stripped["code"], &[("code_verifier", "")]).await.ok();

    let late = party.answer(&person.browser, &[]).await;
    app.advance(MINUTE);
    assert_oauth_error(&party.redeem(&late["code"], &[]).await, 400, "invalid_grant");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_replayed_code_fails_and_revokes_what_it_issued() {
    let (app, person, party) = scene().await;
    let (other_family, code) = (
        party.tokens(&person.browser, &[]).await,
        party.answer(&person.browser, OFFLINE).await.remove("code").unwrap(),
    );
    let replies = join_all((0..10).map(|_| party.redeem(&code, &[]))).await;
    assert_eq!(successes(&replies), 1);
    let tokens = replies.iter().find(|reply| reply.is_ok()).unwrap().json();
    assert_oauth_error(&party.refresh(&tokens).await, 400, "invalid_grant");
    assert_oauth_error(&party.userinfo(&tokens).await, 401, "invalid_token");
    party.refresh(&other_family).await.ok();
    assert_eq!(app.storage.count("sessions").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn parallel_refreshes_share_one_successor_and_later_reuse_revokes_that_family_only() {
    let (app, person, party) = scene().await;
    let (first, other_family) = (party.tokens(&person.browser, &[]).await, party.tokens(&person.browser, &[]).await);
    let successors: Vec<_> = join_all((0..20).map(|_| party.refresh(&first))).await.iter().map(Reply::ok).collect();
    let second = &successors[0];
    assert!(
        successors.iter().all(|tokens| tokens["refresh_token"] == second["refresh_token"])
            && second["refresh_token"] != first["refresh_token"]
    );

    app.advance(SECOND * 55);
    assert_eq!(party.refresh(&first).await.ok()["refresh_token"], second["refresh_token"]);
    app.advance(SECOND * 6);
    for tokens in [&first, second] {
        assert_oauth_error(&party.refresh(tokens).await, 400, "invalid_grant");
    }
    party.refresh(&other_family).await.ok();
    assert!(person.browser.is_signed_in().await && app.audited("app.token_reused").await.len() == 1);
}

#[tokio::test]
async fn a_token_two_generations_old_gets_no_grace() {
    let (_app, person, party) = scene().await;
    let first = party.tokens(&person.browser, &[]).await;
    let third = party.refresh(&party.refresh(&first).await.ok()).await.ok();
    for tokens in [&first, &third] {
        assert_oauth_error(&party.refresh(tokens).await, 400, "invalid_grant");
    }
}

#[tokio::test]
async fn a_refresh_may_narrow_the_scope_and_never_widen_it() {
    let (_app, person, party) = scene().await;
    let tokens = party.tokens(&person.browser, &[("scope", "openid email")]).await;
    let usual = [("grant_type", "refresh_token"), ("refresh_token", tokens["refresh_token"].text())];
    assert_oauth_error(&party.call("token", &usual, &[("scope", "openid groups")]).await, 400, "invalid_scope");
    let narrow = party.call("token", &usual, &[("scope", "openid")]).await.ok();
    assert_eq!(party.userinfo(&narrow).await.ok(), json!({ "sub": person.id }));
    assert_eq!(party.refresh(&narrow).await.ok()["scope"], "openid email");
}

#[tokio::test]
async fn tokens_end_with_the_session_and_offline_ones_with_the_accounts_sessions() {
    let (app, person, party) = scene().await;
    let (online, offline) = (party.tokens(&person.browser, &[]).await, party.tokens(&person.browser, OFFLINE).await);
    person.browser.delete("/session").await.ok();
    assert_oauth_error(&party.refresh(&online).await, 400, "invalid_grant");
    let offline = party.refresh(&offline).await.ok();

    person.browser.sign_in(&person.key).await.ok();
    assert!(person.browser.get("/account/sessions").await.ok()["sessions"].each("device").contains(&json!("App")));
    let evicted = party.tokens(&app.by_mailbox(&person.email).await, OFFLINE).await;
    person.browser.delete("/account/sessions").await.ok();
    for tokens in [&offline, &evicted] {
        assert_oauth_error(&party.refresh(tokens).await, 400, "invalid_grant");
    }
}

#[tokio::test]
async fn disabling_a_user_ends_their_tokens_for_good() {
    let (app, person, party) = scene().await;
    let tokens = party.tokens(&person.browser, OFFLINE).await;
    for disabled in [true, false] {
        app.admin().patch(&person.admin_path(""), json!({ "disabled": disabled })).await.ok();
        assert_oauth_error(&party.refresh(&tokens).await, 400, "invalid_grant");
        assert_oauth_error(&party.userinfo(&tokens).await, 401, "invalid_token");
    }
}

#[tokio::test]
async fn no_other_kind_of_token_passes_as_an_access_token_or_a_session() {
    let (app, person, party) = scene().await;
    let tokens = party.tokens(&person.browser, &[]).await;
    let session = person.browser.post("/session/token", json!({})).await.ok()["token"].take();
    let step_up = person.browser.step_up(&person.key).await.ok()["token"].take();
    for token in [&tokens["id_token"], &tokens["refresh_token"], &session, &step_up] {
        let reply = party.userinfo(&json!({ "access_token": token })).await;
        assert_eq!((reply.status, reply.header("www-authenticate")), (401, r#"Bearer error="invalid_token""#.into()));
    }
    for token in [&tokens["access_token"], &tokens["refresh_token"], &session] {
        app.browser().bearer(token.text()).get("/auth/check").await.refused("unauthenticated");
    }
    app.advance(MINUTE * 15);
    assert_oauth_error(&party.userinfo(&tokens).await, 401, "invalid_token");
}

#[tokio::test]
async fn a_client_introspects_and_revokes_only_its_own_tokens() {
    let (app, person, party) = scene().await;
    let other = Party::new(&app, json!({})).await;
    for kind in ["access_token", "refresh_token"] {
        let tokens = party.tokens(&person.browser, &[]).await;
        let token = [("token", tokens[kind].text())];
        other.call("revoke", &token, &[]).await.ok();
        assert_eq!(other.call("introspect", &token, &[]).await.ok(), json!({ "active": false }));
        let described = party.call("introspect", &token, &[]).await.ok();
        assert_eq!(
            json!([described["active"], described["sub"], described["client_id"]]),
            json!([true, person.id, party.id])
        );

        party.call("revoke", &token, &[]).await.ok();
        assert_eq!(party.call("introspect", &token, &[]).await.ok(), json!({ "active": false }));
        assert_oauth_error(&party.refresh(&tokens).await, 400, "invalid_grant");
    }
    let public = Party::new(&app, json!({ "public": true })).await;
    assert_oauth_error(&public.call("introspect", &[("token", "x")], &[]).await, 401, "invalid_client");
}

#[tokio::test]
async fn other_grants_are_refused_and_any_origin_may_call() {
    let (_app, _, party) = scene().await;
    for grant in ["password", "implicit"] {
        assert_oauth_error(&party.call("token", &[("grant_type", grant)], &[]).await, 400, "unsupported_grant_type");
    }
    let reply = party.backend.clone().header("origin", "https://spa.example").send("POST", "/oidc/token", "").await;
    assert_oauth_error(&reply, 400, "invalid_request");
    let headers = ["access-control-allow-origin", "access-control-allow-credentials", "cache-control"];
    assert_eq!(headers.map(|name| reply.header(name)), ["https://spa.example", "true", "no-store"]);
}

#[tokio::test]
async fn a_client_that_keeps_failing_gets_429_in_the_form_of_oauth() {
    let app = TestApp::with(&[("rate_limit_client", "3")]).await;
    let party = Party::new(&app, json!({})).await;
    for _ in 0..3 {
        assert_oauth_error(&party.redeem("wrong", &[]).await, 400, "invalid_grant");
    }
    let reply = party.redeem("wrong", &[]).await;
    assert_oauth_error(&reply, 429, "temporarily_unavailable");
    assert!(reply.header("retry-after").parse::<u32>().unwrap() > 0);
}
