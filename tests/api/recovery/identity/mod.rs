//! Against local servers that follow the vendors' documented contracts. The live services are never called.

mod lifecycle;

use std::sync::{Arc, Mutex};

use hmac::{Hmac, KeyInit, Mac};

use super::{state, step};
use crate::support::*;

pub const SECRET: &str = "whsec_for_tests";

pub fn recorded() -> Value {
    json!({ "given_name": "Tést Two", "family_name": "Owner-Name", "birth_date": "1990-01-31" })
}

pub fn stripe_pass() -> Value {
    json!({
        "status": "verified", "livemode": true, "options": { "document": { "require_matching_selfie": true } },
        "verified_outputs": { "first_name": "TEST TWO", "last_name": "OWNER NAME", "dob": { "year": 1990, "month": 1, "day": 31 } },
    })
}

fn persona_pass() -> Value {
    let document = json!({ "status": "passed", "name-first": "TEST", "name-middle": "TWO", "name-last": "OWNER NAME", "birthdate": "1990-01-31" });
    json!({
        "data": {
            "attributes": { "status": "approved" },
            "relationships": { "inquiry-template": { "data": { "id": "itmpl_1" } } },
        },
        "included": [{ "type": "verification/government-id", "attributes": document }],
    })
}

pub fn changed(mut result: Value, pointer: &str, value: Value) -> Value {
    *result.pointer_mut(pointer).unwrap() = value;
    result
}

/// `refuse_dob` stands for a Stripe key that may not read birth dates.
pub fn answer(call: &Call, result: &Value) -> (u16, Value) {
    let id = format!("id_{}", call.header("idempotency-key"));
    match (call.method.as_str(), call.path.as_str()) {
        _ if !call.header("authorization").starts_with("Bearer ") => (401, json!({})),
        ("POST", "/v1/identity/verification_sessions") => {
            (200, json!({ "id": id, "url": "https://vendor.example/first" }))
        }
        ("POST", "/api/v1/inquiries") => {
            (201, json!({ "data": { "id": id }, "meta": { "one-time-link": "https://vendor.example/first" } }))
        }
        ("POST", _) => (200, json!({ "meta": { "one-time-link": "https://vendor.example/again" } })),
        (_, path) if path.contains("verified_outputs.dob") && result["refuse_dob"] == true => (403, json!({})),
        (_, path) if path.contains("verified_outputs.dob") || path.ends_with("?include=verifications") => {
            (200, result.clone())
        }
        _ => {
            let mut unexpanded = result.clone();
            unexpanded.as_object_mut().unwrap().retain(|name, _| name != "verified_outputs" && name != "included");
            (200, unexpanded)
        }
    }
}

struct Scene {
    app: TestApp,
    vendor: Remote,
    result: Arc<Mutex<Value>>,
    owner: Person,
    seeker: Client,
}

impl Scene {
    async fn new(name: &str, more: &[(&str, &str)]) -> Self {
        let result = Arc::new(Mutex::new(json!({ "status": "requires_input", "url": "https://vendor.example/again" })));
        let shared = result.clone();
        let vendor = Remote::start(move |call| answer(call, &shared.lock().unwrap())).await;
        let key = if name == "persona" { "persona_production_1" } else { "rk_live_1" };
        let mut settings = vec![("identity", name), ("identity_api_url", &vendor.url), ("identity_api_key", key)];
        settings.extend([("identity_webhook_secret", SECRET), ("persona_template", "itmpl_1")]);
        let app = TestApp::with(&[&settings, more].concat()).await;
        let (owner, _) = app.high_person("owner@example.com").await;
        owner.browser.put("/account/identity", recorded()).await.ok();
        let seeker = app.by_mailbox(&owner.email).await;
        Self { app, vendor, result, owner, seeker }
    }

    async fn start(&self) -> Reply {
        step(&self.seeker, "identity", None).await
    }

    /// Lets the next poll find this. Gives the case's state and the check's status.
    async fn conclude(&self, result: Value) -> Value {
        *self.result.lock().unwrap() = result;
        self.app.advance(MINUTE);
        self.app.run_jobs().await;
        let status = self.seeker.get("/recovery").await.ok();
        json!([status["state"], status["identity"]])
    }

