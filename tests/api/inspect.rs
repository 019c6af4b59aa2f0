use crate::support::*;

#[tokio::test]
async fn the_inspector_is_open_on_localhost_and_for_administrators_elsewhere() {
    let app = TestApp::start().await;
    let (person, admin) = (
        app.person("a@example.com").await,
        app.person_with(json!({ "external_id": "1", "admin": true }), Key::new()).await,
    );
    let token = person.browser.post("/session/token", json!({})).await.ok()["token"].take();
    app.browser().post("/inspect", json!({ "value": token })).await.refused("unauthenticated");
    person.browser.post("/inspect", json!({ "value": token })).await.refused("forbidden");
    assert_eq!((app.browser().get("/inspect").await.status, person.browser.get("/inspect").await.status), (303, 403));

    assert_eq!(admin.browser.post("/inspect", json!({ "value": token })).await.ok()["findings"], json!([]));
    app.advance(HOUR);
    let answer = admin.browser.post("/inspect", json!({ "value": token })).await.ok();
    assert_eq!((&answer["kind"], answer["findings"].each("code")), (&json!("jwt"), vec![json!("token_expired")]));
    assert!(!app.storage.holds(token.text()).await);
}

#[tokio::test]
async fn a_pasted_value_reaches_no_log() {
    let storage = Storage::sqlite();
    let server = Command::on(&storage).set("log", "debug").serve("");
    let browser = server.browser();
    assert_eq!(browser.post("/inspect", json!({ "value": "pasted secret" })).await.ok()["kind"], "text");
    browser.post("/inspect", json!({ "value": ["pasted secret"] })).await.refused("invalid_request");
    assert!(server.log().contains("/inspect") && !server.log().contains("pasted secret"));
}

#[test]
fn the_command_takes_a_value_or_a_file_and_exits_1_on_a_problem() {
    let (storage, command) = (Storage::sqlite(), Command::new());
    let challenge = command.run(&["generate"]).ok().stdout;
    assert_eq!(
        (unb64(challenge.trim()).len(), command.run(&["generate", "secret"]).ok().stdout.trim().len()),
        (32, 64)
    );
    assert_eq!(
        command.run(&["inspect", "--json", &format!("-{}", b64([0xfb; 32]).split_off(1))]).ok().json()["kind"],
        "base64url"
    );

    let options = json!({ "challenge": challenge.trim(), "rpId": "other.example" });
    let file = storage.write("response.json", format!("\u{feff}{}", Key::new().get(&options)));
    command.run(&["inspect", &file]).ends(1, "RP ID");
    command.run(&["completions", "bash"]).ends(0, "retire-passwords");
}

#[tokio::test]
async fn every_public_vector_is_decoded() {
    let (app, vectors) = (TestApp::with(&[("rate_limits", "off")]).await, vectors());
    for (case, kind, ceremony) in &vectors {
        let answer = app.admin().post("/inspect", json!({ "value": ceremony["credential"].to_string() })).await.ok();
        let (name, facts) = (&case["name"], &case["facts"]);
        assert_eq!(answer["kind"], format!("{kind}_response"), "{name}");
        let data = &answer["decoded"]["authenticator_data"];
        let pairs = match *kind {
            "registration" => vec![("registration_sign_count", &data["counter"]), ("aaguid", &data["aaguid"])],
            _ => vec![("sign_count", &data["counter"])],
        };
        for (fact, decoded) in pairs.into_iter().filter(|(fact, _)| facts.get(fact).is_some()) {
            assert_eq!(*decoded, facts[fact], "{name} {fact}");
        }
    }
    report_vectors("the inspector", vectors.len());
}

#[test]
fn a_missing_file_or_an_empty_value_is_a_wrong_call() {
    Command::new().run(&["inspect", "missing.json"]).ends(2, "Cannot read");
    Command::new().run(&["inspect", "-"]).ends(2, "empty");
}

#[test]
fn a_value_is_read_out_of_a_code_fence() {
    assert_eq!(Command::new().run(&["inspect", "--json", "```json\n{\"a\": 1}\n```"]).ok().json()["kind"], "json");
}
