//! The apps that may sign people in.

pub mod addresses;
mod authenticate;
mod manage;
mod settings;

use addresses::is_among;
pub use authenticate::authenticate;
pub use manage::{ClientWithSecret, NewClient, apply, create, delete, replace_secret, update};
use serde::{Serialize, Serializer};
pub use settings::ClientSettings;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    accounts::User,
    base::{clock::Time, error::Result},
    context::Context,
    db::{Sql, params, record, stored, text_enum},
    tokens::signing::Algorithm,
    trust::Acr,
};

text_enum! {
    pub enum UsernameSource {
        /// Or the address, for an account that has none.
        Username = "username",
        Email = "email",
    }
}

record! {
    #[derive(Clone, PartialEq, Serialize, ToSchema)]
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
        // None for an app from before there were any.
        #[serde(serialize_with = "as_list")]
        #[schema(value_type = Vec<String>)]
        resources: Option<Vec<String>>,
        pub serves: Vec<String>,
        pub client_credentials: bool,
        pub allow_http: bool,
        pub backchannel_logout_uri: Option<String>,
        pub required_acr: Acr,
        pub preferred_username: UsernameSource,
        /// The file from which `keyturn apply` made it.
        pub applied_from: Option<String>,
        pub created_at: Time,
    }
}

stored! {
    Client: id name secret_hash redirect_uris post_logout_redirect_uris groups ask_consent id_token_algorithm resources
    serves client_credentials allow_http backchannel_logout_uri required_acr preferred_username applied_from created_at
}

fn as_list<S: Serializer>(list: &Option<Vec<String>>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(list.iter().flatten())
}

impl Client {
    pub fn admits(&self, user: &User) -> bool {
        self.groups.is_empty() || self.groups.iter().any(|group| user.groups.contains(group))
    }

    pub fn has_redirect_uri(&self, given: &str) -> bool {
        is_among(given, &self.redirect_uris)
    }

    pub fn post_logout_uris(&self) -> &[String] {
        if self.post_logout_redirect_uris.is_empty() { &self.redirect_uris } else { &self.post_logout_redirect_uris }
    }

    pub fn has_post_logout_uri(&self, given: &str) -> bool {
        is_among(given, self.post_logout_uris())
    }

    pub fn resources(&self) -> &[String] {
        self.resources.as_deref().unwrap_or_default()
    }

    /// As it was for every app before there were any, until its operator gives it one.
    pub fn ignores_resource(&self) -> bool {
        self.resources.is_none()
    }

    /// Changes with the secret, and tells nothing of it.
    pub fn secret_mark(&self, cx: &Context) -> Uuid {
        let named = [self.secret_hash.as_deref().unwrap_or_default(), &self.created_at.0.to_be_bytes()].concat();
        Uuid::from_bytes(cx.keys.hash("client mark", named).first_chunk().copied().unwrap_or_default())
    }

    pub fn warning(&self) -> Option<String> {
        let risk = "allows plain http, so anyone on its network can read its codes and take its users' sessions";
        self.allow_http.then(|| format!("The app {} {risk}.", self.name))
    }
}

fn hash(cx: &Context, secret: &str) -> Vec<u8> {
    cx.keys.lasting_hash("client secret", secret).to_vec()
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
