//! A database with rows in it, from each earlier schema, and one that the first release wrote.

use crate::support::*;

/// The first `count` migrations, as an earlier version left them.
async fn older_database(count: usize) -> Storage {
    let storage = Storage::new().await;
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("migrations").join(storage.kind());
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();
    let mut script = String::from("CREATE TABLE keyturn_migrations (name TEXT PRIMARY KEY);");
    for file in &files[..count] {
        let (sql, name) = (std::fs::read_to_string(file).unwrap(), file.file_stem().unwrap().display());
        script += &format!("{sql} INSERT INTO keyturn_migrations VALUES ('{name}');");
    }
    storage.load(&script).await;
    storage
}

#[tokio::test]
async fn accounts_keep_their_passwords_which_gain_their_numbers() {
    for count in 1..=5 {
        let storage = older_database(count).await;
        let (bytes, no_groups, time) =
            if storage.postgres_url.is_some() { ("", "'{}'", "now()") } else { ("x", "'[]'", "0") };
        let hash = format!("'{}'", BCRYPT.1);
        for (number, hash) in [(1, &*hash), (2, "NULL"), (3, &hash)] {
            let (id, email) = (format!("{bytes}'{number:032}'"), format!("'{number}@example.com'"));
            let sql = format!(
                "INSERT INTO users (id, email, email_key, email_verified, user_handle, groups, admin, protection,
                                    disabled, password_hash, created_at)
                 VALUES ({id}, {email}, {email}, TRUE, {id}, {no_groups}, FALSE, 'standard', FALSE, {hash}, {time})"
            );
            storage.query(&sql).await;
        }
        let (app, mut key) = (TestApp::on(storage, &[]).await.unwrap(), Key::new());
        assert_eq!(app.storage.query("SELECT password_number FROM users ORDER BY id").await.concat(), ["0", "", "1"]);
        let browser = app.browser();
        browser.with_password("3@example.com", BCRYPT.0).await.ok();
        browser.register(&mut key).await.ok();
        app.browser().sign_in(&key).await.ok();
    }
}

/// The database in `tests/fixtures/format-1`, not yet opened, and what its users hold.
async fn format_1() -> (Storage, Value) {
    let storage = Storage::new().await;
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
    let read = |ending| std::fs::read_to_string(folder.join(format!("{}.{ending}", storage.kind()))).unwrap();
    storage.load(&read("sql")).await;
    let held = serde_json::from_str(&read("json")).unwrap();
    (storage, held)
}

async fn upgraded(storage: Storage, held: &Value) -> (TestApp, Party) {
    let app = TestApp::on(storage, &[("secret", held["secret"].text()), ("identity", "review")]).await.unwrap();
    app.set_clock(held["written_at"].as_u64().unwrap());
    let party = Party::known(Client::new(app.router()), "app", held["client_secret"].text());
    (app, party)
}

fn passkey(held: &Value, name: &str) -> Key {
    let held = &held["passkeys"][name];
    let private = openssl::pkey::PKey::private_key_from_der(&unb64(held["private"].text())).unwrap();
    Key { id: unb64(held["id"].text()), private, user_handle: held["user_handle"].clone(), ..Key::new() }
}

fn session(app: &TestApp, held: &Value, name: &str) -> Client {
    app.browser().bearer(held["sessions"][name].text())
}

async fn refreshes(party: &Party, held: &Value, name: &str) -> bool {
    party.refresh(&json!({ "refresh_token": held["refresh_tokens"][name] })).await.is_ok()
}

#[tokio::test]
async fn format_1_opens_whole_and_signs_nobody_out() {
    let (storage, held) = format_1().await;
    let tables = storage.tables().await.into_iter().filter(|table| table != "keyturn_migrations").collect::<Vec<_>>();
    let before = join_all(tables.iter().map(|table| storage.count(table))).await;
    let (app, party) = upgraded(storage, &held).await;
    assert_eq!(join_all(tables.iter().map(|table| app.storage.count(table))).await, before);

    for name in held["sessions"].as_object().unwrap().keys() {
        assert!(session(&app, &held, name).is_signed_in().await, "{name}");
    }
    for name in held["refresh_tokens"].as_object().unwrap().keys() {
        assert!(refreshes(&party, &held, name).await, "{name}");
    }
    for name in ["api_token", "token_without_maker"] {
        app.browser().bearer(held[name].text()).post("/admin/api/keys/rotate", json!({})).await.ok();
    }
    session(&app, &held, "admin").get("/admin/api/users").await.ok();
    assert_eq!(app.admin().get("/admin/api/reviews").await.ok()["items"][0]["recorded"]["given_name"], "Given");
    let mailed = app.code_mail("imported@example.com").await.code();
    app.browser().post("/email/finish", json!({ "email": "imported@example.com", "code": mailed })).await.ok();
    app.browser().with_password("imported@example.com", BCRYPT.0).await.ok();
    app.by_password("owner@example.com").await;
    app.browser().with_recovery_code("owner@example.com", held["recovery_code"].text()).await.ok();
    app.browser().post("/link", json!({ "token": held["link"] })).await.ok();
    assert_eq!(app.browser().sign_in(&passkey(&held, "owner")).await.ok()["probation"].list().len(), 1);
    app.import(&[password_account("deleted@example.com")]).ok();
    app.browser().with_password("deleted@example.com", BCRYPT.0).await.refused("invalid_credentials");
    app.advance(HOUR * 48);
    session(&app, &held, "recovery").register(&mut Key::new()).await.ok();
}

