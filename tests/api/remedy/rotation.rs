use std::process::Stdio;

use crate::support::*;

const NEW: &str = "the-new-master-secret-of-at-least-32-characters";

fn rotate(app: &TestApp, secret: &str) -> Output {
    app.command().run(&["secret", "rotate", &app.storage.write("new-secret", format!("{secret}\n"))])
}

fn secret_in_folder(app: &TestApp) -> String {
    std::fs::read_to_string(app.storage.path("data/secret")).unwrap().trim().to_owned()
}

#[tokio::test]
async fn what_people_hold_survives_and_what_the_old_secret_could_forge_does_not() {
    let mut app = TestApp::with(&[("identity", "review")]).await;
    let receiver = Remote::start(|_| (200, json!({}))).await;
    let (owner, mut party) = (app.password_person("a@example.com").await, Party::new(&app, json!({})).await);
    let codes = owner.browser.recovery_codes().await;
    let identity = json!({ "given_name": "A", "family_name": "B", "birth_date": "1990-01-31" });
    owner.browser.put("/account/identity", identity.clone()).await.ok();
    let api_token = app.admin().post("/admin/api/tokens", json!({ "name": "a" })).await.ok()["token"].take();
    let hook = json!({ "url": receiver.url, "events": ["password"] });
    let hook_secret = app.admin().post("/admin/api/webhooks", hook).await.ok()["secret"].take();
    app.import(&[password_account("gone@example.com")]).ok();
    let gone = app.browser();
    gone.with_password("gone@example.com", BCRYPT.0).await.ok();
    gone.delete("/account").await.ok();
    let imaginary = async |app: &TestApp| {
        app.browser().begin("login", json!({ "email": "nobody@example.com" })).await["allowCredentials"].take()
    };
    let (offered, key_ids) =
        (imaginary(&app).await, app.browser().get("/.well-known/jwks.json").await.ok()["keys"].each("kid"));

    for (round, new) in [NEW, &NEW.replace("new", "third")].into_iter().enumerate() {
        let (browser, old) = (app.browser(), secret_in_folder(&app));
        browser.sign_in(&owner.key).await.ok();
        let tokens = party.tokens(&browser, &[("scope", "openid offline_access")]).await;
        let link = app.link(&owner.id, "recover").await;
        app.browser().post("/email/begin", json!({ "email": owner.email })).await.ok();
        let mailed = app.code_mail(&owner.email).await.code();
        browser.set_password(PASSWORD).await.ok();

        let said = rotate(&app, new).ends(0, "Restart every server").stdout;
        assert!(said.contains("whsec_") && !said.contains(hook_secret.text()));
        assert!(!app.storage.holds(&old).await && !app.storage.holds(new).await);
        assert_eq!(
            std::fs::read_to_string(app.storage.path(&format!("data/secret.old-{}", round + 1))).unwrap().trim(),
            old
        );
        app.command().set("secret", &old).run(&["export"]).ends(2, "another master secret");
        app.restart(&[]).await.unwrap();
        party.backend = party.backend.moved_to(&app);

        assert!(!browser.moved_to(&app).is_signed_in().await);
        assert!(!party.refresh(&tokens).await.is_ok() && !party.userinfo(&tokens).await.is_ok());
        app.browser().post("/link", json!({ "token": link })).await.refused("invalid_code");
        app.browser()
            .post("/email/finish", json!({ "email": owner.email, "code": mailed }))
            .await
            .refused("invalid_code");
        let published = app.browser().get("/.well-known/jwks.json").await.ok()["keys"].each("kid");
        assert!(published.iter().all(|id| !key_ids.contains(id)));

        app.advance(MINUTE);
        assert_eq!(app.subjects(&owner.email).await, ["Your password was changed"]);
        assert!(
            receiver
                .take_calls()
                .pop()
                .unwrap()
                .is_signed_with(said.split_whitespace().find(|word| word.starts_with("whsec_")).unwrap())
        );
        app.by_password(&owner.email).await;
        app.browser().with_recovery_code(&owner.email, &codes[round]).await.ok();
        app.browser().bearer(api_token.text()).get("/admin/api/users").await.ok();
        let browser = app.browser();
        browser.sign_in(&owner.key).await.ok();
        party.tokens(&browser, &[]).await;
        assert_eq!(browser.get("/account/export").await.ok()["identity"], identity);
        assert_eq!(imaginary(&app).await, offered);
        app.import(&[password_account("gone@example.com")]).ok();
        assert_eq!(app.storage.count("users").await, 1);
    }
}

