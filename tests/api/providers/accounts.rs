//! Which account an identity opens, and how strong it is there.

use super::*;

#[tokio::test]
async fn a_newcomer_gets_an_account_and_the_offer_of_a_passkey_and_no_token_is_kept() {
    let ((app, provider), mut person) = (start().await, ada());
    (person["given_name"], person["family_name"]) = ("Ada".into(), "<Quill>\u{202e}".into());
    let browser = app.browser();
    let address = browser.get("/providers/oidc/begin?return_to=/next").await.header("location");
    let back = browser.get(&format!("/providers/oidc/callback?{}", provider.approve(&address, &person))).await;
    assert_eq!(
        back.header("location"),
        format!("{ORIGIN}/providers/oidc/continue?return_to=https%3A%2F%2Fauth.example.com%2Fnext")
    );
    let answer = browser.get("/session").await.ok();
    assert_eq!(
        json!([
            answer["user"]["email_verified"],
            answer["user"]["name"],
            answer["session"]["method"],
            answer["suggest_passkey"]
        ]),
        json!([true, "Ada <Quill>", "provider", true])
    );
    assert_eq!(
        claims(browser.post("/session/token", json!({})).await.ok()["token"].text())["amr"],
        json!(["provider"])
    );
    for secret in ["access-", "refresh-token", CLIENT_SECRET] {
        assert!(!app.storage.holds(secret.as_bytes()).await, "{secret}");
    }

    browser.register(&mut Key::new()).await.ok();
    let again = app.browser();
    let address = again.get("/providers/oidc/begin?return_to=https://evil.example/").await.header("location");
    let moved = outsider("ada", "moved@example.com");
    let back = again.get(&format!("/providers/oidc/callback?{}", provider.approve(&address, &moved))).await;
    assert_eq!((back.header("location"), again.user().await), (format!("{ORIGIN}/settings"), answer["user"].clone()));
    let status = app.admin().get("/admin/api/migration").await.ok();
    assert_eq!(json!([status["accounts_with_identity"], status["days"][0]["sign_ins"]["provider"]]), json!([1, 2]));
}

#[tokio::test]
async fn an_address_joins_no_account_until_a_mailed_code_proves_it_in_that_browser() {
    let (app, provider) = start().await;
    let (owner, browser, other) = (app.person(EMAIL).await, app.browser(), app.browser());
    assert!(asks_for_more(&provider.visit(&browser, &ada()).await));
    browser.post("/providers/oidc/finish", json!({})).await.refused("mailbox_required");
    provider.visit(&other, &outsider("intruder", EMAIL)).await;
    let code = json!({ "code": provider.mailed_code(&app, &browser, EMAIL).await.unwrap() });
    other.post("/providers/oidc/finish", code.clone()).await.refused("invalid_code");
    app.browser().post("/providers/oidc/finish", code.clone()).await.refused("challenge_expired");
    browser.post("/email/finish", json!({ "email": EMAIL, "code": code["code"] })).await.refused("invalid_code");
    assert_eq!(app.storage.count("outside_identities").await, 0);

    let copy = browser.copy();
    assert_eq!(browser.post("/providers/oidc/finish", code.clone()).await.ok()["user"]["id"], owner.id);
    copy.post("/providers/oidc/finish", code).await.refused("challenge_expired");
    assert_eq!(app.subjects(EMAIL).await, ["oidc was linked to your account"]);
    app.by_provider(&provider, &ada()).await;
    app.advance(MINUTE * 16);
    other.post("/providers/oidc/mail", json!({})).await.refused("challenge_expired");
}

#[tokio::test]
async fn someone_who_only_claims_an_address_learns_nothing_and_hinders_nobody() {
    let (app, provider) = start().await;
    app.person(EMAIL).await;
    let mut seen = Vec::new();
    for (email, word) in [(EMAIL, json!(false)), ("b@example.com", json!("false")), ("c@example.com", Value::Null)] {
        let (browser, person) = (app.browser(), json!({ "sub": "x", "email": email, "email_verified": word }));
        assert!(asks_for_more(&provider.visit(&browser, &person).await));
        let mut answers = vec![browser.get("/providers/oidc/continue").await.body.replace(email, "")];
        for _ in 0..11 {
            answers.push(browser.post("/providers/oidc/mail", json!({})).await.status.to_string());
            answers.push(browser.post("/providers/oidc/finish", json!({ "code": "00000000" })).await.body);
        }
        assert!(answers.last().unwrap().contains("rate_limited"));
        seen.push(answers);
        let mails = app.mails(email).await;
        assert!(mails.len() == 5 && mails.iter().all(|mail| !mail.text.contains("http")));
    }
    assert!(seen[0] == seen[1] && seen[1] == seen[2] && app.storage.count("users").await == 1);
    provider.join(&app, &app.browser(), &ada()).await.ok();

    let unsure = json!({ "sub": "d", "email": "d@example.com", "name": "D" });
    let browser = app.browser();
    assert_eq!(provider.join(&app, &browser, &unsure).await.ok()["user"]["email_verified"], true);
    assert_eq!(browser.identities().await.each("email"), [Value::Null]);
}

