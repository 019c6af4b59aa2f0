use std::cell::{Cell, RefCell};

use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::{sized, small_disk::SmallDisk};
use crate::support::*;

/// What the server has said that it did.
enum Acknowledged {
    Passkey(Box<Key>),
    Session(String),
    Revocation(String),
    Spent(&'static str, Value),
}

/// Works until the server goes down.
async fn work(client: &Client, name: &str, done: &RefCell<Vec<Acknowledged>>) -> Option<()> {
    let answer = Reply::unless_down;
    let note = |fact| done.borrow_mut().push(fact);
    for number in 0.. {
        let person = client.enrol(&format!("{name}-{number}@example.com")).await?;
        note(Acknowledged::Passkey(person.key.clone().into()));
        note(Acknowledged::Session(person.browser.session_token()));

        let (browser, path) = (client.copy(), "/webauthn/login/finish");
        let assertion = person.key.get(&answer(browser.post("/webauthn/login/begin", json!({})).await)?);
        answer(browser.post(path, assertion.clone()).await)?;
        note(Acknowledged::Spent(path, assertion));

        let codes = answer(browser.post("/account/recovery-codes", json!({})).await)?;
        let code = json!({ "email": person.email, "code": codes["codes"][0] });
        answer(client.copy().post("/recovery/code", code.clone()).await)?;
        note(Acknowledged::Spent("/recovery/code", code));

        let admin = client.copy().bearer(ADMIN_TOKEN);
        let link = answer(admin.post(&person.admin_path("/links"), json!({ "purpose": "enrol" })).await)?;
        answer(client.copy().post("/link", json!({ "token": link["token"] })).await)?;
        note(Acknowledged::Spent("/link", json!({ "token": link["token"] })));

        let token = browser.session_token();
        answer(browser.delete("/session").await)?;
        note(Acknowledged::Revocation(token));
    }
    None
}

async fn check(client: Client, fact: &Acknowledged) {
    match fact {
        Acknowledged::Passkey(key) => drop(client.sign_in(key).await.ok()),
        Acknowledged::Session(token) => drop(client.bearer(token).get("/session").await.ok()),
        Acknowledged::Revocation(token) => drop(client.bearer(token).get("/session").await.refused("unauthenticated")),
        Acknowledged::Spent(path, body) => {
            let code = if path.starts_with("/webauthn") { "challenge_expired" } else { "invalid_code" };
            client.post(path, body.clone()).await.refused(code);
        }
    }
}

/// Puts the server under load, and lets the fault strike at a random moment. Gives what had been acknowledged.
async fn work_until(client: Client, round: u64, fault: impl AsyncFnOnce()) -> Vec<Acknowledged> {
    let (done, enough) = (RefCell::new(Vec::new()), StdRng::seed_from_u64(round).random_range(20..80));
    let struck = Cell::new(false);
    let workers = (0..8).map(async |worker| {
        work(&client, &format!("{round}-{worker}"), &done).await;
        assert!(struck.get(), "the server went down before the fault");
    });
    let strike = async {
        eventually("some work", async || (done.borrow().len() >= enough).then_some(())).await;
        struck.set(true);
        fault().await;
    };
    tokio::join!(join_all(workers), strike);
    done.take()
}

async fn check_all(server: &Server, facts: Vec<Acknowledged>) -> usize {
    eventually("the server", async || server.browser().get("/readyz").await.unless_down()).await;
    let client = server.browser();
    for fact in &facts {
        check(client.copy(), fact).await;
    }
    facts.len()
}

#[tokio::test]
async fn what_was_acknowledged_survives_kill_9_and_nothing_spent_works_again() {
    let (storage, kills, mut checked) = (Storage::new().await, sized(3, 50), 0);
    let mut server = node(&storage).serve("");
    for round in 0..kills {
        let facts = work_until(server.browser(), round, async || server.child.kill().unwrap()).await;
        server = node(&storage).serve("");
        checked += check_all(&server, facts).await;
    }
    println!("{kills} kills: {checked} acknowledged changes held");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn so_it_is_when_postgresql_crashes_with_commits_under_way() {
    let (postgres, storage, crashes, mut checked) = (OwnPostgres::start(None), Storage::sqlite(), sized(1, 20), 0);
    let server = node(&storage).set("database_url", &postgres.url).serve("");
    for round in 0..crashes {
        let facts = work_until(server.browser(), round, async || postgres.run("crash").await).await;
        postgres.run("start").await;
        checked += check_all(&server, facts).await;
    }
    println!("{crashes} crashes of PostgreSQL: {checked} acknowledged changes held");
}

/// A trigger stands in for the disk, unless `SMALL_DISK` names a folder that may be filled.
#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn so_it_is_when_the_disk_under_postgresql_fills() {
    let disk = SmallDisk::lock().await;
    let postgres = OwnPostgres::start(disk.as_ref().map(|disk| &*disk.path));
    let storage = Storage { postgres_url: Some(postgres.url.clone()), ..Storage::sqlite() };
    let server = node(&storage).serve("");
    let no_room = "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
                   CREATE TRIGGER no_room BEFORE INSERT ON audit_events EXECUTE FUNCTION no_room()";
    let fill = async || match &disk {
        Some(disk) => disk.fill(),
        None => drop(storage.query(no_room).await),
    };
    let facts = work_until(server.browser(), 0, fill).await;
    match &disk {
        Some(disk) => disk.empty(),
        None => drop(storage.query("DROP FUNCTION no_room CASCADE").await),
    }
    println!("a full disk under PostgreSQL: {} acknowledged changes held", check_all(&server, facts).await);
    server.browser().enrol("after@example.com").await.unwrap();
}