#[tokio::test]
async fn a_server_with_the_old_secret_seals_nothing_and_stops_serving() {
    let old = NEW.replace("new", "old");
    let mut app = TestApp::with(&[("secret", &old)]).await;
    let (owner, codes) = app.high_person("a@example.com").await;
    app.by_mailbox(&owner.email).await.recovery_step("code", Some(&codes[0])).await.ok();
    rotate(&app, NEW).ends(0, "Set KEYTURN_SECRET");
    assert_eq!(app.audited("recovery.cancelled").await.len(), 1);
    app.admin().post("/admin/api/webhooks", json!({ "url": "http://127.0.0.1:9/" })).await.refused("unavailable");
    app.browser().get("/.well-known/jwks.json").await.refused("unavailable");
    assert!(app.keyturn.run_due_jobs().await.is_err());
    app.browser().get("/readyz").await.refused("unavailable");
    app.browser().sign_in(&owner.key).await.refused("unavailable");

    rotate(&app, NEW).ends(0, "already belongs");
    app.restart(&[("secret", NEW)]).await.unwrap();
    app.browser().sign_in(&owner.key).await.ok();
}

#[tokio::test]
async fn a_bad_file_or_the_wrong_present_secret_changes_nothing() {
    let mut app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    rotate(&app, "short").ends(2, "fewer than 32");
    app.command().run(&["secret", "rotate", "missing"]).ends(2, "Cannot read");
    let wrong = app.command().set("secret", &NEW.replace("new", "wrong"));
    wrong.run(&["secret", "rotate", &app.storage.write("new-secret", NEW)]).ends(2, "another master secret");
    app.restart(&[]).await.unwrap();
    assert!(owner.browser.moved_to(&app).is_signed_in().await);
}

#[tokio::test]
async fn a_rotation_that_stopped_after_its_commit_is_finished_by_the_next_start() {
    let mut app = TestApp::start().await;
    let (owner, old) = (app.person("a@example.com").await, secret_in_folder(&app));
    // As it stands before the commit.
    app.storage.write("data/secret.next", NEW);
    app.restart(&[]).await.unwrap();
    assert_eq!(secret_in_folder(&app), old);

    rotate(&app, NEW).ok();
    app.storage.write("data/secret.next", NEW);
    app.storage.write("data/secret", &old);
    app.restart(&[]).await.unwrap();
    assert_eq!(secret_in_folder(&app), NEW);
    app.browser().sign_in(&owner.key).await.ok();
}

#[tokio::test]
async fn a_rotation_that_is_killed_at_any_moment_leaves_a_database_that_opens_whole() {
    let mut app = TestApp::with(&[("identity", "review")]).await;
    let owner = app.person("a@example.com").await;
    let identity = json!({ "given_name": "A", "family_name": "B", "birth_date": "1990-01-31" });
    owner.browser.put("/account/identity", identity.clone()).await.ok();
    let started = std::time::Instant::now();
    rotate(&app, NEW).ok();
    let whole_run = started.elapsed();
    for twelfth in 1..=12 {
        let file = app.storage.write("new-secret", format!("{NEW}-{twelfth}"));
        let mut child = app.command().process(&["secret", "rotate", &file]).stdout(Stdio::null()).spawn().unwrap();
        tokio::time::sleep(whole_run * twelfth / 12).await;
        child.kill().and_then(|()| child.wait()).unwrap();
        // A commit that was sent before the kill may still be on its way, and this waits for it.
        if app.storage.postgres_url.is_some() {
            app.storage.query("SELECT pg_advisory_xact_lock(hashtextextended('master secret', 0))").await;
        }
        app.restart(&[]).await.unwrap();
        let browser = app.browser();
        browser.sign_in(&owner.key).await.ok();
        assert_eq!(browser.get("/account/export").await.ok()["identity"], identity);
    }
}

#[tokio::test]
async fn the_first_secret_cannot_be_taken_up_again() {
    let app = TestApp::start().await;
    let first = secret_in_folder(&app);
    rotate(&app, NEW).ok();
    rotate(&app, &first).ends(1, "has had that secret");
}
