use crate::support::*;

/// The claims of each logout that has arrived.
async fn logouts(app: &TestApp, receiver: &Remote) -> Vec<Value> {
    app.run_jobs().await;
    receiver.take_calls().iter().map(|call| claims(call.body.strip_prefix("logout_token=").unwrap())).collect()
}

#[tokio::test]
async fn an_app_is_told_once_however_the_session_ends() {
    let (app, receiver) = (TestApp::start().await, Remote::start(|_| (200, json!({}))).await);
    let party =
        Party::new(&app, json!({ "backchannel_logout_uri": receiver.url, "id_token_algorithm": "ES256" })).await;
    for ending in ["out", "offline", "again", "secure", "passkey", "app", "disable", "delete", "client"] {
        let owner = app.person(&format!("{ending}@example.com")).await;
        let scope = [("scope", if ending == "offline" { "openid offline_access" } else { "openid" })];
        let (tokens, _) = (party.tokens(&owner.browser, &scope).await, party.tokens(&owner.browser, &scope).await);
        if ending == "again" {
            owner.browser.sign_in(&owner.key).await.ok();
            assert_eq!(logouts(&app, &receiver).await.len(), 0, "signing in again signs no app out");
        }
        match ending {
            "secure" => owner.browser.secure().await,
            "passkey" => app.admin().delete(&owner.admin_path(&format!("/passkeys/{}", owner.passkey_id))).await,
            "app" => owner.browser.delete(&format!("/account/apps/{}", party.id)).await,
            "disable" => app.admin().patch(&owner.admin_path(""), json!({ "disabled": true })).await,
            "delete" => app.admin().delete(&owner.admin_path("")).await,
            "client" => app.admin().delete(&format!("/admin/api/clients/{}", party.id)).await,
            _ => owner.browser.delete("/session").await,
        }
        .ok();
        let mut all = logouts(&app, &receiver).await;
        // With its client go the tokens that outlived an earlier sign-out.
        all.retain(|told| ending != "client" || told["sub"] == json!(owner.id));
        let [told] = &all[..] else { panic!("not once after {ending}: {all:?}") };
        assert_eq!(
            json!([told["aud"], told["sub"], told["sid"], told["nonce"]]),
            json!([party.id, owner.id, claims(tokens["id_token"].text())["sid"], null])
        );
        assert_eq!(told["events"], json!({ "http://schemas.openid.net/event/backchannel-logout": {} }));
    }
}

#[tokio::test]
async fn a_logout_that_fails_is_signed_anew_and_its_token_is_no_hint() {
    let (app, receiver) = (TestApp::start().await, Remote::start(|_| (200, json!({}))).await);
    let (owner, party) =
        (app.person("a@example.com").await, Party::new(&app, json!({ "backchannel_logout_uri": receiver.url })).await);
    party.tokens(&owner.browser, &[]).await;
    owner.browser.delete("/session").await.ok();
    receiver.fail_with(&[503]);
    app.run_jobs().await;
    let token = receiver.take_calls()[0].body.replace("logout_token=", "");
    app.advance(HOUR);
    assert!(logouts(&app, &receiver).await[0]["exp"].as_u64().unwrap() > app.seconds());
    assert_eq!(app.storage.count("outbox").await, 0);
    owner.browser.sign_in(&owner.key).await.ok();
    assert_eq!(
        party.answer(&owner.browser, &[("prompt", "none"), ("id_token_hint", &token)]).await["error"],
        "login_required"
    );
}

#[tokio::test]
async fn an_api_that_revokes_a_public_apps_token_cannot_keep_the_app_from_being_told() {
    let (app, receiver) = (TestApp::start().await, Remote::start(|_| (200, json!({}))).await);
    let party = Party::new(&app, json!({ "backchannel_logout_uri": receiver.url, "public": true })).await;
    let owner = app.person("a@example.com").await;
    for (kind, told) in [("refresh_token", 0), ("access_token", 1)] {
        let tokens = party.tokens(&owner.browser, &[]).await;
        party.call("revoke", &[("token", tokens[kind].text())], &[]).await.ok();
        assert_eq!(logouts(&app, &receiver).await.len(), told, "{kind}");
    }
}
