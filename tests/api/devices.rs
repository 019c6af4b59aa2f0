use crate::support::*;

const EMAIL: &str = "a@example.com";

async fn approved_device(app: &TestApp, inviter: &Client) -> Client {
    let (invitation, device) = (inviter.invite_device().await, app.browser());
    inviter.approve_device(&invitation, &device.open_invitation(&invitation).await.ok()["code"]).await.ok();
    device
}

#[tokio::test]
async fn an_approved_device_makes_one_trusted_passkey_and_gets_nothing_else() {
    let app = TestApp::start().await;
    for owner in [
        app.person(EMAIL).await,
        app.high_person("high@example.com").await.0,
        app.administrator("admin@example.com").await,
    ] {
        let (invitation, mut key) = (owner.browser.invite_device().await, Key::new());
        let device = app.browser().header("user-agent", "iPhone Safari/1");
        let typed = json!({ "token": invitation["token"].text().to_uppercase().replace('-', " ") });
        let opened = device.open_invitation(&typed).await.ok();
        let seen = owner.browser.get(&format!("/account/devices/{}", invitation["id"].text())).await;
        assert!(seen.ok()["device"] == "Safari (iPhone)" && seen.json().get("code").is_none());
        device.register(&mut key).await.refused("unauthenticated");
        app.browser().open_invitation(&invitation).await.refused("invalid_code");

        owner.browser.approve_device(&invitation, &opened["code"]).await.ok();
        assert!(!device.is_signed_in().await);
        device.register(&mut Key::new().with_flags(UP)).await.refused("verification_failed");
        let spare = Key::new().create(&device.begin("register", json!({})).await);
        assert_eq!(device.register(&mut key).await.ok()["passkey"]["trusted"], true);
        device.finish("register", spare).await.refused("unauthenticated");
        assert_eq!(app.subjects(&owner.email).await, ["A passkey was added to your account"]);
        assert_eq!(device.sign_in(&key).await.ok()["user"]["id"], owner.id);
    }
}

#[tokio::test]
async fn of_parallel_requests_one_opens_the_link_and_one_makes_a_passkey() {
    let app = TestApp::start().await;
    let owner = app.person(EMAIL).await;
    let invitation = owner.browser.invite_device().await;
    assert_eq!(
        successes(&join_all((0..6).map(|_| async { app.browser().open_invitation(&invitation).await })).await),
        1
    );
    let device = approved_device(&app, &owner.browser).await;
    let made = join_all((0..6).map(|_| async { Key::new().create(&device.begin("register", json!({})).await) })).await;
    assert_eq!(successes(&join_all(made.into_iter().map(|made| device.finish("register", made))).await), 1);
}

#[tokio::test]
async fn only_the_inviting_session_approves_with_fresh_proof_and_few_tries() {
    let app = TestApp::with(&[("fresh_for", "2m")]).await;
    let (owner, other) = (app.person(EMAIL).await, app.browser());
    app.by_mailbox(EMAIL).await.post("/account/devices", json!({})).await.refused("step_up_required");
    other.sign_in(&owner.key).await.ok();
    let invitation = owner.browser.invite_device().await;
    owner.browser.approve_device(&invitation, &json!("000000")).await.refused("conflict");
    let code = app.browser().open_invitation(&invitation).await.ok()["code"].take();
    other.approve_device(&invitation, &code).await.refused("not_found");
    app.advance(MINUTE * 3);
    owner.browser.approve_device(&invitation, &code).await.refused("step_up_required");
    owner.browser.step_up(&owner.key).await.ok();
    for _ in 0..documented_limit("Wrong codes for a device")[0] {
        owner.browser.approve_device(&invitation, &json!("wrong")).await.refused("invalid_code");
    }
    owner.browser.approve_device(&invitation, &code).await.refused("not_found");
}

#[tokio::test]
async fn an_invitation_goes_with_its_session_its_proof_and_its_time() {
    let app = TestApp::start().await;
    for ending in ["sign out", "secure", "elsewhere", "another", "time", "disable", "passkey"] {
        let (owner, mut second, other) =
            (app.person(&format!("{}@example.com", ending.replace(' ', ""))).await, Key::new(), app.browser());
        let second_id = owner.browser.register(&mut second).await.ok()["passkey"]["id"].take();
        owner.browser.step_up(&second).await.ok();
        let device = approved_device(&app, &owner.browser).await;
        let under_way = Key::new().create(&device.begin("register", json!({})).await);
        match ending {
            "sign out" => drop(owner.browser.delete("/session").await.ok()),
            "secure" => assert_eq!(owner.browser.secure().await.ok()["links"], 1),
            "elsewhere" => drop(owner.browser.delete("/account/sessions").await.ok()),
            "another" => drop(owner.browser.invite_device().await),
            "time" => app.advance(MINUTE * documented_limit("Invitation of a device")[0]),
            "disable" => drop(app.admin().patch(&owner.admin_path(""), json!({ "disabled": true })).await.ok()),
            _ => {
                other.sign_in(&owner.key).await.ok();
                other.delete(&format!("/account/passkeys/{}", second_id.text())).await.ok();
            }
        }
        assert!(!device.finish("register", under_way).await.is_ok(), "{ending}");
        assert!(!device.register(&mut Key::new()).await.is_ok(), "{ending}");
    }
    assert_eq!(json!(app.audited("link.withdrawn").await).each("purpose"), ["device"; 5]);
}

#[tokio::test]
async fn a_mailbox_that_was_fresh_proof_gives_no_trusted_passkey_once_the_owner_has_one() {
    let app = TestApp::start().await;
    let owner = app.newcomer(EMAIL).await;
    let device = approved_device(&app, &app.by_mailbox(EMAIL).await).await;
    owner.register(&mut Key::new()).await.ok();
    device.register(&mut Key::new()).await.refused("invalid_code");
}

#[tokio::test]
async fn an_invitation_that_is_left_in_a_browser_takes_nobody_elses_passkey() {
    let app = TestApp::start().await;
    let (owner, other) = (app.person(EMAIL).await, app.person("other@example.com").await);
    let signs_in_later = approved_device(&app, &owner.browser).await;
    signs_in_later.sign_in(&other.key).await.ok();
    signs_in_later.register(&mut Key::new()).await.ok();

    let invitation = owner.browser.invite_device().await;
    let opened = other.browser.open_invitation(&invitation).await.ok();
    assert_eq!(other.browser.open_invitation(&invitation).await.ok(), opened, "the same device may open it again");
    owner.browser.approve_device(&invitation, &opened["code"]).await.ok();
    other.browser.clone().header("keyturn-session", "own").register(&mut Key::new()).await.ok();
    other.browser.delete("/device").await.ok();
    other.browser.register(&mut Key::new()).await.ok();
    assert_eq!([owner.browser.passkeys().await.list().len(), other.browser.passkeys().await.list().len()], [1, 4]);
}
