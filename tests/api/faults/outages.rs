use std::{
    io::{BufRead, BufReader},
    process::{self, Stdio},
};

use super::sized;
use crate::support::*;

/// A PostgreSQL that no other test uses. It ends when its input closes.
struct OwnPostgres {
    keeper: process::Child,
    url: String,
    control: String,
}

impl OwnPostgres {
    fn start() -> Self {
        let mut script = process::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/with-postgres"));
        script.args(["sh", "-c", "echo $TEST_POSTGRES_URL $TEST_POSTGRES_CONTROL; cat"]);
        let (mut keeper, mut line) =
            (script.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap(), String::new());
        BufReader::new(keeper.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let (url, control) = line.trim().split_once(' ').unwrap();
        Self { keeper, url: url.into(), control: control.into() }
    }

    fn run(&self, action: &str) {
        assert!(process::Command::new("bash").args([&self.control, action]).status().unwrap().success());
    }
}

impl Drop for OwnPostgres {
    fn drop(&mut self) {
        self.keeper.wait().ok();
    }
}

async fn recovers(server: &Server, person: &Person) {
    let signs_in = async || {
        let reply = server.browser().sign_in(&person.key).await;
        (reply.status != 503).then(|| reply.ok())
    };
    eventually("a sign-in", signs_in).await;
    assert!(person.browser.is_signed_in().await);
    server.browser().get("/readyz").await.ok();
}

async fn is_unavailable(server: &Server, person: &Person, assertion: Value) {
    let stranger = server.browser();
    let replies = tokio::join!(
        stranger.finish("login", assertion),
        stranger.post("/webauthn/login/begin", json!({})),
        stranger.get("/readyz"),
        person.browser.get("/auth/check"),
        person.browser.delete("/session"),
    );
    for reply in <[Reply; 5]>::from(replies) {
        reply.refused("unavailable");
    }
    stranger.get("/healthz").await.ok();
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn while_postgresql_is_stopped_the_answer_is_503_and_then_all_works_again() {
    let (postgres, storage) = (OwnPostgres::start(), Storage::sqlite());
    let server = node(&storage).set("database_url", &postgres.url).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();
    for _ in 0..sized(1, 5) {
        let assertion = person.key.get(&server.browser().begin("login", json!({})).await);
        postgres.run("crash");
        is_unavailable(&server, &person, assertion).await;
        postgres.run("start");
        recovers(&server, &person).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn so_it_is_while_postgresql_is_silent() {
    let storage = Storage::new().await;
    let relay = Relay::to(storage.postgres_url.as_deref().unwrap()).await;
    let server = node(&storage).set("database_url", &relay.url).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();
    let assertion = person.key.get(&server.browser().begin("login", json!({})).await);
    relay.set_silent(true);
    is_unavailable(&server, &person, assertion).await;
    relay.set_silent(false);
    recovers(&server, &person).await;
}

/// A limit on the size of its files stands in for the disk, unless `SMALL_DISK` names a folder that may be filled.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn on_a_full_disk_changes_get_503_and_sessions_still_work() {
    let (storage, disk) = (Storage::sqlite(), std::env::var("SMALL_DISK").ok());
    let data = disk.as_ref().map_or(storage.path("data"), |disk| format!("{disk}/data"));
    let server = node(&storage).set("data", &data).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();
    let set_full = |full: bool| match &disk {
        Some(disk) if full => {
            let mut ballast = std::fs::File::create(format!("{disk}/ballast")).unwrap();
            std::io::copy(&mut std::io::Read::take(std::io::repeat(1), 1 << 28), &mut ballast).unwrap_err();
        }
        Some(disk) => std::fs::remove_file(format!("{disk}/ballast")).unwrap(),
        None => {
            let limit = if full { "--fsize=1:" } else { "--fsize=unlimited:" };
            let status =
                process::Command::new("prlimit").args([limit, "--pid", &server.child.id().to_string()]).status();
            assert!(status.unwrap().success());
        }
    };

    set_full(true);
    let mut unstored = Key::new();
    for reply in join_all((0..20).map(async |_| server.browser().sign_in(&person.key).await)).await {
        reply.refused("unavailable");
    }
    person.browser.register(&mut unstored).await.refused("unavailable");
    person.browser.delete("/session").await.refused("unavailable");
    person.browser.get("/auth/check").await.ok();

    set_full(false);
    recovers(&server, &person).await;
    assert_eq!(person.browser.passkeys().await.list().len(), 1);
    person.browser.register(&mut unstored).await.ok();
}

#[tokio::test]
async fn a_mail_server_and_a_webhook_receiver_that_hang_hold_up_no_request_and_lose_nothing() {
    let (storage, smtp) = (Storage::new().await, SmtpServer::plain().await);
    let receiver = Remote::start(|_| (204, Value::Null)).await;
    let relays = [Relay::to(&smtp.url()).await, Relay::to(&receiver.url).await];
    relays.iter().for_each(|relay| relay.set_silent(true));
    let server = node(&storage).set("smtp_url", &relays[0].url).serve("");
    let webhook = json!({ "url": relays[1].url, "events": ["passkey"] });
    server.browser().bearer(ADMIN_TOKEN).post("/admin/api/webhooks", webhook).await.ok();

    let person = server.browser().enrol("a@example.com").await.unwrap();
    // At full size, until both attempts have timed out.
    let stuck = sized("outbox WHERE attempts > 0", "outbox WHERE last_error IS NOT NULL");
    eventually("two attempts", async || (storage.count(stuck).await == 2).then_some(())).await;
    server.browser().sign_in(&person.key).await.ok();
    assert!(receiver.take_calls().is_empty() && smtp.take(&person.email).is_empty());

    relays.iter().for_each(|relay| relay.set_silent(false));
    eventually("an empty outbox", async || (storage.count("outbox").await == 0).then_some(())).await;
    assert_eq!((receiver.take_calls().len(), smtp.take(&person.email).len()), (1, 1));
}
