//! The five rules of trust, a file each, and the ways on for honest people who are refused.

mod addresses;
mod dead_ends;
mod game;
mod proof;
mod rests_on;
mod weaker;

use crate::support::*;

pub const LISTED: &str = "https://app.example.com";
pub const OFFLINE: Fields = &[("scope", "openid offline_access")];
/// Long enough for any proof to go stale.
const A_WHILE: Duration = Duration::from_secs(11 * 60);

fn identity() -> Value {
    json!({ "given_name": "Given", "family_name": "Family", "birth_date": "1990-01-31" })
}

/// A passkey that this browser has just added, with its id.
async fn plant(browser: &Client) -> (Key, String) {
    let mut key = Key::new();
    let id = browser.register(&mut key).await.ok()["passkey"]["id"].text().to_owned();
    (key, id)
}

async fn enrol_token(app: &TestApp, expires_at: Value) -> Client {
    let fields = json!({ "name": "shop", "scopes": ["enrol"], "expires_at": expires_at });
    let made = app.admin().post("/admin/api/tokens", fields).await.ok();
    Client::new(app.router()).bearer(made["token"].text())
}

async fn enrol_link(backend: &Client, user: &Value) -> Value {
    let path = format!("/admin/api/users/{}/links", user["id"].text());
    json!({ "token": backend.post(&path, json!({ "purpose": "enrol", "invitation": true })).await.ok()["token"] })
}