#[tokio::test]
async fn rows_of_format_1_get_the_safest_meaning() {
    let (storage, held) = format_1().await;
    let (mut app, party) = upgraded(storage, &held).await;
    session(&app, &held, "stepped_up").secure().await.refused("step_up_required");
    assert_eq!(
        app.admin().get("/admin/api/tokens").await.ok()["items"].each("maker"),
        [json!("admin@example.com"), json!(null)]
    );

    let owner = session(&app, &held, "passkey");
    owner.recovery_codes().await;
    assert!(
        !session(&app, &held, "code").is_signed_in().await && session(&app, &held, "password").is_signed_in().await
    );
    app.browser().sign_in(&passkey(&held, "on_probation")).await.refused("unknown_credential");
    owner.delete("/account/password").await.ok();
    assert!(
        !session(&app, &held, "password").is_signed_in().await && session(&app, &held, "mailbox").is_signed_in().await
    );
    assert!(!refreshes(&party, &held, "offline").await && !refreshes(&party, &held, "inherited").await);
    assert!(refreshes(&party, &held, "own").await);

    app.restart(&[("origins", "https://app.example.com")]).await.unwrap();
    let admin = session(&app, &held, "admin");
    admin.get("/admin/api/users").await.refused("step_up_required");
    admin.step_up(&passkey(&held, "admin")).await.ok();
    admin.get("/admin/api/users").await.ok();
}

#[tokio::test(flavor = "multi_thread")]
async fn only_an_upgrade_migrates_under_a_running_server() {
    for (is_running, command) in [(true, "upgrade"), (false, "export")] {
        let (storage, held) = format_1().await;
        let keyturn = node(&storage).set("secret", held["secret"].text());
        // What the first release does every second, on connections that stay open.
        let older_server = is_running.then(|| storage.keep_asking("SELECT 1 FROM outbox WHERE due_at IS NULL"));
        if is_running {
            let new_secret = storage.write("new-secret", "x".repeat(32));
            for other in [&["export"][..], &["invite", "a@example.com"], &["secret", "rotate", &new_secret]] {
                keyturn.run(other).ends(1, "keyturn upgrade");
            }
            assert_eq!(storage.count("keyturn_migrations").await, 7);
        }
        keyturn.run(&[command]).ok();
        assert!(storage.count("keyturn_migrations").await > 7);
        keyturn.run(&["upgrade"]).ends(0, "up to date");
        drop(older_server);
    }
}

#[tokio::test]
async fn a_synced_passkey_that_was_relabelled_and_then_refused_signs_in_again() {
    let (storage, held) = format_1().await;
    let key = passkey(&held, "admin").with_flags(UP | UV);
    let id = if storage.postgres_url.is_some() { "id::text" } else { "lower(hex(id))" };
    let relabel = format!(
        r#"INSERT INTO audit_events (at, kind, user_id, details)
           SELECT created_at, 'passkey.counter_warning', user_id, '{{"passkey_id":"' || {id} || '","refused":false}}' FROM passkeys"#
    );
    storage.query(&relabel).await;
    storage.query("UPDATE passkeys SET device_type = 'singleDevice', backed_up = FALSE, counter = 6").await;
    upgraded(storage, &held).await.0.browser().sign_in(&key).await.ok();
}

#[tokio::test]
async fn a_restore_that_is_refused_does_not_migrate_its_target() {
    let (source, (target, _)) = (Storage::sqlite(), format_1().await);
    node(&source).run(&["invite", "a@example.com"]).ok();
    node(&source).run(&["backup", &source.path("backup.db")]).ok();
    node(&target).run(&["restore", &source.path("backup.db")]).ends(1, "--force");
    assert_eq!(target.count("keyturn_migrations").await, 7);
}

#[tokio::test]
async fn an_update_leaves_what_was_changed_under_format_1_and_carries_the_rest() {
    const NEWER: (&str, &str) = ("lètmein", "md5$seasalt$3f86d0d3d465b7b458c231bf3555c0e3");
    for was_changed in [false, true] {
        let (storage, held) = format_1().await;
        let mut changes = vec![
            "UPDATE users SET external_id = '1' WHERE email = 'imported@example.com'",
            "UPDATE passkeys SET last_used_at = NULL, user_id = (SELECT id FROM users WHERE external_id = '1')
             WHERE user_id = (SELECT id FROM users WHERE email = 'admin@example.com')",
        ];
        changes.extend(was_changed.then_some(
            "INSERT INTO audit_events (at, kind, user_id, details)
             SELECT created_at, 'password.set', id, '{}' FROM users WHERE external_id = '1'",
        ));
        for change in changes {
            storage.query(change).await;
        }
        let (app, _) = upgraded(storage, &held).await;
        assert_eq!(app.storage.count("passkeys WHERE untried").await, 1);
        let row = json!({ "external_id": "1", "email": "imported@example.com", "password_hash": NEWER.1 });
        app.import_with(&["--update"], &[row]).ok();
        app.browser().with_password("imported@example.com", if was_changed { BCRYPT.0 } else { NEWER.0 }).await.ok();
    }
}