#[tokio::test]
async fn new_accounts_follow_the_settings_for_signing_up() {
    let unsure = json!({ "sub": "x", "email": EMAIL });
    for setting in [("signup", "invite"), ("signup_domains", "example.org"), ("email_sign_in", "off")] {
        let app = TestApp::with(&[setting]).await;
        let provider = app.provider("oidc").await;
        assert!(provider.visit(&app.browser(), &ada()).await.body.contains("No account here uses"), "{setting:?}");
        assert!(!provider.join(&app, &app.browser(), &unsure).await.is_ok());
        assert_eq!(app.storage.count("users").await, 0);
    }
    let (app, provider) = start().await;
    app.admin().patch("/admin/api/providers/oidc", json!({ "trust_email": false })).await.ok();
    assert!(asks_for_more(&provider.visit(&app.browser(), &ada()).await));
}

#[tokio::test]
async fn a_code_links_nothing_that_the_mailbox_would_not_open() {
    let app = TestApp::with(&[("email_sign_in", "without-password")]).await;
    let provider = app.provider("oidc").await;
    app.password_person("password@example.com").await;
    app.high_person("high@example.com").await;
    app.import(&[json!({ "email": "held@example.com", "identities": [{ "provider": "oidc", "subject": "holder" }] })])
        .ok();
    for email in ["password@example.com", "high@example.com", "held@example.com"] {
        let browser = app.browser();
        provider.visit(&browser, &outsider("x", email)).await;
        browser.post("/providers/oidc/mail", json!({})).await.ok();
        assert_eq!(app.subjects(email).await, ["Signing in with oidc is not possible yet"]);
    }
    // A code that was mailed before the account was raised.
    let (owner, browser) = (app.person(EMAIL).await, app.browser());
    provider.visit(&browser, &ada()).await;
    let code = provider.mailed_code(&app, &browser, EMAIL).await.unwrap();
    app.admin().patch(&owner.admin_path(""), json!({ "protection": "high" })).await.ok();
    browser.post("/providers/oidc/finish", json!({ "code": code })).await.refused("invalid_code");
}

#[tokio::test]
async fn it_counts_as_a_mailbox_does() {
    let (app, provider) = start().await;
    let owner = app.person(EMAIL).await;
    provider.link(&owner.browser, &ada()).await;
    let browser = app.by_provider(&provider, &ada()).await;
    browser.secure().await.refused("step_up_required");
    provider.link(&browser, &outsider("second", EMAIL)).await.refused("step_up_required");
    assert_eq!(browser.register(&mut Key::new()).await.ok()["passkey"]["trusted"], false);

    app.admin().patch(&owner.admin_path(""), json!({ "protection": "high" })).await.ok();
    assert!(!browser.is_signed_in().await);
    assert!(provider.visit(&browser, &ada()).await.body.contains("needs its passkey") && !browser.is_signed_in().await);
    provider.link(&owner.browser, &outsider("second", EMAIL)).await.refused("forbidden");
    app.admin().patch(&owner.admin_path(""), json!({ "protection": "standard", "disabled": true })).await.ok();
    assert!(provider.visit(&browser, &ada()).await.body.contains("is disabled") && !browser.is_signed_in().await);
}

#[tokio::test]
async fn a_second_factor_is_asked_for_before_an_identity_signs_in_or_is_linked() {
    let (app, provider) = start().await;
    app.import(&[totp_account(EMAIL)]).ok();
    let browser = app.browser();
    provider.visit(&browser, &ada()).await;
    let code = provider.mailed_code(&app, &browser, EMAIL).await;
    browser.post("/providers/oidc/finish", json!({ "code": code })).await.refused("totp_required");
    assert_eq!(app.storage.count("outside_identities").await, 0);
    browser.post("/providers/oidc/finish", json!({ "code": code, "totp": app.next_totp() })).await.ok();

    let browser = app.browser();
    assert!(asks_for_more(&provider.visit(&browser, &ada()).await));
    browser.post("/providers/oidc/finish", json!({ "totp": "000000" })).await.refused("invalid_totp");
    let answer = browser.post("/providers/oidc/finish", json!({ "totp": app.next_totp() })).await.ok();
    assert_eq!(answer["session"]["second_factor"], true);
}

