use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::support::*;

const ROUTES: [&str; 6] =
    ["login/begin", "login/finish", "register/begin", "register/finish", "step-up/begin", "step-up/finish"];

#[tokio::test]
async fn a_body_that_is_not_a_small_json_object_is_refused_on_every_ceremony_route() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let events = app.storage.count("audit_events").await;
    let nested = format!(r#"{{"x":{}{}}}"#, "[".repeat(20_000), "]".repeat(20_000));
    for route in ROUTES.map(|route| format!("/webauthn/{route}")) {
        for body in
            [&b"{"[..], b"[]", b"null", b"\"text\"", b"{} {}", b"\xff\xfe", br#"{"x":1e999}"#, nested.as_bytes()]
        {
            person.browser.send("POST", &route, body.to_vec()).await.refused("invalid_request");
        }
        let reply = person.browser.send("POST", &route, format!("{{{}}}", " ".repeat(64 * 1024 - 1))).await;
        reply.refused("too_large");
        assert_eq!(reply.status, 413);
    }
    person.browser.send("POST", "/webauthn/login/begin", format!("{{{}}}", " ".repeat(64 * 1024 - 2))).await.ok();
    assert_eq!(app.storage.count("audit_events").await, events);
}

#[tokio::test]
async fn a_body_is_json_whatever_its_content_type() {
    let app = TestApp::start().await;
    let browser = app.browser().header("content-type", "text/plain;charset=UTF-8");
    assert_ne!(browser.begin("login", json!({ "email": "a@example.com" })).await["allowCredentials"], json!([]));
}

#[tokio::test]
async fn a_malformed_field_is_named() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let registration = Key::new().create(&person.browser.begin("register", json!({})).await);
    let assertion = person.key.get(&person.browser.begin("login", json!({})).await);
    let cases = [
        ("login", "/response/signature", json!("not base64!"), "signature"),
        ("login", "/response/authenticatorData", json!("AAAA"), "authenticatorData"),
        ("login", "/response/clientDataJSON", json!(b64("{")), "clientDataJSON"),
        ("login", "/response/userHandle", json!(7), "userHandle"),
        ("login", "/rawId", json!("AAAA"), "rawId"),
        ("login", "/type", json!("password"), "type"),
        ("register", "/response/attestationObject", json!(b64([0x81; 30_000])), "attestationObject"),
        (
            "register",
            "/response/attestationObject",
            json!(b64([0x5b, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff])),
            "attestationObject",
        ),
        ("register", "/response/transports", json!(["a\0b"]), "transports"),
    ];
    for (ceremony, pointer, value, words) in cases {
        let mut credential = if ceremony == "login" { assertion.clone() } else { registration.clone() };
        *credential.pointer_mut(pointer).unwrap() = value;
        let detail = person.browser.finish(ceremony, credential).await.refused("invalid_request");
        assert!(detail.contains(words), "{detail}");
    }
    let mut deep_key = Key { cose: vec![0x81; 30_000], ..Key::new() };
    person.browser.register(&mut deep_key).await.refused("invalid_request");
}

#[tokio::test]
async fn damaged_responses_never_fail_the_server_and_never_sign_in() {
    let app = TestApp::with(&[("rate_limits", "off"), ("max_passkeys", "1000")]).await;
    let (person, mut random) = (app.person("a@example.com").await, StdRng::seed_from_u64(1));
    for round in 0..240 {
        let (ceremony, field) = [
            ("register", "attestationObject"),
            ("register", "clientDataJSON"),
            ("login", "authenticatorData"),
            ("login", "clientDataJSON"),
            ("login", "signature"),
            ("login", "userHandle"),
        ][round % 6];
        let options = person.browser.begin(ceremony, json!({})).await;
        let mut credential = if ceremony == "login" { person.key.get(&options) } else { Key::new().create(&options) };
        let mut bytes = unb64(credential["response"][field].text());
        let at = random.random_range(0..bytes.len());
        if random.random() {
            bytes[at] ^= random.random_range(1..=255)
        } else {
            bytes.truncate(at)
        }
        credential["response"][field] = b64(bytes).into();
        let reply = person.browser.finish(ceremony, credential).await;
        assert!(reply.status < 500 && (ceremony == "register" || reply.status >= 400), "{field}: {reply:?}");
    }
}

#[tokio::test]
async fn unknown_routes_and_methods_get_a_problem_with_a_request_id() {
    let app = TestApp::start().await;
    app.browser().get("/webauthn/login/begin").await.refused("method_not_allowed");
    for path in ["/nothing", "/assets/../Cargo.toml", "/assets/%2e%2e/keyturn.js", "/assets/%00.js"] {
        let reply = app.browser().get(path).await;
        reply.refused("not_found");
        assert_eq!(reply.header("x-request-id").len(), 16);
    }
}
