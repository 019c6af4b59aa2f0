//! How the server uses PostgreSQL: round trips, locks, connections and plans.

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

async fn in_open_transaction(storage: &Storage, sql: &str) -> tokio_postgres::Client {
    let (client, connection) =
        tokio_postgres::connect(storage.postgres_url.as_ref().unwrap(), tokio_postgres::NoTls).await.unwrap();
    tokio::spawn(connection);
    client.batch_execute(&format!("BEGIN; {sql}")).await.unwrap();
    client
}

async fn until_a_lock_is_waited_for(storage: &Storage) {
    let waiting = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
    eventually("a wait for the lock", async || (storage.count(waiting).await > 0).then_some(())).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_sign_in_takes_three_round_trips_and_a_check_one() {
    let storage = Storage::new().await;
    let relay = Relay::to(storage.postgres_url.as_deref().unwrap()).await;
    let app = TestApp::on(storage, &[("database_url", &relay.url)]).await.unwrap();
    let person = app.person("a@example.com").await;
    // The fewest of several, since a connection prepares each statement once, and a busy machine may split a write.
    let (mut sign_ins, mut checks) = (Vec::new(), Vec::new());
    for _ in 0..10 {
        let browser = app.browser();
        relay.take_round_trips();
        browser.sign_in(&person.key).await.ok();
        sign_ins.push(relay.take_round_trips());
        browser.get("/auth/check").await.ok();
        checks.push(relay.take_round_trips());
    }
    assert_eq!((sign_ins.iter().min(), checks.iter().min()), (Some(&3), Some(&1)));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_sign_in_obeys_a_change_that_commits_after_its_passkey_was_read() {
    for (change, fresh) in [
        ("UPDATE users SET disabled = TRUE", None),
        ("UPDATE users SET protection = 'high'", None),
        ("DELETE FROM passkeys", None),
        ("UPDATE passkeys SET trusted_at = now() + interval '1 day'", Some(false)),
        ("UPDATE passkeys SET name = 'Other'", Some(true)),
    ] {
        let app = TestApp::start().await;
        let (person, browser) = (app.person("a@example.com").await, app.browser());
        let other_node = in_open_transaction(&app.storage, &format!("SELECT FROM users FOR UPDATE; {change}")).await;
        let commit_once_waited_for = async {
            until_a_lock_is_waited_for(&app.storage).await;
            other_node.batch_execute("COMMIT").await.unwrap();
        };
        let (reply, ()) = tokio::join!(browser.sign_in(&person.key), commit_once_waited_for);
        match fresh {
            None => drop(reply.refused("verification_failed")),
            Some(fresh) => {
                let proved =
                    format!("sessions WHERE id = '{}' AND proved_at IS NOT NULL", reply.ok()["session"]["id"].text());
                assert_eq!(app.storage.count(&proved).await == 1, fresh, "{change}");
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn checks_that_share_a_connection_leave_room_for_a_revocation_and_see_it_at_once() {
    let app = TestApp::with(&[("database_connections", "2")]).await;
    let (person, revoked) = (app.person("a@example.com").await, std::cell::Cell::new(false));
    let check = async |_| {
        while !revoked.get() {
            assert!(matches!(person.browser.get("/auth/check").await.status, 200 | 401));
        }
        person.browser.get("/auth/check").await.refused("unauthenticated");
    };
    let revoke = async {
        app.admin().delete(&person.admin_path("/sessions")).await.ok();
        revoked.set(true);
    };
    tokio::join!(join_all((0..40).map(check)), revoke);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn checks_that_share_a_statement_each_get_their_own_answer() {
    let app = TestApp::start().await;
    let mut people = Vec::new();
    for number in 0..12 {
        let person = app.person(&format!("{number}@example.com")).await;
        if number % 3 == 0 {
            app.storage.query(&format!("DELETE FROM sessions WHERE user_id = '{}'", person.id)).await;
        }
        people.push((person, number % 3 != 0));
    }
    for _ in 0..5 {
        join_all(people.iter().chain(&people).map(async |(person, is_signed_in)| {
            let reply = person.browser.get("/auth/check").await;
            assert_eq!(reply.status, if *is_signed_in { 200 } else { 401 });
            assert!(!is_signed_in || reply.header("remote-user") == person.id);
        }))
        .await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_import_does_not_read_every_account_for_each_row() {
    let app = TestApp::start().await;
    app.import(&(0..500).map(|number| password_account(&format!("{number}@example.com"))).collect::<Vec<_>>()).ok();
    let sql =
        "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_user_tables WHERE relname = 'users' AND n_tup_ins = 500";
    let rows_read = eventually("statistics", async || app.storage.query(sql).await.concat().pop()).await;
    assert!(rows_read.parse::<u32>().unwrap() < 5000, "{rows_read}");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_statement_whose_client_hung_up_holds_up_nobody_else() {
    let storage = Storage::new().await;
    let server = node(&storage).set("database_connections", "2").serve("");
    let (gone, other) = (
        server.browser().enrol("a@example.com").await.unwrap(),
        server.browser().enrol("b@example.com").await.unwrap(),
    );
    let own = format!("user_id = '{}'", gone.id);
    storage.query(&format!("UPDATE sessions SET last_seen_at = now() - interval '1 hour' WHERE {own}")).await;
    let _lock = in_open_transaction(&storage, &format!("SELECT FROM sessions WHERE {own} FOR UPDATE")).await;

    let mut stream = tokio::net::TcpStream::connect(("127.0.0.1", server.port)).await.unwrap();
    let request = format!(
        "GET /auth/check HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {}\r\n\r\n",
        gone.browser.session_token()
    );
    stream.write_all(request.as_bytes()).await.unwrap();
    until_a_lock_is_waited_for(&storage).await;
    stream.shutdown().await.unwrap();
    assert_eq!(stream.read(&mut [0]).await.unwrap(), 0);
    for _ in 0..10 {
        other.browser.get("/auth/check").await.ok();
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_search_for_rare_events_does_not_read_the_common_ones() {
    let storage = Storage::new().await;
    let server = node(&storage).serve("");
    let fill = "INSERT INTO audit_events (at, kind, user_id, details)
                SELECT now(), 'session.opened', md5('1')::uuid, '{}' FROM generate_series(1, 20000); ANALYZE audit_events";
    storage.query(fill).await;
    for query in ["kind=recovery".into(), format!("user_id={}", uuid::Uuid::max())] {
        for _ in 0..20 {
            server.browser().bearer(ADMIN_TOKEN).get(&format!("/admin/api/audit?{query}")).await.ok();
        }
    }
    // A connection reports its figures as it ends, and a pooler's outlive the server.
    drop(server);
    let others = "pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()";
    storage.query(&format!("SELECT pg_terminate_backend(pid) FROM {others}")).await;
    eventually("the end", async || (storage.count(others).await == 0).then_some(())).await;
    let modest = "pg_stat_user_tables WHERE relname = 'audit_events' AND idx_scan > 100 AND seq_tup_read + idx_tup_fetch < 20000";
    assert_eq!(storage.count(modest).await, 1);
}
