use super::{sized, small_disk::SmallDisk};
use crate::support::*;

async fn recovers(server: &Server, person: &Person) {
    eventually("a sign-in", async || server.browser().sign_in(&person.key).await.unless_down()).await;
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
    let (postgres, storage) = (OwnPostgres::start(None), Storage::sqlite());
    let server = node(&storage).set("database_url", &postgres.url).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();
    for _ in 0..sized(1, 5) {
        let assertion = person.key.get(&server.browser().begin("login", json!({})).await);
        postgres.run("crash").await;
        is_unavailable(&server, &person, assertion).await;
        postgres.run("start").await;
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
    let (storage, disk) = (Storage::sqlite(), SmallDisk::lock().await);
    let folder = disk.as_ref().map(|disk| tempfile::tempdir_in(&disk.path).unwrap());
    let data = folder.as_ref().map_or(storage.path("data"), |folder| folder.path().display().to_string());
    let server = node(&storage).set("data", &data).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();
    let set_full = |full: bool| match &disk {
        Some(disk) if full => disk.fill(),
        Some(disk) => disk.empty(),
        None => {
            let limit = if full { "--fsize=1:" } else { "--fsize=unlimited:" };
            let status =
                std::process::Command::new("prlimit").args([limit, "--pid", &server.child.id().to_string()]).status();
            assert!(status.unwrap().success());
        }
    };

    set_full(true);
    // The log may still have room that it took earlier.
    let rename =
        async |name: u32| person.browser.patch(&person.passkey_path(), json!({ "name": name.to_string() })).await;
    for name in 0.. {
        assert!(name < 1000, "the disk never filled");
        if rename(name).await.unless_down().is_none() {
            break;
        }
    }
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
    // At full size, until the webhook's attempt has timed out.
    let stuck = sized(
        "outbox WHERE attempts > 0",
        "outbox WHERE attempts > 0 AND (channel = 'mail' OR last_error IS NOT NULL)",
    );
    eventually("two attempts", async || (storage.count(stuck).await == 2).then_some(())).await;
    server.browser().sign_in(&person.key).await.ok();
    assert!(receiver.take_calls().is_empty() && smtp.take(&person.email).is_empty());

    relays.iter().for_each(|relay| relay.set_silent(false));
    eventually("an empty outbox", async || (storage.count("outbox").await == 0).then_some(())).await;
    assert_eq!((receiver.take_calls().len(), smtp.take(&person.email).len()), (1, 1));
}

#[tokio::test]
async fn a_receiver_that_hangs_holds_up_no_other() {
    let (storage, receiver) = (Storage::new().await, Remote::start(|_| (204, Value::Null)).await);
    let (server, hanging) = (node(&storage).serve(""), Relay::to(&receiver.url).await);
    hanging.set_silent(true);
    let admin = server.browser().bearer(ADMIN_TOKEN);
    for url in [&hanging.url, &receiver.url] {
        admin.post("/admin/api/webhooks", json!({ "url": url, "events": ["account"] })).await.ok();
    }
    for events in 1..=2 {
        admin.post("/admin/api/users", json!({ "external_id": events.to_string() })).await.ok();
        eventually("its delivery", async || (storage.count("outbox").await == events).then_some(())).await;
        // A round that has not ended yet would take the next event too.
        admin.get("/admin/api/outbox").await.ok();
    }
    assert_eq!(receiver.take_calls().len(), 2);
    assert_eq!(storage.count("outbox WHERE last_error IS NOT NULL").await, 0, "the first attempt still hangs");
}
