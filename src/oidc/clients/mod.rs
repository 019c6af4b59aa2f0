//! The apps that may sign people in.

mod addresses;
mod authenticate;
mod manage;

use addresses::{check_address, is_among};
pub use authenticate::authenticate;
pub use manage::{ClientWithSecret, NewClient, create, delete, replace_secret, update};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    accounts::{self, User},
    base::{
        clock::Time,
        error::{Error, Result},
        text,
    },
    context::Context,
    db::{Sql, params, record},
    tokens::signing::Algorithm,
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
