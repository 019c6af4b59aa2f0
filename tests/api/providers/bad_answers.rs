//! Each ends in a plain page with a way on, stores nothing, and leaves its cause in the audit trail.

use super::*;

async fn is_refused(app: &TestApp, reply: Reply, status: u16, cause: &str) {
    let causes =
        json!([app.audited("refused.request").await, app.audited("refused.sign_in").await].concat()).each("cause");
    assert!(causes.last().is_some_and(|last| last.text().contains(cause)), "{cause}: {:?}", causes.last());
    assert_eq!((reply.status, reply.header("set-cookie")), (status, String::new()), "{cause}");
    assert!(reply.body.contains("Sign in another way") && !reply.body.contains("<script"), "{}", reply.body);
    assert_eq!(app.storage.count("users").await + app.storage.count("outside_identities").await, 0);
    app.advance(SECOND * 5);
}

#[tokio::test]
async fn a_token_must_be_the_providers_own_for_us_and_for_this_sign_in() {
    let (app, provider) = start().await;
    let now = app.seconds();
    for (part, name, value, cause) in [
        ("claims", "iss", json!("https://other.example"), "is from"),
        ("claims", "aud", json!("other"), "for another client"),
        ("claims", "aud", json!(["client", "other"]), "for another client"),
        ("claims", "azp", json!("other"), "for another client"),
        ("claims", "nonce", json!("other"), "nonce"),
        ("claims", "nonce", Value::Null, "nonce"),
        ("claims", "exp", json!(now - 61), "expired"),
        ("claims", "exp", Value::Null, "expired"),
        ("claims", "nbf", json!(now + 3600), "not valid yet"),
        ("claims", "sub", json!(""), "no subject"),
        ("claims", "sub", json!("a\0b"), "no subject"),
        ("claims", "sub", json!("s".repeat(256)), "no subject"),
        ("header", "alg", json!("none"), "none of its keys"),
        ("header", "alg", json!("HS256"), "none of its keys"),
        ("header", "kid", json!("other"), "none of its keys"),
        ("tokens", "id_token", json!("garbage"), "not a signed JWT"),
        ("tokens", "id_token", Value::Null, "gave no id_token"),
        ("tokens", "padding", json!("x".repeat(300_000)), "larger than 256 KiB"),
        ("tokens", "error", json!(format!("wrong: {CLIENT_SECRET}")), "refused with wrong: …"),
    ] {
        provider.change(move |what, answer| {
            if what == part {
                answer[name] = value.clone()
            }
        });
        is_refused(&app, provider.visit(&app.browser(), &ada()).await, 502, cause).await;
    }
    provider.change(|what, answer| {
        if what == "header" {
            answer.as_object_mut().unwrap().remove("kid");
        }
    });
    app.by_provider(&provider, &ada()).await;
}

#[tokio::test]
async fn keys_may_rotate_and_a_withdrawn_one_is_soon_refused() {
    let (app, provider) = start().await;
    let fetches = || provider.remote.take_calls().iter().filter(|call| call.path == "/keys").count();
    provider.use_keys(1, 0);
    provider.change(|what, header| {
        if what == "header" {
            header["kid"] = "0".into()
        }
    });
    is_refused(&app, provider.visit(&app.browser(), &ada()).await, 502, "none of its keys").await;
    provider.change(|_, _| {});
    fetches();
    for (key, expected) in [(0, 1), (0, 0), (1, 1)] {
        provider.use_keys(key, key);
        app.by_provider(&provider, &ada()).await;
        assert_eq!(fetches(), expected);
    }
    provider.use_keys(1, 0);
    app.advance(MINUTE * 10);
    assert_eq!(provider.visit(&app.browser(), &ada()).await.status, 502);
}

