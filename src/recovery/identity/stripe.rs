//! Stripe Identity's verification sessions.

use reqwest::{Method, RequestBuilder};
use serde_json::Value;
use uuid::Uuid;

use super::{
    Identity,
    call::{self, Outcome, Presented, Started, text_at},
};
use crate::{
    base::{error::Result, remote},
    config::IdentityConfig,
};

const API_VERSION: &str = "2026-07-29.dahlia";

fn request(config: &IdentityConfig, method: Method, rest: &str) -> Result<RequestBuilder> {
    let url = format!("{}/v1/identity/verification_sessions{rest}", config.api_url);
    Ok(remote::client()?.request(method, url).bearer_auth(&config.api_key).header("Stripe-Version", API_VERSION))
}

pub async fn start(config: &IdentityConfig, check_id: Uuid, return_url: &str) -> Result<Started> {
    let check_id = check_id.to_string();
    let form = [
        ("type", "document"),
        // Without these, a photo of someone else's document would pass.
        ("options[document][require_matching_selfie]", "true"),
        ("options[document][require_live_capture]", "true"),
        ("client_reference_id", &check_id),
        ("return_url", return_url),
    ];
    let session =
        call::fetch(request(config, Method::POST, "")?.header("Idempotency-Key", &check_id).form(&form)).await?;
    call::started(text_at(&session, "/id"), text_at(&session, "/url"))
}

async fn session(config: &IdentityConfig, id: &str) -> Result<Value> {
    call::fetch(request(config, Method::GET, &format!("/{id}"))?).await
}

pub async fn resume(config: &IdentityConfig, id: &str) -> Result<Option<String>> {
    Ok(call::link(text_at(&session(config, id).await?, "/url")))
}

pub async fn outcome(config: &IdentityConfig, id: &str, with_document: bool) -> Result<Outcome> {
    let session = session(config, id).await?;
    let is_true = |pointer| session.pointer(pointer) == Some(&Value::Bool(true));
    Ok(match text_at(&session, "/status") {
        Some("verified") if !is_true("/options/document/require_matching_selfie") => {
            Outcome::Failed("no selfie was compared")
        }
        Some("verified") => {
            let presented = if with_document { presented(config, id).await? } else { Err(call::NOT_GIVEN) };
            Outcome::Passed { presented, live: is_true("/livemode") }
        }
        Some("canceled") => Outcome::Failed("the vendor cancelled the check"),
        Some("requires_input") if text_at(&session, "/last_error/code").is_some() => Outcome::Retry,
        _ => Outcome::Pending,
    })
}

/// The birth date needs a restricted key. Without one Stripe refuses or leaves it out, and both mean no match.
async fn presented(config: &IdentityConfig, id: &str) -> Result<Presented> {
    let path = format!("/{id}?expand[]=verified_outputs&expand[]=verified_outputs.dob");
    let session = match call::send(request(config, Method::GET, &path)?).await? {
        Ok(session) => session,
        Err(status) => {
            tracing::warn!(%status, "Stripe refused a birth date; the key needs to read Recent Detailed Verification Results");
            return Ok(Err("Stripe refused the birth date: the key lacks a permission"));
        }
    };
    let read = || {
        let outputs = session.get("verified_outputs")?;
        let part = |name| outputs.get("dob")?.get(name)?.as_u64();
        Some(Identity {
            given_name: text_at(outputs, "/first_name")?.to_owned(),
            family_name: text_at(outputs, "/last_name").unwrap_or_default().to_owned(),
            birth_date: format!("{:04}-{:02}-{:02}", part("year")?, part("month")?, part("day")?),
        })
    };
    Ok(read().ok_or(call::NOT_GIVEN))
}
