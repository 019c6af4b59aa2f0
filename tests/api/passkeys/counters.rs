use crate::support::*;

async fn owner_of(app: &TestApp, flags: u8, counter: u32) -> Person {
    app.person_with(json!({ "email": "a@example.com" }), Key::new().with_flags(UP | UV | flags).with_counter(counter))
        .await
}

#[tokio::test]
async fn a_counter_that_stays_at_zero_always_passes() {
    let app = TestApp::start().await;
    let person = owner_of(&app, 0, 0).await;
    for _ in 0..3 {
        app.browser().sign_in(&person.key).await.ok();
    }
    assert!(app.audited("passkey.counter_warning").await.is_empty());
}

#[tokio::test]
async fn a_device_bound_counter_that_does_not_rise_is_refused_and_the_passkey_kept() {
    let app = TestApp::start().await;
    let person = owner_of(&app, 0, 49).await;
    for clone in [person.key.with_counter(50), person.key.with_counter(0), person.key.with_flags(UP | UV | BE | BS)] {
        app.browser().sign_in(&clone).await.refused("verification_failed");
    }
    assert!(app.last_cause().await.contains("expected above 50, received 50"));
    assert_eq!(app.audited("passkey.counter_warning").await.len(), 3);
    assert_eq!(app.subjects(&person.email).await, ["A passkey of yours may have been copied"]);
    app.browser().sign_in(&person.key.with_counter(51)).await.ok();
}

#[tokio::test]
async fn a_synced_counter_that_falls_signs_in_and_is_flagged() {
    let app = TestApp::start().await;
    let person = owner_of(&app, BE | BS, 49).await;
    for _ in 0..2 {
        app.browser().sign_in(&person.key.with_counter(0)).await.ok();
    }
    let warning = app.audited("passkey.counter_warning").await.remove(0);
    assert_eq!(json!([warning["stored"], warning["received"], warning["refused"]]), json!([50, 0, false]));
    assert!(person.browser.passkeys().await[0]["counter_warning_at"].is_string());
    assert_eq!(app.subjects(&person.email).await, ["Something unusual about one of your passkeys"]);
}

#[tokio::test]
async fn a_counter_with_its_top_bit_set_is_unsigned() {
    let app = TestApp::start().await;
    let person = owner_of(&app, 0, 0xFFFF_FFF0).await;
    assert_eq!(person.browser.passkeys().await.each("counter"), [0xFFFF_FFF1u32]);
}

#[tokio::test(flavor = "multi_thread")]
async fn of_parallel_assertions_with_one_counter_one_passes() {
    let app = TestApp::start().await;
    let clone = owner_of(&app, 0, 1).await.key.with_counter(10);
    assert_eq!(successes(&join_all((0..20).map(|_| async { app.browser().sign_in(&clone).await })).await), 1);
    assert_eq!(app.audited("passkey.counter_warning").await.len(), 19);
}
