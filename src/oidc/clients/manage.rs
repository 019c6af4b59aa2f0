//! Adding, changing and removing apps.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Client, ClientSettings, find, hash, is_id};
use crate::{
    audit::{self, EventKind},
    base::{
        error::{Code, Error, Result},
        keys,
    },
    context::Context,
    db::{Sql, Tx, params},
    tokens::signing::Algorithm,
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
}

/// Letters and digits only, since clients disagree on how to encode anything else in HTTP Basic.
fn new_secret() -> String {
    hex::encode(keys::random::<32>())
}

pub async fn create(cx: &Context, request: NewClient) -> Result<ClientWithSecret> {
    let (id, public) =
        (request.client_id.unwrap_or_else(|| hex::encode(keys::random::<12>())), request.public == Some(true));
    if !is_id(&id) {
        return Err(Error::invalid(
            "`client_id` must begin with a letter or digit, and may have up to 128 of those, `-`, `_` and `.`.",
        ));
    }
    if request.client_secret.as_ref().is_some_and(|secret| public || !(16..=512).contains(&secret.len())) {
        return Err(Error::invalid("`client_secret` must have 16 to 512 characters, and a public client has none."));
    }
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
        created_at: cx.now(),
    };
    let (client, tx) = (defaults.with(request.settings)?, begin(cx).await?);
    if find(&tx, &client.id).await?.is_some() {
        return Err(Error::new(Code::Conflict, "Another client has this id."));
    }
    Ok(ClientWithSecret { client: save(tx, cx, client, EventKind::ClientCreated).await?, client_secret })
}

pub async fn update(cx: &Context, id: &str, settings: ClientSettings) -> Result<Client> {
    let tx = begin(cx).await?;
    let client = existing(&tx, id).await?.with(settings)?;
    save(tx, cx, client, EventKind::ClientUpdated).await
}

/// The old secret stops working at once.
pub async fn replace_secret(cx: &Context, id: &str) -> Result<ClientWithSecret> {
    let (tx, secret) = (begin(cx).await?, new_secret());
    let client = existing(&tx, id).await?;
    if client.public {
        return Err(Error::new(Code::Conflict, "A public client has no secret."));
    }
    let client =
        save(tx, cx, Client { secret_hash: Some(hash(cx, &secret)), ..client }, EventKind::ClientSecretReplaced)
            .await?;
    Ok(ClientWithSecret { client, client_secret: Some(secret) })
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

async fn save(tx: Tx, cx: &Context, client: Client, kind: EventKind) -> Result<Client> {
    let Client { id, name, secret_hash, redirect_uris, post_logout_redirect_uris, groups, ask_consent, .. } = &client;
    let mut values = params![id, name, secret_hash, redirect_uris, post_logout_redirect_uris, groups, ask_consent];
    values.extend(params![client.id_token_algorithm, client.created_at]);
    tx.write(
        "INSERT INTO clients (id, name, secret_hash, redirect_uris, post_logout_redirect_uris, groups, ask_consent,
                              id_token_algorithm, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
         ON CONFLICT (id) DO UPDATE SET name = $2, secret_hash = $3, redirect_uris = $4,
             post_logout_redirect_uris = $5, groups = $6, ask_consent = $7, id_token_algorithm = $8",
        values,
    )?;
    audit::record(&tx, cx, kind, None, json!(client))?;
    tx.commit().await.map(|()| client)
}
