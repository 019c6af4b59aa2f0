//! Tells other systems of events, in the Standard Webhooks format.

mod delivery;

use base64::{Engine, engine::general_purpose::STANDARD};
pub use delivery::{deliver_due, signed_post};
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    audit::{self, EventFamily, EventKind},
    base::{
        clock::Time,
        error::{Code, Error, Result},
        keys,
    },
    context::{Context, secret},
    db::{Sql, Tx, params, record},
};

const SEALED_AS: &str = "webhook secret";
const MOST: usize = 20;

record! {
    #[derive(Serialize, ToSchema)]
    pub struct Webhook in "webhooks" {
        id: Uuid,
        pub url: String,
        #[serde(skip)]
        secret: Vec<u8>,
        #[serde(serialize_with = "as_list")]
        #[schema(value_type = Vec<EventFamily>)]
        events: String,
        /// When its receiver answered 410. It gets nothing until it is enabled again.
        pub disabled_at: Option<Time>,
        created_at: Time,
    }
}

impl Webhook {
    pub fn secret(&self, cx: &Context) -> Result<String> {
        Ok(format!("whsec_{}", STANDARD.encode(cx.keys.open(SEALED_AS, &self.secret)?)))
    }

    /// Without the path and query of its address, which may hold the receiver's own token.
    pub fn redacted(self) -> Self {
        Self {
            url: url::Url::parse(&self.url).map(|url| url.origin().ascii_serialization()).unwrap_or_default(),
            ..self
        }
    }
}

fn as_list<S: serde::Serializer>(events: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(events.split(' '))
}

#[derive(Deserialize, ToSchema)]
pub struct NewWebhook {
    url: String,
    /// All of them, if absent.
    events: Option<Vec<EventFamily>>,
}

#[derive(Serialize, ToSchema)]
pub struct CreatedWebhook {
    #[serde(flatten)]
    webhook: Webhook,
    /// Shown this once.
    secret: String,
}

pub async fn all(db: &Sql) -> Result<Vec<Webhook>> {
    db.all(&format!("SELECT {} FROM webhooks ORDER BY id", Webhook::COLUMNS), params![]).await
}

pub async fn create(cx: &Context, NewWebhook { url, events }: NewWebhook) -> Result<CreatedWebhook> {
    let is_plain = |url: &url::Url| {
        matches!(url.scheme(), "http" | "https") && url.username().is_empty() && url.password().is_none()
    };
    let url = url::Url::parse(&url).ok().filter(|url| is_plain(url) && url.as_str().len() <= 2048);
    let url = url.ok_or_else(|| {
        Error::invalid("`url` must be an http or https address of at most 2048 bytes, with no user name.")
    })?;
    let wanted =
        EventFamily::ALL.iter().copied().filter(|family| events.as_ref().is_none_or(|events| events.contains(family)));
    let events = wanted.map(EventFamily::as_str).collect::<Vec<_>>().join(" ");
    if events.is_empty() {
        return Err(Error::invalid("`events` must name at least one family."));
    }
    let key = keys::random::<32>();
    let webhook = Webhook {
        id: Uuid::now_v7(),
        url: url.into(),
        secret: cx.keys.seal(SEALED_AS, &key)?,
        events,
        disabled_at: None,
        created_at: cx.now(),
    };

    let tx = cx.db.begin().await?;
    secret::hold(&tx, cx).await?;
    if all(&tx).await?.len() >= MOST {
        return Err(Error::new(Code::Conflict, format!("There may be {MOST} webhooks. Remove one first.")));
    }
    let sql = "INSERT INTO webhooks (id, url, secret, events, created_at) VALUES ($1, $2, $3, $4, $5)";
    tx.write(sql, params![webhook.id, webhook.url, webhook.secret, webhook.events, webhook.created_at])?;
    audit::record(&tx, cx, EventKind::WebhookAdded, None, json!({ "webhook_id": webhook.id }))?;
    tx.commit().await?;
    Ok(CreatedWebhook { secret: webhook.secret(cx)?, webhook })
}

/// Whoever had the old master secret could read the old ones.
pub async fn replace_secrets(tx: &Tx, cx: &Context) -> Result<()> {
    all(tx).await?.iter().try_for_each(|webhook| {
        let sealed = cx.keys.seal(SEALED_AS, &keys::random::<32>())?;
        tx.write("UPDATE webhooks SET secret = $2 WHERE id = $1", params![webhook.id, sealed])
    })
}

/// Its undelivered messages go with it.
pub async fn delete(cx: &Context, id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    if tx.execute("DELETE FROM webhooks WHERE id = $1", params![id]).await? == 0 {
        return Err(Error::new(Code::NotFound, "There is no such webhook."));
    }
    audit::record(&tx, cx, EventKind::WebhookRemoved, None, json!({ "webhook_id": id }))?;
    tx.commit().await
}

/// Messages that were waiting are sent again. Events from while it was off are not.
pub async fn enable(cx: &Context, id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    if tx.execute("UPDATE webhooks SET disabled_at = NULL, paused_until = NULL WHERE id = $1", params![id]).await? == 0
    {
        return Err(Error::new(Code::NotFound, "There is no such webhook."));
    }
    audit::record(&tx, cx, EventKind::WebhookEnabled, None, json!({ "webhook_id": id }))?;
    tx.commit().await
}
