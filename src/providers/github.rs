//! GitHub has plain OAuth, so who signed in is asked of its API.

use reqwest::Method;
use serde_json::{Value, json};

use super::call::{self, Fault};

/// As OpenID Connect would name them.
pub async fn claims(api: &str, access_token: &str) -> Result<Value, Fault> {
    let get = async |path| {
        call::json("API", call::request(Method::GET, &format!("{api}{path}"))?.bearer_auth(access_token)).await
    };
    let (profile, addresses) = tokio::join!(get("/user"), get("/user/emails"));
    // The profile's address is null if it is private, and does not say whether it was verified.
    let (profile, addresses) = (profile?, addresses?);
    let primary = addresses.as_array().into_iter().flatten().find(|address| address["primary"] == true);
    let primary = primary.unwrap_or(&Value::Null);
    // Not the login, which passes to someone else when its holder renames themselves.
    let subject = profile["id"].as_u64().map(|id| id.to_string());
    Ok(
        json!({ "sub": subject, "name": profile["name"], "email": primary["email"], "email_verified": primary["verified"] }),
    )
}
