//! Persona's inquiries.

use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    Identity,
    call::{self, Outcome, Started, text_at},
};
use crate::{
    base::{error::Result, remote},
    config::IdentityConfig,
};

const API_VERSION: &str = "2025-12-08";
/// An inquiry does not say which environment it is in, but a key belongs to one.
pub const LIVE_KEY_PREFIX: &str = "persona_production_";

fn request(config: &IdentityConfig, method: Method, rest: &str) -> Result<RequestBuilder> {
    let request = remote::client()?.request(method, format!("{}/api/v1/inquiries{rest}", config.api_url));
    Ok(request.bearer_auth(&config.api_key).header("Persona-Version", API_VERSION).header("Key-Inflection", "kebab"))
}

pub async fn start(config: &IdentityConfig, check_id: Uuid, return_url: &str) -> Result<Started> {
    // Nothing is prefilled, or we might read our own values back.
    let body = json!({
        "data": { "attributes": { "inquiry-template-id": config.persona_template, "redirect-uri": return_url } },
        "meta": { "auto-create-account-reference-id": check_id, "auto-create-one-time-link": true },
    });
    let request = request(config, Method::POST, "")?.header("Idempotency-Key", check_id.to_string());
    let inquiry = call::fetch(request.json(&body)).await?;
    call::started(text_at(&inquiry, "/data/id"), text_at(&inquiry, "/meta/one-time-link"))
}

pub async fn resume(config: &IdentityConfig, id: &str) -> Result<Option<String>> {
    let request = request(config, Method::POST, &format!("/{id}/generate-one-time-link"))?;
    let answer = call::send(request.header("Idempotency-Key", Uuid::now_v7().to_string()).json(&json!({}))).await?;
    Ok(call::link(text_at(&answer.unwrap_or_default(), "/meta/one-time-link")))
}

pub async fn outcome(config: &IdentityConfig, id: &str) -> Result<Outcome> {
    let inquiry = call::fetch(request(config, Method::GET, &format!("/{id}?include=verifications"))?).await?;
    let status = text_at(&inquiry, "/data/attributes/status").unwrap_or_default();
    let passed = status == "approved" || (status == "completed" && config.persona_accept_completed);
    let template = text_at(&inquiry, "/data/relationships/inquiry-template/data/id");
    Ok(match status {
        _ if passed && template != Some(&config.persona_template) => Outcome::Failed("it used another template"),
        _ if passed => Outcome::Passed {
            presented: presented(&inquiry).ok_or(call::NOT_GIVEN),
            live: config.api_key.starts_with(LIVE_KEY_PREFIX),
        },
        "failed" | "declined" => Outcome::Declined,
        "expired" => Outcome::Failed("it expired at the vendor"),
        _ => Outcome::Pending,
    })
}

/// Only what was read from a passed government ID. The inquiry's own fields may have been typed by the visitor.
fn presented(inquiry: &Value) -> Option<Identity> {
    let document = inquiry.get("included")?.as_array()?.iter().find(|item| {
        text_at(item, "/type").is_some_and(|kind| kind.starts_with("verification/government-id"))
            && text_at(item, "/attributes/status") == Some("passed")
    })?;
    let field = |name| text_at(document, &format!("/attributes/{name}"));
    Some(Identity {
        given_name: format!("{} {}", field("name-first")?, field("name-middle").unwrap_or_default()).trim().to_owned(),
        family_name: field("name-last").unwrap_or_default().to_owned(),
        birth_date: field("birthdate")?.to_owned(),
    })
}
