//! A real primary with a streaming standby, and a real PgBouncer.

use crate::support::*;

async fn signs_in_again(server: &Server, person: &Person) {
    eventually("readiness", async || server.browser().get("/readyz").await.unless_down()).await;
    eventually("a sign-in", async || server.browser().sign_in(&person.key).await.unless_down()).await;
    assert_eq!(successes(&join_all((0..20).map(async |_| server.browser().sign_in(&person.key).await)).await), 20);
}

async fn is_not_ready(server: &Server, person: &Person) {
    for _ in 0..5 {
        server.browser().sign_in(&person.key).await.refused("unavailable");
        server.browser().get("/readyz").await.refused("unavailable");
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_node_follows_the_writable_host_through_an_outage_and_a_promotion() {
    let primary = OwnPostgres::start(None);
    let standby = OwnPostgres::with(&[("STANDBY_OF", &primary.url)]);
    let url = primary.url.replace(primary.host(), &format!("{},{}", standby.host(), primary.host()));
    let storage = Storage::sqlite();
    let server = node(&storage).set("database_url", &url).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();

    primary.run("crash").await;
    is_not_ready(&server, &person).await;
    primary.run("start").await;
    signs_in_again(&server, &person).await;

    let copy = standby.storage();
    eventually("replication", async || (copy.count("sessions").await >= 22).then_some(())).await;
    // A command that only reads can still use a standby.
    node(&copy).run(&["client", "list"]).ok();
    primary.run("crash").await;
    is_not_ready(&server, &person).await;
    standby.run("promote").await;
    signs_in_again(&server, &person).await;
    assert!(person.browser.is_signed_in().await);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_host_that_turns_read_only_under_open_connections_is_not_ready() {
    let postgres = OwnPostgres::start(None);
    let storage = postgres.storage();
    let server = node(&storage).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();
    let set_read_only = async |state: &str| {
        storage.query(&format!("ALTER SYSTEM SET default_transaction_read_only = {state}")).await;
        storage.query("SELECT pg_reload_conf()").await;
    };
    set_read_only("on").await;
    eventually("the change", async || {
        server.browser().sign_in(&person.key).await.unless_down().is_none().then_some(())
    })
    .await;
    is_not_ready(&server, &person).await;
    set_read_only("off").await;
    signs_in_again(&server, &person).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_silent_first_host_costs_its_connect_timeout_once() {
    let storage = Storage::new().await;
    let (url, dead) = (storage.postgres_url.clone().unwrap(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let url = url.replace('@', &format!("@{},", dead.local_addr().unwrap()));
    let server = node(&storage).set("database_url", &format!("{url}?connect_timeout=2")).serve("");
    signs_in_again(&server, &server.browser().enrol("a@example.com").await.unwrap()).await;
    dead.set_nonblocking(true).unwrap();
    assert_eq!(dead.incoming().take_while(Result::is_ok).count(), 1);

    let only_dead = format!("postgres://keyturn@{0},{0}/keyturn", dead.local_addr().unwrap());
    let waited = format!("no answer in {} s", documented_limit("Wait for one PostgreSQL host")[1]);
    node(&storage).set("database_url", &only_dead).run(&["export"]).ends(1, &waited);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn two_nodes_work_through_pgbouncer_in_transaction_mode_and_leave_nothing_on_its_connections() {
    let postgres = OwnPostgres::with(&[("POOLER", "on")]);
    let storage = postgres.storage();
    let hinted = node(&storage).set("database_url", &format!("{}?pgbouncer=true", postgres.url));
    let servers = [node(&storage).serve(""), hinted.serve("")];
    let browser = || Client::over_loopback(servers.iter().map(|server| server.port).collect());
    join_all((0..12).map(async |number| {
        let person = browser().enrol(&format!("{number}@example.com")).await.unwrap();
        for _ in 0..5 {
            person.browser.sign_in(&person.key).await.ok();
            person.browser.get("/auth/check").await.ok();
        }
        browser().bearer(ADMIN_TOKEN).get("/admin/api/migration").await.ok();
    }))
    .await;
    let left = "SELECT current_setting('enable_seqscan'), current_setting('jit'), count(*) FROM pg_prepared_statements";
    for _ in 0..30 {
        assert_eq!(storage.query(left).await, [["on", "on", "0"]]);
    }
}
