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
        applied::Applied,
        clock::Time,
        error::{Code, Error, Result},
        keys,
    },
    context::{Context, secret},
    db::{Sql, Tx, params, record, stored},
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
        /// The file from which `keyturn apply` made it.
        applied_from: Option<String>,
        created_at: Time,
    }
}

stored! { Webhook: id url secret events disabled_at applied_from created_at }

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
    /// `whsec_` and 24 to 64 bytes in base64. Generated if absent.
    secret: Option<String>,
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

/// Not yet stored.
fn new_webhook(cx: &Context, NewWebhook { url, events, secret }: NewWebhook) -> Result<Webhook> {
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
    let given =
        |text: String| STANDARD.decode(text.strip_prefix("whsec_")?).ok().filter(|key| (24..=64).contains(&key.len()));
    let key = secret.map_or(Some(keys::random::<32>().into()), given);
    let key = key.ok_or_else(|| Error::invalid("`secret` must be whsec_ and 24 to 64 bytes in base64."))?;
    let (id, secret) = (Uuid::now_v7(), cx.keys.seal(SEALED_AS, &key)?);
    Ok(Webhook { id, url: url.into(), secret, events, disabled_at: None, applied_from: None, created_at: cx.now() })
}

async fn save(tx: &Tx, cx: &Context, webhook: &Webhook, kind: EventKind) -> Result<()> {
    if kind == EventKind::WebhookAdded && all(tx).await?.len() >= MOST {
        return Err(Error::new(Code::Conflict, format!("There may be {MOST} webhooks. Remove one first.")));
    }
    tx.put("webhooks", Webhook::STORED, webhook.stored_values())?;
    audit::record(tx, cx, kind, None, json!({ "webhook_id": webhook.id }))
}

pub async fn create(cx: &Context, request: NewWebhook) -> Result<CreatedWebhook> {
    let (webhook, tx) = (new_webhook(cx, request)?, cx.db.begin().await?);
    secret::hold(&tx, cx).await?;
    save(&tx, cx, &webhook, EventKind::WebhookAdded).await?;
    tx.commit().await?;
    Ok(CreatedWebhook { secret: webhook.secret(cx)?, webhook })
}

/// A webhook is known by its address.
pub async fn apply(tx: &Tx, cx: &Context, file: &str, entry: NewWebhook) -> Result<Applied> {
    let (has_secret, has_events) = (entry.secret.is_some(), entry.events.is_some());
    let wanted = Webhook { applied_from: Some(file.into()), ..new_webhook(cx, entry)? };
    let (webhook, applied) = match all(tx).await?.into_iter().find(|known| known.url == wanted.url) {
        None => {
            let notes = Vec::from_iter(Some(format!("secret {}", wanted.secret(cx)?)).filter(|_| !has_secret));
            let applied = Applied { notes, ..Applied::new(&wanted.id.to_string(), false, true) };
            (wanted, applied)
        }
        Some(known) => {
            let new_secret = has_secret && wanted.secret(cx)? != known.secret(cx)?;
            let applied_from = known.applied_from.as_ref().and(wanted.applied_from);
            let new_events = (has_events || applied_from.is_some()) && wanted.events != known.events;
            let differs = new_secret || new_events || applied_from != known.applied_from;
            let applied = Applied::new(&known.id.to_string(), true, differs);
            let (secret, events) = (
                if new_secret { wanted.secret } else { known.secret },
                if new_events { wanted.events } else { known.events },
            );
            (Webhook { secret, events, applied_from, ..known }, applied)
        }
    };
    if let Some(verb) = applied.verb {
        save(tx, cx, &webhook, if verb == "add" { EventKind::WebhookAdded } else { EventKind::WebhookUpdated }).await?;
    }
    Ok(Applied { label: webhook.redacted().url, ..applied })
}

/// The id and origin of each that this file made.
pub async fn made_by(db: &Sql, file: &str) -> Result<Vec<(String, String)>> {
    let made = all(db).await?.into_iter().filter(|webhook| webhook.applied_from.as_deref() == Some(file));
    Ok(made.map(|webhook| (webhook.id.to_string(), webhook.redacted().url)).collect())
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
