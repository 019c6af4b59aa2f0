use std::collections::BTreeMap;

use base64::{Engine, engine::general_purpose::STANDARD};

use super::export;
use crate::support::*;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/import");

#[tokio::test]
async fn every_known_password_signs_in_after_a_real_import_and_a_wrong_one_does_not() {
    let known: Value = serde_json::from_slice(&std::fs::read(format!("{FIXTURES}/passwords.json")).unwrap()).unwrap();
    let mut by_import: BTreeMap<String, Vec<&Value>> = BTreeMap::new();
    for entry in known.list() {
        by_import.entry(json!([entry["files"], entry["args"], entry["pepper"]]).to_string()).or_default().push(entry);
    }
    assert!(by_import.len() >= 12);
    for entries in by_import.values() {
        let app = TestApp::with(&[("password_pepper", entries[0]["pepper"].as_str().unwrap_or_default())]).await;
        let words = [entries[0]["files"].list(), entries[0]["args"].list()].concat();
        let mut import = app.command().process(&["import"]);
        let output = import.args(words.iter().map(Json::text)).current_dir(FIXTURES).output().unwrap();
        assert!(output.status.success(), "{words:?}: {output:?}");
        for entry in entries {
            let (email, password) = (entry["email"].text(), entry["password"].text());
            app.browser().with_password(email, &format!("x{password}")).await.refused("invalid_credentials");
            assert_eq!(app.browser().with_password(email, password).await.ok()["user"]["admin"], false, "{email}");
        }
    }
}

#[tokio::test]
async fn passkeys_from_each_source_keep_working() {
    let (app, id) = (TestApp::start().await, "7c9e6679-7425-40de-944b-e07fc1f90ae7");
    let import = |files: &[(&str, String)]| {
        let paths: Vec<_> = files.iter().map(|(name, content)| app.storage.write(name, content)).collect();
        app.command()
            .run(&["import"].into_iter().chain(paths.iter().map(String::as_str)).collect::<Vec<_>>())
            .ends(0, "1 passkeys");
    };
    let bytea = |bytes: &[u8]| format!("\\x{}", hex::encode(bytes));

    let keycloak = Key::new().with_handle(json!(b64("kc-1")));
    let data = json!({ "credentialId": STANDARD.encode(&keycloak.id), "credentialPublicKey": b64(&keycloak.cose), "counter": 9 });
    let credential = json!({ "type": "webauthn-passwordless", "credentialData": data.to_string(), "secretData": "{}" });
    let user = json!({ "id": "kc-1", "username": "kc", "email": "kc@example.com", "enabled": true, "credentials": [credential] });
    import(&[("realm-users-0.json", json!({ "realm": "test", "users": [user] }).to_string())]);

    let supabase = Key::new().with_handle(json!(b64(id)));
    let columns = "user_id,credential_id,public_key,attestation_type,sign_count,transports,backup_eligible,backed_up,friendly_name";
    import(&[
        (
            "webauthn_credentials.csv",
            format!("{columns}\n{id},{},{},none,0,[],t,t,Phone\n", bytea(&supabase.id), bytea(&supabase.cose)),
        ),
        (
            "users.csv",
            format!("id,email,encrypted_password,email_confirmed_at,raw_user_meta_data\n{id},sb@example.com,,,{{}}\n"),
        ),
    ]);

    let better_auth = Key::new().with_handle(json!(b64("never stored")));
    let passkey = json!({ "id": "p", "userId": "ba-1", "credentialID": b64(&better_auth.id), "publicKey": STANDARD.encode(&better_auth.cose), "counter": 0, "deviceType": "multiDevice", "backedUp": true, "transports": "internal,hybrid" });
    let user = json!({ "id": "ba-1", "email": "ba@example.com", "emailVerified": true, "name": "BA", "image": null });
    import(&[("user.json", json!([user]).to_string()), ("passkey.json", json!([passkey]).to_string())]);

    let table = Key::new().with_handle(json!("AAAA"));
    let columns = "id,user_id,credential_id,public_key,counter,transports,device_type,backed_up,name";
    import(&[
        ("people.csv", "id,email\n77,table@example.com\n".into()),
        (
            "passkeys.csv",
            format!(
                "{columns}\n1,77,{},{},0,\"{{usb,nfc}}\",singleDevice,f,Key\n",
                bytea(&table.id),
                bytea(&table.cose)
            ),
        ),
    ]);

    for (key, external_id) in [(&keycloak, "kc-1"), (&supabase, id), (&better_auth, "ba-1"), (&table, "77")] {
        assert_eq!(app.browser().sign_in(key).await.ok()["user"]["external_id"], external_id);
        app.browser().sign_in(&key.with_handle(json!("BBBB"))).await.refused("verification_failed");
    }
}

