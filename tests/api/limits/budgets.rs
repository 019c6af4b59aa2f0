//! The budgets for a day, which outlast the short ones that each feature's own tests reach.

use crate::support::*;

/// Makes `burst` attempts at each pause until one is refused for hours. Gives the number before it.
async fn allowed_in_a_day(
    app: &TestApp,
    burst: usize,
    pause: Duration,
    attempt: impl AsyncFn(usize) -> Reply,
) -> usize {
    for number in 0..2000 {
        let reply = attempt(number).await;
        if reply.status == 429 {
            reply.refused("rate_limited");
            let wait = SECOND * reply.header("retry-after").parse().unwrap();
            assert!(wait > HOUR * 12, "refused for only {wait:?}");
            app.advance(wait);
            assert_ne!(attempt(number).await.status, 429);
            return number;
        }
        if (number + 1) % burst == 0 {
            app.advance(pause);
        }
    }
    panic!("never refused")
}

#[tokio::test]
async fn wrong_passwords_for_one_address() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    let guess = async |_| app.browser().with_password("a@example.com", "guess").await;
    assert_eq!(allowed_in_a_day(&app, 10, MINUTE * 15, guess).await, 100);
}

#[tokio::test]
async fn wrong_passwords_from_one_client() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    let guess = async |number| app.browser().with_password(&format!("{number}@example.com"), "guess").await;
    assert_eq!(allowed_in_a_day(&app, 100, MINUTE * 15, guess).await, 1000);
}

#[tokio::test]
async fn wrong_codes_for_one_address() {
    let app = TestApp::start().await;
    let guess = async |_| {
        app.browser().post("/email/begin", json!({ "email": "a@example.com" })).await.ok();
        app.browser().post("/email/finish", json!({ "email": "a@example.com", "code": "wrong" })).await
    };
    assert_eq!(allowed_in_a_day(&app, 10, MINUTE * 15, guess).await, 20);
}

#[tokio::test]
async fn address_confirmations_for_one_account() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let ask = async |number| {
        person.browser.step_up(&person.key).await.ok();
        person.browser.post("/account/email/begin", json!({ "email": format!("{number}@example.com") })).await
    };
    assert_eq!(allowed_in_a_day(&app, 1, MINUTE, ask).await, 10);
}

#[tokio::test]
async fn contact_invitations_by_one_account() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let invite_and_remove = async |number| {
        person.browser.step_up(&person.key).await.ok();
        let reply = person.browser.post("/account/contacts", json!({ "email": format!("{number}@example.com") })).await;
        if reply.is_ok() {
            person.browser.delete(&format!("/account/contacts/{}", reply.json()["id"].text())).await.ok();
        }
        reply
    };
    assert_eq!(allowed_in_a_day(&app, 1, MINUTE, invite_and_remove).await, 15);
}
