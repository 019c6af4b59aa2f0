//! Commands beside a running server.

use crate::support::*;

#[tokio::test]
async fn a_restore_is_refused_until_the_server_has_stopped() {
    let (source, storage) = (Storage::sqlite(), Storage::new().await);
    let file = source.path("backup.db");
    node(&source).run(&["invite", "restored@example.com"]).ok();
    node(&source).run(&["backup", &file]).ok();

    let server = node(&storage).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();
    node(&storage).run(&["restore", "--force", &file]).ends(1, "Stop it");
    server.browser().sign_in(&person.key).await.ok();
    drop(server);
    let target = if storage.postgres_url.is_some() { "the PostgreSQL database test_" } else { "data/keyturn.db" };
    node(&storage).run(&["restore", &file]).ends(1, target);
    node(&storage).run(&["restore", "--force", &file]).ends(0, target);
    node(&storage).run(&["export"]).ends(0, "restored@example.com");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_server_on_an_empty_postgresql_says_that_sqlite_data_was_left_behind() {
    let storage = Storage::new().await;
    node(&storage).set("database_url", "").run(&["invite", "a@example.com"]).ok();
    assert!(node(&storage).serve("").log().contains("keyturn restore"));
}

#[test]
fn the_unit_and_the_image_suit_their_supervisors() {
    let unit = include_str!("../../../deploy/keyturn.service");
    assert!(
        ["StartLimitIntervalSec=0", "RestartSec=", "RestartPreventExitStatus=2"].iter().all(|line| unit.contains(line))
    );
    assert!(include_str!("../../../Dockerfile").contains("\nUSER 10001"));
}

#[tokio::test]
async fn what_a_restart_cannot_mend_exits_with_2_and_what_it_can_with_1() {
    let storage = Storage::new().await;
    node(&storage).serve("").browser().enrol("a@example.com").await.unwrap();
    node(&storage).set("secret", &"x".repeat(32)).run(&["serve"]).ends(2, "another master secret");
    node(&storage).set("rp_id", "example.com").run(&["serve"]).ends(2, "RP ID");
    node(&storage)
        .set("database_url", &format!("postgres://a@127.0.0.1:{}/a", free_port()))
        .run(&["serve"])
        .ends(1, "PostgreSQL");
    storage.query("INSERT INTO keyturn_migrations VALUES ('9999')").await;
    node(&storage).run(&["serve"]).ends(2, "newer Keyturn");
}

#[tokio::test]
async fn a_server_is_noticed_even_where_the_database_does_not_show_it() {
    let (source, storage) = (Storage::sqlite(), Storage::new().await);
    let file = source.path("backup.db");
    node(&source).run(&["invite", "a@example.com"]).ok();
    node(&source).run(&["backup", &file]).ok();
    if let Some(name) = storage.postgres_url.as_ref().and_then(|url| url.rsplit('/').next()) {
        storage.query(&format!("ALTER DATABASE {name} SET track_activities = off")).await;
    }
    let _server = node(&storage).serve("");
    std::fs::remove_file(storage.path("data/keyturn.db")).ok();
    node(&storage).run(&["restore", "--force", &file]).ends(1, "Stop it");
}
