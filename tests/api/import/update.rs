use super::export;
use crate::support::*;

const UPDATE: &[&str] = &["--update"];
/// From Django's tests.
const NEWER: (&str, &str) = ("lètmein", "md5$seasalt$3f86d0d3d465b7b458c231bf3555c0e3");

fn row(changes: Value) -> [Value; 1] {
    let mut row = password_account("a@example.com");
    row["external_id"] = "1".into();
    row.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    [row]
}

async fn start(first: Value) -> (TestApp, String) {
    let app = TestApp::start().await;
    app.import(&row(first)).ok();
    // Commands go by the machine's clock, which the server's must not be behind.
    app.advance(HOUR);
    let path = format!("/admin/api/users/{}", app.admin().get("/admin/api/users").await.ok()["items"][0]["id"].text());
    (app, path)
}

#[tokio::test]
async fn a_new_password_replaces_a_rehashed_one_and_withdraws_what_the_old_one_opened() {
    let key = Key::new().with_handle(json!("AAAA"));
    let (app, path) = start(json!({ "passkeys": [key.record()] })).await;
    let (thief, owner, mut planted) = (app.browser(), app.browser(), Key::new());
    thief.with_password("a@example.com", BCRYPT.0).await.ok();
    thief.register(&mut planted).await.ok();
    owner.sign_in(&key).await.ok();
    let party = Party::new(&app, json!({})).await;
    let tokens = party.tokens(&thief, crate::trust::OFFLINE).await;

    let before = export(&app);
    app.import_with(UPDATE, &row(json!({}))).ok();
    let newer = row(json!({ "password_hash": NEWER.1 }));
    app.import(&newer).ok();
    app.import_with(&["--update", "--dry-run"], &newer).ends(0, "1 of them changed");
    assert!(export(&app) == before && thief.is_signed_in().await);

    app.mails("a@example.com").await;
    app.import_with(UPDATE, &newer).ends(0, "1 passwords");
    assert_eq!(
        [thief.is_signed_in().await, party.refresh(&tokens).await.is_ok(), owner.is_signed_in().await],
        [false, false, true]
    );
    app.browser().sign_in(&planted).await.refused("unknown_credential");
    assert!(app.subjects("a@example.com").await.contains(&"Your password was changed".into()));
    app.browser().with_password("a@example.com", BCRYPT.0).await.refused("invalid_credentials");
    app.browser().with_password("a@example.com", NEWER.0).await.ok();

    app.import_with(UPDATE, &[json!({ "external_id": "1", "email": "a@example.com" })]).ok();
    assert_eq!(app.admin().get(&path).await.ok()["has_password"], true);
    app.import_with(UPDATE, &row(json!({ "password_hash": "!" }))).ok();
    assert_eq!(app.admin().get(&path).await.ok()["has_password"], false);
}

#[tokio::test]
async fn bans_addresses_and_profiles_follow_the_old_system_both_ways() {
    let joined = "2020-01-01T00:00:00.000Z";
    let (app, path) =
        start(json!({ "created_at": joined, "username": "ada", "groups": ["a"], "claims": { "plan": "free" }, "totp": TOTP_SECRET })).await;
    let changed = json!({ "created_at": joined, "email": "b@example.com", "username": "quill", "name": "Q", "groups": [], "claims": { "plan": "pro" }, "disabled": true });
    let mut newer = row(changed.clone());
    (newer[0]["password_hash"], newer[0]["totp"]) = (NEWER.1.into(), Value::Null);
    app.import(&newer).ends(1, "pass --update");
    app.import_with(UPDATE, &newer).ok();
    let user = app.admin().get(&path).await.ok();
    assert!(
        changed.as_object().unwrap().iter().all(|(name, value)| user[name] == *value) && user["has_totp"] == false,
        "{user}"
    );
    assert!(app.mails("a@example.com").await.is_empty() && app.mails("b@example.com").await.is_empty());

    app.import_with(UPDATE, &row(json!({}))).ok();
    let by_mailbox = app.by_mailbox("a@example.com").await;
    app.import_with(UPDATE, &row(json!({ "email": "c@example.com" }))).ok();
    assert!(!by_mailbox.is_signed_in().await);
    assert_eq!(app.subjects("a@example.com").await, ["Your email address was changed"]);

    let by_mailbox = app.by_mailbox("c@example.com").await;
    let deleted = app.storage.write("users.csv", "id,email,deleted_at\n1,scrambled,2024-01-01\n");
    app.command().run(&["import", "--update", &deleted]).ok();
    assert!(!by_mailbox.is_signed_in().await);
    // A file that does not say who is banned lifts no ban.
    app.command().run(&["import", "--update", &app.storage.write("users.csv", "id,email\n1,c@example.com\n")]).ok();
    assert_eq!(app.admin().get(&path).await.ok()["disabled"], true);
}

#[tokio::test]
async fn what_was_changed_here_wins() {
    let (app, path) = start(json!({ "groups": ["a"], "disabled": true })).await;
    app.admin()
        .patch(&path, json!({ "disabled": false, "groups": ["here"], "username": "here", "claims": { "a": 1 } }))
        .await
        .ok();
    let browser = app.browser();
    browser.with_password("a@example.com", BCRYPT.0).await.ok();
    browser.set_password(PASSWORD).await.ok();
    browser.patch("/account", json!({ "name": "Here" })).await.ok();
    app.prove_address(&browser, "here@example.com").await.ok();
    let before = export(&app);
    let newer = json!({ "email": "b@example.com", "password_hash": NEWER.1, "name": "N", "username": "n", "groups": [], "claims": {}, "disabled": true });
    app.import_with(UPDATE, &row(newer)).ends(0, "stays enabled here");
    assert!(export(&app) == before && browser.is_signed_in().await);

    let (app, path) = start(json!({})).await;
    app.admin().patch(&path, json!({ "disabled": true })).await.ok();
    app.import_with(UPDATE, &row(json!({ "disabled": false }))).ok();
    assert_eq!(app.admin().get(&path).await.ok()["disabled"], true);
}

