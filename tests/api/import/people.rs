use super::export;
use crate::support::*;

async fn user(app: &TestApp, external_id: &str) -> Value {
    app.admin().get(&format!("/admin/api/users?q={external_id}")).await.ok()["items"][0].take()
}

#[tokio::test]
async fn of_two_rows_with_one_address_both_load_and_the_better_claim_keeps_it() {
    // With other rows between them too, so that the first has been stored when the second comes.
    for between in [0, 1500] {
        let app = TestApp::start().await;
        let row = |id: &str, email: &str, verified: bool, disabled: bool| json!({ "external_id": id, "username": format!("u{id}"), "email": email, "email_verified": verified, "disabled": disabled, "password_hash": BCRYPT.1 });
        let mut rows = vec![
            row("1", "a@example.com", true, true),
            row("3", "b@example.com", false, false),
            row("5", "c@example.com", true, false),
        ];
        rows.extend((0..between).map(|number| json!({ "external_id": format!("filler {number}") })));
        rows.extend([
            row("2", "a@example.com", false, false),
            row("4", "B@example.com", true, false),
            row("6", "c@example.com", true, false),
        ]);
        let dry = app.import_with(&["--dry-run"], &rows);
        let real =
            app.import(&rows).ends(0, "it keeps a@example.com, so the earlier row (u1, id 1, disabled) has no address");
        assert_eq!(dry.stderr, real.ends(0, "c@example.com stays with another account (u5, id 5)").stderr);
        for (id, email) in
            [("1", None), ("2", Some("a@example.com")), ("3", None), ("4", Some("B@example.com")), ("6", None)]
        {
            assert_eq!(user(&app, id).await["email"].as_str(), email, "{id}");
        }
        app.browser().with_username("u6", BCRYPT.0).await.ok();
        let before = export(&app);
        for flags in [&[][..], &["--update"]] {
            app.import_with(flags, &rows).ends(0, "0 new accounts");
        }
        assert_eq!(export(&app), before);
    }
}

#[tokio::test]
async fn a_detail_that_does_not_fit_is_reported_and_its_account_loads() {
    let app = TestApp::start().await;
    let rows = [
        json!({ "external_id": "1", "email": "a@example.com", "username": "Ada", "groups": ["Sales, North", "staff"], "claims": { "x": "x".repeat(9000) } }),
        json!({ "external_id": "2", "email": "b@example.com", "username": "ada" }),
    ];
    let output = app.import(&rows).ends(0, "3 details left out").ends(0, "the group \"Sales, North\" was left out");
    output.ends(0, "\"ada\" is the name of another account (a@example.com, id 1) [b@example.com, ada, id 2]");
    assert_eq!(json!([user(&app, "1").await["groups"], user(&app, "2").await["username"]]), json!([["staff"], null]));
}

#[tokio::test]
async fn a_dry_run_ends_with_each_way_in_and_the_report_lists_who_has_none() {
    let (app, key) = (TestApp::start().await, Key::new());
    let rows = [
        json!({ "external_id": "1", "passkeys": [key.record()] }),
        json!({ "external_id": "2", "username": "bo", "password_hash": BCRYPT.1 }),
        totp_account("c@example.com"),
        json!({ "external_id": "4", "email": "d@example.com", "email_verified": true }),
        json!({ "external_id": "5", "email": "e@example.com" }),
        json!({ "external_id": "6", "username": "=cmd|' /C calc'!A0" }),
        json!({ "external_id": "7", "password_hash": BCRYPT.1 }),
        json!({ "external_id": "8", "disabled": true }),
        json!({ "external_id": "9", "email": "i@example.com", "totp": "?" }),
    ];
    let file = app.storage.path("report.csv");
    for flags in [&["--dry-run"][..], &[], &["--dry-run"]] {
        let output = app
            .import_with(&[flags, &["--report", &file]].concat(), &rows)
            .ends(1, "Of 7 people whose account is enabled");
        let counts: Vec<_> =
            output.stdout.lines().rev().take(5).map(|line| line.split_whitespace().next().unwrap()).collect();
        assert_eq!(
            (counts, output.stdout.lines().last().unwrap().contains("no way in")),
            (vec!["3", "1", "2", "2", "1"], true)
        );
        let report = std::fs::read_to_string(&file).unwrap();
        let starts = [
            "external_id,email,username,status,reason,place",
            r#""5","e@example.com","","no way in","it has no passkey or working password, and its address is not verified""#,
            r#""6","","'=cmd"#,
            r#""7","","","no way in""#,
            r#""9","i@example.com","","bad row""#,
        ];
        assert!(
            report.lines().count() == 5 && report.lines().zip(starts).all(|(line, start)| line.starts_with(start)),
            "{report}"
        );
    }
    app.sign_in_by_mail(&app.browser(), "d@example.com").await.ok();
    let input = app.storage.path("accounts.jsonl");
    app.command().run(&["import", &input, "--report", &input]).ends(2, "is not an earlier report");
}

