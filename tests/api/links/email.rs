use crate::support::*;

async fn ask(app: &TestApp, browser: &Client, email: &str) -> Received {
    assert_eq!(browser.post("/email/begin", json!({ "email": email })).await.status, 202);
    app.code_mail(email).await
}

async fn enter(browser: &Client, email: &str, code: Option<String>) -> Reply {
    browser.post("/email/finish", json!({ "email": email, "code": code })).await
}

fn wrong(mail: &Received) -> Option<String> {
    Some(format!("{:08}", (mail.code().unwrap().parse::<u32>().unwrap() + 1) % 100_000_000))
}

#[tokio::test]
async fn sign_up_makes_the_account_only_when_the_address_is_proved() {
    let (app, email) = (TestApp::start().await, "New.Person@example.com");
    let (browser, mail) = (app.browser(), ask(&app, &app.browser(), email).await);
    assert_eq!(app.storage.count("users").await, 0);
    assert!(mail.html.contains(&mail.code().unwrap()) && mail.html.contains(&mail.link_token()));
    assert!(!app.storage.holds(mail.code().unwrap()).await && !app.storage.holds(mail.link_token()).await);

    let spaced = mail.code().map(|code| format!(" {} {} ", &code[..4], &code[4..]));
    let answer = enter(&browser, "new.person@EXAMPLE.com", spaced).await.ok();
    assert_eq!(json!([answer["user"]["email"], answer["user"]["email_verified"]]), json!([email, true]));
    assert_eq!(json!([answer["session"]["method"], answer["suggest_passkey"]]), json!(["email", true]));
    assert_eq!(browser.register(&mut Key::new()).await.ok()["passkey"]["trusted"], true);
}

#[tokio::test]
async fn any_capitalisation_is_one_account_one_budget_and_mail_goes_to_the_stored_address() {
    let app = TestApp::start().await;
    let (person, browser) = (app.person("Mixed@Example.com").await, app.browser());
    for typed in ["mixed@example.com", " MIXED@EXAMPLE.COM ", "mIxEd@example.com"].repeat(3) {
        browser.post("/email/begin", json!({ "email": typed })).await.ok();
    }
    let mails = app.mails("Mixed@Example.com").await;
    assert_eq!(mails.len(), 5);
    assert_eq!(enter(&browser, " MIXED@example.com", mails[0].code()).await.ok()["user"]["id"], person.id);
    app.admin().post("/admin/api/users", json!({ "email": "mixed@example.COM" })).await.refused("email_taken");
}

#[tokio::test]
async fn a_scanner_spends_neither_link_nor_code() {
    let app = TestApp::start().await;
    let (person, asker, scanner) = (app.person("a@example.com").await, app.browser(), app.browser());
    scanner.post("/email/begin", json!({ "email": "scanner@example.com" })).await.ok();
    let token = ask(&app, &asker, &person.email).await.link_token();

    let page = scanner.get(&format!("/link?token={token}")).await;
    assert!(page.body.contains("in another browser") && !page.body.contains(&person.email));
    scanner.send("HEAD", &format!("/link?token={token}"), "").await.ok();
    scanner.post("/link", json!({ "token": token })).await.refused("email_required");
    scanner.post("/link", json!({ "token": token, "email": "guess@example.com" })).await.refused("email_required");

    assert!(!asker.get(&format!("/link?token={token}")).await.body.contains("in another browser"));
    assert_eq!(asker.post("/link", json!({ "token": token })).await.ok()["session"]["method"], "email");
}

#[tokio::test]
async fn another_browser_types_the_address_and_is_led_where_the_first_was_going() {
    let app = TestApp::start().await;
    for (wanted, expected) in
        [("/p?a=1&b=x%26y", json!(format!("{ORIGIN}/p?a=1&b=x%26y"))), ("https://evil.example", Value::Null)]
    {
        app.browser().post("/email/begin", json!({ "email": "a@example.com", "return_to": wanted })).await.ok();
        let token = app.code_mail("a@example.com").await.link_token();
        assert_eq!(
            app.browser().post("/link", json!({ "token": token, "email": "a@example.com" })).await.ok()["return_to"],
            expected
        );
    }
}

#[tokio::test]
async fn after_a_resend_both_mails_work_until_the_first_success() {
    let app = TestApp::start().await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    let (first, second) = (ask(&app, &browser, &person.email).await, ask(&app, &browser, &person.email).await);
    browser.post("/link", json!({ "token": first.link_token() })).await.ok();
    for spent in [first.code(), second.code()] {
        enter(&browser, &person.email, spent).await.refused("invalid_code");
    }
    browser.post("/link", json!({ "token": second.link_token() })).await.refused("invalid_code");
}

#[tokio::test]
async fn a_code_lasts_fifteen_minutes_and_only_for_its_address() {
    let (app, email) = (TestApp::start().await, "a@example.com");
    let browser = app.browser();
    let early = ask(&app, &browser, email).await;
    app.advance(MINUTE * 2);
    let late = ask(&app, &browser, email).await;
    app.advance(MINUTE * 14);
    enter(&browser, email, early.code()).await.refused("invalid_code");
    browser.post("/link", json!({ "token": early.link_token() })).await.refused("invalid_code");
    enter(&browser, "b@example.com", late.code()).await.refused("invalid_code");
    enter(&browser, email, late.code()).await.ok();
}

