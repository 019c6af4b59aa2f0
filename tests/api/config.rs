use crate::support::*;

#[tokio::test]
async fn a_setting_that_cannot_work_stops_start_up_with_its_name_and_the_mend() {
    let cases: &[(&[_], &str)] = &[
        (&[("url", "http://example.com")], "need https"),
        (&[("url", "https://192.0.2.1")], "IP address"),
        (&[("url", "http://127.0.0.1:8080")], "use localhost"),
        (&[("url", "https://[::1]")], "IP address"),
        (&[("url", "example.com")], "such as https://"),
        (&[("url", "https://github.io")], "public suffix"),
        (&[("url", "https://example.com/?a=1")], "query"),
        (&[("url", "https://example.com/{a}")], "path may hold"),
        (&[("rp_id", "com")], "public suffix"),
        (&[("rp_id", "github.io"), ("url", "https://me.github.io")], "public suffix"),
        (&[("rp_id", "other.com")], "auth.example.com or a parent such as example.com"),
        (&[("rp_id", "ample.com")], "not the URL's host or a parent"),
        (&[("rp_id", "https://example.com")], "without scheme"),
        (&[("cookie_domain", "other.com")], "not the URL's host or a parent"),
        (&[("origins", "https://app.example.com/path")], "not an origin"),
        (&[("origins", "https://*.example.com")], "wildcards"),
        (&[("origins", "http://app.example.com")], "use https"),
        (&[("origins", "android:apk-key-hash:AB")], "SHA-256"),
        (&[("trusted_proxies", "proxy")], "10.0.0.0/8"),
        (&[("challenge_ttl", "300")], "such as 90s"),
        (&[("challenge_ttl", "0s")], "from 1s to 1h"),
        (&[("max_passkeys", "0")], "from 1 to 1000"),
        (&[("user_verification", "always")], "required, preferred, discouraged"),
        (&[("rate_limits", "maybe")], "on or off"),
        (&[("secret", "hunter2")], "32 characters"),
        (&[("admin_token", "hunter2")], "32 characters"),
        (&[("database_url", "mysql://u:hunter2@db/x")], "postgres://"),
        (&[("smtp_url", "http://u:hunter2@mail")], "smtps://"),
        (&[("mail_from", "nobody")], "Example <"),
        (&[("signup", "open"), ("smtp_url", "")], "needs email sign-in"),
        (&[("accent", "red;}")], "#2f54d0"),
        (&[("orgins", "x")], "Did you mean `origins`"),
    ];
    for (settings, mend) in cases {
        let message = TestApp::on(Storage::sqlite(), settings)
            .await
            .err()
            .unwrap_or_else(|| panic!("{settings:?} started"))
            .to_string();
        assert!(message.contains(settings[0].0) && message.contains(mend) && !message.contains("hunter2"), "{message}");
    }
}

#[tokio::test]
async fn a_wrong_or_missing_secret_stops_start_up() {
    let (right, wrong) = ("r".repeat(32), "w".repeat(32));
    let mut app = TestApp::with(&[("secret", &right)]).await;
    for secret in [&*wrong, ""] {
        assert!(app.restart(&[("secret", secret)]).await.unwrap_err().to_string().contains("KEYTURN_SECRET"));
    }
    assert!(!std::fs::exists(app.storage.path("data/secret")).unwrap());
    app.restart(&[("secret_file", &app.storage.write("secret.txt", format!("{right}\r\n")))]).await.unwrap();
    assert!(app.restart(&[("secret", &right)]).await.unwrap_err().to_string().contains("both set"));
}

#[tokio::test]
async fn a_changed_rp_id_stops_start_up_while_passkeys_exist_until_confirmed() {
    let mut app = TestApp::with(&[("rp_id", "example.com")]).await;
    app.restart(&[("rp_id", "")]).await.unwrap();
    let admin = app.person_with(json!({ "email": "a@example.com", "admin": true }), Key::new()).await;

    for settings in
        [[("rp_id", "example.com"), ("confirm_rp_id", "")], [("rp_id", "example.com"), ("confirm_rp_id", "yes")]]
    {
        assert!(app.restart(&settings).await.unwrap_err().to_string().contains("KEYTURN_CONFIRM_RP_ID=example.com"));
    }
    app.restart(&[("confirm_rp_id", "example.com")]).await.unwrap();
    app.restart(&[("confirm_rp_id", "")]).await.unwrap();
    app.browser().sign_in(&admin.key).await.refused("verification_failed");

    let (browser, mut key) = (app.browser(), Key::new());
    browser
        .post("/link", json!({ "token": app.command().run(&["recover", &admin.email]).ok().link_token() }))
        .await
        .ok();
    assert_eq!(browser.begin("register", json!({})).await["excludeCredentials"], json!([]));
    browser.register(&mut key).await.ok();
    browser.sign_in(&key).await.ok();
    assert_eq!(browser.passkeys().await.each("rp_id"), [RP_ID, "example.com"]);
}