#[tokio::test]
async fn an_update_takes_no_address_from_another_account_and_none_to_a_high_one() {
    let (app, path) = start(json!({})).await;
    app.person("native@example.com").await;
    app.import_with(UPDATE, &row(json!({ "email": "native@example.com", "password_hash": NEWER.1 })))
        .ends(1, "The address was not carried");
    app.browser().with_password("a@example.com", NEWER.0).await.ok();

    let heir = json!({ "external_id": "2", "email": "a@example.com" });
    let rows = [heir, row(json!({ "email": "b@example.com" }))[0].clone()];
    app.import_with(&["--update", "--dry-run"], &rows).ends(0, "1 new accounts");
    app.import_with(UPDATE, &rows).ends(0, "1 new accounts");

    app.admin().patch(&path, json!({ "admin": true })).await.ok();
    app.import_with(UPDATE, &row(json!({ "email": "c@example.com" }))).ends(0, "high protection");
    app.import_with(UPDATE, &row(json!({ "email": "b@example.com", "disabled": true }))).ends(1, "last administrator");
    assert_eq!(app.admin().get(&path).await.ok()["email"], "b@example.com");
}

#[tokio::test]
async fn another_person_with_the_same_id_is_not_an_update() {
    let (app, _) = start(json!({ "created_at": "2020-01-01T00:00:00Z" })).await;
    let before = export(&app);
    let stranger = json!({ "email": "b@example.com", "password_hash": NEWER.1 });
    let mut dated = row(stranger.clone());
    dated[0]["created_at"] = "2021-01-01T00:00:00Z".into();
    app.import_with(UPDATE, &dated).ends(1, "made on different days");
    app.import_with(UPDATE, &[row(json!({})), row(stranger)].concat()).ends(1, "An earlier row");
    assert_eq!(export(&app), before);
}

#[tokio::test]
async fn an_id_that_was_given_out_again_is_not_an_update() {
    let (app, _) = start(json!({ "username": "ann" })).await;
    let renamed = json!({ "username": "bob", "email": "b@example.com" });
    let mut stranger = row(renamed.clone());
    stranger[0]["password_hash"] = NEWER.1.into();
    app.import_with(UPDATE, &stranger).ends(1, "They share no");
    app.import_with(UPDATE, &row(renamed)).ends(0, "1 of them changed");
}

#[tokio::test]
async fn an_address_that_the_old_system_took_back_opens_nothing() {
    for taken_back in [json!({ "email": null }), json!({ "email_verified": false })] {
        let (app, path) = start(json!({ "username": "ann" })).await;
        let (by_mailbox, mut newer) = (app.by_mailbox("a@example.com").await, row(taken_back));
        newer[0]["username"] = "ann".into();
        app.import_with(UPDATE, &newer).ends(0, "1 of them changed");
        assert!(!by_mailbox.is_signed_in().await && app.admin().get(&path).await.ok()["email_verified"] == false);
    }
    let (app, path) = start(json!({})).await;
    app.admin().patch(&path, json!({ "email_verified": false })).await.ok();
    app.import_with(UPDATE, &row(json!({ "email": "A@example.com" }))).ok();
    assert_eq!(app.admin().get(&path).await.ok()["email_verified"], false);
}

#[tokio::test]
async fn rows_without_ids_are_known_by_their_user_name() {
    let app = TestApp::start().await;
    app.import(&[json!({ "username": "ann", "email": "a@example.com", "password_hash": BCRYPT.1 })]).ok();
    app.import_with(UPDATE, &[json!({ "username": "ann", "email": "b@example.com", "disabled": true })])
        .ends(0, "0 new");
    app.browser().with_username("ann", BCRYPT.0).await.refused("account_disabled");
}

#[tokio::test]
async fn a_password_that_is_kept_elsewhere_outlasts_an_update_without_that_flag() {
    let app = TestApp::start().await;
    let file = app.storage.write("users.csv", "id,email,password_hash\n1,a@example.com,\n2,b@example.com,!\n");
    app.command().run(&["import", &file, "--passwords-elsewhere"]).ends(0, "1 passwords");
    app.command().run(&["import", &file, "--update"]).ok();
    assert_eq!(app.storage.count("users WHERE password_hash IS NOT NULL").await, 1);
}

#[tokio::test]
async fn a_password_that_comes_to_need_a_passkey_stops_working_alone() {
    let (app, mut key) = (TestApp::start().await, Key::new());
    let credential = key.create(&app.newcomer("x@example.com").await.begin("register", json!({})).await);
    let user = json!({ "model": "auth.user", "pk": 1, "fields": { "username": "ann", "password": BCRYPT.1 } });
    let passkey = json!({ "model": "mfa.authenticator", "pk": 1, "fields": { "user": 1, "type": "webauthn", "data": { "credential": credential } } });
    let import =
        |rows: Value| app.command().run(&["import", "--update", &app.storage.write("dump.json", rows.to_string())]);
    import(json!([user])).ok();
    let by_password = app.browser();
    by_password.with_username("ann", BCRYPT.0).await.ok();
    import(json!([user, passkey])).ok();
    assert!(!by_password.is_signed_in().await);
    app.browser().with_username("ann", BCRYPT.0).await.refused("invalid_credentials");
    assert_eq!(app.browser().sign_in(&key).await.ok()["user"]["protection"], "high");
}
