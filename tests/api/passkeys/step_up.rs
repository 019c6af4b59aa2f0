use crate::support::*;

#[tokio::test]
async fn fresh_proof_lapses_and_a_step_up_renews_it() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let sensitive = || person.browser.post("/account/recovery-codes", json!({}));
    app.advance(MINUTE * 10 - SECOND);
    sensitive().await.ok();
    app.advance(SECOND);
    sensitive().await.refused("step_up_required");

    let options = person.browser.begin("step-up", json!({})).await;
    assert_eq!(options["userVerification"], "required");
    assert_eq!(options["allowCredentials"].each("id"), [b64(&person.key.id)]);
    person.browser.finish("step-up", person.key.get(&options)).await.ok();
    sensitive().await.ok();
}

#[tokio::test]
async fn only_a_verified_assertion_by_the_same_account_in_the_same_session_steps_up() {
    let app = TestApp::start().await;
    let (person, other, elsewhere) =
        (app.person("a@example.com").await, app.person("b@example.com").await, app.browser());
    elsewhere.sign_in(&person.key).await.ok();
    app.advance(HOUR);
    person.browser.step_up(&person.key.with_flags(UP | BE | BS)).await.refused("verification_failed");
    person.browser.step_up(&other.key).await.refused("verification_failed");
    let options = elsewhere.begin("step-up", json!({})).await;
    person.browser.finish("step-up", person.key.get(&options)).await.refused("challenge_expired");
    elsewhere.step_up(&person.key).await.ok();

    person.browser.delete("/account").await.refused("step_up_required");
    assert_eq!(app.audited("refused.step_up").await.len(), 3);
}

#[tokio::test]
async fn without_a_passkey_a_recent_sign_in_is_the_proof() {
    let app = TestApp::start().await;
    let browser = app.newcomer("a@example.com").await;
    browser.recovery_codes().await;
    app.advance(MINUTE * 10);
    browser.post("/account/recovery-codes", json!({})).await.refused("step_up_required");
    browser.post("/webauthn/step-up/begin", json!({})).await.refused("no_passkey");
}

#[tokio::test]
async fn the_token_carries_what_was_bound_to_the_challenge_and_redeems_once() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let details = json!({ "amount": "120.50", "rate": 991.9999999999999, "to": "<b>é</b>" });
    let options = person.browser.begin("step-up", json!({ "action": "transfer", "details": details })).await;
    let mut credential = person.key.get(&options);
    credential["details"] = json!({ "amount": "9999" });
    let token = person.browser.finish("step-up", credential).await.ok()["token"].take();
    let claims = claims(token.text());
    assert_eq!(json!([claims["sub"], claims["action"], claims["details"]]), json!([person.id, "transfer", details]));
    assert_eq!(claims["exp"].as_u64().unwrap() - claims["iat"].as_u64().unwrap(), 120);

    let admin = app.admin();
    let replies = join_all((0..20).map(|_| admin.post("/admin/api/step-up/redeem", json!({ "token": token })))).await;
    assert_eq!(successes(&replies), 1);
    let redeemed = replies.iter().find(|reply| reply.is_ok()).unwrap().json();
    assert_eq!(
        redeemed,
        json!({ "user_id": person.id, "external_id": null, "action": "transfer", "details": details })
    );
}

#[tokio::test]
async fn a_token_that_is_late_forged_of_another_kind_or_signed_out_is_not_redeemed() {
    let app = TestApp::start().await;
    let (person, admin) = (app.person("a@example.com").await, app.admin());
    let redeem = async |token: &str| {
        admin.post("/admin/api/step-up/redeem", json!({ "token": token })).await.refused("invalid_code")
    };
    let new_token = async || person.browser.step_up(&person.key).await.ok()["token"].text().to_owned();

    let token = new_token().await;
    let (parts, mut altered) = (token.split('.').collect::<Vec<_>>(), claims(&token));
    altered["action"] = "transfer".into();
    redeem(&format!("{}.{}.{}", parts[0], b64(altered.to_string()), parts[2])).await;
    redeem(&format!("{}.{}.", b64(r#"{"alg":"none","typ":"step-up+jwt"}"#), parts[1])).await;
    redeem(person.browser.post("/session/token", json!({})).await.ok()["token"].text()).await;
    redeem("").await;
    app.advance(MINUTE * 2);
    redeem(&token).await;

    let token = new_token().await;
    person.browser.delete("/session").await.ok();
    redeem(&token).await;
}

#[tokio::test]
async fn oversized_details_are_refused() {
    let app = TestApp::start().await;
    let person = app.person("a@example.com").await;
    let deep = (0..17).fold(json!(1), |inner, _| json!([inner]));
    for body in
        [json!({ "details": "x".repeat(4096) }), json!({ "details": deep }), json!({ "action": "x".repeat(129) })]
    {
        person.browser.post("/webauthn/step-up/begin", body).await.refused("invalid_request");
    }
}