    async fn reviews(&self) -> Value {
        self.app.admin().get("/admin/api/reviews").await.ok()["items"].take()
    }

    async fn decide(&self, client: &Client, id: &Value, approve: bool, reason: &str) -> Reply {
        client.post(&format!("/admin/api/reviews/{}", id.text()), json!({ "approve": approve, "reason": reason })).await
    }
}

pub fn signature(secret: &str, time: u64, body: &str) -> String {
    let mac = Hmac::<sha2::Sha256>::new_from_slice(secret.as_bytes()).unwrap().chain_update(format!("{time}.{body}"));
    format!("t={time},v1={}", hex::encode(mac.finalize().into_bytes()))
}

#[tokio::test]
async fn each_vendor_is_called_as_its_contract_says_and_is_told_nothing_personal() {
    let stripe =
        ["type=document", "require_matching_selfie%5D=true", "return_url=https%3A%2F%2Fauth.example.com%2Frecover"];
    let persona = [
        r#""inquiry-template-id":"itmpl_1""#,
        r#""auto-create-one-time-link":true"#,
        "auto-create-account-reference-id",
    ];
    for (name, version, parts, pass) in
        [("stripe", "stripe-version", stripe, stripe_pass()), ("persona", "persona-version", persona, persona_pass())]
    {
        let scene = Scene::new(name, &[]).await;
        assert_eq!(scene.start().await.ok()["url"], "https://vendor.example/first");
        let call = scene.vendor.take_calls().remove(0);
        assert!(parts.iter().all(|part| call.body.contains(part)) && !call.header(version).is_empty(), "{call:?}");
        assert!(!call.body.contains("owner") && !call.body.contains("1990-"));
        assert_eq!(scene.start().await.ok()["url"], "https://vendor.example/again");
        assert!(!scene.app.storage.holds("vendor.example").await && !scene.app.storage.holds("Owner-Name").await);

        assert_eq!(scene.conclude(json!({ "status": "something-new" })).await, json!(["pending", "started"]));
        assert_eq!(scene.conclude(pass).await, json!(["waiting", "passed"]));
        scene.app.advance(HOUR * 48);
        scene.seeker.register(&mut Key::new()).await.ok();
    }
}

#[tokio::test]
async fn a_result_that_is_not_a_live_matching_pass_does_not_count() {
    let stripe = |pointer, value| ("stripe", changed(stripe_pass(), pointer, value));
    let persona = |pointer, value| ("persona", changed(persona_pass(), pointer, value));
    let mut unreadable = stripe_pass();
    unreadable["refuse_dob"] = true.into();
    let cases = [
        (stripe("/verified_outputs/last_name", json!("SOMEONE")), "review"),
        (stripe("/verified_outputs/dob/day", json!(30)), "review"),
        (stripe("/verified_outputs/dob", Value::Null), "review"),
        (("stripe", unreadable), "review"),
        (stripe("/livemode", json!(false)), "failed"),
        (stripe("/options", Value::Null), "failed"),
        (stripe("/status", json!("canceled")), "failed"),
        (stripe("/status", json!("processing")), "started"),
        (persona("/included/0/attributes/birthdate", json!("1991-01-31")), "review"),
        (persona("/included/0/attributes/status", json!("failed")), "review"),
        (persona("/data/attributes/status", json!("declined")), "failed"),
        (persona("/data/attributes/status", json!("completed")), "started"),
        (persona("/data/relationships/inquiry-template/data/id", json!("itmpl_other")), "failed"),
    ];
    for ((name, result), expected) in cases {
        let scene = Scene::new(name, &[]).await;
        scene.start().await.ok();
        assert_eq!(scene.conclude(result.clone()).await, json!(["pending", expected]), "{result}");
    }
}

