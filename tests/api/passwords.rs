use crate::support::*;

const NEW: &str = "quiet walrus umbrella 41";

async fn stored_hash(app: &TestApp) -> String {
    app.storage.query("SELECT password_hash FROM users").await.concat().remove(0)
}

async fn with_imported(settings: &[(&str, &str)]) -> (TestApp, Client) {
    let app = TestApp::with(settings).await;
    app.import(&[password_account("a@example.com")]).ok();
    let browser = app.browser();
    browser.with_password("a@example.com", BCRYPT.0).await.ok();
    (app, browser)
}

#[tokio::test(flavor = "multi_thread")]
async fn an_imported_hash_verifies_without_new_password_rules_and_is_rehashed() {
    let app = TestApp::start().await;
    app.import(&[password_account("a@example.com")]).ok();
    let browser = app.browser();
    browser.with_password("a@example.com", "U*u").await.refused("invalid_credentials");
    assert_eq!(stored_hash(&app).await, BCRYPT.1);

    let replies = join_all((0..3).map(|_| browser.with_password(" A@example.com", BCRYPT.0))).await;
    assert_eq!((successes(&replies), &replies[0].json()["session"]["method"]), (3, &json!("password")));
    assert!(stored_hash(&app).await.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
    browser.with_password("a@example.com", BCRYPT.0).await.ok();
}

#[tokio::test]
async fn a_long_bcrypt_password_verifies_and_a_wrong_tail_does_not_replace_it() {
    let app = TestApp::start().await;
    // Byte 72 falls inside the two bytes of a character.
    let password = format!("{}é{}", "x".repeat(71), "y".repeat(27));
    let hash = bcrypt::hash_with_salt(&password.as_bytes()[..72], 4, [7; 16]).unwrap().to_string();
    app.import(&[json!({ "email": "a@example.com", "password_hash": hash })]).ok();
    app.browser().with_password("a@example.com", &format!("{}é and a wrong tail", "x".repeat(71))).await.ok();
    app.browser().with_password("a@example.com", &password).await.ok();
    assert_eq!(stored_hash(&app).await, hash);
}

#[tokio::test]
async fn another_accounts_password_does_not_open_an_address_that_has_none() {
    let (app, _) = with_imported(&[]).await;
    app.person("passkey@example.com").await;
    let mut bodies = vec![app.browser().with_password("a@example.com", "wrong").await.body];
    for email in ["nobody@example.com", "passkey@example.com"] {
        bodies.push(app.browser().with_password(email, BCRYPT.0).await.body);
    }
    assert_eq!(bodies, [&*bodies[0]; 3]);
}

#[tokio::test]
async fn guesses_run_out_by_account_from_any_client_and_never_block_a_passkey() {
    let ((app, browser), mut key) = (with_imported(&[("rate_limits", "off")]).await, Key::new());
    browser.register(&mut key).await.ok();
    for number in 0..10 {
        app.browser()
            .at_address(&format!("198.51.100.{number}"))
            .with_password("a@example.com", "wrong")
            .await
            .refused("invalid_credentials");
    }
    app.browser().with_password("A@example.com", BCRYPT.0).await.refused("rate_limited");
    app.browser().sign_in_as("a@example.com", &key).await.ok();
    app.advance(MINUTE * 15);
    app.browser().with_password("a@example.com", BCRYPT.0).await.ok();
}

#[tokio::test]
async fn guesses_run_out_by_client_across_accounts() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    for number in 0..100 {
        app.browser().with_password(&format!("{number}@example.com"), "guess").await.refused("invalid_credentials");
    }
    app.browser().with_password("next@example.com", "guess").await.refused("rate_limited");
    app.browser()
        .at_address("198.51.100.1")
        .with_password("next@example.com", "guess")
        .await
        .refused("invalid_credentials");
}

#[tokio::test]
async fn a_new_password_must_be_long_and_uncommon_and_ends_the_old_ones_sessions() {
    let (app, browser) = with_imported(&[]).await;
    let other = app.browser();
    other.with_password("a@example.com", BCRYPT.0).await.ok();
    for weak in ["short pw 1!", "password1234", "qwertyuiop123", "aaaaaaaaaaaaaaaa", "a@example.com", &"x".repeat(4097)]
    {
        browser.put("/account/password", json!({ "password": weak })).await.refused("weak_password");
    }
    browser.put("/account/password", json!({ "password": NEW })).await.ok();
    assert!(browser.is_signed_in().await && !other.is_signed_in().await);
    other.with_password("a@example.com", BCRYPT.0).await.refused("invalid_credentials");
    other.with_password("a@example.com", NEW).await.ok();
    assert_eq!(app.subjects("a@example.com").await, ["Your password was changed"]);
}

