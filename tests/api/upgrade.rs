//! A database with rows in it, from each earlier schema.

use crate::support::*;

/// The first `count` migrations, as an earlier version left them.
async fn older_database(count: usize) -> Storage {
    let storage = Storage::new().await;
    let kind = if storage.postgres_url.is_some() { "postgres" } else { "sqlite" };
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("migrations").join(kind);
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();
    let mut script = String::from("CREATE TABLE keyturn_migrations (name TEXT PRIMARY KEY);");
    for file in &files[..count] {
        let (sql, name) = (std::fs::read_to_string(file).unwrap(), file.file_stem().unwrap().display());
        script += &format!("{sql} INSERT INTO keyturn_migrations VALUES ('{name}');");
    }
    if storage.postgres_url.is_some() {
        storage.query(&script).await;
    } else {
        std::fs::create_dir(storage.path("data")).unwrap();
        rusqlite::Connection::open(storage.path("data/keyturn.db")).unwrap().execute_batch(&script).unwrap();
    }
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
