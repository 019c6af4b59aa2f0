//! Sessions that are bound to their browser's key.

use crate::support::*;

const EMAIL: &str = "a@example.com";

async fn bound(app: &TestApp) -> (Person, SessionKey, Client) {
    let (owner, mut key) = (app.person(EMAIL).await, SessionKey::new());
    let sign_in = owner.browser.sign_in(&owner.key).await;
    let before = owner.browser.copy();
    key.register(&owner.browser, &sign_in).await.ok();
    SessionKey::new().register(&before, &sign_in).await.refused("challenge_expired");
    (owner, key, before)
}

/// Pages, the API, forward auth and OpenID Connect.
async fn doors(party: &Party, browser: &Client) -> [bool; 4] {
    let by_app = party.authorize(browser, &[]).await.header("location").starts_with(REDIRECT);
    [
        browser.get("/settings").await.is_ok(),
        browser.is_signed_in().await,
        browser.get("/auth/check").await.is_ok(),
        by_app,
    ]
}

#[tokio::test]
async fn a_copy_dies_at_every_door_while_the_browser_goes_on() {
    let app = TestApp::with(&[("bound_sessions", "all")]).await;
    let (party, (owner, key, before)) = (Party::new(&app, json!({})).await, bound(&app).await);
    let (after, tokens) = (owner.browser.copy(), party.tokens(&owner.browser, &[]).await);
    let [minutes, seconds] = documented_limit("Copy of a bound session")[..] else { panic!() };
    app.advance(SECOND * seconds);
    assert_eq!(doors(&party, &before).await, [false; 4]);
    assert_eq!(doors(&party, &app.browser().bearer(&before.session_token())).await, [false; 4]);
    assert_eq!(doors(&party, &after).await, [true; 4]);
    app.advance(MINUTE * minutes);
    key.refresh(&owner.browser).await.ok();
    assert_eq!(doors(&party, &after).await, [false; 4]);
    assert_eq!(doors(&party, &owner.browser).await, [true; 4]);
    party.refresh(&tokens).await.ok();
    assert!(owner.browser.get("/account/sessions").await.ok()["sessions"][0]["bound_at"].is_string());

    after.sign_in(&owner.key).await.ok();
    assert!(owner.browser.is_signed_in().await, "a dead copy must not hand the session over");
}

#[tokio::test]
async fn only_its_own_key_renews_a_session_and_each_challenge_once() {
    let app = TestApp::with(&[("bound_sessions", "all")]).await;
    let (owner, key, thief) = bound(&app).await;
    let mut other = SessionKey::new();
    other.session = key.session.clone();
    other.refresh(&thief).await.refused("verification_failed");
    key.ask(&thief, Some(&key.proof(&thief, "JWT").await)).await.refused("verification_failed");
    let (used, late) = (key.proof(&owner.browser, "dbsc+jwt").await, key.proof(&owner.browser, "dbsc+jwt").await);
    key.ask(&owner.browser, Some(&used)).await.ok();
    assert_eq!(key.ask(&thief, Some(&used)).await.status, 403);
    app.advance(MINUTE * 3);
    assert_eq!(key.ask(&thief, Some(&late)).await.status, 403);
    assert!(!thief.is_signed_in().await && owner.browser.is_signed_in().await);

    other.register(&thief, &thief.sign_in(&app.person("thief@example.com").await.key).await).await.ok();
    assert!(!thief.bearer(&owner.browser.session_token()).is_signed_in().await, "another session's pass");
    owner.browser.delete("/session").await.ok();
    assert_eq!(key.ask(&owner.browser, None).await.ok()["continue"], false);
}

#[tokio::test]
async fn an_outage_or_a_change_of_the_setting_signs_nobody_out_for_good_and_frees_no_copy() {
    let mut app = TestApp::with(&[("bound_sessions", "all")]).await;
    let (owner, key, before) = bound(&app).await;
    app.advance(DAY);
    app.storage.query("ALTER TABLE sessions RENAME TO away").await;
    assert!(key.ask(&owner.browser, None).await.status >= 500);
    app.storage.query("ALTER TABLE away RENAME TO sessions").await;
    app.restart(&[("bound_sessions", "off")]).await.unwrap();
    let browser = owner.browser.moved_to(&app);
    key.refresh(&browser).await.ok();
    assert!(browser.is_signed_in().await && !before.moved_to(&app).is_signed_in().await);
}

#[tokio::test]
async fn the_setting_says_who_is_offered_it_and_a_browser_that_ignores_it_works_as_before() {
    for (setting, expected) in [("off", [false, false]), ("high", [false, true]), ("all", [true, true])] {
        let app = TestApp::with(&[("bound_sessions", setting)]).await;
        for (person, expected) in
            [app.person(EMAIL).await, app.high_person("b@example.com").await.0].iter().zip(expected)
        {
            let reply = person.browser.sign_in(&person.key).await;
            assert_eq!(reply.headers.contains_key("secure-session-registration"), expected, "{setting}");
            app.advance(HOUR);
            if expected {
                SessionKey::new().register(&person.browser, &reply).await.refused("challenge_expired");
            }
            assert!(person.browser.is_signed_in().await);
        }
    }
}

#[tokio::test]
async fn a_shared_cookie_is_bound_for_the_whole_site() {
    let app = TestApp::with(&[("bound_sessions", "all"), ("cookie_domain", "example.com")]).await;
    let (owner, key, _) = bound(&app).await;
    let instructions = key.refresh(&owner.browser).await.ok();
    assert_eq!(instructions["scope"], json!({ "include_site": true, "origin": "https://example.com" }));
    assert_eq!(
        instructions["credentials"][0]["attributes"],
        "Path=/; HttpOnly; SameSite=Lax; Secure; Domain=example.com"
    );
    assert_eq!(
        app.browser().get("/.well-known/device-bound-sessions").await.ok()["registering_origins"],
        json!([ORIGIN])
    );
    assert_eq!(owner.browser.header("sec-keyturn-strip", "1").get("/auth/check").await.header("cookie"), "");
}

#[tokio::test]
async fn a_flood_from_the_same_network_keeps_no_session_from_being_bound_or_renewed() {
    let app = TestApp::with(&[("bound_sessions", "all"), ("rate_limit_client", "10")]).await;
    let stranger = app.browser();
    for path in ["/session/binding", "/session/binding/refresh"] {
        join_all((0..20).map(|_| stranger.send("POST", path, ""))).await;
    }
    let (owner, key, _) = bound(&app).await;
    key.refresh(&owner.browser).await.ok();
}
