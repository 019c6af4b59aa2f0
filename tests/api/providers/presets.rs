//! Each preset's quirks, against a local server that follows its documents.

use super::*;

/// Whether each is given an account on the provider's word, or must prove the address first.
async fn are_believed<const N: usize>(kind: &'static str, people: [Value; N]) -> [bool; N] {
    let (app, mut believed) = (TestApp::start().await, [false; N]);
    let provider = app.provider(kind).await;
    for (number, mut person) in people.into_iter().enumerate() {
        person["sub"] = if kind == "github" { number.into() } else { number.to_string().into() };
        let browser = app.browser();
        let reply = provider.visit(&browser, &person).await;
        believed[number] = browser.is_signed_in().await;
        assert!(believed[number] || asks_for_more(&reply), "{:?}", app.audited("refused.sign_in").await);
    }
    believed
}

#[tokio::test]
async fn google_is_believed_only_for_the_mail_that_it_hosts_and_may_leave_the_scheme_off_its_issuer() {
    let people = [
        json!({ "email": "a@gmail.com", "email_verified": true }),
        json!({ "email": "b@example.com", "email_verified": true, "hd": "example.com" }),
        json!({ "email": "c@example.com", "email_verified": true }),
        json!({ "email": "d@gmail.com", "email_verified": false }),
    ];
    assert_eq!(are_believed("google", people).await, [true, true, false, false]);
    let app = TestApp::start().await;
    let (google, mut person) = (app.provider("google").await, outsider("1", "a@gmail.com"));
    person["iss"] = google.remote.url.replace("http://", "").into();
    app.by_provider(&google, &person).await;
}

#[tokio::test]
async fn microsoft_is_believed_only_with_xms_edov_and_each_token_must_be_its_own_tenants() {
    let people =
        [json!({ "email": EMAIL, "xms_edov": true }), json!({ "email": "b@example.com", "email_verified": true })];
    assert_eq!(are_believed("microsoft", people).await, [true, false]);
    let app = TestApp::start().await;
    let (microsoft, other) = (app.provider("microsoft").await, "11111111-2222-3333-4444-555555555555");
    let template = format!("{}/{{tenantid}}/v2.0", microsoft.remote.url);
    for person in [json!({ "sub": "x", "tid": other }), json!({ "sub": "x", "tid": "{tenantid}", "iss": template })] {
        assert_eq!(microsoft.visit(&app.browser(), &person).await.status, 502);
    }
    app.import(&[json!({ "external_id": "1", "identities": [{ "provider": "microsoft", "subject": other }] })]).ok();
    let imported = json!({ "sub": "for this app alone", "oid": other });
    assert_eq!(app.by_provider(&microsoft, &imported).await.user().await["external_id"], "1");

    let keys_issuer = template.replace("{tenantid}", other);
    microsoft.change(move |what, set| {
        if what == "keys" {
            set["keys"][0]["issuer"] = keys_issuer.clone().into()
        }
    });
    app.advance(MINUTE * 11);
    assert_eq!(microsoft.visit(&app.browser(), &imported).await.status, 502);
}

#[tokio::test]
async fn apple_posts_from_its_own_site_takes_a_signed_secret_and_names_the_person_once() {
    let people = [
        json!({ "email": EMAIL, "email_verified": "true" }),
        json!({ "email": "b@example.com", "email_verified": "false" }),
    ];
    assert_eq!(are_believed("apple", people).await, [true, false]);
    let app = TestApp::start().await;
    let (apple, browser) = (app.provider("apple").await, app.browser());
    let address = browser.get("/providers/apple/begin").await.header("location");
    assert!(address.contains("scope=name%20email") && address.contains("response_mode=form_post"), "{address}");
    let user =
        json!({ "name": { "firstName": "Ada", "lastName": "Quill" }, "email": "unsigned@example.com" }).to_string();
    let form = format!(
        "{}&id_token=x&{}",
        apple.approve(&address, &ada()),
        serde_urlencoded::to_string([("user", user)]).unwrap()
    );
    let without_cookies = app.browser().header("origin", "https://appleid.apple.com");
    let onward = without_cookies.send("POST", "/providers/apple/callback", form).await.header("location");
    assert!(!onward.contains("id_token"));
    browser.get(onward.strip_prefix(ORIGIN).unwrap()).await;
    let user = browser.user().await;
    assert_eq!(json!([user["name"], user["email"]]), json!(["Ada Quill", EMAIL]));

    let again = app.browser();
    let address = again.get("/providers/apple/begin").await.header("location");
    again.send("POST", "/providers/apple/callback", apple.approve(&address, &json!({ "sub": "ada" }))).await;
    assert_eq!(again.user().await, user);
}

#[tokio::test]
async fn github_is_asked_for_the_private_primary_address_and_refuses_with_200() {
    let people = [
        json!({ "email": EMAIL, "email_verified": true }),
        json!({ "email": "b@example.com", "email_verified": false }),
    ];
    assert_eq!(are_believed("github", people).await, [true, false]);
    let app = TestApp::start().await;
    let (github, person) =
        (app.provider("github").await, json!({ "sub": 583_231, "email": EMAIL, "email_verified": true }));
    let browser = app.by_provider(&github, &person).await;
    assert_eq!(browser.identities().await.each("subject"), ["583231"]);
    assert!(
        github
            .remote
            .take_calls()
            .iter()
            .all(|call| call.header("accept") == "application/json" && !call.header("user-agent").is_empty())
    );
    assert_eq!(browser.get(&github.way_back(&browser, &person).await.replace("code=", "code=x")).await.status, 502);
    assert!(app.audited("refused.sign_in").await[0]["cause"].text().contains("bad_verification_code"));
}