#[tokio::test(flavor = "multi_thread")]
async fn the_guess_budget_survives_resends_restarts_and_new_addresses_and_never_blocks_a_link_or_passkey() {
    let mut app = TestApp::with(&[("rate_limits", "off")]).await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    let first = ask(&app, &browser, &person.email).await;
    let guesses = join_all((0..30).map(|_| enter(&browser, &person.email, wrong(&first)))).await;
    assert_eq!(guesses.iter().filter(|reply| reply.json()["code"] == "invalid_code").count(), 10);

    app.restart(&[]).await.unwrap();
    let browser = browser.moved_to(&app).at_address("198.51.100.9");
    let second = ask(&app, &browser, &person.email).await;
    let reply = enter(&browser, &person.email, second.code()).await;
    reply.refused("rate_limited");
    assert!((890..=901).contains(&reply.header("retry-after").parse::<u32>().unwrap()));
    browser.sign_in_as(&person.email, &person.key).await.ok();
    browser.post("/link", json!({ "token": second.link_token() })).await.ok();
    app.advance(MINUTE * 15);
    app.by_mailbox(&person.email).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn of_fifty_parallel_uses_of_one_mail_one_succeeds() {
    let (app, email) = (TestApp::start().await, "a@example.com");
    let browser = app.browser();
    for link_share in [0, 25, 50] {
        let mail = ask(&app, &browser, email).await;
        let attempt = async |number| match number < link_share {
            true => browser.post("/link", json!({ "token": mail.link_token() })).await,
            false => enter(&browser, email, mail.code()).await,
        };
        assert_eq!(successes(&join_all((0..50).map(attempt)).await), 1);
        app.advance(DAY);
    }
    assert_eq!(app.storage.count("users").await, 1);
}

#[tokio::test]
async fn no_answer_tells_whether_an_address_has_an_account() {
    let app = TestApp::with(&[("signup", "invite")]).await;
    app.person("known@example.com").await;
    let mut seen = Vec::new();
    for email in ["known@example.com", "unknown@example.com"] {
        let (browser, mut replies) = (app.browser(), Vec::new());
        for _ in 0..12 {
            replies.push(browser.post("/email/begin", json!({ "email": email })).await);
            replies.push(enter(&browser, email, Some("0".into())).await);
            replies.push(browser.with_recovery_code(email, "0").await);
            replies.push(browser.with_password(email, "0").await);
        }
        seen.push(replies.into_iter().map(|reply| (reply.status, reply.body, reply.headers.len())).collect::<Vec<_>>());
    }
    assert_eq!(seen[0], seen[1]);
    assert!(app.mails("unknown@example.com").await.is_empty());
}

#[tokio::test]
async fn an_unverified_address_opens_only_an_account_that_nobody_has_claimed() {
    let app = TestApp::start().await;
    app.person_with(json!({ "email": "passkey@example.com" }), Key::new()).await;
    app.account(json!({ "email": "external@example.com", "external_id": "1" })).await;
    app.import(&[json!({ "email": "password@example.com", "password_hash": BCRYPT.1 })]).ok();
    for email in ["passkey@example.com", "external@example.com", "password@example.com"] {
        app.browser().post("/email/begin", json!({ "email": email })).await.ok();
        assert_eq!(app.mails(email).await.iter().map(Received::code).collect::<Vec<_>>(), [None]);
    }

    let earlier = app.enter(&app.account(json!({ "email": "invited@example.com" })).await, "enrol").await;
    assert_eq!(app.by_mailbox("invited@example.com").await.get("/session").await.ok()["user"]["email_verified"], true);
    assert!(!earlier.is_signed_in().await);
}

#[tokio::test]
async fn a_mail_sent_before_the_account_was_claimed_no_longer_opens_it() {
    let app = TestApp::start().await;
    let (id, browser) = (app.account(json!({ "email": "a@example.com" })).await, app.browser());
    let mail = ask(&app, &browser, "a@example.com").await;
    app.enter(&id, "enrol").await.register(&mut Key::new()).await.ok();
    enter(&browser, "a@example.com", mail.code()).await.refused("invalid_code");
}

#[tokio::test]
async fn sign_up_can_be_limited_to_whole_domains() {
    let app = TestApp::with(&[("signup_domains", "Example.com, @example.org")]).await;
    app.person("member@elsewhere.example").await;
    for email in ["a@example.com", "a@example.org", "member@elsewhere.example"] {
        app.by_mailbox(email).await;
    }
    for email in ["a@sub.example.com", "a@notexample.com", "example.com@elsewhere.example"] {
        app.browser().post("/email/begin", json!({ "email": email })).await.ok();
        assert!(app.mails(email).await.is_empty());
    }
}

#[tokio::test]
async fn an_operator_can_keep_email_from_accounts_with_a_password_or_switch_it_off() {
    let mut app = TestApp::with(&[("email_sign_in", "without-password")]).await;
    app.import(&[password_account("password@example.com")]).ok();
    app.browser().post("/email/begin", json!({ "email": "password@example.com" })).await.ok();
    assert_eq!(app.mails("password@example.com").await[0].code(), None);
    let mail = ask(&app, &app.browser(), "a@example.com").await;

    for settings in [[("email_sign_in", "off"), ("signup", "invite")], [("email_sign_in", "on"), ("smtp_url", "")]] {
        app.restart(&settings).await.unwrap();
        app.browser().post("/email/begin", json!({ "email": "a@example.com" })).await.refused("switched_off");
        enter(&app.browser(), "a@example.com", mail.code()).await.refused("switched_off");
        app.browser()
            .post("/link", json!({ "token": mail.link_token(), "email": "a@example.com" }))
            .await
            .refused("switched_off");
    }
}
