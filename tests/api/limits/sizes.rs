//! The limits of size, count and time in docs/limits.md that no feature's own tests reach.

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

fn letters(count: usize) -> String {
    "x".repeat(count)
}

#[tokio::test]
async fn each_field_is_taken_at_its_limit_and_refused_by_name_beyond_it() {
    let app = TestApp::with(&[("identity", "review")]).await;
    let (admin, owner) = (app.admin(), app.person("a@example.com").await.browser);
    let address = |length: usize| format!("https://a.example/{}", letters(length - 18));
    let numbered =
        |count, prefix: &str| json!((0..count).map(|number| format!("{prefix}{number}")).collect::<Vec<_>>());
    let text = |length| json!(letters(length));
    let (user, client) =
        (json!({ "external_id": "1" }), json!({ "name": "A", "redirect_uris": ["https://a.example/"] }));
    let identity = json!({ "given_name": "A", "family_name": "B", "birth_date": "1990-01-31" });
    let email = |length: usize| json!(format!("{}@{1}.{1}.{2}.com", letters(64), letters(63), letters(length - 197)));

    type Row<'a> = (&'a str, &'a Value, &'a str, usize, &'a dyn Fn(usize) -> Value);
    let rows: &[Row] = &[
        ("users", &json!({}), "email", 254, &email),
        ("users", &user, "name", 200, &text),
        ("users", &user, "external_id", 255, &text),
        ("users", &user, "groups", 64, &|count| numbered(count, "group")),
        ("users", &user, "groups", 64, &|length| json!([letters(length)])),
        ("tokens", &json!({}), "name", 64, &text),
        ("clients", &client, "name", 64, &text),
        ("clients", &client, "client_id", 128, &text),
        ("clients", &client, "client_secret", 512, &text),
        ("clients", &client, "redirect_uris", 32, &|count| numbered(count, "https://a.example/")),
        ("clients", &client, "redirect_uris", 2048, &|length| json!([address(length)])),
        ("webhooks", &json!({ "events": ["password"] }), "url", 2048, &|length| json!(address(length))),
        ("identity", &identity, "family_name", 100, &text),
    ];
    for (route, usual, field, limit, value) in rows {
        let send = async |size| {
            let mut body = (*usual).clone();
            body[field] = value(size);
            match *route {
                "identity" => owner.put("/account/identity", body).await,
                _ => admin.post(&format!("/admin/api/{route}"), body).await,
            }
        };
        let detail = send(limit + 1).await.refused("invalid_request");
        assert!(detail.contains(&limit.to_string()), "{route} {field}: {detail}");
        send(*limit).await.ok();
    }
    owner.with_password("a@example.com", &letters(4097)).await.refused("invalid_request");
    for transports in [numbered(17, "t"), json!([letters(33)])] {
        assert!(
            owner
                .register(&mut Key { transports, ..Key::new() })
                .await
                .refused("invalid_request")
                .contains("transports")
        );
    }
}

#[tokio::test]
async fn webhooks_and_pages_of_a_list_are_bounded() {
    let (app, webhook) = (TestApp::start().await, json!({ "url": "http://127.0.0.1:9/", "events": ["password"] }));
    for _ in 0..20 {
        app.admin().post("/admin/api/webhooks", webhook.clone()).await.ok();
    }
    app.admin().post("/admin/api/webhooks", webhook).await.refused("conflict");
    app.import(&(0..201).map(|number| json!({ "external_id": number.to_string() })).collect::<Vec<_>>()).ok();
    assert_eq!(app.admin().get("/admin/api/users?limit=999").await.ok()["items"].list().len(), 200);
}

#[tokio::test]
async fn an_invitation_expires_after_a_week_and_a_setup_link_after_a_day() {
    let app = TestApp::start().await;
    let setup = app.command().serve("").line_with("/link?token=");
    let invitation = app.command().run(&["invite", "a@example.com"]).ok();
    for (token, after) in [(setup.split_once("token=").unwrap().1, DAY), (invitation.link_token(), DAY * 6)] {
        app.advance(after + MINUTE);
        app.browser().post("/link", json!({ "token": token })).await.refused("invalid_code");
    }
}

#[tokio::test]
async fn too_many_or_too_long_headers_get_431() {
    let storage = Storage::sqlite();
    let server = Command::on(&storage).serve("");
    for headers in ["A: b\r\n".repeat(101), format!("A: {}\r\n", letters(200_000))] {
        let mut stream = tokio::net::TcpStream::connect(("127.0.0.1", server.port)).await.unwrap();
        // The server may hang up before all of it is written.
        stream.write_all(format!("GET /healthz HTTP/1.1\r\n{headers}\r\n").as_bytes()).await.ok();
        let mut status = [0; 12];
        stream.read_exact(&mut status).await.unwrap();
        assert_eq!(&status, b"HTTP/1.1 431");
    }
}

#[tokio::test]
async fn a_logo_may_have_256_kibibytes() {
    for (length, fits) in [(256 << 10, true), ((256 << 10) + 1, false)] {
        let storage = Storage::sqlite();
        let logo = storage.write("logo.png", letters(length));
        let refusal = TestApp::on(storage, &[("logo", &logo)]).await.err().map(|error| error.to_string());
        assert!(refusal.as_ref().map_or(fits, |refusal| !fits && refusal.contains("256 KiB")), "{refusal:?}");
    }
}