#[tokio::test]
async fn a_state_works_once_for_minutes_in_its_own_browser_at_its_own_provider() {
    let ((app, provider), unknown) = (start().await, "is unknown, used");
    let (browser, other) = (app.browser(), app.browser());
    app.provider("google").await;
    let (first, second) = (provider.way_back(&browser, &ada()).await, provider.way_back(&browser, &ada()).await);
    is_refused(&app, other.get(&first).await, 400, "keeps no cookies").await;
    provider.way_back(&other, &ada()).await;
    is_refused(&app, other.get(&first).await, 400, unknown).await;
    is_refused(&app, browser.get(&first.replace("/oidc/", "/google/")).await, 400, unknown).await;
    is_refused(&app, browser.get("/providers/oidc/callback?code=x").await, 400, unknown).await;
    is_refused(&app, browser.get(&format!("{first}&state=again")).await, 502, "malformed").await;
    let late = provider.way_back(&browser, &ada()).await;
    assert_eq!(successes_of(&join_all((0..8).map(|_| async { browser.copy().get(&first).await })).await), 1);
    assert_eq!(browser.get(&second).await.status, 303);
    let [minutes] = documented_limit("A sign-in at a provider")[..] else { panic!() };
    app.advance(MINUTE * minutes);
    assert_eq!(browser.get(&late).await.status, 400);
}

fn successes_of(replies: &[Reply]) -> usize {
    replies.iter().filter(|reply| reply.status == 303).count()
}

#[tokio::test]
async fn a_refusal_an_outage_or_an_answer_from_elsewhere_is_explained() {
    let (app, provider) = start().await;
    let browser = app.browser();
    provider.remote.fail_with(&[503]);
    is_refused(&app, browser.get("/providers/oidc/begin").await, 502, "discovery document answered 503").await;
    for (name, value, cause) in [
        ("issuer", "https://other.example", "names the issuer"),
        ("token_endpoint", "file:///etc/passwd", "no https address"),
    ] {
        provider.change(move |_, document| document[name] = value.into());
        is_refused(&app, browser.get("/providers/oidc/begin").await, 502, cause).await;
    }
    provider.change(|_, _| {});
    for (from, to, status, cause) in [
        ("code=", "error=access_denied&error_description=%3Cscript%3E&x=", 403, "access_denied <script>"),
        ("code=", "error=server_error&x=", 502, "server_error"),
        ("code=", "x=", 502, "has no code"),
        ("code=", "code=wrong", 502, "invalid_grant"),
        ("iss=", "iss=other", 502, "the answer is from"),
        ("iss=", "x=", 502, "lacks the `iss`"),
    ] {
        is_refused(
            &app,
            browser.get(&provider.way_back(&browser, &ada()).await.replace(from, to)).await,
            status,
            cause,
        )
        .await;
    }
    for (status, cause) in [(500, "answered 500"), (302, "answered 302"), (200, "did not answer with JSON")] {
        let back = provider.way_back(&browser, &ada()).await;
        provider.remote.fail_with(&[status]);
        is_refused(&app, browser.get(&back).await, 502, cause).await;
    }
    for email in [Value::Null, json!("not an address"), json!("a@example.com\r\nBcc: b@example.com")] {
        is_refused(
            &app,
            provider.visit(&browser, &json!({ "sub": "x", "email": email })).await,
            400,
            "gave no address",
        )
        .await;
    }
}

#[tokio::test]
async fn a_provider_that_never_answers_is_given_up() {
    let (app, provider) = start().await;
    let person = ada();
    let silent = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let token_endpoint = format!("http://{}/", silent.local_addr().unwrap());
    provider.change(move |_, document| document["token_endpoint"] = token_endpoint.clone().into());
    let (browser, wait) = (app.browser(), async {
        let connection = silent.accept().await;
        advance_timers(SECOND * 11).await;
        connection
    });
    let (reply, _) = tokio::join!(provider.visit(&browser, &person), wait);
    is_refused(&app, reply, 502, "token endpoint failed").await;
}

#[tokio::test]
async fn the_address_may_come_from_userinfo_but_only_for_the_same_subject() {
    let (app, provider) = start().await;
    let only_there = |subject: &'static str| {
        move |what: &str, answer: &mut Value| match what {
            "claims" => answer["email"] = Value::Null,
            "userinfo" => answer["sub"] = subject.into(),
            _ => {}
        }
    };
    provider.change(only_there("other"));
    is_refused(&app, provider.visit(&app.browser(), &ada()).await, 502, "told of someone else").await;
    provider.change(only_there("ada"));
    assert_eq!(app.by_provider(&provider, &ada()).await.user().await["email"], EMAIL);
}