#[tokio::test]
async fn an_unknown_handle_is_learned_only_from_a_verified_sign_in() {
    let (app, key) = (TestApp::start().await, Key::new());
    app.import(&[json!({ "email": "a@example.com", "email_verified": true, "passkeys": [key.record()] })]).ok();
    app.browser()
        .sign_in(&Key { private: Key::new().private, ..key.with_handle(json!("BBBB")) })
        .await
        .refused("verification_failed");
    app.by_mailbox("a@example.com").await.delete("/account").await.refused("step_up_required");
    app.browser().sign_in(&key.with_handle(json!("AAAA"))).await.ok();
}

#[tokio::test]
async fn bad_rows_are_reported_by_line_while_good_rows_load_and_a_dry_run_says_the_same() {
    let (app, key) = (TestApp::start().await, Key::new());
    app.person("native@example.com").await;
    let off_curve = Key { cose: [&key.cose[..key.cose.len() - 4], &[0; 4]].concat(), ..Key::new() };
    let rows = [
        (json!({ "email": "Good@example.com", "admin": true, "passkeys": [key.record()] }), ""),
        (json!({ "email": "good@example.com", "password_hash": BCRYPT.1 }), "were not merged"),
        (password_account("native@example.com"), "were not merged"),
        (json!({ "email": "not an address" }), "email"),
        (json!({ "email": "b@example.com", "password_hash": BCRYPT.1.replace("$05$", "$31$") }), "ceiling"),
        (json!({ "email": "c@example.com", "passkeys": [off_curve.record()] }), "not a point"),
        (json!({ "email": "d@example.com", "passkeys": [key.record()] }), "another account"),
        (json!({ "external_id": "1" }), ""),
        (json!({ "external_id": "1", "email": "e@example.com" }), "same id"),
        (json!({ "external_id": "2", "protection": "most" }), "standard, high"),
    ];
    let file = app.storage.write("rows.jsonl", rows.iter().map(|(row, _)| format!("{row}\n")).collect::<String>());
    let dry = app.command().run(&["import", &file, "--dry-run"]).ends(1, "2 new accounts");
    assert_eq!(app.storage.count("users").await, 1);
    let real = app.command().run(&["import", &file]).ends(1, "8 bad rows");
    assert_eq!(dry.stderr, real.stderr);
    for (index, (_, cause)) in rows.iter().enumerate() {
        let line = real.stderr.lines().find(|line| line.contains(&format!("rows.jsonl:{}:", index + 1)));
        assert!(line.map_or(cause.is_empty(), |line| !cause.is_empty() && line.contains(cause)), "{cause}: {line:?}");
    }
    assert_eq!(
        [app.storage.count("users").await, app.storage.count("users WHERE admin OR password_hash IS NOT NULL").await],
        [3, 0]
    );
}

