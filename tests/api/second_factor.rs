use crate::support::*;

const EMAIL: &str = "a@example.com";

async fn start() -> (TestApp, String) {
    let app = TestApp::start().await;
    app.import(&[totp_account(EMAIL)]).ends(0, "1 second factors");
    let id = app.admin().get("/admin/api/users").await.ok()["items"][0]["id"].text().to_owned();
    (app, id)
}

async fn signed_in(app: &TestApp) -> Client {
    let browser = app.browser();
    browser.with_totp(EMAIL, &app.next_totp()).await.ok();
    browser
}

#[tokio::test]
async fn every_way_in_but_a_verifying_passkey_asks_for_the_code_and_stays_unspent_without_it() {
    let (app, id) = start().await;
    let owner = signed_in(&app).await;
    let (codes, mut key) = (owner.recovery_codes().await, Key::new());
    owner.register(&mut key).await.ok();
    let browser = app.browser();
    let mail = async || {
        browser.post("/email/begin", json!({ "email": EMAIL })).await.ok();
        app.code_mail(EMAIL).await
    };
    for way in ["password", "code", "mailed link", "enrol link", "recovery code", "tap"] {
        let (path, body) = match way {
            "password" => ("/password/login", json!({ "email": EMAIL, "password": BCRYPT.0 })),
            "code" => ("/email/finish", json!({ "email": EMAIL, "code": mail().await.code() })),
            "mailed link" => ("/link", json!({ "token": mail().await.link_token() })),
            "enrol link" => ("/link", json!({ "token": app.link(&id, "enrol").await })),
            "recovery code" => ("/recovery/code", json!({ "email": EMAIL, "code": codes[0] })),
            _ => ("/webauthn/login/finish", json!({})),
        };
        let with = async |totp: Option<String>| {
            let mut body = if way == "tap" {
                key.with_flags(UP).get(&browser.begin("login", json!({})).await)
            } else {
                body.clone()
            };
            body["totp"] = json!(totp);
            browser.post(path, body).await
        };
        let without = with(None).await;
        assert_eq!((without.refused("totp_required").is_empty(), without.status), (false, 403), "{way}");
        with(Some("000000".into())).await.refused("invalid_totp");
        assert_eq!(with(Some(app.next_totp())).await.ok()["session"]["second_factor"], true, "{way}");
    }
    assert_eq!(app.browser().sign_in(&key).await.ok()["user"]["has_totp"], true);
    app.enter(&id, "recover").await;
}

#[tokio::test]
async fn a_wrong_password_tells_nothing_of_the_second_factor_and_spends_no_step() {
    let (app, _) = start().await;
    let totp = app.next_totp();
    let wrong = async |email| {
        app.browser().post("/password/login", json!({ "email": email, "password": "x", "totp": totp })).await
    };
    assert_eq!(
        wrong(EMAIL).await.refused("invalid_credentials"),
        wrong("b@example.com").await.refused("invalid_credentials")
    );
    let browser = app.browser();
    browser.with_totp(EMAIL, &format!("{} {}", &totp[..3], &totp[3..])).await.ok();
    let token = browser.post("/session/token", json!({})).await.ok();
    assert_eq!(claims(token["token"].text())["amr"], json!(["password", "pwd", "otp", "mfa"]));
    assert!(!app.storage.holds(TOTP_SECRET).await && !app.storage.holds("12345678901234567890").await);
    assert!(!browser.get("/account/export").await.body.contains(TOTP_SECRET));
}

#[tokio::test]
async fn a_step_counts_once_and_only_near_its_time() {
    let (app, _) = start().await;
    app.set_clock(app.seconds() / 30 * 30 + 31);
    let at = async |steps: i64| {
        app.browser().with_totp(EMAIL, &totp_at(app.seconds().saturating_add_signed(steps * 30))).await
    };
    for far in [-2, 2] {
        at(far).await.refused("invalid_totp");
    }
    at(-1).await.ok();
    assert_eq!(successes(&join_all((0..4).map(|_| at(1))).await), 1);
    at(0).await.refused("invalid_totp");
}