#[tokio::test]
async fn a_database_from_a_newer_version_is_refused_untouched() {
    let mut app = TestApp::start().await;
    app.storage.query("INSERT INTO keyturn_migrations (name) VALUES ('9999_future')").await;
    let before = app.storage.count("keyturn_migrations").await;
    assert!(app.restart(&[]).await.unwrap_err().to_string().contains("newer Keyturn"));
    assert_eq!(app.storage.count("keyturn_migrations").await, before);
}

#[test]
fn a_flag_beats_the_environment_which_beats_the_file() {
    let storage = Storage::sqlite();
    let command = Command::on(&storage);
    let host = |command: &Command, flags: &[&str]| {
        let output = command.run(&[&["invite", "a@example.com"], flags].concat()).ok();
        output.stdout.split('/').nth(2).unwrap().to_owned()
    };
    assert_eq!(host(&command, &[]), "localhost:8080");
    storage.write(
        "keyturn.toml",
        "\u{feff}url = 'https://file.example.com'\r\norigins = ['https://a.example.com']\r\nmax_passkeys = 5",
    );
    assert_eq!(host(&command, &[]), "file.example.com");
    let command = command.set("url", "https://environment.example.com");
    assert_eq!(host(&command, &[]), "environment.example.com");
    assert_eq!(host(&command, &["--url", "https://flag.example.com"]), "flag.example.com");
}

#[test]
fn an_unknown_key_in_the_file_stops_and_an_unknown_variable_only_warns() {
    let storage = Storage::sqlite();
    Command::on(&storage)
        .set("port", "tcp://192.0.2.1:80")
        .run(&["export"])
        .ends(0, "warning: KEYTURN_PORT is not a setting");
    storage.write("keyturn.toml", "lisen = '127.0.0.1:1'");
    Command::on(&storage).run(&["serve"]).ends(2, "`lisen` in keyturn.toml is not a setting. Did you mean `listen`?");
    storage.write("keyturn.toml", "\nsecret = hunter2");
    assert!(!Command::on(&storage).run(&["serve"]).ends(2, "line 2").stderr.contains("hunter2"));
}

const MANUAL: &str = include_str!("../../docs/settings.md");

#[test]
fn the_manual_has_every_setting_with_its_default() {
    let help = Command::new().run(&["settings"]).ok().stdout;
    let flags: Vec<_> = help.split("\n  --").skip(1).collect();
    assert!(flags.len() > 50);
    for flag in flags {
        let variable = flag.split([' ', '\n']).next().unwrap().to_uppercase().replace('-', "_");
        let default = flag.split_once("[default:").map(|(_, rest)| rest.split(']').next().unwrap().trim());
        let row = format!("| `KEYTURN_{variable}` | {}|", default.map(|text| format!("`{text}` ")).unwrap_or_default());
        assert!(MANUAL.contains(&row), "{row}");
    }
}

#[test]
fn the_help_fits_a_screen_and_the_settings_are_grouped_as_in_the_manual() {
    let help = Command::new().run(&["--help"]).ok().stdout;
    assert!(help.lines().count() <= 24 && help.lines().all(|line| line.len() <= 80), "{help}");
    let listing = Command::new().run(&["settings"]).ok().stdout;
    let groups: Vec<_> = listing.lines().filter_map(|line| line.strip_suffix(':')).collect();
    assert!(groups.len() > 5 && groups.iter().all(|group| MANUAL.contains(&format!("\n## {group}\n"))));
    assert!(Command::new().run(&["completions", "bash"]).ok().stdout.contains("--smtp-url"));
}
