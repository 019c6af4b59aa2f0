//! Live databases, of the kind that the test itself runs on. Real Django and Better Auth are in `e2e/sources.spec.js`.

use base64::{Engine, engine::general_purpose::STANDARD};

use crate::support::*;

/// In the script, `BYTES` is the type, and `BYTES(hex)` a value.
async fn source(script: &str) -> (Storage, String) {
    let storage = Storage::new().await;
    let (kind, open, close) = if storage.postgres_url.is_some() { ("BYTEA", "'\\x", "'") } else { ("BLOB", "x'", "'") };
    let mut parts = script.split("BYTES(");
    let start = parts.next().unwrap().to_owned();
    let script = parts.fold(start, |all, part| format!("{all}{open}{}", part.replacen(')', close, 1)));
    storage.load(&script.replace("BYTES", kind).replace("HASH", BCRYPT.1)).await;
    let name = storage.postgres_url.clone().unwrap_or_else(|| storage.path("data/keyturn.db"));
    (storage, name)
}

fn key_values(key: &Key) -> String {
    format!("BYTES({}), BYTES({})", hex::encode(&key.id), hex::encode(&key.cose))
}

#[tokio::test]
async fn a_plain_pair_of_tables_is_found_and_named_and_left_as_it_was() {
    let (app, key) = (TestApp::start().await, Key::new().with_handle(json!("AAAA")));
    let (storage, name) = source(&format!(
        r#"CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT, username TEXT, password_hash BYTES, banned BOOLEAN, plan TEXT, created_at TIMESTAMP);
           CREATE TABLE passkeys (id INTEGER, user_id INTEGER, credential_id BYTES, public_key BYTES);
           CREATE TABLE user_totp (user_id INTEGER, secret TEXT); CREATE TABLE "odd ""name""" (id INTEGER, mail TEXT);
           INSERT INTO users VALUES (2, NULL, 'bo', BYTES({hash}), FALSE, 'pro', '2024-01-15 10:30:00'), (1, 'a@example.com', NULL, BYTES({hash}), TRUE, NULL, NULL);
           INSERT INTO passkeys VALUES (1, 2, {}); INSERT INTO user_totp VALUES (2, '{TOTP_SECRET}');
           INSERT INTO "odd ""name""" VALUES (9, 'odd@example.com')"#,
        key_values(&key),
        hash = hex::encode(BCRYPT.1),
    ))
    .await;
    let file = || std::fs::read(&name).ok();
    let before = (file(), storage.tables().await);
    let output = app
        .command()
        .run(&["import", &name, "--map", "claims.plan=plan"])
        .ends(0, "users: a table of accounts, 2 rows");
    output
        .ends(0, "passkeys: a table of passkeys, 1 rows")
        .ends(0, "user_totp: a table of second factors")
        .ends(0, "1 of them disabled");
    assert_eq!((file(), storage.tables().await), before);
    let user = app.browser().sign_in(&key).await.ok()["user"].take();
    assert_eq!(json!([user["claims"], user["created_at"]]), json!([{ "plan": "pro" }, "2024-01-15T10:30:00.000Z"]));
    app.browser().with_username("bo", BCRYPT.0).await.refused("totp_required");

    let run = |flags: &[&str]| app.command().run(&[&["import", "--dry-run", &name], flags].concat());
    run(&["--table", "users=odd \"name\"", "--table", "passkeys=", "--table", "factors="]).ends(0, "1 new accounts");
    run(&["--table", "users=missing"]).ends(1, "has no table \"missing\"");
    run(&["--table", "passkeys=user_totp"]).ends(1, "--map credential_id=COLUMN");
    run(&["--table", "people=users"]).ends(1, "use users, passkeys, factors or identities");
}

#[tokio::test]
async fn devise_is_known_by_its_columns_and_a_database_without_users_says_what_it_has() {
    let app = TestApp::start().await;
    let (_devise, name) = source(
        "CREATE TABLE members (id INTEGER, email TEXT, encrypted_password TEXT, confirmed_at TIMESTAMP, locked_at TIMESTAMP);
         INSERT INTO members VALUES (1, 'a@example.com', 'HASH', '2024-01-15 10:30:00.123456', NULL)",
    )
    .await;
    app.command().run(&["import", &name]).ends(0, "members: devise accounts");
    assert_eq!(app.browser().with_password("a@example.com", BCRYPT.0).await.ok()["user"]["email_verified"], true);
    let (_other, name) = source("CREATE TABLE orders (id INTEGER)").await;
    app.command().run(&["import", &name]).ends(1, "--table users=NAME").ends(1, "orders");
    let own = app.storage.postgres_url.clone().unwrap_or_else(|| app.storage.path("data/keyturn.db"));
    app.command().run(&["import", &own]).ends(1, "is Keyturn's own");
}

