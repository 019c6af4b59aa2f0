use crate::support::*;

async fn allowed(client: &Client, path: &str, body: Value, attempts: usize) -> usize {
    let mut allowed = 0;
    for _ in 0..attempts {
        allowed += usize::from(client.post(path, body.clone()).await.status != 429);
    }
    allowed
}

async fn begins(client: &Client) -> usize {
    allowed(client, "/webauthn/login/begin", json!({}), 5).await
}

#[tokio::test]
async fn every_ceremony_route_is_limited_by_client_and_recovers() {
    let app = TestApp::with(&[("rate_limit_client", "3")]).await;
    let browser = app.browser();
    for ceremony in ["register", "login", "step-up"] {
        for end in ["begin", "finish"] {
            assert_eq!(allowed(&browser, &format!("/webauthn/{ceremony}/{end}"), json!({}), 5).await, 3);
        }
    }
    let reply = browser.post("/webauthn/login/begin", json!({})).await;
    reply.refused("rate_limited");
    app.advance(SECOND * reply.header("retry-after").parse().unwrap());
    assert_eq!(begins(&browser).await, 1);
}

#[tokio::test]
async fn an_account_is_limited_from_any_address() {
    let app = TestApp::with(&[("rate_limit_account", "3")]).await;
    let person = app.person("a@example.com").await;
    for ceremony in ["register", "step-up"] {
        let path = format!("/webauthn/{ceremony}/begin");
        assert_eq!(allowed(&person.browser, &path, json!({}), 5).await, 3);
        assert_eq!(allowed(&person.browser.clone().at_address("198.51.100.1"), &path, json!({}), 1).await, 0);
    }
    let replies = join_all((0..5).map(|_| async { app.browser().sign_in(&person.key).await })).await;
    assert_eq!(successes(&replies), 2);
}

#[tokio::test]
async fn a_stranger_cannot_use_up_anothers_sign_in() {
    let app = TestApp::with(&[("rate_limit_account", "3")]).await;
    let (person, stranger) = (app.person("a@example.com").await, app.browser().at_address("203.0.113.5"));
    assert_eq!(allowed(&stranger, "/webauthn/login/begin", json!({ "email": person.email }), 5).await, 3);
    for _ in 0..5 {
        stranger
            .sign_in(&Key { private: Key::new().private, ..person.key.clone() })
            .await
            .refused("verification_failed");
    }
    app.browser().sign_in_as(&person.email, &person.key).await.ok();
}

#[tokio::test]
async fn the_defaults_leave_room_for_an_office_and_off_lifts_them() {
    let mut app = TestApp::start().await;
    assert!((300..330).contains(&allowed(&app.browser(), "/webauthn/login/begin", json!({}), 400).await));
    app.restart(&[("rate_limits", "off")]).await.unwrap();
    assert_eq!(allowed(&app.browser(), "/webauthn/login/begin", json!({}), 400).await, 400);
}

#[tokio::test]
async fn ipv6_clients_are_counted_by_their_64() {
    let app = TestApp::with(&[("rate_limit_client", "3")]).await;
    for (address, expected) in [
        ("2001:db8::1", 3),
        ("2001:db8::ffff:2", 0),
        ("2001:db8:0:1::1", 3),
        ("::ffff:192.0.2.7", 3),
        ("192.0.2.7", 0),
        ("::ffff:192.0.2.8", 3),
    ] {
        assert_eq!(begins(&app.browser().at_address(address)).await, expected, "{address}");
    }
}

#[tokio::test]
async fn the_client_is_the_rightmost_forwarded_address_outside_the_trusted_ranges() {
    let app = TestApp::with(&[("rate_limit_client", "3"), ("trusted_proxies", "192.0.2.0/24, 2001:db8::1")]).await;
    let through = |peer: &str, chain: &str| app.browser().at_address(peer).header("x-forwarded-for", chain);
    let cases = [
        (through("192.0.2.1", "198.51.100.1"), 3),
        (through("192.0.2.1", "198.51.100.2"), 3),
        (through("192.0.2.1", "203.0.113.99, 198.51.100.1"), 0),
        (through("2001:db8::1", "198.51.100.2:4711, 192.0.2.50"), 0),
        (through("203.0.113.1", "198.51.100.3"), 3),
        (through("203.0.113.1", "198.51.100.4"), 0),
        (through("192.0.2.1", "198.51.100.5, nonsense"), 3),
        (app.browser().at_address("192.0.2.1"), 0),
    ];
    for (number, (client, expected)) in cases.iter().enumerate() {
        assert_eq!(begins(client).await, *expected, "case {number}");
    }
}

#[tokio::test]
async fn wrong_admin_tokens_are_limited_and_a_flood_of_refusals_does_not_fill_the_trail() {
    let app = TestApp::with(&[("rate_limit_client", "3")]).await;
    assert_eq!(allowed(&app.browser().bearer("wrong"), "/admin/api/users", json!({}), 10).await, 3);
    assert_eq!(app.audited("refused.request").await.len(), 3);
    assert_eq!(allowed(&app.admin(), "/admin/api/users", json!({ "external_id": "1" }), 10).await, 10);
}
