//! Messages that commit with the change that caused them, and leave afterwards, at least once.

use std::time::Duration;

use serde::Serialize;
use uuid::Uuid;

use crate::{
    base::{
        clock::{DAY, HOUR, MINUTE, Time},
        error::{Code, Error, Result},
        text,
    },
    context::Context,
    db::{Db, Sql, Tx, params, record, text_enum},
};

/// A claim is renewed for as long as its attempt goes on, so two workers never hold the same message.
const CLAIM: Duration = MINUTE;
const RENEW_EVERY: Duration = Duration::from_secs(20);
/// A mail that is of use for no longer has someone waiting for it.
const URGENT_WITHIN: Duration = HOUR;
const EVENT_USEFUL_FOR: Duration = DAY.saturating_mul(3);

text_enum! {
    pub enum Channel {
        Mail = "mail",
        Webhook = "webhook",
        Logout = "logout",
    }
}

record! {
    /// A message that has not left yet. Those that have are deleted.
    #[derive(Serialize, utoipa::ToSchema)]
    pub struct Message in "outbox" {
        pub id: i64,
        pub channel: Channel,
        pub webhook_id: Option<Uuid>,
        /// The app that a logout is for.
        pub client_id: Option<String>,
        pub topic: String,
        #[serde(skip)]
        pub payload: Vec<u8>,
        pub attempts: u32,
        pub last_error: Option<String>,
        /// The next attempt. Null once delivery has been given up.
        pub due_at: Option<Time>,
        pub give_up_at: Time,
        pub created_at: Time,
    }
}

pub type Outcome = Result<(), Failure>;

pub enum Failure {
    Passing(String),
    /// Another attempt would fail the same way.
    Final(String),
    /// It does not count as an attempt, and another worker may take the message at once.
    Postponed,
}

#[derive(Clone, Copy)]
pub enum Queue<'a> {
    Mail { urgent: bool },
    Webhook(Uuid),
    Logout(&'a str),
}

/// `topic` is stored in the clear, for operators. The mail is given up if it cannot leave within `useful_for`.
pub fn queue_mail(tx: &Tx, cx: &Context, topic: &str, sealed: Vec<u8>, useful_for: Duration) -> Result<()> {
    let now = cx.now();
    tx.announce_work();
    tx.write(
        "INSERT INTO outbox (channel, topic, payload, attempts, due_at, give_up_at, created_at, urgent)
         VALUES ($1, $2, $3, 0, $4, $5, $4, $6)",
        params![Channel::Mail, topic, sealed, now, now + useful_for, useful_for <= URGENT_WITHIN],
    )
}

/// One message for each webhook that wants this family of events. The worker's next round finds them: waking it at
/// every sign-in would cost more than the sign-in.
pub fn queue_event(tx: &Tx, cx: &Context, family: &str, topic: &str, body: Vec<u8>) -> Result<()> {
    let now = cx.now();
    tx.write(
        "INSERT INTO outbox (channel, webhook_id, topic, payload, attempts, due_at, give_up_at, created_at)
         SELECT $1, id, $2, $3, 0, $4, $5, $4 FROM webhooks WHERE events LIKE $6 AND disabled_at IS NULL",
        params![Channel::Webhook, topic, body, now, now + EVENT_USEFUL_FOR, format!("%{family}%")],
    )
}

pub fn queue_logout(tx: &Tx, cx: &Context, client_id: &str, body: Vec<u8>) -> Result<()> {
    let now = cx.now();
    tx.announce_work();
    tx.write(
        "INSERT INTO outbox (channel, client_id, topic, payload, attempts, due_at, give_up_at, created_at)
         VALUES ($1, $2, 'back-channel logout', $3, 0, $4, $5, $4)",
        params![Channel::Logout, client_id, body, now, now + EVENT_USEFUL_FOR],
    )
}

pub async fn apps_with_due_logouts(cx: &Context) -> Result<Vec<String>> {
    cx.db
        .all("SELECT DISTINCT client_id FROM outbox WHERE channel = 'logout' AND due_at <= $1", params![cx.now()])
        .await
}

/// Takes up to `most` due messages for this worker, oldest first.
pub async fn claim(cx: &Context, queue: Queue<'_>, most: u32) -> Result<Vec<Message>> {
    let (due, values) = match queue {
        Queue::Mail { urgent } => ("channel = 'mail' AND urgent = $1 AND due_at <= $2", params![urgent, cx.now()]),
        Queue::Logout(id) => ("channel = 'logout' AND client_id = $1 AND due_at <= $2", params![id, cx.now()]),
        Queue::Webhook(id) => (
            "webhook_id = $1 AND due_at <= $2
             AND EXISTS (SELECT 1 FROM webhooks WHERE id = $1 AND disabled_at IS NULL AND coalesce(paused_until, $2) <= $2)",
            params![id, cx.now()],
        ),
    };
    // Read first, so that an idle server writes nothing.
    if !cx.db.exists(&format!("SELECT 1 FROM outbox WHERE {due}"), values.clone()).await? {
        return Ok(Vec::new());
    }
    let sql = format!(
        "UPDATE outbox SET due_at = $3, attempts = attempts + 1
         WHERE id IN (SELECT id FROM outbox WHERE {due} ORDER BY due_at LIMIT {most} FOR UPDATE SKIP LOCKED)
         RETURNING {}",
        Message::COLUMNS
    );
    let tx = cx.db.begin().await?;
    let mut claimed: Vec<Message> = tx.all(&sql, [values, params![cx.now() + CLAIM]].concat()).await?;
    tx.commit().await?;
    claimed.sort_by_key(|message| message.id);
    Ok(claimed)
}