#[tokio::test]
async fn test_mode_and_unapproved_inquiries_count_only_where_the_operator_allows() {
    let completed = changed(persona_pass(), "/data/attributes/status", json!("completed"));
    let cases: [(_, &[_], _, _); 4] = [
        ("stripe", &[("identity_test_mode", "on")], changed(stripe_pass(), "/livemode", json!(false)), "passed"),
        ("persona", &[("identity_api_key", "persona_sandbox_1")], persona_pass(), "failed"),
        (
            "persona",
            &[("identity_api_key", "persona_sandbox_1"), ("identity_test_mode", "on")],
            persona_pass(),
            "passed",
        ),
        ("persona", &[("persona_accept_completed", "on")], completed, "passed"),
    ];
    for (name, settings, result, expected) in cases {
        let scene = Scene::new(name, settings).await;
        scene.start().await.ok();
        assert_eq!(scene.conclude(result).await[1], expected, "{settings:?}");
    }
}

#[tokio::test]
async fn an_identity_recorded_after_the_case_opened_does_not_count() {
    let scene = Scene::new("stripe", &[]).await;
    scene.start().await.ok();
    scene.owner.browser.put("/account/identity", recorded()).await.ok();
    assert_eq!(scene.conclude(stripe_pass()).await, json!(["pending", "review"]));
    assert_eq!(scene.reviews().await[0]["recorded"], Value::Null);
}

#[tokio::test]
async fn a_webhook_must_be_signed_and_only_prompts_a_fetch() {
    for (name, pass) in [("stripe", stripe_pass()), ("persona", persona_pass())] {
        let scene = Scene::new(name, &[]).await;
        scene.start().await.ok();
        let id = format!("id_{}", scene.vendor.take_calls()[0].header("idempotency-key"));
        let object = json!({ "id": id, "status": "verified" });
        let body = json!({ "data": { "object": object, "attributes": { "payload": { "data": object } } } }).to_string();
        let deliver = async |signature: &str| {
            let client = Client::new(scene.app.router()).header(&format!("{name}-signature"), signature);
            let reply = client.send("POST", "/recovery/identity/webhook", body.clone()).await;
            scene.app.run_jobs().await;
            reply
        };
        let now = scene.app.seconds();
        for wrong in [
            String::new(),
            signature("other", now, &body),
            signature(SECRET, now - 400, &body),
            signature(SECRET, now, "{}"),
        ] {
            deliver(&wrong).await.refused("forbidden");
        }
        assert!(scene.vendor.take_calls().is_empty());

        let (old, new) = (signature("old", now, &body), signature(SECRET, now, &body));
        let rotating = if name == "persona" {
            format!("{old} {new}")
        } else {
            format!("{old},{}", new.split_once(',').unwrap().1)
        };
        deliver(&rotating).await.ok();
        assert_eq!((scene.vendor.take_calls().len(), state(&scene.seeker).await), (1, json!("pending")));
        *scene.result.lock().unwrap() = pass;
        deliver(&new).await.ok();
        assert_eq!(state(&scene.seeker).await, "waiting");
    }
}

#[tokio::test]
async fn a_late_pass_does_not_revive_a_cancelled_or_expired_case() {
    for ending in ["cancelled", "expired"] {
        let scene = Scene::new("stripe", &[]).await;
        scene.start().await.ok();
        match ending {
            "cancelled" => drop(scene.owner.browser.delete("/account/recovery").await.ok()),
            _ => scene.app.advance(DAY * 7),
        }
        assert_eq!(scene.conclude(stripe_pass()).await, json!([ending, "withdrawn"]));
    }
}

#[tokio::test]
async fn passing_faults_are_retried_under_one_key_and_an_outage_costs_no_check() {
    let scene = Scene::new("stripe", &[("identity_max_checks", "1")]).await;
    for statuses in [&[500, 502, 503][..], &[401], &[302]] {
        scene.vendor.fail_with(statuses);
        scene.start().await.refused("unavailable");
        assert_eq!(scene.vendor.take_calls().len(), statuses.len());
    }
    scene.vendor.fail_with(&[429, 500]);
    scene.start().await.ok();
    let keys: Vec<_> = scene.vendor.take_calls().iter().map(|call| call.header("idempotency-key").to_owned()).collect();
    assert_eq!(keys, [&*keys[0]; 3]);

    scene.vendor.fail_with(&[500, 500, 500]);
    assert_eq!(scene.conclude(stripe_pass()).await[1], "started");
    assert_eq!(scene.conclude(stripe_pass()).await[1], "passed");
}