#[tokio::test]
async fn an_export_carries_the_whole_person() {
    let (source, target) = (TestApp::start().await, TestApp::start().await);
    let second = "otpauth://totp/a?secret=AAAQEAYEAUDAOCAJ&algorithm=SHA256&digits=8&period=60";
    let rows = [
        json!({ "external_id": "1", "username": "Ada", "given_name": "Ada", "family_name": "Quill", "claims": { "n": 9_007_199_254_740_993_u64 }, "password_hash": BCRYPT.1, "totp": [TOTP_SECRET, second] }),
        json!({ "external_id": "2", "email": "b@example.com" }),
    ];
    source.import_with(&["--passwords-elsewhere"], &rows).ok();
    source
        .admin()
        .patch(&format!("/admin/api/users/{}", user(&source, "1").await["id"].text()), json!({ "name": "" }))
        .await
        .ok();
    let text = export(&source);
    assert!(
        ["9007199254740993", "\"family_name\":\"Quill\"", "digits=8&period=60", "elsewhere"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
    target.command().run(&["import", &target.storage.write("export.jsonl", &text)]).ok();
    assert_eq!(export(&target), text);
    let body = json!({ "username": "ada", "password": BCRYPT.0, "totp": target.next_totp() });
    target.browser().post("/password/login", body).await.ok();
}

#[tokio::test]
async fn a_credential_id_that_was_stored_as_text_works_whichever_it_really_is() {
    let app = TestApp::start().await;
    let (binary, text) = (Key::new(), Key { id: b64(Key::new().id).into(), ..Key::new() });
    let row = |email: &str, key: &Key, stored: &[u8]| json!({ "email": email, "passkeys": [{ "credential_id": b64(stored), "public_key": b64(&key.cose) }] });
    let rows = [row("a@example.com", &binary, b64(&binary.id).as_bytes()), row("b@example.com", &text, &text.id)];
    app.import(&rows).ends(0, "2 passkeys");
    for (email, key) in [("a@example.com", &binary), ("b@example.com", &text)] {
        let offered =
            async || app.browser().begin("login", json!({ "email": email })).await["allowCredentials"].each("id");
        assert!(offered().await.contains(&json!(b64(&key.id))));
        app.browser().sign_in_as(email, key).await.ok();
        assert_eq!(offered().await, [b64(&key.id)]);
    }
    app.import(&rows).ok();
    assert_eq!(app.storage.count("passkeys").await, 2);
}

#[tokio::test]
async fn retirement_counts_an_imported_passkey_only_once_it_has_signed_in_here() {
    let (app, keys) = (TestApp::start().await, [(); 2].map(|()| Key::new().with_handle(json!("AAAA"))));
    let row =
        |key: &Key, name: &str| json!({ "username": name, "password_hash": BCRYPT.1, "passkeys": [key.record()] });
    app.import(&[row(&keys[0], "a"), row(&keys[1], "b")]).ok();
    let status = async || {
        let status = app.admin().get("/admin/api/migration").await.ok();
        json!([status["untried_passkeys"], status["retirement"]["left_with_no_way_in"], status["next_step"]["action"]])
    };
    assert_eq!(status().await, json!([2, 2, "wait"]));
    app.browser().sign_in(&keys[0]).await.ok();
    app.command()
        .run(&["migration", "retire-passwords", "--dry-run"])
        .ends(0, "1 of all these have an imported passkey");
    app.browser().sign_in(&keys[1]).await.ok();
    assert_eq!(status().await, json!([0, 0, "retire-passwords"]));
}

#[tokio::test]
async fn people_who_sign_up_during_an_import_cost_only_their_own_rows() {
    let app = TestApp::start().await;
    let rows: String =
        (0..8000).map(|number| format!("{}\n", password_account(&format!("{number}@example.com")))).collect();
    let mut process = app.command().process(&["import", &app.storage.write("many.jsonl", rows)]);
    let import = tokio::task::spawn_blocking(move || process.output().unwrap());
    let mut made = 0;
    for number in (0..8000).rev().step_by(37).take_while(|_| !import.is_finished()) {
        made += usize::from(
            app.admin().post("/admin/api/users", json!({ "email": format!("{number}@example.com") })).await.is_ok(),
        );
    }
    let errors = String::from_utf8(import.await.unwrap().stderr).unwrap();
    assert_eq!((app.storage.count("users").await, errors.matches("were not merged").count()), (8000, made), "{errors}");
}

#[tokio::test]
async fn a_ban_or_a_second_factor_is_not_lost_to_a_neighbouring_column() {
    let app = TestApp::start().await;
    let dump = json!([
        { "model": "accounts.historicaluser", "pk": 1, "fields": { "username": "old", "password": "!", "history_type": "-" } },
        { "model": "mail.mailbox", "pk": 1, "fields": { "username": "box", "password": "!" } },
    ]);
    for (file, code, words) in [
        ("email,banned_until\na@example.com,253402300799".into(), 0, "1 of them disabled"),
        ("email,disabled,banned,ban_expires\na@example.com,true,false,2020-01-01".into(), 0, "1 of them disabled"),
        (json!({ "external_id": "1", "status": "banned" }).to_string(), 0, "not read (see --map): status"),
        ("email,totp_enabled,mfa_enabled\na@example.com,false,true".into(), 1, "cannot be carried"),
        (format!("email,totp_enabled\na@example.com,{TOTP_SECRET}"), 1, "perhaps a secret"),
        (dump.to_string(), 0, " 0 new accounts"),
        (
            json!({ "Users": [{ "Username": "a", "Attributes": [], "UserStatus": "CONFIRMED" }] }).to_string(),
            1,
            "Cognito",
        ),
    ] {
        app.command().run(&["import", "--dry-run", &app.storage.write("users", file)]).ends(code, words);
    }
}

#[tokio::test]
async fn the_report_lists_bad_parts_too() {
    let (app, write) = (TestApp::start().await, |app: &TestApp, name, text: &str| app.storage.write(name, text));
    let users = write(&app, "users.csv", &format!("id,email,password_hash\n1,a@example.com,{}", BCRYPT.1));
    let passkeys = write(&app, "passkeys.csv", "user_id,credential_id,public_key\n1,AAAA,AAAA\n2,BBBB,AAAA");
    let report = app.storage.path("report.csv");
    app.command().run(&["import", &users, &passkeys, "--report", &report]).ends(1, "bad rows");
    assert!(std::fs::read_to_string(report).unwrap().contains(r#""1","a@example.com","","bad part","#));
}
