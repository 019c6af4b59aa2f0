use super::{state, step};
use crate::support::*;

struct Scene {
    app: TestApp,
    owner: Person,
    helpers: Vec<Person>,
    seeker: Client,
    case_id: String,
    phrase: String,
}

impl Scene {
    /// A case that has been put to three contacts, of whom two must approve.
    async fn new() -> Self {
        let app = TestApp::start().await;
        let (owner, _) = app.high_person("owner@example.com").await;
        let mut helpers = Vec::new();
        for number in 0..3 {
            helpers.push(app.enlist(&owner, &format!("helper{number}@example.com")).await);
        }
        let seeker = app.by_mailbox(&owner.email).await;
        let case = step(&seeker, "contacts", None).await.ok();
        Self { case_id: case["id"].text().into(), phrase: case["phrase"].text().into(), app, owner, helpers, seeker }
    }

    async fn answer(&self, person: &Person, answer: &str, phrase: &str) -> Reply {
        person.browser.post(&format!("/account/approvals/{}/{answer}", self.case_id), json!({ "phrase": phrase })).await
    }

    async fn approve(&self, person: &Person) -> Reply {
        self.answer(person, "approve", &self.phrase).await
    }
}

#[tokio::test]
async fn two_of_three_contacts_carry_a_case_and_nobody_counts_twice() {
    let scene = Scene::new().await;
    scene.answer(&scene.helpers[0], "approve", &scene.phrase.to_uppercase().replace(' ', "-")).await.ok();
    scene.approve(&scene.helpers[0]).await.refused("conflict");
    let status = scene.seeker.get("/recovery").await.ok();
    assert_eq!(json!([status["state"], status["approvals"], status["quorum"]]), json!(["pending", 1, 2]));

    scene.approve(&scene.helpers[1]).await.ok();
    assert_eq!(state(&scene.seeker).await, "waiting");
    scene.approve(&scene.helpers[2]).await.refused("conflict");
    scene.app.advance(HOUR * 48);
    scene.seeker.register(&mut Key::new()).await.ok();
}

#[tokio::test]
async fn only_the_person_recovering_sees_the_phrase() {
    let Scene { app, owner, helpers, phrase, .. } = Scene::new().await;
    assert_eq!(phrase.split(' ').count(), 4);
    for person in helpers.iter().chain([&owner]) {
        let mails = app.mails(&person.email).await;
        assert!(
            !mails.is_empty() && mails.iter().all(|mail| !mail.text.contains(&phrase) && !mail.text.contains("token="))
        );
        assert!(!person.browser.get("/account/export").await.body.contains(&phrase));
    }
    assert!(!app.storage.holds(&phrase).await);
}

#[tokio::test]
async fn an_approval_needs_the_phrase_within_a_few_guesses_and_a_step_up() {
    let scene = Scene::new().await;
    for _ in 0..5 {
        scene.answer(&scene.helpers[0], "approve", "").await.refused("invalid_code");
    }
    scene.approve(&scene.helpers[0]).await.refused("rate_limited");

    scene.app.advance(MINUTE * 10);
    let helper = &scene.helpers[1];
    let in_helpers_mailbox = scene.app.by_mailbox(&helper.email).await;
    let path = format!("/account/approvals/{}/approve", scene.case_id);
    in_helpers_mailbox.post(&path, json!({ "phrase": scene.phrase })).await.refused("step_up_required");
    scene.approve(helper).await.refused("step_up_required");
    helper.browser.step_up(&helper.key).await.ok();
    scene.approve(helper).await.ok();
}

#[tokio::test]
async fn the_owner_a_stranger_and_a_contact_named_later_cannot_answer() {
    let scene = Scene::new().await;
    let (stranger, latecomer) =
        (scene.app.person("stranger@example.com").await, scene.app.enlist(&scene.owner, "late@example.com").await);
    for person in [&scene.owner, &stranger, &latecomer] {
        scene.approve(person).await.refused("not_found");
        scene.answer(person, "refuse", "").await.refused("not_found");
    }
    assert_eq!(latecomer.browser.get("/account/contact-for").await.ok()["contact_for"][0]["cases"], json!([]));
}

#[tokio::test]
async fn one_refusal_cancels_raises_the_alarm_and_no_late_approval_revives_the_case() {
    let scene = Scene::new().await;
    scene.approve(&scene.helpers[0]).await.ok();
    scene.answer(&scene.helpers[1], "refuse", "").await.ok();
    scene.approve(&scene.helpers[2]).await.refused("conflict");
    assert_eq!(state(&scene.seeker).await, "cancelled");
    assert!(
        scene.app.subjects(&scene.owner.email).await.contains(&"A contact refused the recovery of your account".into())
    );
    assert!(scene.app.subjects(&scene.helpers[2].email).await.contains(&"A recovery was refused".into()));
}

#[tokio::test]
async fn an_approval_after_expiry_counts_for_nothing() {
    let scene = Scene::new().await;
    scene.approve(&scene.helpers[0]).await.ok();
    scene.app.advance(DAY * 7);
    scene.helpers[1].browser.sign_in(&scene.helpers[1].key).await.ok();
    scene.approve(&scene.helpers[1]).await.refused("conflict");
    assert_eq!(state(&scene.seeker).await, "expired");
}

