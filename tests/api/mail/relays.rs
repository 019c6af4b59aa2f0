//! Slow, strict and ASCII-only mail servers.

use crate::support::*;

async fn ask_for_code(client: &Client, email: &str) {
    client.post("/email/begin", json!({ "email": email })).await.ok();
}

#[tokio::test]
async fn a_domain_goes_as_punycode_to_a_relay_that_takes_only_ascii() {
    let app = TestApp::with(&[("mail_from", "Bücher <hallo@bücher.example>"), ("rp_name", "Bücher")]).await;
    app.smtp.take_only_ascii();
    for (typed, sent) in
        [("b@bücher.example", "b@xn--bcher-kva.example"), ("Max@straße.example", "Max@xn--strae-oqa.example")]
    {
        ask_for_code(&app.browser(), typed).await;
        let code = app.code_mail(sent).await.code();
        let signed_in = app.browser().post("/email/finish", json!({ "email": typed, "code": code })).await.ok();
        assert_eq!(signed_in["user"]["email"], typed);
    }
    ask_for_code(&app.browser(), "jörg@example.com").await;
    app.run_jobs().await;
    assert!(app.admin().get("/admin/api/outbox").await.ok()["items"][0]["last_error"].text().contains("SMTPUTF8"));
}

#[tokio::test]
async fn every_certificate_of_the_file_is_a_root() {
    let (server, storage) = (SmtpServer::start(Security::Implicit).await, Storage::new().await);
    let other = certificate(&Key::new().private, Usage::Root, None).to_pem().unwrap();
    let roots = storage.write("roots.pem", [other, server.certificate_pem.clone()].concat());
    let url = format!("smtps://localhost:{}", server.port);
    let app = TestApp::on(storage, &[("smtp_url", &url), ("smtp_ca", &roots)]).await.unwrap();
    ask_for_code(&app.browser(), "a@example.com").await;
    app.run_jobs().await;
    assert_eq!(server.take("a@example.com").len(), 1);
}

#[tokio::test]
async fn a_slow_relay_gets_one_copy_within_the_documented_waits() {
    for (step, row) in [("GREETING", "A mail server's greeting"), ("END", "A mail server's acknowledgement")] {
        let limit = MINUTE * documented_limit(row)[0];
        for (wait, is_delivered) in [(limit - SECOND * 20, true), (limit + SECOND, false)] {
            let app = TestApp::on(Storage::sqlite(), &[]).await.unwrap();
            ask_for_code(&app.browser(), "a@example.com").await;
            app.smtp.stall_at(Some(step));
            let answer_late = async {
                app.smtp.until_it_holds(1).await;
                app.advance(wait);
                advance_timers(wait).await;
                let is_handled = format!("outbox WHERE due_at > {}", app.seconds() * 1000);
                eventually("its claim", async || (app.storage.count(&is_handled).await == 1).then_some(())).await;
                // Another node must leave it alone.
                app.run_jobs().await;
                app.smtp.stall_at(None);
            };
            tokio::join!(app.run_jobs(), answer_late);
            assert_eq!(app.storage.count("outbox").await == 0, is_delivered, "{step} after {wait:?}");
            assert_eq!(app.smtp.connections(), 1);
        }
    }
}

#[tokio::test]
async fn many_codes_leave_over_few_connections_with_no_failed_attempt() {
    let most = documented_limit("Connections of a node to the mail server")[0] as usize;
    for allowed in [most, 1] {
        let (storage, smtp) = (Storage::new().await, SmtpServer::plain().await);
        smtp.allow_connections(allowed);
        smtp.stall_at(Some("END"));
        let server = node(&storage).set("smtp_url", &smtp.url()).serve("");
        ask_for_code(&server.browser(), "first@example.com").await;
        smtp.until_it_holds(1).await;
        join_all((0..30).map(async |n| ask_for_code(&server.browser(), &format!("{n}@example.com")).await)).await;
        smtp.until_it_holds(allowed).await;
        assert_eq!(storage.count("outbox WHERE last_error IS NOT NULL").await, 0);
        smtp.stall_at(None);
        eventually("an empty outbox", async || (storage.count("outbox").await == 0).then_some(())).await;
        assert!((0..30).all(|n| smtp.take(&format!("{n}@example.com")).len() == 1));
        assert!(allowed == 1 || smtp.connections() == most, "{}", smtp.connections());
    }
}