#[tokio::test]
async fn billed_attempts_are_capped_for_the_account() {
    let scene = Scene::new("stripe", &[("identity_max_checks", "2")]).await;
    scene.start().await.ok();
    let failed = json!({ "status": "requires_input", "last_error": { "code": "selfie_face_mismatch" } });
    assert_eq!(scene.conclude(failed).await[1], "retry");
    // Only a new check counts.
    for _ in 0..3 {
        scene.start().await.ok();
    }
    step(&scene.app.by_mailbox(&scene.owner.email).await, "identity", None).await.ok();
    step(&scene.app.by_mailbox(&scene.owner.email).await, "identity", None).await.refused("rate_limited");
}

#[tokio::test]
async fn a_mismatch_is_decided_once_by_another_administrator_with_a_reason() {
    let scene = Scene::new("stripe", &[]).await;
    let admin = scene.app.person_with(json!({ "email": "admin@example.com", "admin": true }), Key::new()).await;
    scene.app.admin().patch(&scene.owner.admin_path(""), json!({ "admin": true })).await.ok();
    scene.start().await.ok();
    scene.conclude(changed(stripe_pass(), "/verified_outputs/first_name", json!("TEST"))).await;
    assert_eq!(scene.app.subjects(&admin.email).await, ["An identity check needs review"]);

    let review = scene.reviews().await[0].take();
    assert_eq!((&review["recorded"], &review["presented"]["given_name"]), (&recorded(), &json!("TEST")));
    scene.decide(&scene.owner.browser, &review["id"], true, "It is me").await.refused("forbidden");
    scene.decide(&admin.browser, &review["id"], true, " ").await.refused("invalid_request");
    assert!(
        scene
            .decide(&admin.browser, &review["id"], true, &"x".repeat(501))
            .await
            .refused("invalid_request")
            .contains("500")
    );
    scene.decide(&admin.browser, &review["id"], true, "Middle name left out").await.ok();
    scene.decide(&admin.browser, &review["id"], false, "Second thoughts").await.refused("conflict");
    assert_eq!((state(&scene.seeker).await, scene.reviews().await), (json!("waiting"), json!([])));
    assert_eq!(scene.app.storage.count("identity_checks WHERE presented IS NOT NULL").await, 0);
}

#[tokio::test]
async fn without_a_vendor_an_administrator_reviews_and_may_reject() {
    let scene = Scene::new("review", &[]).await;
    for _ in 0..2 {
        assert_eq!(scene.start().await.ok()["identity"], "review");
    }
    let reviews = scene.reviews().await;
    assert_eq!(reviews.list().len(), 1);
    scene.decide(&scene.app.admin(), &reviews[0]["id"], false, "No answer on the phone").await.ok();
    assert_eq!(scene.conclude(json!({})).await, json!(["pending", "failed"]));
    assert_eq!(scene.app.audited("recovery.identity_check").await.last().unwrap()["reason"], "No answer on the phone");
}

#[tokio::test]
async fn a_recorded_identity_must_be_plausible() {
    let scene = Scene::new("review", &[]).await;
    for (pointer, value) in [
        ("/birth_date", "31/01/1990"),
        ("/birth_date", "1990-02-30"),
        ("/birth_date", "2999-01-01"),
        ("/given_name", " "),
    ] {
        scene
            .owner
            .browser
            .put("/account/identity", changed(recorded(), pointer, json!(value)))
            .await
            .refused("invalid_request");
    }
    scene.owner.browser.delete("/account/identity").await.ok();
    scene.start().await.refused("conflict");
}

#[tokio::test]
async fn a_webhook_may_have_a_mebibyte() {
    let scene = Scene::new("stripe", &[]).await;
    let client = Client::new(scene.app.router());
    for (length, code) in [(1 << 20, "forbidden"), ((1 << 20) + 1, "too_large")] {
        client.send("POST", "/recovery/identity/webhook", " ".repeat(length)).await.refused(code);
    }
}
