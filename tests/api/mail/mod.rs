mod relays;

use crate::support::*;

async fn send_through(server: &SmtpServer, url: &str, trust_certificate: bool) -> Vec<Received> {
    let storage = Storage::new().await;
    let root = if trust_certificate { storage.write("root.pem", &server.certificate_pem) } else { String::new() };
    let settings = [("smtp_url", url), ("smtp_ca", &root), ("mail_from", "Example <hello@example.com>")];
    let app = TestApp::on(storage, &settings).await.unwrap();
    app.browser().post("/email/begin", json!({ "email": "a@example.com" })).await.ok();
    app.run_jobs().await;
    server.take("a@example.com")
}

#[tokio::test]
async fn mail_goes_over_starttls_or_implicit_tls_with_a_login() {
    for (security, scheme, query) in [(Security::StartTls, "smtp", "?tls=required"), (Security::Implicit, "smtps", "")]
    {
        let server = SmtpServer::start(security).await;
        let url = format!("{scheme}://user%40example.com:p%3Ass@localhost:{}{query}", server.port);
        assert!(send_through(&server, &url, false).await.is_empty(), "an unknown certificate was accepted");

        let mail = send_through(&server, &url, true).await.remove(0);
        assert_eq!((mail.encrypted, mail.login.as_deref()), (true, Some("user@example.com:p:ss")));
        for part in
            ["From: Example <hello@example.com>", "multipart/alternative", "text/plain", "text/html", "Message-ID: <"]
        {
            assert!(mail.raw.contains(part), "{part}");
        }
    }
}

#[tokio::test]
async fn a_server_that_does_not_offer_required_tls_is_sent_nothing() {
    let server = SmtpServer::plain().await;
    assert!(
        send_through(&server, &format!("smtp://u:p@localhost:{}?tls=required", server.port), true).await.is_empty()
    );
    assert_eq!(server.attempts(), 0);
}

#[tokio::test]
async fn while_the_mail_server_is_down_requests_succeed_and_the_mail_waits_encrypted() {
    let mut app = TestApp::with(&[("smtp_url", &format!("smtp://127.0.0.1:{}", free_port()))]).await;
    app.browser().post("/email/begin", json!({ "email": "a@example.com" })).await.ok();
    app.run_jobs().await;
    assert!(app.storage.count("outbox").await == 1 && !app.storage.holds("/link?token=").await);

    app.restart(&[("smtp_url", &app.smtp.url())]).await.unwrap();
    app.advance(SECOND * 2);
    let code = app.code_mail("a@example.com").await.code();
    app.browser().post("/email/finish", json!({ "email": "a@example.com", "code": code })).await.ok();
    assert_eq!(app.storage.count("outbox").await, 0);
}

#[tokio::test]
async fn retries_back_off_and_end_when_the_code_has_expired() {
    let app = TestApp::start().await;
    app.smtp.refuse_with(Some("451 later"));
    app.browser().post("/email/begin", json!({ "email": "a@example.com" })).await.ok();
    for (wait, attempts) in [(0, 1), (1, 1), (1, 2), (3, 2), (1, 3), (7, 3), (1, 4), (900, 4)] {
        app.advance(SECOND * wait);
        app.run_jobs().await;
        assert_eq!(app.smtp.attempts(), attempts);
    }
    assert_eq!(app.storage.count("outbox WHERE due_at IS NULL").await, 1);
}

#[tokio::test]
async fn a_refused_recipient_is_not_tried_again() {
    let app = TestApp::start().await;
    app.smtp.refuse_with(Some("550 <gone@relay.example>: no such user"));
    app.browser().post("/email/begin", json!({ "email": "a@example.com" })).await.ok();
    app.run_jobs().await;
    app.advance(MINUTE * 5);
    app.run_jobs().await;
    assert_eq!(app.smtp.attempts(), 1);
}

#[tokio::test]
async fn no_address_or_name_can_add_a_header_a_recipient_or_markup() {
    let app = TestApp::start().await;
    let hostile = [
        "a@example.com\r\nBcc: b@example.com",
        "a@example.com,b@example.com",
        "\"a\"@example.com",
        "A <a@example.com>",
        "a@[192.0.2.1]",
        "a",
    ];
    for email in hostile {
        app.browser().post("/email/begin", json!({ "email": email })).await.refused("invalid_request");
    }
    let person = app.person("a@example.com").await;
    person.browser.patch("/account", json!({ "name": "A\r\nBcc: b@example.com" })).await.refused("invalid_request");
    person.browser.patch(&person.passkey_path(), json!({ "name": "<img src=x> { $site } {{ 1 + 1 }} é" })).await.ok();
    person.browser.delete(&person.passkey_path()).await.ok();

    let mail = app.mails(&person.email).await.remove(0);
    assert!(mail.text.contains("\"<img src=x> { $site } {{ 1 + 1 }} é\"") && mail.html.contains("&lt;img src=x&gt;"));
    assert_eq!(mail.recipients, [person.email]);
}

#[tokio::test]
async fn a_change_that_is_refused_queues_no_mail() {
    let app = TestApp::start().await;
    let person = app.person_with(json!({ "email": "a@example.com" }), Key::new()).await;
    person.browser.delete(&person.passkey_path()).await.refused("last_way_in");
    assert!(app.mails(&person.email).await.is_empty() && app.audited("passkey.removed").await.is_empty());
}
