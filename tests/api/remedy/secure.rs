use crate::support::*;

#[tokio::test]
async fn securing_ends_all_but_the_session_that_asked_and_says_what_it_did() {
    for by_administrator in [false, true] {
        let app = TestApp::start().await;
        let (owner, party) = (app.password_person("a@example.com").await, Party::new(&app, json!({})).await);
        let (intruder, copy) = (app.by_password(&owner.email).await, owner.browser.copy());
        let mut keys = [Key::new(), Key::new().with_flags(UP)];
        for key in &mut keys {
            intruder.register(key).await.ok();
        }
        let tokens =
            [party.tokens(&copy, &[]).await, party.tokens(&intruder, &[("scope", "openid offline_access")]).await];
        let link = app.link(&owner.id, "recover").await;
        app.browser().post("/email/begin", json!({ "email": owner.email })).await.ok();
        let code = app.code_mail(&owner.email).await.code();
        intruder.secure().await.refused("step_up_required");

        let done = match by_administrator {
            true => app.admin().post(&owner.admin_path("/secure"), json!({})).await.ok(),
            false => owner.browser.secure().await.ok(),
        };
        let sessions = 2 + u32::from(by_administrator);
        assert_eq!(done, json!({ "sessions": sessions, "grants": 2, "cases": 0, "links": 2, "passkeys": 2 }));
        assert_eq!(owner.browser.is_signed_in().await, !by_administrator);
        assert!(!intruder.is_signed_in().await && !copy.is_signed_in().await);
        for (key, tokens) in keys.iter().zip(&tokens) {
            app.browser().sign_in(key).await.refused("unknown_credential");
            assert!(!party.refresh(tokens).await.is_ok() && !party.userinfo(tokens).await.is_ok());
        }
        app.browser().post("/link", json!({ "token": link })).await.refused("invalid_code");
        app.browser()
            .post("/email/finish", json!({ "email": owner.email, "code": code }))
            .await
            .refused("invalid_code");
        assert_eq!((app.audited("account.secured").await, app.mails(&owner.email).await.len()), (vec![done], 1));
    }
}

#[tokio::test]
async fn securing_cancels_cases() {
    let app = TestApp::start().await;
    let (owner, codes) = app.high_person("a@example.com").await;
    let intruder = app.by_mailbox(&owner.email).await;
    intruder.recovery_step("code", Some(&codes[0])).await.ok();
    assert_eq!(owner.browser.secure().await.ok()["cases"], 1);
    assert_eq!(app.audited("recovery.cancelled").await[0]["cause"], "account secured");
}

#[tokio::test]
async fn an_owner_who_secures_keeps_their_last_way_in() {
    let app = TestApp::start().await;
    let owner = app.person_with(json!({ "external_id": "1" }), Key::new().with_flags(UP)).await;
    assert_eq!(app.enter(&owner.id, "enrol").await.secure().await.ok()["passkeys"], 0);
    owner.browser.sign_in(&owner.key).await.ok();
    owner.browser.register(&mut Key::new().with_flags(UP)).await.ok();
    owner.browser.secure().await.ok();
    assert_eq!(owner.browser.passkeys().await.each("id"), [&*owner.passkey_id]);
}

#[tokio::test]
async fn no_number_of_sessions_or_grants_is_too_many() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    let (owner, party) = (app.person("a@example.com").await, Party::new(&app, json!({})).await);
    let sign_in = async || {
        let browser = app.browser();
        browser.sign_in(&owner.key).await.ok();
        party.answer(&browser, &[]).await;
    };
    for _ in 0..21 {
        join_all((0..10).map(|_| sign_in())).await;
    }
    let done = owner.browser.secure().await.ok();
    assert_eq!(json!([done["sessions"], done["grants"]]), json!([210, 210]));
    assert_eq!(json!(app.audited("session.ended").await).each("count"), [1, 200, 10]);
}

#[tokio::test]
async fn a_passkey_sign_in_shows_the_others_that_are_on_probation() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    let shown = async |key: &Key| app.browser().sign_in(key).await.ok()["probation"].each("id");
    assert_eq!(shown(&owner.key).await.len(), 0);
    let mut new = Key::new();
    let id = app.by_mailbox(&owner.email).await.register(&mut new).await.ok()["passkey"]["id"].take();
    assert_eq!((shown(&owner.key).await, shown(&new).await), (vec![id], vec![]));
    app.advance(DAY);
    assert_eq!(shown(&owner.key).await.len(), 0);
}

/// Any mail that tells the owner what to do if it was not them.
#[test]
fn every_warning_mail_leads_to_securing() {
    let words = include_str!("../../../locales/en/mail.ftl");
    let is_warning = |line: &&str| ["-not-you", "-stop-it", "not you"].iter().any(|mark| line.contains(mark));
    let notes = words.lines().filter(is_warning).filter_map(|line| line.strip_prefix("mail-")?.split_once("-note"));
    let (topics, source) = (notes.map(|(topic, _)| topic).collect::<Vec<_>>(), crate::content::sources("src").concat());
    assert!(topics.len() > 20);
    for topic in topics {
        let has_own_link = words.contains(&format!("mail-{topic}-action"));
        assert!(!has_own_link && !source.contains(&format!("Mail::new(\"{topic}\")")), "{topic}");
    }
}

#[tokio::test]
async fn a_warnings_link_opens_the_page_after_a_sign_in() {
    let app = TestApp::start().await;
    let owner = app.person("a@example.com").await;
    owner.browser.recovery_codes().await;
    let page = format!("{ORIGIN}/settings/secure");
    assert!(app.mails(&owner.email).await[0].text.contains(&format!("Secure my account:\r\n{page}")));
    assert_eq!(query_of(&app.browser().get("/settings/secure").await.header("location"))["return_to"], page);
}
