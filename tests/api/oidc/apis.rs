//! Tokens for an app's own API, and for machines.

use crate::support::*;

const API: &str = "https://api.example.com";
const OTHER: &str = "https://other.example.com/v1";

async fn introspect(api: &Party, tokens: &Value) -> Value {
    api.call("introspect", &[("token", tokens["access_token"].text())], &[]).await.ok()
}

async fn machine_token(machine: &Party, changes: Fields<'_>) -> Reply {
    machine.call("token", &[("grant_type", "client_credentials")], changes).await
}

#[tokio::test]
async fn a_token_is_for_the_api_that_was_asked_for_and_only_that_api_learns_of_it() {
    let app = TestApp::start().await;
    let fields = json!({ "email": "a@example.com", "groups": ["staff"], "claims": { "plan": "pro" } });
    let (owner, party) =
        (app.person_with(fields, Key::new()).await, Party::new(&app, json!({ "resources": [API, OTHER] })).await);
    let api = Party::new(&app, json!({ "serves": [API], "redirect_uris": [] })).await;
    let other = Party::new(&app, json!({ "serves": [OTHER] })).await;
    assert_eq!(party.answer(&owner.browser, &[("resource", "https://evil.example")]).await["error"], "invalid_target");

    let tokens = party
        .tokens(&owner.browser, &[("resource", "https://api.example.com/"), ("scope", "profile groups admin")])
        .await;
    let said = claims(tokens["access_token"].text());
    assert_eq!(
        json!([
            said["aud"],
            said["sub"],
            said["client_id"],
            said["scope"],
            said["groups"],
            said["plan"],
            said["acr"],
            said["email"]
        ]),
        json!([API, owner.id, party.id, "profile groups", ["staff"], "pro", "phr", null])
    );
    assert!(tokens.get("id_token").is_none() && party.userinfo(&tokens).await.status == 401);
    assert_eq!(
        (introspect(&api, &tokens).await["aud"].take(), introspect(&other, &tokens).await),
        (json!(API), json!({ "active": false }))
    );
    assert_eq!(introspect(&api, &json!({ "access_token": tokens["refresh_token"] })).await["active"], false);
    let widened =
        [("grant_type", "refresh_token"), ("refresh_token", tokens["refresh_token"].text()), ("resource", OTHER)];
    assert_eq!(party.call("token", &widened, &[]).await.json()["error"], "invalid_target");

    let both = party.answer(&owner.browser, &[("resource", API), ("resource", OTHER)]).await;
    let narrowed = party.redeem(&both["code"], &[("resource", OTHER)]).await.ok();
    assert_eq!(claims(narrowed["access_token"].text())["aud"], OTHER);
    assert_eq!(claims(party.refresh(&narrowed).await.ok()["access_token"].text())["aud"], json!([API, OTHER]));
    app.admin().patch(&format!("/admin/api/clients/{}", party.id), json!({ "resources": [API] })).await.ok();
    assert_eq!(introspect(&other, &narrowed).await["active"], false);
    owner.browser.delete("/session").await.ok();
    assert_eq!(introspect(&api, &tokens).await["active"], false);
}

#[tokio::test]
async fn an_outside_app_must_ask_for_each_api_even_with_no_scope() {
    let app = TestApp::start().await;
    let (owner, party) =
        (app.person("a@example.com").await, Party::new(&app, json!({ "resources": [API], "ask_consent": true })).await);
    for asked in [&[("scope", "")][..], &[("scope", ""), ("resource", API)]] {
        assert_eq!(party.authorize(&owner.browser, asked).await.status, 200);
        owner.browser.post("/oidc/consent", json!({ "request": party.request(asked), "allow": true })).await.ok();
        assert!(party.answer(&owner.browser, asked).await.contains_key("code"));
    }
}

