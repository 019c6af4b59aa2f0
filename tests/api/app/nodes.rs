//! Three processes on one PostgreSQL, behind a balancer that sends each request to the next.

use crate::support::*;

struct Cluster {
    nodes: Vec<Server>,
    smtp: SmtpServer,
    storage: Storage,
}

impl Cluster {
    /// All three start at once, on an empty database.
    async fn start() -> Self {
        let (storage, smtp) = (Storage::new().await, SmtpServer::plain().await);
        assert!(storage.postgres_url.is_some(), "run this under scripts/with-postgres");
        let command = node(&storage).set("smtp_url", &smtp.url());
        let nodes = std::thread::scope(|scope| {
            [(); 3].map(|()| scope.spawn(|| command.serve(""))).map(|start| start.join().unwrap())
        });
        Self { nodes: nodes.into(), smtp, storage }
    }

    fn browser(&self) -> Client {
        Client::over_loopback(self.nodes.iter().map(|node| node.port).collect())
    }

    fn admin(&self) -> Client {
        self.browser().bearer(ADMIN_TOKEN)
    }

    async fn person(&self) -> Person {
        self.browser().enrol("a@example.com").await.unwrap()
    }

    async fn mailed_code(&self, email: &str) -> String {
        self.browser().post("/email/begin", json!({ "email": email })).await.ok();
        eventually("a code", async || self.smtp.take(email).iter().find_map(Received::code)).await
    }

    /// One answer from each node.
    async fn ask_each(&self, client: &Client, path: &str) -> Vec<Reply> {
        join_all(self.nodes.iter().map(|_| client.get(path))).await
    }
}

async fn race(client: &Client, path: &str, body: Value) -> Vec<Reply> {
    join_all((0..30).map(async |_| client.copy().post(path, body.clone()).await)).await
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn whatever_is_good_once_succeeds_once_across_nodes() {
    let cluster = Cluster::start().await;
    let (person, stranger, admin) = (cluster.person().await, cluster.browser(), cluster.admin());

    let assertion = person.key.get(&stranger.begin("login", json!({})).await);
    assert_eq!(successes(&race(&stranger, "/webauthn/login/finish", assertion).await), 1);

    let link = admin.post(&person.admin_path("/links"), json!({ "purpose": "recover" })).await.ok();
    assert_eq!(successes(&race(&stranger, "/link", json!({ "token": link["token"] })).await), 1);

    let code = json!({ "email": person.email, "code": cluster.mailed_code(&person.email).await });
    assert_eq!(successes(&race(&stranger, "/email/finish", code).await), 1);

    person.browser.sign_in(&person.key).await.ok();
    let code = json!({ "email": person.email, "code": person.browser.recovery_codes().await[0] });
    assert_eq!(successes(&race(&stranger, "/recovery/code", code).await), 1);

    let file = cluster.storage.write("accounts.jsonl", totp_account("totp@example.com").to_string());
    node(&cluster.storage).run(&["import", &file]).ok();
    let totp = totp_at(std::time::UNIX_EPOCH.elapsed().unwrap().as_secs());
    assert_eq!(successes(&join_all((0..6).map(|_| stranger.with_totp("totp@example.com", &totp))).await), 1);

    let token = person.browser.step_up(&person.key).await.ok()["token"].take();
    assert_eq!(successes(&race(&admin, "/admin/api/step-up/redeem", json!({ "token": token })).await), 1);

    let party = Party::registered(&admin, cluster.browser(), json!({})).await;
    let code = &party.answer(&person.browser, &[]).await["code"];
    assert_eq!(successes(&join_all((0..30).map(|_| party.redeem(code, &[]))).await), 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn nodes_share_guess_budgets_and_each_mail_leaves_once() {
    let cluster = Cluster::start().await;
    let (code, browser) = (cluster.mailed_code("a@example.com").await, cluster.browser());
    let guesses = race(&browser, "/email/finish", json!({ "email": "a@example.com", "code": "wrong" })).await;
    assert_eq!(guesses.iter().filter(|reply| reply.json()["code"] == "invalid_code").count(), 10);
    browser.post("/email/finish", json!({ "email": "a@example.com", "code": code })).await.refused("rate_limited");

    let addresses: Vec<_> = (0..60).map(|number| format!("{number}@example.com")).collect();
    join_all(addresses.iter().map(|email| browser.post("/email/begin", json!({ "email": email })))).await;
    eventually("an empty outbox", async || (cluster.storage.count("outbox").await == 0).then_some(())).await;
    assert_eq!(addresses.iter().map(|email| cluster.smtp.take(email).len()).collect::<Vec<_>>(), [1; 60]);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn revocation_a_stage_and_new_keys_reach_every_node_at_once() {
    let cluster = Cluster::start().await;
    let (person, admin) = (cluster.person().await, cluster.admin());
    let field_on_each = async |path: &str, field: &str| -> Vec<Value> {
        cluster.ask_each(&admin, path).await.iter().map(|reply| reply.ok()[field].take()).collect()
    };

    assert_eq!(field_on_each("/capabilities", "stage").await, ["phase-out"; 3]);
    admin.put("/admin/api/migration/stage", json!({ "stage": "promote" })).await.ok();
    assert_eq!(field_on_each("/capabilities", "stage").await, ["promote"; 3]);

    let signing_key_on_each = async || {
        let replies = join_all((0..3).map(|_| person.browser.post("/session/token", json!({})))).await;
        let header = |reply: &Reply| unb64(reply.ok()["token"].text().split('.').next().unwrap());
        let mut ids: Vec<_> = replies
            .iter()
            .map(|reply| serde_json::from_slice::<Value>(&header(reply)).unwrap()["kid"].take())
            .collect();
        ids.dedup();
        assert_eq!(ids.len(), 1, "the nodes sign with different keys");
        ids.remove(0)
    };
    let old = signing_key_on_each().await;
    admin.post("/admin/api/keys/rotate", json!({})).await.ok();
    let new = signing_key_on_each().await;
    assert_ne!(old, new);
    for keys in field_on_each("/.well-known/jwks.json", "keys").await {
        assert!(keys.each("kid").contains(&old) && keys.each("kid").contains(&new));
    }

    assert_eq!(successes(&cluster.ask_each(&person.browser, "/auth/check").await), 3);
    admin.delete(&person.admin_path("/sessions")).await.ok();
    assert_eq!(successes(&cluster.ask_each(&person.browser, "/auth/check").await), 0);
}
