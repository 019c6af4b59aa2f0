//! Messages that commit with the change that caused them, and leave afterwards, at least once.

use std::time::Duration;

use futures_util::future::join_all;
use serde::{Serialize, de::DeserializeOwned};
use uuid::Uuid;

use crate::{
    clock::{HOUR, MINUTE, Time},
    context::Context,
    db::{Tx, params, record, text_enum},
    error::Result,
    text,
};

/// One attempt may take this long. A claim lasts longer, so two workers never hold the same message.
const ATTEMPT_LIMIT: Duration = Duration::from_secs(30);
const CLAIM: Duration = MINUTE;
const BATCH: u32 = 8;
const SEALED_AS: &str = "outbox message";

text_enum! {
    pub enum Channel {
        Mail = "mail",
    }
}

record! {
    struct Claimed in "outbox" {
        id: Uuid,
        topic: String,
        payload: Vec<u8>,
        attempts: u32,
        give_up_at: Time,
    }
}

pub enum Failure {
    Passing(String),
    /// Another attempt would fail the same way.
    Final(String),
}

/// `topic` is stored in the clear, for operators. The message is dropped if it cannot leave within `useful_for`.
pub fn queue(
    tx: &Tx,
    cx: &Context,
    channel: Channel,
    topic: &str,
    message: &impl Serialize,
    useful_for: Duration,
) -> Result<()> {
    let (now, payload) = (cx.now(), cx.keys.seal_json(SEALED_AS, message)?);
    tx.announce_work();
    tx.write(
        "INSERT INTO outbox (id, channel, topic, payload, attempts, due_at, give_up_at, created_at)
         VALUES ($1, $2, $3, $4, 0, $5, $6, $5)",
        params![Uuid::now_v7(), channel, topic, payload, now, now + useful_for],
    )
}

/// Attempts every message of the channel that is due.
pub async fn deliver_due<M, F>(cx: &Context, channel: Channel, send: impl Fn(Uuid, M) -> F) -> Result<()>
where
    M: DeserializeOwned,
    F: Future<Output = Result<(), Failure>>,
{
    // Read first, so that an idle server writes nothing.
    let due = "SELECT 1 FROM outbox WHERE channel = $1 AND due_at <= $2";
    while cx.db.exists(due, params![channel, cx.now()]).await? {
        let claimed = claim(cx, channel).await?;
        if claimed.is_empty() {
            break;
        }
        let attempts = claimed.iter().map(|message| async {
            let outcome = match cx.keys.open_json(SEALED_AS, &message.payload) {
                _ if cx.now() > message.give_up_at => Err(Failure::Final("it is no longer of use".into())),
                Ok(content) => tokio::time::timeout(ATTEMPT_LIMIT, send(message.id, content))
                    .await
                    .unwrap_or_else(|_| Err(Failure::Passing("no answer in time".into()))),
                Err(error) => Err(Failure::Final(error.to_string())),
            };
            settle(cx, message, outcome).await
        });
        join_all(attempts).await.into_iter().collect::<Result<()>>()?;
    }
    Ok(())
}

async fn claim(cx: &Context, channel: Channel) -> Result<Vec<Claimed>> {
    let sql = format!(
        "UPDATE outbox SET due_at = $3, attempts = attempts + 1 WHERE id IN (
             SELECT id FROM outbox WHERE channel = $1 AND due_at <= $2
             ORDER BY due_at, id LIMIT {BATCH} FOR UPDATE SKIP LOCKED
         ) RETURNING {}",
        Claimed::COLUMNS
    );
    let tx = cx.db.begin().await?;
    let mut claimed: Vec<Claimed> = tx.all(&sql, params![channel, cx.now(), cx.now() + CLAIM]).await?;
    tx.commit().await?;
    claimed.sort_by_key(|message| message.id);
    Ok(claimed)
}

async fn settle(cx: &Context, message: &Claimed, outcome: Result<(), Failure>) -> Result<()> {
    let (cause, retry_at) = match outcome {
        Ok(()) => return cx.db.execute("DELETE FROM outbox WHERE id = $1", params![message.id]).await.map(drop),
        Err(Failure::Final(cause)) => (cause, None),
        Err(Failure::Passing(cause)) => (cause, Some(cx.now() + back_off(message.attempts))),
    };
    let (cause, retry_at) = (text::excerpt(&cause, 300), retry_at.filter(|at| *at <= message.give_up_at));
    let (topic, attempts, will_retry) = (&message.topic, message.attempts, retry_at.is_some());
    tracing::warn!(id = %message.id, topic, attempts, will_retry, cause, "delivery failed");
    let sql = "UPDATE outbox SET due_at = $2, last_error = $3 WHERE id = $1";
    cx.db.execute(sql, params![message.id, retry_at, cause]).await.map(drop)
}

/// Two seconds, doubling to an hour.
fn back_off(attempts: u32) -> Duration {
    Duration::from_secs(2u64.saturating_pow(attempts)).min(HOUR)
}
