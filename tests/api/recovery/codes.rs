use std::collections::HashSet;

use crate::support::*;

#[tokio::test]
async fn there_are_ten_codes_of_eighty_bits_stored_as_hashes() {
    let app = TestApp::start().await;
    let codes = app.person("a@example.com").await.browser.recovery_codes().await;
    assert_eq!(codes.iter().collect::<HashSet<_>>().len(), 10);
    assert!(codes.iter().all(|code| code.replace('-', "").len() == 16 && !code.contains(['I', 'L', 'O', 'U'])));
    assert!(codes.concat().chars().collect::<HashSet<_>>().len() > 24);
    assert!(!app.storage.holds(&codes[0]).await && !app.storage.holds(codes[0].replace('-', "")).await);
}

#[tokio::test]
async fn a_code_opens_a_standard_account_once_however_it_is_typed_and_the_owner_is_told() {
    let app = TestApp::start().await;
    let (person, browser) = (app.person("a@example.com").await, app.browser());
    let codes = person.browser.recovery_codes().await;
    let sloppy = format!(" {} ", codes[0].to_lowercase().replace('-', " ").replace('0', "o").replace('1', "l"));
    let session = browser.with_recovery_code("A@example.com", &sloppy).await.ok()["session"].take();
    assert_eq!(json!([session["method"], session["scope"]]), json!(["recovery_code", "full"]));
    assert!(app.mails(&person.email).await.iter().any(|mail| mail.text.contains("Unused codes: 9")));
    assert_eq!(browser.register(&mut Key::new()).await.ok()["passkey"]["trusted"], false);
    app.browser().with_recovery_code(&person.email, &codes[0]).await.refused("invalid_code");
}

#[tokio::test]
async fn a_new_set_voids_the_old_and_a_code_is_only_for_its_account() {
    let app = TestApp::start().await;
    let (person, other) = (app.person("a@example.com").await, app.person("b@example.com").await);
    let (old, new) = (person.browser.recovery_codes().await, person.browser.recovery_codes().await);
    app.browser().with_recovery_code(&person.email, &old[0]).await.refused("invalid_code");
    app.browser().with_recovery_code(&other.email, &new[0]).await.refused("invalid_code");
    app.browser().with_recovery_code(&person.email, &new[0]).await.ok();
}

#[tokio::test(flavor = "multi_thread")]
async fn of_fifty_parallel_uses_one_succeeds() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let code = person.browser.recovery_codes().await.remove(0);
    let browsers: Vec<_> = (0..50).map(|number| app.browser().at_address(&format!("198.51.100.{number}"))).collect();
    assert_eq!(
        successes(&join_all(browsers.iter().map(|browser| browser.with_recovery_code(&person.email, &code))).await),
        1
    );
}

#[tokio::test]
async fn guesses_run_out_for_the_guesser_and_not_for_the_owner() {
    let app = TestApp::with(&[("rate_limits", "off")]).await;
    let (person, guesser) = (app.person("a@example.com").await, app.browser().at_address("203.0.113.1"));
    let codes = person.browser.recovery_codes().await;
    for _ in 0..10 {
        guesser.with_recovery_code(&person.email, "wrong").await.refused("invalid_code");
    }
    guesser.with_recovery_code(&person.email, &codes[0]).await.refused("rate_limited");
    app.browser().with_recovery_code(&person.email, &codes[0]).await.ok();
}
