//! The apps that may sign people in, and how they prove who they are.

use std::collections::BTreeSet;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use serde_json::json;
use url::Url;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{OAuthError, Parameters, protocol::OAuthResult};
use crate::{
    accounts::{self, User},
    audit::{self, EventKind},
    base::{
        clock::Time,
        error::{Code, Error, Result},
        keys, text,
    },
    config::is_loopback,
    context::Context,
    db::{Sql, Tx, params, record},
    tokens::signing::Algorithm,
    withdraw::{Cause, Thing, withdraw},
};

const MOST_ADDRESSES: usize = 32;

record! {
    #[derive(Clone, Serialize, ToSchema)]
    pub struct Client in "clients" {
        #[serde(rename = "client_id")]
        pub id: String,
        pub name: String,
        #[serde(skip)]
        secret_hash: Option<Vec<u8>>,
        pub public: bool = "clients.secret_hash IS NULL",
        pub redirect_uris: Vec<String>,
        pub post_logout_redirect_uris: Vec<String>,
        pub groups: Vec<String>,
        pub ask_consent: bool,
        pub id_token_algorithm: Algorithm,
        pub created_at: Time,
    }
}

/// A field that is absent stays as it is, or takes its default.
#[derive(Default, Deserialize, ToSchema)]
pub struct ClientSettings {
    pub name: Option<String>,
    pub redirect_uris: Option<Vec<String>>,
    /// The `redirect_uris` serve where this is empty.
    pub post_logout_redirect_uris: Option<Vec<String>>,
    /// Only members of one of these may sign in. Empty for everyone.
    #[serde(alias = "group")]
    pub groups: Option<Vec<String>>,
    /// For an app that is not your own.
    pub ask_consent: Option<bool>,
    /// RS256 by default.
    pub id_token_algorithm: Option<Algorithm>,
}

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

impl Client {
    pub fn admits(&self, user: &User) -> bool {
        self.groups.is_empty() || self.groups.iter().any(|group| user.groups.contains(group))
    }

    pub fn has_redirect_uri(&self, given: &str) -> bool {
        is_among(given, &self.redirect_uris)
    }

    pub fn has_post_logout_uri(&self, given: &str) -> bool {
        is_among(
            given,
            if self.post_logout_redirect_uris.is_empty() {
                &self.redirect_uris
            } else {
                &self.post_logout_redirect_uris
            },
        )
    }

    fn with(self, settings: ClientSettings) -> Result<Self> {
        let client = Self {
            name: text::line("name", &settings.name.unwrap_or(self.name), 64)?,
            redirect_uris: settings.redirect_uris.unwrap_or(self.redirect_uris),
            post_logout_redirect_uris: settings.post_logout_redirect_uris.unwrap_or(self.post_logout_redirect_uris),
            groups: accounts::valid_groups(&settings.groups.unwrap_or(self.groups))?,
            ask_consent: settings.ask_consent.unwrap_or(self.ask_consent),
            id_token_algorithm: settings.id_token_algorithm.unwrap_or(self.id_token_algorithm),
            ..self
        };
        if !(1..=MOST_ADDRESSES).contains(&client.redirect_uris.len())
            || client.post_logout_redirect_uris.len() > MOST_ADDRESSES
        {
            return Err(Error::invalid(format!("`redirect_uris` must have 1 to {MOST_ADDRESSES} addresses.")));
        }
        client.redirect_uris.iter().chain(&client.post_logout_redirect_uris).try_for_each(|uri| check_address(uri))?;
        Ok(client)
    }
}

