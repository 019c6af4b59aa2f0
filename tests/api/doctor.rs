//! With any URL that is not on localhost these pass `--offline`, so that nothing leaves the machine.

use crate::support::*;

struct Findings(Value);

fn examine(command: &Command, flags: &[&str]) -> Findings {
    let output = command.run(&[&["doctor", "--json"], flags].concat());
    let report = output.json();
    assert_eq!(output.code, i32::from(report["findings"].each("status").contains(&json!("problem"))));
    assert!(report["findings"].list().iter().all(|finding| (finding["status"] == "ok") == finding["mend"].is_null()));
    Findings(report["findings"].clone())
}

fn offline(command: &Command) -> Findings {
    examine(command, &["--offline"])
}

impl Findings {
    #[track_caller]
    fn has(&self, check: &str, status: &str, words: &str) -> &Self {
        let matches = |finding: &Value| {
            finding["check"] == check && finding["status"] == status && finding.to_string().contains(words)
        };
        assert!(self.0.list().iter().any(matches), "no {status} of {check} with {words:?} in {:#}", self.0);
        self
    }
}

async fn examine_served(command: Command) -> Findings {
    tokio::task::spawn_blocking(move || examine(&command, &[])).await.unwrap()
}

#[test]
fn settings_are_explained_and_no_database_is_made() {
    let storage = Storage::sqlite();
    let public = Command::on(&storage).set("url", ORIGIN);
    offline(&public.clone().set("rp_id", "com")).has("settings", "problem", "public suffix");
    offline(&Command::on(&storage).set("listen", "127.0.0.1:9000"))
        .has("url", "warning", "same port")
        .has("cookie", "ok", "Safari");
    offline(
        &public.clone().set(
            "origins",
            "https://app.example.com,https://x.auth.example.com,http://localhost:3000,https://192.0.2.1",
        ),
    )
    .has("url", "ok", "HTTPS")
    .has("rp-id", "ok", "Other subdomains of example.com cannot")
    .has("origins", "ok", "x.auth.example.com is under the RP ID")
    .has("origins", "ok", "app.example.com is a related origin")
    .has("origins", "warning", "localhost:3000 is listed on a public server")
    .has("origins", "warning", "no registrable domain")
    .has("cookie", "warning", "KEYTURN_COOKIE_DOMAIN=example.com")
    .has("mail", "warning", "Mail is off")
    .has("database", "warning", "no database");
    let related = ["a.com", "a.de", "b.com", "c.com", "d.com", "e.com", "f.com"]
        .map(|domain| format!("https://{domain}"))
        .join(",");
    offline(&public.set("origins", &related)).has("origins", "ok", "e.com is a related").has(
        "origins",
        "problem",
        "https://f.com comes after 5",
    );
    assert!(!std::fs::exists(storage.path("data")).unwrap());
}

#[tokio::test]
async fn the_database_and_secret_are_checked_and_left_untouched() {
    let app = TestApp::start().await;
    let (command, postgres) = (app.command(), app.storage.postgres_url.is_some());
    app.person("a@example.com").await;
    let findings = offline(&command);
    findings.has("database", "ok", "every migration").has("clock", "ok", "clock").has(
        "secret",
        if postgres { "warning" } else { "ok" },
        "secret",
    );
    if postgres && app.storage.query("SHOW fsync").await == [["off"]] {
        findings.has("database", "warning", "before a commit is on disk");
    }
    offline(&command.clone().set("secret", &"x".repeat(32))).has("secret", "problem", "another master secret");
    offline(&command.clone().set("rp_id", "example.com")).has("rp-id", "problem", "made for auth.example.com");
    offline(&command.clone().set("database_url", &format!("postgres://u@127.0.0.1:{}/x", free_port()))).has(
        "database",
        "problem",
        "PostgreSQL",
    );
    #[cfg(unix)]
    {
        std::fs::set_permissions(app.storage.path("data/secret"), std::os::unix::fs::PermissionsExt::from_mode(0o644))
            .unwrap();
        offline(&command).has("secret", "problem", "chmod 600");
    }

    app.storage.query("DELETE FROM keyturn_migrations WHERE name > '0003'").await;
    offline(&command).has("database", "warning", "lacks");
    assert_eq!(app.storage.count("keyturn_migrations").await, 2);
    app.storage.query("INSERT INTO keyturn_migrations (name) VALUES ('9999')").await;
    offline(&command).has("database", "problem", "newer Keyturn");
}