#[tokio::test]
async fn a_machines_token_never_passes_for_a_persons_and_rests_on_its_secret() {
    let app = TestApp::start().await;
    let (owner, api) =
        (app.person("a@example.com").await, Party::new(&app, json!({ "serves": [API], "resources": [API] })).await);
    assert_eq!(machine_token(&api, &[]).await.json()["error"], "unauthorized_client");
    let machine =
        Party::new(&app, json!({ "client_id": owner.id, "client_credentials": true, "resources": [API] })).await;
    assert_eq!(machine_token(&machine, &[("resource", OTHER)]).await.json()["error"], "invalid_target");
    let (tokens, revoked) =
        (machine_token(&machine, &[("scope", "openid")]).await.ok(), machine_token(&machine, &[]).await.ok());
    assert!(tokens.get("id_token").or(tokens.get("refresh_token")).is_none());
    assert_eq!(introspect(&api, &tokens).await["sub"], format!("client:{}", owner.id));
    assert_eq!(machine.userinfo(&tokens).await.status, 401);
    assert_eq!(app.browser().bearer(tokens["access_token"].text()).get("/auth/check").await.status, 401);

    machine.call("revoke", &[("token", revoked["access_token"].text())], &[]).await.ok();
    assert!(introspect(&api, &revoked).await["active"] == false && introspect(&api, &tokens).await["active"] == true);
    app.admin().post(&format!("/admin/api/clients/{}/secret", machine.id), json!({})).await.ok();
    assert_eq!(introspect(&api, &tokens).await["active"], false);
}

#[tokio::test]
async fn settings_that_would_weaken_an_app_are_refused_or_warned_of() {
    let app = TestApp::start().await;
    let add = async |mut more: Value| {
        more["name"] = "App".into();
        app.admin().post("/admin/api/clients", more).await
    };
    for (more, why) in [
        (json!({ "client_credentials": true, "resources": [format!("{ORIGIN}/")] }), "own tokens"),
        (json!({ "serves": [format!("{ORIGIN}/oidc/userinfo")] }), "own tokens"),
        (json!({ "serves": [format!("{ORIGIN}#step-up")] }), "fragment"),
        (json!({ "client_credentials": true, "public": true }), "with a secret"),
        (json!({ "serves": [API], "backchannel_logout_uri": "app:/out" }), "http or https"),
        (json!({ "serves": [API], "backchannel_logout_uri": "http://nas.lan/out" }), "allow_http"),
        (json!({ "redirect_uris": ["http://nas.lan/back"] }), "allow_http"),
    ] {
        assert!(add(more).await.refused("invalid_request").contains(why), "{why}");
    }
    assert!(
        add(json!({ "redirect_uris": ["http://nas.lan/back"], "allow_http": true })).await.ok()["warning"]
            .text()
            .contains("plain http")
    );
    assert!(app.admin().get("/admin/api/doctor").await.body.contains("allows plain http"));
}

#[tokio::test]
async fn profile_gives_the_whole_person_and_an_earlier_app_keeps_what_it_got() {
    let app = TestApp::start().await;
    let own = json!({ "role": "editor", "sub": "x", "groups": ["root"], "email": "x", "acr": "x", "azp": "x", "ſub": "x", "SUB": "x", "family_name": "x" });
    let fields = json!({ "email": "a@example.com", "email_verified": true, "username": "ada", "given_name": "Ada", "claims": own });
    let (owner, party) = (app.person_with(fields, Key::new()).await, Party::new(&app, json!({})).await);
    app.advance(MINUTE);
    let (browser, changed_at) = (owner.browser.clone().header("accept-language", "es"), app.seconds());
    browser.sign_in(&owner.key).await.ok();
    let mut info = party.userinfo(&party.tokens(&browser, &[("scope", "openid profile")]).await).await.ok();
    assert!(info["updated_at"].take().as_u64().unwrap() >= changed_at);
    assert_eq!(
        info,
        json!({ "sub": owner.id, "preferred_username": "ada", "given_name": "Ada", "locale": "es", "role": "editor", "updated_at": null })
    );
    assert_eq!(browser.get("/auth/check").await.header("remote-username"), "ada");

    // A row as the first release wrote it, with the later columns at their defaults.
    let columns = "name, secret_hash, redirect_uris, post_logout_redirect_uris, groups, ask_consent, id_token_algorithm, created_at";
    app.storage.query(&format!("INSERT INTO clients (id, {columns}) SELECT 'old', {columns} FROM clients")).await;
    app.admin().patch("/admin/api/clients/old", json!({ "resources": [] })).await.ok();
    let old = Party::known(app.browser(), "old", &party.secret);
    let name = async || {
        old.userinfo(&old.tokens(&browser, &[("resource", API)]).await).await.ok()["preferred_username"].take()
    };
    assert_eq!(name().await, "a@example.com");
    app.admin().patch("/admin/api/clients/old", json!({ "preferred_username": "username" })).await.ok();
    assert_eq!(name().await, "ada");
}
