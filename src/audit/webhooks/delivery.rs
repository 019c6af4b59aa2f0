//! Sends each receiver its messages, and heeds what it answers.

use std::{
    collections::HashSet,
    time::{Duration, UNIX_EPOCH},
};

use base64::{Engine, engine::general_purpose::STANDARD};
use futures_util::future::join_all;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::{Response, StatusCode, header::RETRY_AFTER};
use serde_json::{Value, json};
use sha2::Sha256;
use tokio::task::JoinSet;

use super::{SEALED_AS, Webhook, all};
use crate::{
    audit::{self, EventKind},
    base::{
        clock::{DAY, Time},
        error::{Error, Result, with_sources},
        remote,
    },
    context::Context,
    db::params,
    outbox::{self, Failure, Outcome, Queue},
};

const AT_ONCE: u32 = 16;
const LONGEST_PAUSE: Duration = DAY;

/// While a slow receiver's round goes on, the others get a new one every second.
pub async fn deliver_due(cx: &Context) -> Result<()> {
    let (mut rounds, mut busy, mut outcome) = (JoinSet::new(), HashSet::new(), Ok(()));
    loop {
        // After a fault the rounds under way still finish, since their messages are claimed.
        let webhooks = all(&cx.db).await.inspect_err(|fault| outcome = Err(fault.clone())).unwrap_or_default();
        for webhook in webhooks.into_iter().filter(|webhook| busy.insert(webhook.id)) {
            let cx = cx.clone();
            rounds.spawn(async move { (webhook.id, round(&cx, &webhook).await) });
        }
        let all_end = async {
            while let Some(Ok((id, ended))) = rounds.join_next().await {
                busy.remove(&id);
                if ended.is_err() {
                    outcome = ended;
                }
            }
        };
        if tokio::time::timeout(Duration::from_secs(1), all_end).await.is_ok() {
            return outcome;
        }
    }
}

/// A batch that fails wholly ends it.
async fn round(cx: &Context, webhook: &Webhook) -> Result<()> {
    loop {
        let claimed = outbox::claim(cx, Queue::Webhook(webhook.id), AT_ONCE).await?;
        let attempts =
            claimed.iter().map(|message| outbox::attempt(cx, message, send(cx, webhook, message.payload.clone())));
        let outcomes = join_all(attempts).await.into_iter().collect::<Result<Vec<_>>>()?;
        if outcomes.iter().all(|outcome| matches!(outcome, Err(Failure::Passing(_)))) {
            return Ok(());
        }
    }
}

async fn send(cx: &Context, webhook: &Webhook, body: Vec<u8>) -> Outcome {
    let request = signed_request(cx, webhook, body).map_err(|error| Failure::Passing(error.to_string()))?;
    match request.send().await {
        Ok(response) if response.status().is_success() => Ok(()),
        Ok(response) => {
            heed(cx, webhook, &response).await.map_err(|error| Failure::Passing(error.to_string()))?;
            Err(Failure::Passing(format!("it answered {}", response.status())))
        }
        // The address is left out, since it may hold the receiver's own token.
        Err(error) => Err(Failure::Passing(with_sources(&error.without_url()))),
    }
}

async fn heed(cx: &Context, webhook: &Webhook, response: &Response) -> Result<()> {
    if response.status() == StatusCode::GONE {
        let tx = cx.db.begin().await?;
        let sql = "UPDATE webhooks SET disabled_at = $2 WHERE id = $1 AND disabled_at IS NULL";
        if tx.execute(sql, params![webhook.id, cx.now()]).await? == 1 {
            audit::record(&tx, cx, EventKind::WebhookDisabled, None, json!({ "webhook_id": webhook.id }))?;
        }
        return tx.commit().await;
    }
    let Some(pause) = asked_pause(response, cx.now()).filter(|pause| !pause.is_zero()) else { return Ok(()) };
    let until = cx.now() + pause.min(LONGEST_PAUSE);
    cx.db.execute("UPDATE webhooks SET paused_until = $2 WHERE id = $1", params![webhook.id, until]).await.map(drop)
}

/// In seconds, or as a date.
fn asked_pause(response: &Response, now: Time) -> Option<Duration> {
    let text = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date = || httpdate::parse_http_date(text).ok()?.duration_since(UNIX_EPOCH + now.since(Time(0))).ok();
    text.parse().ok().map(Duration::from_secs).or_else(until_date)
}

fn signed_request(cx: &Context, webhook: &Webhook, body: Vec<u8>) -> Result<reqwest::RequestBuilder> {
    let event: Value = serde_json::from_slice(&body).map_err(Error::internal)?;
    let (id, key) = (event["id"].as_str().unwrap_or_default(), cx.keys.open(SEALED_AS, &webhook.secret)?);
    signed_post(&webhook.url, &key, id, cx.now(), body)
}

/// As Standard Webhooks has it.
pub fn signed_post(url: &str, key: &[u8], id: &str, now: Time, body: Vec<u8>) -> Result<reqwest::RequestBuilder> {
    let (mac, time) = (Hmac::<Sha256>::new_from_slice(key).map_err(Error::internal)?, now.seconds());
    let signature = mac.chain_update(format!("{id}.{time}.")).chain_update(&body).finalize().into_bytes();
    Ok(remote::client()?
        .post(url)
        .header("content-type", "application/json")
        .header("webhook-id", id)
        .header("webhook-timestamp", time)
        .header("webhook-signature", format!("v1,{}", STANDARD.encode(signature)))
        .body(body))
}
