use super::*;

#[tokio::test]
async fn nothing_shows_until_a_provider_exists_and_its_secret_never_does() {
    let app = TestApp::start().await;
    let shows = async |path| app.browser().get(path).await.body.contains("providers");
    assert_eq!([shows("/signin").await, shows("/capabilities").await], [false; 2]);
    let settings = json!({ "kind": "google", "client_id": "id", "client_secret": CLIENT_SECRET, "name": "<b>G" });
    let added = app.admin().post("/admin/api/providers", settings.clone()).await.ok();
    assert_eq!(
        json!([added["id"], added["issuer"], added["callback_url"]]),
        json!(["google", "https://accounts.google.com", format!("{ORIGIN}/providers/google/callback")])
    );
    app.admin().post("/admin/api/providers", settings).await.refused("conflict");
    let page = app.browser().get("/signin").await.body;
    assert!(page.find("Sign in with a passkey").unwrap() < page.find("Continue with &lt;b&gt;G").unwrap());
    for path in ["/admin/api/providers", "/admin/api/providers/google", "/admin/api/audit", "/capabilities"] {
        let body = app.admin().get(path).await.ok().to_string();
        assert!(body.contains("google") && !body.contains(CLIENT_SECRET), "{path}");
    }
}

#[tokio::test]
async fn a_setting_that_cannot_work_or_would_hand_over_accounts_is_refused() {
    let (app, provider) = start().await;
    for (name, value, words) in [
        ("id", "Has/Slash", "`id`"),
        ("issuer", "http://example.com", "use https"),
        ("issuer", "", "`issuer`"),
        ("client_secret", " ", "`client_secret`"),
        ("client_id", "", "`client_id`"),
        ("team_id", "T", "only for Apple"),
        ("kind", "apple", "`team_id`"),
    ] {
        let mut settings = provider.settings();
        (settings["id"], settings[name]) = ("new".into(), value.into());
        assert!(
            app.admin().post("/admin/api/providers", settings).await.refused("invalid_request").contains(words),
            "{name}"
        );
    }
    let apple =
        json!({ "kind": "apple", "client_id": "a", "client_secret": "not a key", "team_id": "T", "key_id": "K" });
    assert!(app.admin().post("/admin/api/providers", apple).await.refused("invalid_request").contains(".p8"));
    for change in [json!({ "kind": "google" }), json!({ "id": "other" })] {
        app.admin().patch("/admin/api/providers/oidc", change).await.refused("conflict");
    }
    app.admin().patch("/admin/api/providers/oidc", json!({ "name": "Work" })).await.ok();
    app.by_provider(&provider, &ada()).await;
}