#[tokio::test]
async fn accounts_without_a_way_to_recover_are_counted() {
    let app = TestApp::start().await;
    offline(&app.command()).has("recovery", "warning", "No administrator");
    let admin = app
        .person_with(json!({ "email": "admin@example.com", "email_verified": true, "admin": true }), Key::new())
        .await;
    let unverified = app.person_with(json!({ "email": "a@example.com" }), Key::new()).await;
    offline(&app.command()).has("recovery", "warning", "1 (such as admin@example.com)").has(
        "recovery",
        "warning",
        "recovery codes: 1.",
    );
    for person in [admin, unverified] {
        person.browser.recovery_codes().await;
    }
    offline(&app.command()).has("recovery", "ok", "Every account");
}

#[tokio::test]
async fn the_mail_server_is_tried_and_a_test_mail_sent() {
    let (storage, smtp) = (Storage::sqlite(), SmtpServer::plain().await);
    let local = Command::on(&storage).set("url", &format!("http://localhost:{}", free_port()));
    let with_smtp = local.clone().set("smtp_url", &smtp.url());
    examine_served(with_smtp.clone()).await.has("mail", "ok", "accepts a connection").has(
        "served",
        "warning",
        "cannot be reached",
    );
    examine_served(local.clone().set("smtp_url", &format!("smtp://127.0.0.1:{}", free_port()))).await.has(
        "mail",
        "problem",
        "KEYTURN_SMTP_URL",
    );
    examine(&local, &["--test-mail", "a@example.com"]).has("mail", "problem", "no mail server");

    let send = async || {
        let command = with_smtp.clone();
        tokio::task::spawn_blocking(move || examine(&command, &["--test-mail", "a@example.com"])).await.unwrap()
    };
    send().await.has("mail", "ok", "took a mail");
    assert_eq!(smtp.take("a@example.com")[0].subject, "A test from localhost");
    smtp.refuse_with(Some("550 not for you"));
    send().await.has("mail", "problem", "not for you");
}

#[test]
fn a_running_server_is_checked_as_it_is_served() {
    let storage = Storage::sqlite();
    let related = Command::on(&storage).set("origins", "https://example.de");
    let server = related.serve("/auth");
    let command = related.set("url", &server.url);
    examine(&command, &[]).has("proxy", "ok", "no proxy").has("well-known", "ok", "openid-configuration").has(
        "well-known",
        "ok",
        "/.well-known/webauthn",
    );
    command.run(&["doctor"]).ends(0, "To mend: Open the set-up link");
    examine(&command.clone().set("origins", "https://example.fr"), &[]).has(
        "well-known",
        "problem",
        "does not say what the settings do",
    );
    examine(&command.clone().set("secret", &"x".repeat(32)), &[]).has(
        "served",
        "problem",
        "does not have this master secret",
    );
    examine(&command.set("url", &server.url.replace("/auth", "/other")), &[]).has(
        "served",
        "problem",
        "Something other than Keyturn",
    );
}

#[tokio::test]
async fn a_proxy_that_hides_or_lets_clients_forge_their_address_is_found() {
    let cases = [
        (true, "203.0.113.254, 198.51.100.1", "ok", "names the client"),
        (true, "203.0.113.254", "problem", "anyone can dodge"),
        (true, "", "problem", "sends no X-Forwarded-For"),
        (false, "203.0.113.254, 198.51.100.1", "problem", "KEYTURN_TRUSTED_PROXIES=192.0.2.9"),
    ];
    for (trusted, chain, status, words) in cases {
        let echo = json!({ "peer": "192.0.2.9", "peer_is_trusted": trusted, "forwarded_for": chain });
        let front = Remote::start(
            move |call| if call.path == "/doctor/echo" { (200, echo.clone()) } else { (302, Value::Null) },
        )
        .await;
        let storage = Storage::sqlite();
        let findings =
            examine_served(Command::on(&storage).set("url", &front.url.replace("127.0.0.1", "localhost"))).await;
        findings.has("proxy", status, words).has("well-known", "problem", "answers 302");
    }
}
