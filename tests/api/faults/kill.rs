use std::cell::RefCell;

use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::sized;
use crate::support::*;

/// What the server has said that it did.
enum Acknowledged {
    Passkey(Box<Key>),
    Session(String),
    Revocation(String),
    Spent(&'static str, Value),
}

/// Works until the server dies.
async fn work(client: &Client, name: &str, done: &RefCell<Vec<Acknowledged>>) -> Option<()> {
    let answer = |reply: Reply| (reply.status != NO_ANSWER).then(|| reply.ok());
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

#[tokio::test]
async fn what_was_acknowledged_survives_kill_9_and_nothing_spent_works_again() {
    let (storage, mut random, mut checked) = (Storage::new().await, StdRng::seed_from_u64(9), 0);
    let (mut server, kills) = (node(&storage).serve(""), sized(3, 50));
    for round in 0..kills {
        let (client, done, enough) = (server.browser(), RefCell::new(Vec::new()), random.random_range(20..80));
        let workers = (0..8).map(async |worker| work(&client, &format!("{round}-{worker}"), &done).await);
        let kill = async {
            eventually("some work", async || (done.borrow().len() >= enough).then_some(())).await;
            server.child.kill().unwrap();
        };
        tokio::join!(join_all(workers), kill);

        server = node(&storage).serve("");
        let client = server.browser();
        for fact in &done.take() {
            check(client.copy(), fact).await;
            checked += 1;
        }
    }
    println!("{kills} kills: {checked} acknowledged changes held");
}
