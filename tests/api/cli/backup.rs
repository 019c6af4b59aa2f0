use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::*;

const SECRET: (&str, &str) = ("secret", "the-master-secret-of-more-than-32-characters");

async fn on_sqlite() -> TestApp {
    TestApp::on(Storage::sqlite(), &[SECRET, ("rate_limits", "off"), ("identity", "review")]).await.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_taken_under_load_restores_and_its_passkeys_sign_in() {
    let app = on_sqlite().await;
    let people =
        join_all(["a", "b", "c", "d"].map(|name| app.person_with(json!({ "external_id": name }), Key::new()))).await;
    let (file, done) = (app.storage.path("backup.db"), AtomicBool::new(false));
    let load = people.iter().map(async |person| {
        for _ in (0..5000).take_while(|_| !done.load(Ordering::SeqCst)) {
            app.browser().sign_in(&person.key).await.ok();
        }
    });
    let (command, name) = (app.command(), file.clone());
    let backup = async {
        let output = tokio::task::spawn_blocking(move || command.run(&["backup", &name])).await;
        done.store(true, Ordering::SeqCst);
        output.unwrap().ends(0, "master secret");
    };
    tokio::join!(join_all(load), backup);
    assert!(app.storage.count("sessions").await > people.len());

    let storage = Storage::sqlite();
    Command::on(&storage).run(&["restore", &file]).ends(0, "set KEYTURN_SECRET");
    let restored = TestApp::on(storage, &[SECRET]).await.unwrap();
    for person in &people {
        assert_eq!(restored.browser().sign_in(&person.key).await.ok()["user"]["id"], person.id);
    }
}

#[tokio::test]
async fn nothing_is_overwritten_unasked_or_by_a_file_that_would_not_work() {
    let storage = Storage::sqlite();
    let (command, file, server) = (node(&storage), storage.path("backup.db"), node(&storage).serve(""));
    let early = server.browser().enrol("early@example.com").await.unwrap();
    command.run(&["backup", &file]).ok();
    command.run(&["backup", &file]).ends(1, "exists already");
    let late = server.browser().enrol("late@example.com").await.unwrap();
    drop(server);

    let bytes = std::fs::read(&file).unwrap();
    let newer = storage.write("newer.db", &bytes);
    rusqlite::Connection::open(&newer).unwrap().execute("INSERT INTO keyturn_migrations VALUES ('9999')", []).unwrap();
    command.run(&["restore", &file]).ends(1, "--force");
    command.run(&["restore", "--force", &newer]).ends(1, "newer Keyturn");
    command.run(&["restore", "--force", &storage.write("cut.db", &bytes[..bytes.len() / 2])]).ends(1, "Cannot restore");
    command.run(&["restore", "--force", &storage.write("text.db", "not a database")]).ends(1, "Cannot restore");
    command.run(&["restore", "--force", &storage.write("empty.db", "")]).ends(1, "not a Keyturn database");
    command.clone().set("secret", &"x".repeat(32)).run(&["restore", "--force", &file]).ends(1, "another master secret");
    command.serve("").browser().sign_in(&late.key).await.ok();

    command.run(&["restore", "--force", &file]).ok();
    let server = command.serve("");
    server.browser().sign_in(&early.key).await.ok();
    server.browser().sign_in(&late.key).await.refused("unknown_credential");
}

/// On PostgreSQL this is the move from SQLite.
#[tokio::test]
async fn a_restore_carries_every_row_of_every_table() {
    let source = on_sqlite().await;
    let (owner, codes) = source.high_person("owner@example.com").await;
    let admin = source.admin();
    admin.post("/admin/api/webhooks", json!({ "url": format!("http://127.0.0.1:{}/", free_port()) })).await.ok();
    let token = admin.post("/admin/api/tokens", json!({ "name": "t" })).await.ok()["token"].take();
    admin
        .post(
            "/admin/api/clients",
            json!({ "name": "App", "client_id": "app", "redirect_uris": ["https://a.example/"], "groups": [] }),
        )
        .await
        .ok();
    owner
        .browser
        .get("/oidc/authorize?client_id=app&redirect_uri=https://a.example/&response_type=code&scope=openid")
        .await;
    owner
        .browser
        .put("/account/identity", json!({ "given_name": "A", "family_name": "B", "birth_date": "1990-01-31" }))
        .await
        .ok();
    owner.browser.post("/account/contacts", json!({ "email": "contact@example.com" })).await.ok();
    let step_up = owner.browser.step_up(&owner.key).await.ok()["token"].take();
    let seeker = source.by_mailbox(&owner.email).await;
    seeker.post("/recovery", json!({ "method": "identity" })).await.ok();
    source.import(&[password_account("password@example.com")]).ok();
    let file = source.storage.path("backup.db");
    source.command().run(&["backup", &file]).ok();

    let storage = Storage::new().await;
    let command = Command::on(&storage).set(SECRET.0, SECRET.1);
    command.run(&["restore", &file]).ok();
    command.run(&["restore", &file]).ends(1, "--force");
    for table in source.storage.tables().await.iter().filter(|table| !table.starts_with("sqlite_")) {
        assert_eq!(storage.count(table).await, source.storage.count(table).await, "{table}");
    }

    let target = TestApp::on(storage, &[SECRET, ("identity", "review")]).await.unwrap();
    assert_eq!(target.admin().get(&owner.admin_path("")).await.ok(), admin.get(&owner.admin_path("")).await.ok());
    target.browser().bearer(token.text()).post("/admin/api/step-up/redeem", json!({ "token": step_up })).await.ok();
    target.browser().with_password("password@example.com", BCRYPT.0).await.ok();
    seeker.moved_to(&target).post("/recovery", json!({ "method": "code", "code": codes[0] })).await.ok();
    assert_eq!(owner.browser.moved_to(&target).get("/account/export").await.ok()["identity"]["given_name"], "A");
    if target.storage.postgres_url.is_some() {
        target.command().run(&["backup", &target.storage.path("x")]).ends(1, "pg_dump");
    }
}

#[tokio::test]
async fn a_damaged_database_is_replaced_and_a_live_one_is_not_taken_for_a_backup() {
    let app = on_sqlite().await;
    let file = app.storage.path("backup.db");
    app.person("a@example.com").await;
    app.command().run(&["backup", &file]).ok();
    let whole = std::fs::read(&file).unwrap();

    let storage = Storage::sqlite();
    let command = Command::on(&storage).set("url", ORIGIN);
    command.run(&["restore", &app.storage.path("data/keyturn.db")]).ends(1, "keyturn backup");
    command.run(&["restore", &file]).ok();
    storage.write("data/secret", format!("\u{feff}{}\r\n", SECRET.1));
    for damaged in [&whole[..whole.len() / 2], &[7; 9000]] {
        storage.write("data/keyturn.db", damaged);
        command.run(&["restore", "--force", &file]).ends(0, "The damaged database is now");
        command.run(&["export"]).ends(0, "a@example.com");
    }
}