#[tokio::test]
async fn a_backlog_of_notices_does_not_delay_a_code() {
    let (storage, smtp) = (Storage::new().await, SmtpServer::plain().await);
    smtp.stall_at(Some("slow@example.com"));
    let server = node(&storage).set("smtp_url", &smtp.url()).serve("");
    let person = server.browser().enrol("slow@example.com").await.unwrap();
    person.browser.sign_in(&person.key).await.ok();
    for _ in 0..20 {
        person.browser.recovery_codes().await;
    }
    smtp.until_it_holds(2).await;
    ask_for_code(&server.browser(), "a@example.com").await;
    eventually("the code", async || smtp.take("a@example.com").pop()).await;
    assert_eq!(storage.count("outbox WHERE last_error IS NOT NULL").await, 0, "it waited for the notices to time out");
}

#[tokio::test]
async fn what_the_operator_can_mend_is_tried_again_and_named_by_the_doctor() {
    for (step, answer) in [
        ("MAIL", "553 sender is not yours"),
        ("RCPT", "554 5.7.1 Relay access denied"),
        ("RCPT", "550 relay not permitted"),
        ("RCPT", "553 5.1.8 Sender address rejected"),
        ("RCPT", "550 SMTP AUTH is required for message submission"),
        ("RCPT", "550 5.4.5 Daily user sending quota exceeded"),
        ("END", "554 Message rejected: Email address is not verified"),
    ] {
        let app = TestApp::start().await;
        let person = app.person("a@example.com").await;
        app.smtp.refuse_at(step, answer);
        person.browser.recovery_codes().await;
        app.run_jobs().await;
        app.command().run(&["doctor", "--offline"]).ends(1, &answer[4..]);
        app.smtp.refuse_with(None);
        app.advance(MINUTE);
        assert_eq!(app.mails(&person.email).await.len(), 1, "{answer}");
    }
}

#[tokio::test]
async fn a_server_that_is_stopped_waits_for_the_acknowledgement_of_a_mail() {
    let (storage, smtp) = (Storage::new().await, SmtpServer::plain().await);
    smtp.stall_at(Some("END"));
    let mut server = node(&storage).set("smtp_url", &smtp.url()).serve("");
    ask_for_code(&server.browser(), "a@example.com").await;
    smtp.until_it_holds(1).await;
    server.terminate();
    let has_stopped_listening = async || std::net::TcpStream::connect(("127.0.0.1", server.port)).err();
    eventually("the shutdown", has_stopped_listening).await;
    smtp.stall_at(None);
    eventually("the end", async || server.child.try_wait().unwrap()).await;
    assert_eq!(storage.count("outbox").await, 0);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_mail_that_is_acknowledged_while_the_database_is_away_is_not_sent_again() {
    let (postgres, smtp) = (OwnPostgres::start(None), SmtpServer::plain().await);
    smtp.stall_at(Some("END"));
    let storage = postgres.storage();
    let server = node(&storage).set("smtp_url", &smtp.url()).serve("");
    ask_for_code(&server.browser(), "a@example.com").await;
    smtp.until_it_holds(1).await;
    postgres.run("crash").await;
    smtp.stall_at(None);
    eventually("the failure", async || server.log().contains("could not note a delivery").then_some(())).await;
    postgres.run("start").await;
    eventually("an empty outbox", async || (storage.count("outbox").await == 0).then_some(())).await;
    assert_eq!(smtp.take("a@example.com").len(), 1);
}
