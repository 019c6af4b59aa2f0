//! Signing in through an outside provider, which counts as a mailbox does. No provider's token is kept.

pub mod arrive;
mod call;
pub mod discovery;
pub mod exchange;
pub mod flow;
mod github;
pub mod id_token;
pub mod linking;
pub mod manage;
mod presets;

pub use presets::ProviderKind;
use serde::Serialize;

use crate::{
    accounts::identities::is_provider_id,
    base::{
        clock::Time,
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Sql, params, record, stored},
};

pub const SEALED_AS: &str = "provider secret";

record! {
    #[derive(Clone, Serialize, utoipa::ToSchema)]
    pub struct Provider in "providers" {
        pub id: String,
        pub name: String,
        pub kind: ProviderKind,
        pub issuer: String,
        pub client_id: String,
        pub team_id: Option<String>,
        pub key_id: Option<String>,
        pub trust_email: bool,
        /// The file from which `keyturn apply` made it.
        pub applied_from: Option<String>,
        pub created_at: Time,
        #[serde(skip)]
        client_secret: Vec<u8>,
    }
}

stored! { Provider: id name kind issuer client_id client_secret team_id key_id trust_email applied_from created_at }

record! {
    /// What a sign-in page needs for its button.
    #[derive(Serialize, utoipa::ToSchema)]
    pub struct OfferedProvider in "providers" {
        pub id: String,
        pub name: String,
    }
}

impl Provider {
    pub fn link(&self, cx: &Context, step: &str) -> String {
        cx.config.site.link(&format!("/providers/{}/{step}", self.id))
    }

    /// Tells it from one that had its id before.
    fn stamp(&self) -> String {
        format!("{} {} {}", self.id, self.created_at.0, self.issuer)
    }

    fn secret(&self, cx: &Context) -> Result<String> {
        String::from_utf8(cx.keys.open(SEALED_AS, &self.client_secret)?).map_err(Error::internal)
    }

    /// The cause goes to the log and the audit trail.
    fn failed(&self, cause: impl std::fmt::Display) -> Error {
        Code::ProviderFailed.because(format!("The provider {}: {cause}.", self.id))
    }
}

pub async fn find(db: &Sql, id: &str) -> Result<Option<Provider>> {
    let sql = format!("SELECT {} FROM providers WHERE id = $1", Provider::COLUMNS);
    if is_provider_id(id) { db.optional(&sql, params![id]).await } else { Ok(None) }
}

pub async fn get(db: &Sql, id: &str) -> Result<Provider> {
    find(db, id).await?.ok_or_else(|| Error::new(Code::NotFound, "There is no such provider."))
}

pub async fn all(db: &Sql) -> Result<Vec<Provider>> {
    db.all(&format!("SELECT {} FROM providers ORDER BY id", Provider::COLUMNS), params![]).await
}

/// In the order in which they were added.
pub async fn offered(db: &Sql) -> Result<Vec<OfferedProvider>> {
    db.all(&format!("SELECT {} FROM providers ORDER BY created_at, id", OfferedProvider::COLUMNS), params![]).await
}