#[tokio::test]
async fn removing_one_says_first_who_would_be_shut_out_and_leaves_nobody_to_its_successor() {
    let (app, provider) = start().await;
    app.provider("google").await;
    let at = |provider, subject| json!({ "provider": provider, "subject": subject });
    app.import(&[
        json!({ "username": "stranded", "identities": [at("oidc", "1"), at("absent", "1")] }),
        json!({ "username": "two", "identities": [at("oidc", "2"), at("google", "2")] }),
        json!({ "username": "password", "password_hash": BCRYPT.1, "identities": [at("oidc", "3")] }),
    ])
    .ok();
    let retirement = app.admin().get("/admin/api/migration").await.ok()["retirement"].take();
    assert_eq!(json!([retirement["left_with_provider"], retirement["left_with_no_way_in"]]), json!([1, 0]));
    let (browser, pending) = (app.by_provider(&provider, &ada()).await, app.browser());
    provider.visit(&pending, &outsider("pending", EMAIL)).await;
    let standing = app.admin().get("/admin/api/providers/oidc").await.ok();
    assert_eq!(json!([standing["identities"], standing["users"].each("username")]), json!([4, ["stranded"]]));
    assert!(app.admin().delete("/admin/api/providers/oidc").await.refused("conflict").contains("stranded"));
    app.command().run(&["provider", "remove", "oidc"]).ends(1, "stranded");
    app.command().run(&["provider", "remove", "oidc", "--force", "--dry-run"]).ends(0, "1 would be left");
    assert!(browser.is_signed_in().await);

    app.admin().delete("/admin/api/providers/oidc?force=true").await.ok();
    assert!(!browser.is_signed_in().await);
    assert_eq!(app.subjects(EMAIL).await, ["You can no longer sign in with oidc"]);
    let successor = app.provider("oidc").await;
    assert!(asks_for_more(&successor.visit(&browser, &ada()).await));
    pending.post("/providers/oidc/mail", json!({})).await.refused("challenge_expired");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_command_adds_one_the_doctor_tries_its_secret_and_that_outlasts_a_new_master_secret() {
    let secret = "the-first-master-secret-of-this-test";
    let (storage, port) = (Storage::new().await, free_port());
    let own =
        [("secret", secret), ("url", &format!("http://localhost:{port}")), ("listen", &format!("127.0.0.1:{port}"))];
    let mut app = TestApp::on(storage, &own).await.unwrap();
    let provider = OutsideProvider::listening("oidc", "work").await;
    let file = app.storage.write("client-secret", "wrong\n");
    let add = [
        "provider",
        "add",
        "work",
        "--issuer",
        &provider.remote.url,
        "--client-id",
        "client",
        "--client-secret-file",
        &file,
    ];
    app.command().run(&add).ends(0, "/providers/work/callback");
    app.import(&[json!({ "external_id": "1", "identities": [{ "provider": "absent", "subject": "1" }] })])
        .ends(0, "provider add absent");
    let findings = |app: &TestApp| app.command().run(&["doctor"]).stdout;
    assert!(findings(&app).contains("invalid_client") && findings(&app).contains("provider add absent"));
    app.storage.write("client-secret", format!("\u{feff}{CLIENT_SECRET}\r\n"));
    app.command().run(&["provider", "update", "work", "--client-secret-file", &file]).ok();

    let next = format!("{secret}+");
    app.command().run(&["secret", "rotate", &app.storage.write("secret", &next)]).ok();
    app.restart(&[("secret", &next)]).await.unwrap();
    assert!(findings(&app).contains("work answers, and takes our secret"), "{}", findings(&app));
}

#[tokio::test]
async fn an_issuer_can_be_mended_until_someone_has_used_it() {
    let app = TestApp::start().await;
    let (provider, owner) = (app.provider("oidc").await, app.person("a@example.com").await);
    let (path, admin) = ("/admin/api/providers/oidc", app.admin());
    let (right, wrong) = (admin.get(path).await.ok()["issuer"].take(), json!({ "issuer": "https://id.example.com" }));
    app.import(&[json!({ "email": "b@example.com", "identities": [{ "provider": "oidc", "subject": "2" }] })]).ok();
    assert_eq!(admin.patch(path, wrong.clone()).await.ok()["issuer"], wrong["issuer"]);
    admin.patch(path, json!({ "issuer": right })).await.ok();
    provider.link(&owner.browser, &outsider("1", &owner.email)).await;
    admin.patch(path, wrong).await.refused("conflict");
}

#[tokio::test]
async fn a_passkey_that_would_go_with_the_identity_is_no_other_way_in() {
    let app = TestApp::with(&[("email_sign_in", "off")]).await;
    let (provider, owner, browser) = (app.provider("oidc").await, app.person("a@example.com").await, app.browser());
    provider.link(&owner.browser, &outsider("1", &owner.email)).await;
    provider.visit(&browser, &outsider("1", &owner.email)).await;
    browser.register(&mut Key::new()).await.ok();
    app.admin().delete(&owner.admin_path(&format!("/passkeys/{}", owner.passkey_id))).await.ok();
    app.admin().delete("/admin/api/providers/oidc").await.refused("conflict");
}