#[tokio::test]
async fn running_it_again_changes_nothing_and_undoes_nothing_that_people_did() {
    let (app, key) = (TestApp::start().await, Key::new().with_handle(json!("AAAA")));
    let names = ["changes-password", "removes-both", "moves", "leaves"];
    let mut rows = Vec::new();
    for (name, has_id) in names.iter().flat_map(|name| [(name, true), (name, false)]) {
        let mut row = password_account(&format!("{name}-{has_id}@example.com"));
        row["external_id"] = json!(has_id.then_some(name));
        rows.push(row);
    }
    rows[2]["passkeys"] = json!([key.record()]);
    app.import(&rows).ends(0, "8 new accounts");

    for (index, row) in rows.iter().enumerate() {
        let browser = app.browser();
        let id = browser.with_password(row["email"].text(), BCRYPT.0).await.ok()["user"]["id"].take();
        if index == 2 {
            let passkey = browser.sign_in(&key).await.ok()["session"]["passkey_id"].take();
            browser.delete(&format!("/account/passkeys/{}", passkey.text())).await.ok();
        }
        let moved = json!({ "email": format!("moved-{index}@example.com") });
        let reply = match index / 2 {
            0 => browser.put("/account/password", json!({ "password": "quiet walrus umbrella 41" })).await,
            1 => browser.delete("/account/password").await,
            2 => app.admin().patch(&format!("/admin/api/users/{}", id.text()), moved).await,
            _ => browser.delete("/account").await,
        };
        reply.ok();
    }
    let before = export(&app);
    app.import(&rows).ends(0, "0 new accounts");
    assert_eq!(export(&app), before);
}

#[tokio::test]
async fn an_account_that_an_app_made_gains_its_password_by_external_id() {
    let app = TestApp::start().await;
    let id = app.account(json!({ "external_id": "42", "email": "a@example.com" })).await;
    app.import(&[json!({ "external_id": "42", "email": "other@example.com", "password_hash": BCRYPT.1 })])
        .ends(1, "same id");
    app.import(&[json!({ "external_id": "42", "email": "a@example.com", "password_hash": BCRYPT.1 })]).ok();
    assert_eq!(app.browser().with_password("a@example.com", BCRYPT.0).await.ok()["user"]["id"], id);
}

#[tokio::test]
async fn an_interrupted_run_can_be_repeated() {
    let app = TestApp::start().await;
    let rows: String =
        (0..6000).map(|number| format!("{}\n", password_account(&format!("{number}@example.com")))).collect();
    let file = app.storage.write("many.jsonl", rows);
    let mut first = app
        .command()
        .process(&["import", &file])
        .stderr(std::process::Stdio::null())
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while app.storage.count("users").await == 0 && first.try_wait().unwrap().is_none() {}
    first.kill().unwrap();
    first.wait().unwrap();
    app.command().run(&["import", &file]).ok();
    assert_eq!(app.storage.count("users WHERE password_hash IS NOT NULL").await, 6000);
}

#[tokio::test]
async fn an_export_loads_whole_into_an_empty_server_on_either_database() {
    let source = TestApp::start().await;
    let (high, _) = source.high_person("high@example.com").await;
    let (standard, mut on_probation) = (source.person("standard@example.com").await, Key::new());
    source.by_mailbox(&standard.email).await.register(&mut on_probation).await.ok();
    source
        .person_with(json!({ "external_id": "9", "name": "É, \"x\"", "groups": ["a"], "admin": true }), Key::rs256())
        .await;
    source
        .import(&[password_account("password@example.com"), json!({ "email": "off@example.com", "disabled": true })])
        .ok();

    let text = export(&source);
    for storage in [Storage::sqlite(), Storage::new().await] {
        let target = TestApp::on(storage, &[]).await.unwrap();
        target.command().run(&["import", &target.storage.write("export.jsonl", &text)]).ends(0, "5 new accounts");
        assert_eq!(export(&target), text);

        let user = target.browser().sign_in(&high.key).await.ok()["user"].take();
        assert_eq!(json!([user["id"], user["protection"]]), json!([high.id, "high"]));
        target.browser().with_password("password@example.com", BCRYPT.0).await.ok();
        let browser = target.browser();
        browser.sign_in(&on_probation).await.ok();
        assert_eq!(browser.passkeys().await.each("trusted"), [true, false]);
        assert_eq!(target.storage.count("users WHERE admin").await, 0);
    }
}