/// Runs `send`, which must end by itself, and writes down how it went.
pub async fn attempt(cx: &Context, message: &Message, send: impl Future<Output = Outcome>) -> Result<Outcome> {
    let mut send = std::pin::pin!(send);
    let outcome = match cx.now() > message.give_up_at {
        true => Err(Failure::Final("it is no longer of use".into())),
        false => loop {
            if let Ok(outcome) = tokio::time::timeout(RENEW_EVERY, &mut send).await {
                break outcome;
            }
            let renewed =
                cx.db.execute("UPDATE outbox SET due_at = $2 WHERE id = $1", params![message.id, cx.now() + CLAIM]);
            renewed.await.inspect_err(|error| tracing::warn!(%error, "could not renew a claim on a message")).ok();
        },
    };
    settle(cx, message, &outcome).await.map(|()| outcome)
}

async fn settle(cx: &Context, message: &Message, outcome: &Outcome) -> Result<()> {
    let (cause, retry_at) = match outcome {
        Ok(()) => return forget(cx, message).await,
        Err(Failure::Postponed) => {
            let sql = "UPDATE outbox SET due_at = created_at, attempts = attempts - 1 WHERE id = $1";
            return cx.db.execute(sql, params![message.id]).await.map(drop);
        }
        Err(Failure::Final(cause)) => (cause, None),
        Err(Failure::Passing(cause)) => (cause, Some(cx.now() + back_off(message.attempts))),
    };
    let (cause, retry_at) = (text::excerpt(cause, 300), retry_at.filter(|at| *at <= message.give_up_at));
    let (topic, attempts, will_retry) = (&message.topic, message.attempts, retry_at.is_some());
    tracing::warn!(id = message.id, topic, attempts, will_retry, cause, "delivery failed");
    let sql = "UPDATE outbox SET due_at = $2, last_error = $3 WHERE id = $1";
    cx.db.execute(sql, params![message.id, retry_at, cause]).await.map(drop)
}

/// Tried for as long as a claim lasts, since a message that stays is sent again.
async fn forget(cx: &Context, message: &Message) -> Result<()> {
    let began = tokio::time::Instant::now();
    loop {
        match cx.db.execute("DELETE FROM outbox WHERE id = $1", params![message.id]).await {
            Err(error) if error.code == Code::Unavailable && began.elapsed() < CLAIM => {
                tracing::warn!(id = message.id, %error, "could not note a delivery");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            outcome => return outcome.map(drop),
        }
    }
}

/// Two seconds, doubling to an hour.
fn back_off(attempts: u32) -> Duration {
    Duration::from_secs(2u64.saturating_pow(attempts)).min(HOUR)
}

/// Newest first, starting below `before`.
pub async fn undelivered(db: &Sql, before: Option<i64>, limit: u32) -> Result<Vec<Message>> {
    let sql = format!("SELECT {} FROM outbox WHERE id < $1 ORDER BY id DESC LIMIT $2", Message::COLUMNS);
    db.all(&sql, params![before.unwrap_or(i64::MAX), limit]).await
}

/// Makes a message that has failed due at once, even one that was given up.
pub async fn retry(tx: &Tx, cx: &Context, id: i64) -> Result<()> {
    let sql = "UPDATE outbox SET due_at = $2, give_up_at = CASE WHEN give_up_at > $3 THEN give_up_at ELSE $3 END
               WHERE id = $1 AND last_error IS NOT NULL";
    tx.announce_work();
    tx.write(
        "UPDATE webhooks SET paused_until = NULL WHERE id = (SELECT webhook_id FROM outbox WHERE id = $1)",
        params![id],
    )?;
    match tx.execute(sql, params![id, cx.now(), cx.now() + HOUR]).await? {
        0 => Err(Error::new(Code::NotFound, "There is no such failed message. It may have been delivered.")),
        _ => Ok(()),
    }
}

/// How many messages of the channel are waiting, and how many have been given up.
pub async fn depth(db: &Db, channel: Channel) -> Result<(i64, i64)> {
    let sql = "SELECT count(due_at), count(*) - count(due_at) FROM outbox WHERE channel = $1";
    Ok(db.scan(sql, params![channel]).await?.pop().unwrap_or_default())
}

/// Why the newest mail that is still being tried has failed.
pub async fn last_mail_fault(db: &Db) -> Result<Option<String>> {
    let sql = "SELECT last_error FROM outbox WHERE channel = 'mail' AND due_at IS NOT NULL AND last_error IS NOT NULL
               ORDER BY id DESC LIMIT 1";
    Ok(db.scan(sql, params![]).await?.pop())
}
