use crate::support::*;

/// Someone in the mailbox adds a passkey and signs in with it. Gives their browser, key and its path.
async fn intrude(app: &TestApp, owner: &Person) -> (Client, Key, String) {
    let (intruder, mut key) = (app.by_mailbox(&owner.email).await, Key::new());
    let passkey = intruder.register(&mut key).await.ok()["passkey"].take();
    assert_eq!(passkey["trusted"], false);
    intruder.sign_in(&key).await.ok();
    (intruder, key, format!("/account/passkeys/{}", passkey["id"].text()))
}

#[tokio::test]
async fn during_probation_the_mailbox_can_do_nothing_sensitive() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    let (intruder, key, path) = intrude(&app, &owner).await;
    assert_eq!(app.subjects(&owner.email).await, ["A passkey was added without one of your other passkeys"]);

    app.advance(DAY - MINUTE);
    intruder.sign_in(&key).await.ok();
    assert_eq!(intruder.begin("step-up", json!({})).await["allowCredentials"].each("id"), [b64(&owner.key.id)]);
    intruder.step_up(&key).await.refused("passkey_not_trusted");
    let attempts = [
        intruder.delete(&owner.passkey_path()).await,
        intruder.post(&format!("{path}/confirm"), json!({})).await,
        intruder.post("/account/email/begin", json!({ "email": "intruder@example.com" })).await,
        intruder.post("/account/recovery-codes", json!({})).await,
        intruder.post("/account/contacts", json!({ "email": "intruder@example.com" })).await,
        intruder.put("/account/protection", json!({ "level": "high" })).await,
        intruder.put("/account/password", json!({ "password": "a long enough phrase" })).await,
        intruder.get("/account/export").await,
        intruder.delete("/account").await,
    ];
    attempts.iter().for_each(|reply| drop(reply.refused("step_up_required")));

    app.advance(MINUTE);
    intruder.delete(&owner.passkey_path()).await.refused("step_up_required");
    intruder.step_up(&key).await.ok();
    assert_eq!(intruder.passkeys().await.each("trusted"), [true, true]);
}

#[tokio::test]
async fn a_trusted_passkey_confirms_or_removes_one_on_probation() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    let ((intruder, _, unwanted), (laptop, key, wanted)) = (intrude(&app, &owner).await, intrude(&app, &owner).await);
    owner.browser.delete(&unwanted).await.ok();
    assert!(!intruder.is_signed_in().await);
    assert_eq!(owner.browser.post(&format!("{wanted}/confirm"), json!({})).await.ok()["passkey"]["trusted"], true);
    laptop.step_up(&key).await.ok();
}

#[tokio::test]
async fn probation_runs_from_the_first_verified_ceremony() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    let (intruder, mut key) = (app.by_mailbox(&owner.email).await, Key::new().with_flags(UP));
    let id = intruder.register(&mut key).await.ok()["passkey"]["id"].take();
    owner.browser.post(&format!("/account/passkeys/{}/confirm", id.text()), json!({})).await.refused("conflict");

    app.advance(DAY * 2);
    let key = key.with_flags(UP | UV);
    intruder.sign_in(&key).await.ok();
    intruder.step_up(&key).await.refused("passkey_not_trusted");
    assert!(
        app.subjects(&owner.email).await.contains(&"A passkey was added without one of your other passkeys".into())
    );
    app.advance(DAY);
    intruder.step_up(&key).await.ok();
}

#[tokio::test]
async fn a_first_verification_inside_a_fresh_session_is_trusted_at_once() {
    let app = TestApp::start().await;
    let (owner, mut key) = (app.person("a@example.com").await, Key::new().with_flags(UP));
    assert_eq!(owner.browser.register(&mut key).await.ok()["passkey"]["trusted"], false);
    owner.browser.sign_in(&key.with_flags(UP | UV)).await.ok();
    assert_eq!(owner.browser.passkeys().await.each("trusted"), [true, true]);
}

#[tokio::test]
async fn removing_a_passkey_ends_the_other_sessions_it_opened_and_the_proof_it_gave() {
    let app = TestApp::start().await;
    let (person, mut second) = (app.person("a@example.com").await, Key::new());
    person.browser.register(&mut second).await.ok();
    let (by_first, by_second, by_email) = (app.browser(), app.browser(), app.by_mailbox(&person.email).await);
    by_first.sign_in(&person.key).await.ok();
    by_second.sign_in(&second).await.ok();
    by_email.step_up(&person.key).await.ok();

    person.browser.delete(&person.passkey_path()).await.ok();
    assert!(!by_first.is_signed_in().await && by_second.is_signed_in().await && person.browser.is_signed_in().await);
    by_email.delete("/account").await.refused("step_up_required");
    assert_eq!(app.subjects(&person.email).await, ["A passkey was removed from your account"]);
}

#[tokio::test]
async fn the_last_way_in_cannot_be_removed() {
    let app = TestApp::start().await;
    let accounts = [
        json!({ "email": "unverified@example.com" }),
        json!({ "external_id": "42" }),
        json!({ "email": "high@example.com", "email_verified": true, "protection": "high" }),
    ];
    for fields in accounts {
        let person = app.person_with(fields, Key::new()).await;
        person.browser.delete(&person.passkey_path()).await.refused("last_way_in");
        assert_eq!(person.browser.passkeys().await.list().len(), 1);
    }
    let with_mailbox = app.person("a@example.com").await;
    with_mailbox.browser.delete(&with_mailbox.passkey_path()).await.ok();
}

#[tokio::test(flavor = "multi_thread")]
async fn parallel_removals_leave_one_passkey() {
    let app = TestApp::with(&[("email_sign_in", "off")]).await;
    let person = app.person("a@example.com").await;
    for _ in 0..5 {
        person.browser.register(&mut Key::new()).await.ok();
    }
    let paths: Vec<_> = person
        .browser
        .passkeys()
        .await
        .each("id")
        .iter()
        .map(|id| format!("/account/passkeys/{}", id.text()))
        .collect();
    assert_eq!(successes(&join_all(paths.iter().map(|path| person.browser.delete(path))).await), 5);
}

#[tokio::test]
async fn another_accounts_passkey_does_not_exist() {
    let app = TestApp::start().await;
    let (owner, other) = (app.person("a@example.com").await, app.person("b@example.com").await);
    other.browser.patch(&owner.passkey_path(), json!({ "name": "Mine" })).await.refused("not_found");
    other.browser.delete(&owner.passkey_path()).await.refused("not_found");
    other.browser.delete("/account/passkeys/nonsense").await.refused("not_found");
}

#[tokio::test]
async fn a_name_is_any_one_line_of_text() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let rename = async |name: &str| person.browser.patch(&person.passkey_path(), json!({ "name": name })).await;
    for name in ["", "  ", "a\nb", "a\0b", "\u{202e}txt"] {
        rename(name).await.refused("invalid_request");
    }
    let name = "<b>'; DROP TABLE passkeys; -- 🔑";
    rename(name).await.ok();
    assert_eq!(person.browser.passkeys().await.each("name"), [name]);
}

#[tokio::test]
async fn the_table_has_the_columns_of_the_contract_and_follows_its_user() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let columns = "id, user_id, credential_id, public_key, counter, transports, device_type, backed_up, name, last_used_at, created_at";
    let row = app.storage.query(&format!("SELECT {columns} FROM passkeys")).await.remove(0);
    assert_eq!((&*row[4], &*row[6], &*row[8]), ("0", "multiDevice", "Passkey"));
    app.admin().delete(&person.admin_path("")).await.ok();
    assert_eq!(app.storage.count("passkeys").await, 0);
}