#[tokio::test]
async fn a_file_that_cannot_be_read_changes_nothing_and_says_why() {
    let app = TestApp::start().await;
    app.command().run(&["import", "missing.csv"]).ends(2, "no file missing.csv");
    app.command().run(&["import", &app.storage.write("odd.csv", "a,b\n1,2\n")]).ends(1, "--map");
    let mut foreign = Key::new().record();
    foreign["rp_id"] = "other.example".into();
    app.import(&[json!({ "external_id": "1", "passkeys": [foreign] })]).ends(1, "KEYTURN_RP_ID");
    assert_eq!(app.storage.count("users").await, 0);
}

#[tokio::test]
async fn a_password_never_attaches_to_another_systems_user_with_the_same_id() {
    let app = TestApp::start().await;
    app.import(&[json!({ "external_id": "1", "email": "first@example.com" })]).ends(0, "unverified address");
    let hashes = app.storage.write("hashes.csv", format!("user_id,password_hash\n1,{0}\n2,{0}\n", BCRYPT.1));
    let cases = [
        ("1,second@example.com", "has the same id"),
        ("1,not an address", "not an email address"),
        ("1,second@example.com,too many", "may not mean first@example.com"),
        ("2,a@example.com\n2,b@example.com\n1,c@example.com", "in doubt whose"),
    ];
    for (rows, cause) in cases {
        let users = app.storage.write("users.csv", format!("id,email\n{rows}\n"));
        app.command().run(&["import", &users, &hashes]).ends(1, cause);
        assert_eq!(app.storage.count("users WHERE password_hash IS NOT NULL").await, 0);
    }
    app.import(&[json!({ "external_id": "9" })]).ok();
    app.import(&[json!({ "external_id": "9", "email": "d@example.com" })]).ends(1, "same id");
    let users = app.storage.write("users.csv", "id,email\n1,first@example.com\n3,not an address\n");
    app.command().run(&["import", &users, &hashes]).ends(1, "1 passwords");
    app.browser().with_password("first@example.com", BCRYPT.0).await.ok();
}

#[tokio::test]
async fn an_account_that_an_app_made_gains_an_address_but_no_password_from_a_disabled_row() {
    let app = TestApp::start().await;
    app.account(json!({ "external_id": "1" })).await;
    let row = |disabled| json!({ "external_id": "1", "email": "a@example.com", "password_hash": BCRYPT.1, "disabled": disabled });
    app.import(&[row(true)]).ends(1, "is enabled here");
    assert_eq!(app.storage.count("users WHERE password_hash IS NULL AND email IS NULL").await, 1);
    app.import(&[row(false)]).ok();
    app.browser().with_password("a@example.com", BCRYPT.0).await.ok();
}

#[test]
fn a_dry_run_makes_no_database_and_a_command_that_makes_one_says_so() {
    let storage = Storage::sqlite();
    let file = storage.write("accounts.jsonl", password_account("a@example.com").to_string());
    Command::on(&storage).run(&["import", "--dry-run", &file]).ends(0, "1 new accounts");
    assert!(!std::fs::exists(storage.path("data")).unwrap());
    Command::on(&storage).run(&["export"]).ends(0, "making a new database");
    assert!(!Command::on(&storage).run(&["export"]).stderr.contains("making a new database"));
}

#[tokio::test]
async fn an_import_leaves_nothing_in_the_log_for_a_running_server_to_copy() {
    let app = TestApp::on(Storage::sqlite(), &[]).await.unwrap();
    app.import(&(0..3000).map(|number| password_account(&format!("{number}@example.com"))).collect::<Vec<_>>()).ok();
    assert_eq!(std::fs::metadata(app.storage.path("data/keyturn.db-wal")).unwrap().len(), 0);
}

#[tokio::test]
async fn a_row_with_no_address_joins_only_an_account_that_had_none() {
    let (app, key) = (TestApp::start().await, Key::new());
    app.import(&[json!({ "external_id": "1", "email": "a@example.com" }), json!({ "external_id": "2" })])
        .ends(0, "1 of them with no address");
    app.import(&[json!({ "external_id": "1", "password_hash": BCRYPT.1, "passkeys": [key.record()] })])
        .ends(1, "same id");
    assert_eq!(
        app.storage.count("users WHERE password_hash IS NOT NULL").await + app.storage.count("passkeys").await,
        0
    );

    let second = app.account(json!({ "external_id": "2" })).await;
    app.admin().patch(&format!("/admin/api/users/{second}"), json!({ "email": "b@example.com" })).await.ok();
    app.import(&[json!({ "external_id": "2" })]).ends(0, "1 accounts already there");
}