#[tokio::test]
async fn pocket_id_is_read_from_its_database_or_its_export() {
    let id = "7c9e6679-7425-40de-944b-e07fc1f90ae7";
    let key = Key::new().with_handle(json!(b64(id)));
    let (storage, database) = source(&format!(
        r#"CREATE TABLE users (id TEXT, username TEXT, email TEXT, first_name TEXT, last_name TEXT, is_admin BOOLEAN, ldap_id TEXT, disabled BOOLEAN);
           CREATE TABLE webauthn_credentials (user_id TEXT, credential_id BYTES, public_key BYTES, transport BYTES, backup_eligible BOOLEAN);
           CREATE TABLE user_groups (id TEXT, name TEXT); CREATE TABLE user_groups_users (user_id TEXT, user_group_id TEXT);
           CREATE TABLE custom_claims (key TEXT, value TEXT, user_id TEXT, user_group_id TEXT);
           INSERT INTO users VALUES ('{id}', 'ada', NULL, 'Ada', 'Quill', TRUE, NULL, FALSE);
           INSERT INTO webauthn_credentials VALUES ('{id}', {}, BYTES({}), TRUE);
           INSERT INTO user_groups VALUES ('g', 'staff'); INSERT INTO user_groups_users VALUES ('{id}', 'g');
           INSERT INTO custom_claims VALUES ('plan', 'pro', '{id}', NULL), ('other', '1', NULL, 'g')"#,
        key_values(&key),
        hex::encode(r#"["usb"]"#),
    ))
    .await;
    let tables = json!({
        "users": [{ "id": id, "username": "ada", "first_name": "Ada", "last_name": "Quill", "is_admin": true, "ldap_id": null }],
        "webauthn_credentials": [{ "user_id": id, "credential_id": STANDARD.encode(&key.id), "public_key": STANDARD.encode(&key.cose), "transport": STANDARD.encode(r#"["usb"]"#) }],
        "user_groups": [{ "id": "g", "name": "staff" }],
        "user_groups_users": [{ "user_id": id, "user_group_id": "g" }],
        "custom_claims": [{ "key": "plan", "value": "pro", "user_id": id }],
    });
    let export = storage.write("database.json", format!(r#"{{"provider":"sqlite","version":1,"tables":{tables}}}"#));
    for name in [database, export] {
        let (app, expected) =
            (TestApp::start().await, json!(["ada", "Ada Quill", ["staff"], { "plan": "pro" }, false, ["usb"]]));
        app.command().run(&["import", &name]).ends(0, "users: pocket-id accounts");
        let browser = app.browser();
        browser.sign_in(&key.with_handle(json!("AAAA"))).await.refused("verification_failed");
        let user = browser.sign_in(&key).await.ok()["user"].take();
        assert_eq!(
            json!([
                user["username"],
                user["name"],
                user["groups"],
                user["claims"],
                user["admin"],
                browser.passkeys().await[0]["transports"]
            ]),
            expected
        );
    }
}

#[test]
fn an_addresses_password_is_never_printed() {
    let (storage, closed) = (Storage::sqlite(), free_port());
    let addresses = [
        format!("postgres://me:hunter2@127.0.0.1:{closed}/db"),
        format!("postgres://127.0.0.1:{closed}/db?password=hunter2&user=me"),
        "postgres://me:hunter2@127.0.0.1:port/db".into(),
        format!("postgres://me:hun@ter2@127.0.0.1:{closed}/db?sslmode=unknown"),
        "postgres://me:hunter2/db?hunter2=1".into(),
        "mysql://me:hunter2@127.0.0.1/db".into(),
        "postgres:/me:hunter2@127.0.0.1/db".into(),
        "host=127.0.0.1 password=hunter2".into(),
    ];
    for address in addresses {
        let output = Command::on(&storage).run(&["import", "--dry-run", &address]);
        assert!(output.code != 0 && !format!("{output:?}").contains("ter2"), "{output:?}");
    }
}

const SUPABASE: &str = r#"
    CREATE SCHEMA auth; CREATE TABLE public.users (id UUID, email TEXT);
    CREATE TABLE auth.users (id UUID PRIMARY KEY, email VARCHAR, encrypted_password VARCHAR, email_confirmed_at TIMESTAMPTZ,
                             raw_app_meta_data JSONB, raw_user_meta_data JSONB, banned_until TIMESTAMPTZ, is_anonymous BOOLEAN);
    CREATE TYPE auth.factor_type AS ENUM ('totp', 'phone');
    CREATE TABLE auth.mfa_factors (id UUID, user_id UUID, factor_type auth.factor_type, status TEXT, secret TEXT);
    CREATE TABLE auth.mfa_challenges (id UUID, user_id UUID);
    INSERT INTO auth.users SELECT gen_random_uuid(), n || '@example.com', 'HASH', now(), '{"provider": "email", "plan": "pro"}',
                                  '{"full_name": "Ada", "plan": "mine"}', NULL, FALSE FROM generate_series(1, 2500) n;
    INSERT INTO auth.mfa_factors SELECT gen_random_uuid(), id, 'totp', 'verified', 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ' FROM auth.users"#;

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn supabase_is_read_in_one_snapshot() {
    let (app, (storage, name)) = (TestApp::start().await, source(SUPABASE).await);
    // The import waits for this file to end, which is after it has first looked at the database.
    let mut process = app.command().process(&["import", &name, "/dev/stdin"]);
    let pipe = std::process::Stdio::piped;
    let mut import = process.stdin(pipe()).stdout(pipe()).stderr(pipe()).spawn().unwrap();
    let is_reading = "pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction' AND query LIKE '%mfa_factors%'";
    eventually("the snapshot", async || (storage.count(is_reading).await == 1).then_some(())).await;
    storage.query("DELETE FROM auth.mfa_factors; UPDATE auth.users SET banned_until = 'infinity'").await;
    std::io::Write::write_all(&mut import.stdin.take().unwrap(), b"email\n").unwrap();
    let output = import.wait_with_output().unwrap();
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stderr).contains("auth.users: supabase accounts"),
        "{output:?}"
    );
    assert_eq!(app.storage.count("users WHERE totp IS NOT NULL AND NOT disabled").await, 2500);
    let user = app.browser().with_totp("7@example.com", &app.next_totp()).await.ok()["user"].take();
    assert_eq!(json!([user["name"], user["claims"]]), json!(["Ada", { "plan": "pro" }]));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_table_or_a_row_that_the_role_may_not_see_stops_the_import() {
    let (app, (storage, name)) = (TestApp::start().await, source(SUPABASE).await);
    let role = format!("reader_{}", uuid::Uuid::now_v7().simple());
    let as_reader = format!("{name}?options=-c%20role%3D{role}");
    storage
        .query(&format!(
            "CREATE ROLE {role}; GRANT USAGE ON SCHEMA auth TO {role}; GRANT SELECT ON auth.users TO {role}"
        ))
        .await;
    app.command().run(&["import", &as_reader]).ends(1, "auth.mfa_factors cannot be read");
    storage
        .query(&format!(
            "GRANT SELECT ON auth.mfa_factors TO {role}; ALTER TABLE auth.mfa_factors ENABLE ROW LEVEL SECURITY"
        ))
        .await;
    app.command().run(&["import", &as_reader]).ends(1, "row-level security");
    assert_eq!(app.storage.count("users").await, 0);
}

#[tokio::test]
async fn no_table_of_second_factors_is_passed_over_in_silence() {
    const USERS: &str = "CREATE TABLE users (id INTEGER, email TEXT); INSERT INTO users VALUES (1, 'a@example.com');";
    const WORDPRESS: &str = "CREATE TABLE wp_users (id INTEGER, user_email TEXT, user_pass TEXT); INSERT INTO wp_users VALUES (1, 'a@example.com', '*');";
    let app = TestApp::start().await;
    for (users, table, columns, values, code, words) in [
        (USERS, "otp_secrets", "user_id INTEGER, secret TEXT", "1, 'KEY'", 0, "1 second factors"),
        (USERS, "login_totp", "user_id INTEGER, secret TEXT", "1, 'KEY'", 0, "1 second factors"),
        (USERS, "totp_devices", "owner_id INTEGER, secret TEXT", "1, 'KEY'", 1, "may hold second factors"),
        (USERS, "user_mfa", "user_id INTEGER, method TEXT, secret TEXT", "1, 'sms', NULL", 1, "kind \"sms\""),
        (USERS, "user_mfa", "user_id INTEGER, type TEXT, secret TEXT", "1, 'hotp', 'KEY'", 1, "kind \"hotp\""),
        (
            USERS,
            "user_mfa",
            "user_id INTEGER, confirmed_at TEXT, secret TEXT",
            "1, NULL, 'KEY'",
            0,
            "accounts\n         1 of them with an unverified address, which cannot reset a password\nIf",
        ),
        (USERS, "otp_codes", "user_id INTEGER, code TEXT", "1, '123456'", 0, "1 new accounts"),
        (
            WORDPRESS,
            "wp_usermeta",
            "umeta_id INTEGER, user_id INTEGER, meta_key TEXT, meta_value TEXT",
            "1, 1, '_two_factor_totp_key', 'KEY'",
            0,
            "1 second factors",
        ),
    ] {
        let script = format!("{users} CREATE TABLE {table} ({columns}); INSERT INTO {table} VALUES ({values})");
        let (_storage, name) = source(&script.replace("KEY", TOTP_SECRET)).await;
        app.command().run(&["import", "--dry-run", &name]).ends(code, words);
    }
}

#[tokio::test]
async fn of_two_ids_the_operator_says_which_the_other_tables_mean() {
    let (app, key) = (TestApp::start().await, Key::new().with_handle(json!("AAAA")));
    let (_storage, name) = source(&format!(
        "CREATE TABLE users (id INTEGER, user_id INTEGER, email TEXT); CREATE TABLE passkeys (user_id INTEGER, credential_id BYTES, public_key BYTES);
         INSERT INTO users VALUES (1, 2, 'ann@example.com'), (2, 1, 'bob@example.com'); INSERT INTO passkeys VALUES (1, {})",
        key_values(&key)
    ))
    .await;
    app.command().run(&["import", &name]).ends(1, "--map external_id=COLUMN");
    app.command().run(&["import", &name, "--map", "external_id=id"]).ok();
    assert_eq!(app.browser().sign_in(&key).await.ok()["user"]["email"], "ann@example.com");
}
