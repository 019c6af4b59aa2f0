//! Adding, changing and removing apps.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Client, ClientSettings, UsernameSource, find, hash, is_id, list};
use crate::{
    audit::{self, EventKind},
    base::{
        applied::Applied,
        error::{Code, Error, Result},
        keys,
    },
    context::Context,
    db::{Sql, Tx, params},
    tokens::signing::Algorithm,
    trust::Acr,
    withdraw::{Cause, Thing, withdraw},
};

#[derive(Deserialize, ToSchema)]
pub struct NewClient {
    #[serde(flatten)]
    pub settings: ClientSettings,
    /// For an app that cannot keep a secret. It must use PKCE.
    pub public: Option<bool>,
    /// To keep the id that the app had with another provider.
    pub client_id: Option<String>,
    /// Likewise; 16 characters or more.
    pub client_secret: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct ClientWithSecret {
    #[serde(flatten)]
    pub client: Client,
    /// Shown this once. Null for a public client.
    pub client_secret: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
}

/// Letters and digits only, since clients disagree on how to encode anything else in HTTP Basic.
fn new_secret() -> String {
    hex::encode(keys::random::<32>())
}

fn check_secret(secret: &str, public: bool) -> Result<()> {
    match public || !(16..=512).contains(&secret.len()) {
        true => Err(Error::invalid("`client_secret` must have 16 to 512 characters, and a public client has none.")),
        false => Ok(()),
    }
}

/// Not yet stored.
fn new_client(cx: &Context, request: NewClient) -> Result<ClientWithSecret> {
    let (id, public) =
        (request.client_id.unwrap_or_else(|| hex::encode(keys::random::<12>())), request.public == Some(true));
    if !is_id(&id) {
        return Err(Error::invalid(
            "`client_id` must begin with a letter or digit, and may have up to 128 of those, `-`, `_` and `.`.",
        ));
    }
    request.client_secret.iter().try_for_each(|secret| check_secret(secret, public))?;
    let client_secret = (!public).then(|| request.client_secret.unwrap_or_else(new_secret));
    let defaults = Client {
        id,
        name: String::new(),
        secret_hash: client_secret.as_deref().map(|secret| hash(cx, secret)),
        public,
        redirect_uris: Vec::new(),
        post_logout_redirect_uris: Vec::new(),
        groups: Vec::new(),
        ask_consent: false,
        id_token_algorithm: Algorithm::Rs256,
        resources: Some(Vec::new()),
        serves: Vec::new(),
        client_credentials: false,
        allow_http: false,
        backchannel_logout_uri: None,
        required_acr: Acr::Basic,
        preferred_username: UsernameSource::Username,
        applied_from: None,
        created_at: cx.now(),
    };
    let client = defaults.with(&cx.config, request.settings)?;
    Ok(ClientWithSecret { warning: client.warning(), client, client_secret })
}

pub async fn create(cx: &Context, request: NewClient) -> Result<ClientWithSecret> {
    let (made, tx) = (new_client(cx, request)?, begin(cx).await?);
    if find(&tx, &made.client.id).await?.is_some() {
        return Err(Error::new(Code::Conflict, "Another client has this id."));
    }
    save(&tx, cx, &made.client, EventKind::ClientCreated)?;
    tx.commit().await.map(|()| made)
}

pub async fn update(cx: &Context, id: &str, settings: ClientSettings) -> Result<Client> {
    let tx = begin(cx).await?;
    let client = existing(&tx, id).await?.with(&cx.config, settings)?;
    save(&tx, cx, &client, EventKind::ClientUpdated)?;
    tx.commit().await.map(|()| client)
}

/// An app that a file made takes the default of whatever is absent, but for its secret. Any other keeps it.
pub async fn apply(tx: &Tx, cx: &Context, file: &str, entry: NewClient) -> Result<Applied> {
    let is_from_file = |client: &Client| client.applied_from.as_deref() == Some(file);
    let before = list(tx, None, u32::MAX).await?.into_iter().find(|client| match &entry.client_id {
        Some(id) => *id == client.id,
        None => is_from_file(client) && entry.settings.name.as_deref().map(str::trim) == Some(&client.name),
    });
    let (given_secret, given_public) = (entry.client_secret.clone(), entry.public);
    let mut notes = Vec::new();
    let mut after = match &before {
        Some(known) if known.applied_from.is_none() => known.clone().with(&cx.config, entry.settings)?,
        Some(known) => {
            let (id, secret_hash, created_at) = (known.id.clone(), known.secret_hash.clone(), known.created_at);
            Client { id, secret_hash, created_at, applied_from: Some(file.into()), ..new_client(cx, entry)?.client }
        }
        None => {
            let ClientWithSecret { client, client_secret, .. } = new_client(cx, entry)?;
            notes.extend(
                client_secret.filter(|_| given_secret.is_none()).map(|secret| format!("client_secret {secret}")),
            );
            Client { applied_from: Some(file.into()), ..client }
        }
    };
    if before.as_ref().is_some_and(|known| known.public != given_public.unwrap_or(after.public)) {
        return Err(Error::invalid("`public` cannot change. Give the app another `client_id`."));
    }
    if let Some(secret) = given_secret {
        check_secret(&secret, after.public)?;
        after.secret_hash = Some(hash(cx, &secret));
    }
    let applied = Applied::new(&after.id, before.is_some(), before.as_ref() != Some(&after));
    if applied.verb.is_some() {
        save(tx, cx, &after, if before.is_some() { EventKind::ClientUpdated } else { EventKind::ClientCreated })?;
    }
    notes.extend(after.warning());
    Ok(Applied { notes, ..applied })
}

/// The old secret stops working at once.
pub async fn replace_secret(cx: &Context, id: &str) -> Result<ClientWithSecret> {
    let (tx, secret) = (begin(cx).await?, new_secret());
    let client = existing(&tx, id).await?;
    if client.public {
        return Err(Error::new(Code::Conflict, "A public client has no secret."));
    }
    let client = Client { secret_hash: Some(hash(cx, &secret)), ..client };
    save(&tx, cx, &client, EventKind::ClientSecretReplaced)?;
    let undone =
        |file| format!("If {file} gives this app's secret, change it there too, or applying it restores the old.");
    let warning = client.applied_from.as_ref().map(undone).or(client.warning());
    tx.commit().await.map(|()| ClientWithSecret { warning, client, client_secret: Some(secret) })
}

/// Its refresh and access tokens end with it.
pub async fn delete(cx: &Context, id: &str) -> Result<()> {
    end_tokens(cx, &existing(&cx.db, id).await?.id).await?;
    let tx = begin(cx).await?;
    let client = existing(&tx, id).await?;
    tx.write("DELETE FROM clients WHERE id = $1", params![id])?;
    audit::record(&tx, cx, EventKind::ClientDeleted, None, json!({ "client_id": id, "name": client.name }))?;
    tx.commit().await
}

/// A few accounts to a transaction, locked in order of id, so that no sign-in waits long. A grant that is made after
/// the last goes with the client's row.
async fn end_tokens(cx: &Context, client_id: &str) -> Result<()> {
    const AT_ONCE: usize = 100;
    let sql = format!(
        "SELECT user_id FROM grants JOIN sessions ON sessions.id = session_id WHERE client_id = $1 LIMIT {AT_ONCE}"
    );
    loop {
        let holders: Vec<Uuid> = cx.db.all(&sql, params![client_id]).await?;
        let tx = cx.db.begin().await?;
        for &user_id in BTreeSet::from_iter(&holders) {
            withdraw(&tx, cx, user_id, &[Thing::App { client_id, sid: None }], Cause::new("app deleted")).await?;
        }
        tx.commit().await?;
        if holders.len() < AT_ONCE {
            return Ok(());
        }
    }
}

async fn begin(cx: &Context) -> Result<Tx> {
    let tx = cx.db.begin().await?;
    tx.lock("clients").map(|()| tx)
}

async fn existing(db: &Sql, id: &str) -> Result<Client> {
    find(db, id).await?.ok_or_else(|| Error::new(Code::NotFound, "There is no such client."))
}

fn save(tx: &Tx, cx: &Context, client: &Client, kind: EventKind) -> Result<()> {
    client.warning().inspect(|warning| tracing::warn!(warning));
    tx.put("clients", Client::STORED, client.stored_values())?;
    audit::record(tx, cx, kind, None, json!(client))
}