#[tokio::test]
async fn any_known_column_blocks_a_user_and_the_unknown_ones_are_listed() {
    let app = TestApp::start().await;
    let import = |rows: &str| {
        let file = app.storage.write("users.csv", format!("id,email,disabled,is_banned,is_deleted,status\n{rows}"));
        app.command().run(&["import", &file])
    };
    let output = import("1,a@example.com,0,1,0,x\n2,b@example.com,0,0,1,x\n3,c@example.com,0,0,0,x\n");
    output.ends(0, "(see --map): status\n").ends(0, "1 of them disabled").ends(0, "1 entries skipped");
    import("3,c@example.com,1,0,0,x\n").ends(0, "users.csv:2: c@example.com is disabled in the file");
    assert_eq!(app.storage.query("SELECT email FROM users WHERE NOT disabled").await.concat(), ["c@example.com"]);
}

#[tokio::test]
async fn an_account_from_before_the_import_can_be_given_its_old_id_once() {
    let app = TestApp::start().await;
    let (person, other) = (app.person("a@example.com").await, app.person("b@example.com").await);
    let row = [json!({ "external_id": "7", "email": person.email, "password_hash": BCRYPT.1 })];
    app.import(&row).ends(1, &person.admin_path(""));
    let give =
        async |person: &Person, id| app.admin().patch(&person.admin_path(""), json!({ "external_id": id })).await;
    for _ in 0..2 {
        assert_eq!(give(&person, "7").await.ok()["external_id"], "7");
    }
    give(&person, "8").await.refused("conflict");
    give(&other, "7").await.refused("conflict");
    app.import(&row).ok();
    assert_eq!(app.browser().with_password(&person.email, BCRYPT.0).await.ok()["user"]["id"], person.id);
}

#[cfg(unix)]
#[tokio::test]
async fn a_dry_run_keeps_its_scratch_files_private_and_removes_them_when_interrupted() {
    use std::{io::Write, os::unix::fs::PermissionsExt, process::Stdio};
    let (storage, scratch) = (Storage::sqlite(), tempfile::tempdir().unwrap());
    let mut command = Command::on(&storage).process(&["import", "--dry-run", "/dev/stdin"]);
    let mut child = command.env("TMPDIR", scratch.path()).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // More than detection reads, and then no end.
    let (mut input, row) = (child.stdin.take().unwrap(), password_account("a@example.com"));
    write!(input, "{}", format!("{row}{}\n", " ".repeat(8000)).repeat(200)).unwrap();
    let modes = || -> Vec<u32> {
        let mode = |entry: std::io::Result<std::fs::DirEntry>| entry.unwrap().metadata().unwrap().permissions().mode();
        scratch.path().read_dir().unwrap().map(|entry| mode(entry) & 0o777).collect()
    };
    assert_eq!(eventually("two folders", async || Some(modes()).filter(|modes| modes.len() == 2)).await, [0o700; 2]);
    std::process::Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap();
    assert_eq!((child.wait().unwrap().code(), modes()), (Some(1), Vec::new()));
}

#[tokio::test]
async fn an_address_that_another_account_gave_up_proves_nothing() {
    let app = TestApp::start().await;
    let row = |id, email| json!({ "external_id": id, "email": email });
    app.import(&[row("1", "a@example.com"), row("2", "b@example.com")]).ok();
    let second = app.account(json!({ "external_id": "2" })).await;
    app.admin().patch(&format!("/admin/api/users/{second}"), json!({ "email": "c@example.com" })).await.ok();
    app.import(&[row("1", "b@example.com")]).ends(1, "same id");
    app.import(&[row("2", "b@example.com")]).ok();
}