#[tokio::test]
async fn a_contact_who_resigns_or_loses_their_passkey_stops_counting_and_the_quorum_stays() {
    let scene = Scene::new().await;
    let [resigns, loses_passkey, stays] = &scene.helpers[..] else { unreachable!() };
    scene.approve(resigns).await.ok();
    resigns.browser.delete(&resigns.browser.duty().await).await.ok();
    loses_passkey.browser.delete(&loses_passkey.passkey_path()).await.ok();
    scene.approve(loses_passkey).await.refused("passkey_not_trusted");
    scene.approve(stays).await.ok();
    assert_eq!(state(&scene.seeker).await, "pending");
    let overview = scene.owner.browser.get("/account/recovery").await.ok();
    assert_eq!(
        (overview["contacts"].each("status"), &overview["quorum"]),
        (vec![json!("not_ready"), json!("ready")], &json!(2))
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn approvals_in_parallel_reach_the_quorum_once() {
    let scene = Scene::new().await;
    assert_eq!(successes(&join_all(scene.helpers.iter().map(|helper| scene.approve(helper))).await), 2);
    assert_eq!(scene.app.audited("recovery.waiting").await.len(), 1);
}

#[tokio::test]
async fn a_contact_without_an_account_makes_one_and_counts_only_when_ready() {
    let app = TestApp::start().await;
    let owner = app.person("owner@example.com").await;
    owner.browser.post("/account/contacts", json!({ "email": "New@example.com" })).await.ok();
    owner.browser.put("/account/quorum", json!({ "quorum": 1 })).await.ok();
    let expect = async |status: &str, enough: bool| {
        let overview = owner.browser.get("/account/recovery").await.ok();
        assert_eq!(json!([overview["contacts"][0]["status"], overview["enough_for_high"]]), json!([status, enough]));
    };
    assert!(app.mails("New@example.com").await[0].text.contains(&format!("{ORIGIN}/contacts")));
    expect("invited", false).await;
    let helper = app.by_mailbox("new@example.com").await;
    helper.put(&helper.duty().await, json!({})).await.ok();
    expect("not_ready", false).await;
    helper.register(&mut Key::new()).await.ok();
    expect("ready", true).await;
}

#[tokio::test]
async fn an_invitation_is_for_a_proved_address_and_is_no_way_round_a_closed_sign_up() {
    let app = TestApp::with(&[("signup", "invite")]).await;
    let owner = app.person("owner@example.com").await;
    let unproved = app.person_with(json!({ "email": "unproved@example.com" }), Key::new()).await;
    let id = owner.browser.post("/account/contacts", json!({ "email": unproved.email })).await.ok()["id"].take();
    unproved.browser.put(&format!("/account/contact-for/{}", id.text()), json!({})).await.refused("not_found");

    owner.browser.post("/account/contacts", json!({ "email": "outsider@example.com" })).await.ok();
    app.browser().post("/email/begin", json!({ "email": "outsider@example.com" })).await.ok();
    let mails = app.mails("outsider@example.com").await;
    assert!(mails.len() == 1 && mails[0].text.contains("only its administrator can invite you"));
}

#[tokio::test]
async fn one_person_is_one_contact_and_five_is_the_most() {
    let app = TestApp::start().await;
    let owner = app.person("owner@example.com").await;
    let name = async |email: &str| owner.browser.post("/account/contacts", json!({ "email": email })).await;
    name("OWNER@example.com").await.refused("invalid_request");
    let helper = app.enlist(&owner, "0@example.com").await;
    name("0@EXAMPLE.com").await.refused("conflict");

    let second = name("1@example.com").await.ok()["id"].take();
    app.admin().patch(&helper.admin_path(""), json!({ "email": "1@example.com", "email_verified": true })).await.ok();
    helper.browser.put(&format!("/account/contact-for/{}", second.text()), json!({})).await.refused("conflict");
    for number in 2..5 {
        name(&format!("{number}@example.com")).await.ok();
    }
    name("5@example.com").await.refused("conflict");
    for quorum in [0, 6] {
        owner.browser.put("/account/quorum", json!({ "quorum": quorum })).await.refused("invalid_request");
    }
}

#[tokio::test]
async fn many_cases_do_not_flood_the_contacts_and_each_is_still_put_to_them() {
    let Scene { app, owner, helpers, .. } = Scene::new().await;
    for _ in 0..4 {
        step(&app.by_mailbox(&owner.email).await, "contacts", None).await.ok();
    }
    let mails = app.mails(&helpers[0].email).await;
    assert_eq!(mails.iter().filter(|mail| mail.subject.contains("needs you")).count(), 3);
    assert_eq!(helpers[0].browser.get("/account/contact-for").await.ok()["contact_for"][0]["cases"].list().len(), 5);
}

#[tokio::test]
async fn a_contact_has_fifteen_guesses_at_the_phrase_in_a_day() {
    let scene = Scene::new().await;
    let helper = &scene.helpers[0];
    for _ in 0..3 {
        for _ in 0..5 {
            scene.answer(helper, "approve", "wrong").await.refused("invalid_code");
        }
        scene.app.advance(HOUR);
        helper.browser.step_up(&helper.key).await.ok();
    }
    scene.approve(helper).await.refused("rate_limited");
}