#[tokio::test]
async fn a_forgotten_password_goes_through_the_email_link() {
    let (app, _) = with_imported(&[]).await;
    app.by_mailbox("a@example.com").await.put("/account/password", json!({ "password": NEW })).await.ok();
    app.browser().with_password("a@example.com", NEW).await.ok();
}

#[tokio::test]
async fn a_password_alone_cannot_evict_the_owners_passkey() {
    let ((app, owner), mut key) = (with_imported(&[]).await, Key::new());
    let path = format!("/account/passkeys/{}", owner.register(&mut key).await.ok()["passkey"]["id"].text());
    let intruder = app.browser();
    intruder.with_password("a@example.com", BCRYPT.0).await.ok();
    assert_eq!(intruder.register(&mut Key::new()).await.ok()["passkey"]["trusted"], false);
    intruder.delete(&path).await.refused("step_up_required");
}

#[tokio::test]
async fn a_password_can_be_removed_unless_it_is_the_last_way_in() {
    let ((app, browser), mut key) = (with_imported(&[("email_sign_in", "off")]).await, Key::new());
    browser.delete("/account/password").await.refused("last_way_in");
    browser.register(&mut key).await.ok();
    browser.step_up(&key).await.ok();
    browser.delete("/account/password").await.ok();
    app.browser().with_password("a@example.com", BCRYPT.0).await.refused("invalid_credentials");
}

#[tokio::test]
async fn a_high_or_disabled_account_has_no_password_sign_in() {
    let app = TestApp::start().await;
    let [mut high, mut disabled] = ["high@example.com", "disabled@example.com"].map(password_account);
    (high["protection"], disabled["disabled"]) = (json!("high"), json!(true));
    app.import(&[high, disabled]).ok();
    app.browser().with_password("high@example.com", BCRYPT.0).await.refused("invalid_credentials");
    app.browser().with_password("disabled@example.com", "wrong").await.refused("invalid_credentials");
    app.browser().with_password("disabled@example.com", BCRYPT.0).await.refused("account_disabled");
}

/// A damaged hash makes it visible whose hash was checked.
#[tokio::test]
async fn unknown_addresses_borrow_each_password_evenly_and_keep_their_choice() {
    let app = TestApp::with(&[("secret", "a-fixed-secret-so-that-the-choices-repeat"), ("rate_limits", "off")]).await;
    let cheap = json!(bcrypt::hash_with_salt("any", 4, [7; 16]).unwrap().to_string());
    let import = |names: std::ops::Range<u32>| {
        let account = |name| json!({ "email": format!("user{name}@example.com"), "password_hash": cheap });
        app.import(&names.map(account).collect::<Vec<_>>()).ok()
    };
    let borrowers_of_the_damaged = async || {
        app.advance(DAY);
        let guess = async |number| app.browser().with_password(&format!("{number}@example.com"), "guess").await.status;
        (0..).zip(join_all((0..60).map(guess)).await).filter(|(_, status)| *status == 500).map(|(at, _)| at).collect()
    };
    import(0..10);
    app.admin().put("/admin/api/migration/stage", json!({ "stage": "opt-in" })).await.ok();
    app.newcomer("own@example.com").await.put("/account/password", json!({ "password": NEW })).await.ok();
    app.storage.query("UPDATE users SET password_hash = 'damaged' WHERE email = 'own@example.com'").await;
    import(10..12);
    app.storage.query("UPDATE users SET password_hash = NULL WHERE password_number < 10").await;

    let one_in_three: Vec<u32> = borrowers_of_the_damaged().await;
    assert!((10..=30).contains(&one_in_three.len()), "{one_in_three:?}");
    import(12..14);
    let one_in_five: Vec<u32> = borrowers_of_the_damaged().await;
    assert!(!one_in_five.is_empty() && one_in_five.len() < one_in_three.len());
    assert!(one_in_five.iter().all(|address| one_in_three.contains(address)));
}