#[tokio::test]
async fn linking_takes_fresh_proof_and_the_same_session_to_the_end() {
    let (app, provider) = start().await;
    let (owner, other) = (app.person(EMAIL).await, app.person("b@example.com").await);
    let begin = async |browser: &Client| {
        let url = browser.post("/account/identities", json!({ "provider": "oidc" })).await.ok()["url"].take();
        format!("/providers/oidc/callback?{}", provider.approve(url.text(), &outsider("ada", "elsewhere@example.org")))
    };
    // Someone else's way back, opened in the owner's browser.
    assert_eq!(owner.browser.get(&begin(&other.browser).await).await.status, 400);
    let back = begin(&owner.browser).await;
    owner.browser.sign_in(&other.key).await.ok();
    assert_eq!((owner.browser.get(&back).await.status, app.storage.count("outside_identities").await), (403, 0));

    owner.browser.sign_in(&owner.key).await.ok();
    app.advance(MINUTE * 9);
    let back = begin(&owner.browser).await;
    app.advance(MINUTE * 5);
    assert_eq!(owner.browser.get(&back).await.status, 303);
    assert_eq!(owner.browser.identities().await.each("email"), ["elsewhere@example.org"]);
    assert_eq!(app.subjects(EMAIL).await, ["oidc was linked to your account"]);
    provider.link(&owner.browser, &ada()).await.refused("step_up_required");
    other.browser.sign_in(&other.key).await.ok();
    assert!(provider.link(&other.browser, &ada()).await.body.contains("Already linked to another account"));

    let [most] = documented_limit("Identities")[..] else { panic!() };
    for number in 0..=most {
        app.advance(SECOND * 5);
        let reply = provider.link(&other.browser, &outsider(&number.to_string(), EMAIL)).await;
        assert_eq!(reply.status, if number < most { 303 } else { 409 });
    }
}

#[tokio::test]
async fn unlinking_withdraws_what_rests_on_it_but_never_the_last_way_in() {
    let (app, provider) = start().await;
    let (owner, mut planted) = (app.person(EMAIL).await, Key::new());
    provider.link(&owner.browser, &ada()).await;
    provider.link(&owner.browser, &outsider("kept", EMAIL)).await;
    let (thief, kept) =
        (app.by_provider(&provider, &ada()).await, app.by_provider(&provider, &outsider("kept", EMAIL)).await);
    thief.register(&mut planted).await.ok();
    let party = Party::new(&app, json!({})).await;
    let tokens = party.tokens(&thief, crate::trust::OFFLINE).await;
    let path = format!("/account/identities/{}", owner.browser.identities().await[0]["id"].text());
    app.person("b@example.com").await.browser.delete(&path).await.refused("not_found");
    owner.browser.delete(&path).await.ok();
    assert_eq!(
        [thief.is_signed_in().await, party.refresh(&tokens).await.is_ok(), kept.is_signed_in().await],
        [false, false, true]
    );
    app.browser().sign_in(&planted).await.refused("unknown_credential");
    assert!(app.subjects(EMAIL).await.contains(&"oidc was unlinked from your account".into()));
    assert!(asks_for_more(&provider.visit(&app.browser(), &ada()).await));

    app.import(&[json!({ "external_id": "1", "identities": [{ "provider": "oidc", "subject": "only" }] })]).ok();
    let browser = app.by_provider(&provider, &json!({ "sub": "only" })).await;
    let (user, identity) = (browser.user().await["id"].take(), browser.identities().await[0]["id"].take());
    browser.delete(&format!("/account/identities/{}", identity.text())).await.refused("last_way_in");
    app.admin().delete(&format!("/admin/api/users/{}/identities/{}", user.text(), identity.text())).await.ok();
    assert!(!browser.is_signed_in().await);
}

#[tokio::test]
async fn one_that_the_mailbox_alone_linked_goes_with_the_mailbox() {
    let (app, provider) = start().await;
    let (owner, thief) = (app.person(EMAIL).await, app.browser());
    provider.link(&owner.browser, &ada()).await;
    provider.join(&app, &thief, &outsider("thief", EMAIL)).await.ok();
    app.prove_address(&owner.browser, "new@example.com").await.ok();
    assert!(!thief.is_signed_in().await);
    assert_eq!(owner.browser.identities().await.each("subject"), ["ada"]);
}

#[tokio::test]
async fn a_ticket_that_was_left_in_a_browser_gains_nothing_from_a_later_link() {
    let app = TestApp::start().await;
    let (provider, owner, left) = (app.provider("oidc").await, app.person(EMAIL).await, app.browser());
    provider.visit(&left, &ada()).await;
    provider.link(&owner.browser, &ada()).await;
    left.post(&provider.path("finish"), json!({})).await.refused("challenge_expired");
    assert!(left.get(&provider.path("continue")).await.body.contains("That attempt has expired"));
}