#[tokio::test]
async fn guesses_have_a_budget_that_warns_the_owner_and_spares_their_browser() {
    let (app, _) = start().await;
    let (own, [in_a_while, minutes, in_a_day]) =
        (signed_in(&app).await, documented_limit("Wrong authenticator codes")[..].try_into().unwrap());
    for guess in 1..=in_a_day {
        app.browser().with_totp(EMAIL, "000000").await.refused("invalid_totp");
        if guess % in_a_while == 0 {
            app.browser().with_totp(EMAIL, &app.next_totp()).await.refused("rate_limited");
            app.advance(MINUTE * minutes);
        }
    }
    app.browser().with_totp(EMAIL, &app.next_totp()).await.refused("rate_limited");
    own.with_totp(EMAIL, &app.next_totp()).await.ok();
    assert_eq!(app.subjects(EMAIL).await, ["Wrong codes were tried for your account"]);
}

#[tokio::test]
async fn a_recovery_code_stands_in_once_but_not_for_another_recovery_code() {
    let (app, _) = start().await;
    let codes = signed_in(&app).await.recovery_codes().await;
    let both = json!({ "email": EMAIL, "code": codes[0], "totp": codes[1] });
    app.browser().post("/recovery/code", both).await.refused("invalid_totp");
    app.browser().with_totp(EMAIL, &codes[0]).await.ok();
    app.browser().with_totp(EMAIL, &codes[0]).await.refused("invalid_totp");
}

#[tokio::test]
async fn the_owner_removes_it_with_fresh_proof_or_an_administrator_does_and_no_import_brings_it_back() {
    for by_owner in [true, false] {
        let (app, id) = start().await;
        let (owner, mut key) = (signed_in(&app).await, Key::new());
        owner.register(&mut key).await.ok();
        owner.delete("/account/totp").await.refused("step_up_required");
        owner.step_up(&key).await.ok();
        app.mails(EMAIL).await;
        match by_owner {
            true => owner.delete("/account/totp").await.ok(),
            false => app.admin().delete(&format!("/admin/api/users/{id}/totp")).await.ok(),
        };
        assert_eq!(app.subjects(EMAIL).await, ["Your authenticator app was removed"]);
        app.import_with(&["--update"], &[totp_account(EMAIL)]).ok();
        assert_eq!(app.browser().with_password(EMAIL, BCRYPT.0).await.ok()["user"]["has_totp"], false);
    }
}

#[tokio::test]
async fn an_account_that_came_without_its_second_factor_gains_it_and_loses_what_one_factor_opened() {
    let (app, key) = (TestApp::start().await, Key::new().with_handle(json!("AAAA")));
    let mut row = password_account(EMAIL);
    row["passkeys"] = json!([key.record()]);
    app.import(&[row]).ok();
    let (by_password, by_passkey) = (app.browser(), app.browser());
    by_password.with_password(EMAIL, BCRYPT.0).await.ok();
    by_passkey.sign_in(&key).await.ok();
    app.import(&[totp_account(EMAIL)]).ends(0, "1 second factors");
    assert_eq!([by_password.is_signed_in().await, by_passkey.is_signed_in().await], [false, true]);
    app.browser().with_password(EMAIL, BCRYPT.0).await.refused("totp_required");
}

#[tokio::test]
async fn it_outlives_a_change_of_the_master_secret() {
    let (mut app, _) = start().await;
    let secret = "another-master-secret-of-enough-characters";
    let file = app.storage.write("next", secret);
    let (storage, command) = (&app.storage, app.command());
    command.run(&["secret", "rotate", &file]).ok();
    assert!(!storage.holds(TOTP_SECRET).await);
    app.restart(&[("secret", secret)]).await.unwrap();
    signed_in(&app).await;
}
