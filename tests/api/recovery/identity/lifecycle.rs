//! Results that change, or that are not quite what was recorded.

use super::*;

fn inquiry(status: &str) -> Value {
    changed(persona_pass(), "/data/attributes/status", json!(status))
}

#[tokio::test]
async fn a_failed_inquiry_that_is_later_approved_counts() {
    let scene = Scene::new("persona", &[]).await;
    scene.start().await.ok();
    for _ in 0..2 {
        assert_eq!(scene.conclude(inquiry("failed")).await, json!(["pending", "failed"]));
    }
    assert_eq!(json!(scene.app.audited("recovery.identity_check").await).each("status"), ["started", "failed"]);
    assert_eq!(scene.conclude(inquiry("approved")).await, json!(["waiting", "passed"]));
}

#[tokio::test]
async fn an_approval_that_is_taken_back_during_the_delay_cancels_the_case() {
    for worker_runs in [true, false] {
        let scene = Scene::new("persona", &[]).await;
        scene.start().await.ok();
        scene.conclude(inquiry("approved")).await;
        scene.app.advance(HOUR * 47);
        assert_eq!(scene.conclude(inquiry("approved")).await, json!(["waiting", "passed"]));
        *scene.result.lock().unwrap() = inquiry("declined");
        scene.app.advance(HOUR);
        if worker_runs {
            scene.app.run_jobs().await;
        }
        assert_ne!(state(&scene.seeker).await, "ready");
        scene.seeker.register(&mut Key::new()).await.refused("recovery_session");
        assert_eq!(state(&scene.seeker).await, "cancelled");
        assert!(scene.app.audited("recovery.ready").await.is_empty());
    }
}

#[tokio::test]
async fn a_case_waits_for_the_vendor_to_confirm_unless_there_is_no_vendor_any_more() {
    for vendor_stays in [true, false] {
        let mut scene = Scene::new("persona", &[]).await;
        scene.start().await.ok();
        scene.conclude(inquiry("approved")).await;
        scene.app.advance(HOUR * 48);
        assert_eq!(scene.conclude(inquiry("needs_review")).await[0], "waiting");
        if !vendor_stays {
            scene.app.restart(&[("identity", "off")]).await.unwrap();
        }
        scene.app.advance(HOUR);
        assert_eq!(scene.conclude(inquiry("approved")).await[0], "ready");
    }
}

#[tokio::test]
async fn a_refused_birth_date_is_named_in_the_review() {
    let scene = Scene::new("stripe", &[]).await;
    let mut unreadable = stripe_pass();
    unreadable["refuse_dob"] = true.into();
    scene.start().await.ok();
    scene.conclude(unreadable).await;
    assert!(scene.reviews().await[0]["reason"].text().contains("permission"));
}

#[tokio::test]
async fn the_doctor_warns_of_test_mode() {
    let scene = Scene::new("stripe", &[]).await;
    let warns =
        |name, value| scene.app.command().set(name, value).run(&["doctor", "--offline"]).stdout.contains("test mode");
    assert!(
        warns("identity_test_mode", "on")
            && warns("identity_api_key", "rk_test_1")
            && !warns("identity_test_mode", "off")
    );
}

#[tokio::test]
async fn names_match_as_a_passport_spells_them() {
    let scene = Scene::new("stripe", &[("identity_max_checks", "20")]).await;
    for (own, passport, status) in [
        ("Łukasz", "LUKASZ", "passed"),
        ("Søren", "SOREN", "passed"),
        ("Søren", "SOEREN", "passed"),
        ("Jürgen Groß", "JUERGEN GROSS", "passed"),
        ("Þórður Æsa", "THORDUR AESA", "passed"),
        ("Ake", "ÅKE", "passed"),
        ("Soren", "SOEREN", "review"),
    ] {
        scene.app.advance(MINUTE * 15);
        let identity = changed(recorded(), "/given_name", json!(own));
        scene.app.admin().put(&scene.owner.admin_path("/identity"), identity).await.ok();
        scene.seeker.delete("/session").await;
        scene.app.sign_in_by_mail(&scene.seeker, &scene.owner.email).await.ok();
        scene.start().await.ok();
        let result = changed(stripe_pass(), "/verified_outputs/first_name", json!(passport));
        assert_eq!(scene.conclude(result).await[1], status, "{own} as {passport}");
    }
}