/// Character for character, but for the port on loopback, which a native app picks as it starts (RFC 8252).
fn is_among(given: &str, registered: &[String]) -> bool {
    fn without_port(address: &str) -> Option<(&str, &str)> {
        let hosts = ["http://127.0.0.1", "http://[::1]", "http://localhost"];
        let (host, rest) = hosts.into_iter().find_map(|host| Some((host, address.strip_prefix(host)?)))?;
        let (port, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        (port.is_empty() || port.strip_prefix(':').is_some_and(|port| port.parse::<u16>().is_ok()))
            .then_some((host, path))
    }
    let loopback = without_port(given).filter(|_| Url::parse(given).is_ok());
    registered.iter().any(|uri| uri == given || (loopback.is_some() && without_port(uri) == loopback))
}

fn check_address(uri: &str) -> Result<()> {
    let fault = match Url::parse(uri) {
        Err(_) => "is not a whole address",
        Ok(_) if uri.len() > 2048 || uri.contains(|c: char| c.is_whitespace() || c.is_control()) => {
            "has more than 2048 bytes, or spaces"
        }
        Ok(_) if uri.contains(['#', '*']) => "has a fragment or a wildcard; addresses match exactly",
        Ok(url) if url.scheme() == "http" && !is_loopback(&url) => "must use https, except on loopback",
        Ok(url) if ["javascript", "data", "vbscript", "file", "blob", "about"].contains(&url.scheme()) => {
            "has a scheme that is not allowed"
        }
        Ok(_) => return Ok(()),
    };
    Err(Error::invalid(format!("The address {:?} {fault}.", text::excerpt(uri, 200))))
}

fn hash(cx: &Context, secret: &str) -> Vec<u8> {
    cx.keys.lasting_hash("client secret", secret).to_vec()
}

/// Letters and digits only, since clients disagree on how to encode anything else in HTTP Basic.
fn new_secret() -> String {
    hex::encode(keys::random::<32>())
}

fn is_id(text: &str) -> bool {
    (1..=128).contains(&text.len())
        && text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
}

pub async fn find(db: &Sql, id: &str) -> Result<Option<Client>> {
    if !is_id(id) {
        return Ok(None);
    }
    db.optional(&format!("SELECT {} FROM clients WHERE id = $1", Client::COLUMNS), params![id]).await
}

/// In order of id, starting above `after`.
pub async fn list(db: &Sql, after: Option<String>, limit: u32) -> Result<Vec<Client>> {
    let sql = format!("SELECT {} FROM clients WHERE id > $1 ORDER BY id LIMIT $2", Client::COLUMNS);
    db.all(&sql, params![after.unwrap_or_default(), limit]).await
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

/// By HTTP Basic, by the form, or for a public client by its id alone. `basic` is the header's base64.
pub async fn authenticate(cx: &Context, basic: Option<&str>, form: &Parameters) -> OAuthResult<Client> {
    let refused = || OAuthError::new("invalid_client", "The client is unknown, or its secret is wrong.");
    let form_decoded = |text: &str| percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into_owned();
    let (id, secrets) = match (basic, form.optional("client_id")?, form.optional("client_secret")?) {
        (None, id, secret) => (id.ok_or_else(refused)?.to_owned(), secret.map(str::to_owned).into_iter().collect()),
        (Some(_), _, Some(_)) => return Err(OAuthError::invalid_request("Authenticate in one way only.")),
        (Some(basic), named, None) => {
            let pair = crate::base::encoding::from_base64(basic)
                .and_then(|bytes| String::from_utf8(bytes).ok())
                .ok_or_else(refused)?;
            let (id, secret) = pair.split_once(':').ok_or_else(refused)?;
            if named.is_some_and(|named| named != form_decoded(id)) {
                return Err(refused());
            }
            // RFC 6749 has the secret form-encoded first, and many clients send it as it is.
            (form_decoded(id), vec![form_decoded(secret), secret.to_owned()])
        }
    };
    let client = find(&cx.db, &id).await?.ok_or_else(refused)?;
    let accepted = match &client.secret_hash {
        Some(stored) => secrets.iter().any(|secret| keys::equal(stored, &hash(cx, secret))),
        None => secrets.iter().all(String::is_empty),
    };
    if accepted { Ok(client) } else { Err(refused()) }
}
