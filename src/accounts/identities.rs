//! Who an account is at outside providers. An identity is the provider and its subject, never an address.

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use super::User;
use crate::{
    audit::{self, EventKind},
    base::{
        clock::Time,
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Sql, Tx, params, record, stored},
    mail::Mail,
    trust::Basis,
};

pub const MOST_IDENTITIES: usize = 20;
/// OpenID Connect's own limit.
const LONGEST_SUBJECT: usize = 255;
const LONGEST_PROVIDER_ID: usize = 64;

/// For a query on `users`.
pub const HAS_USABLE_IDENTITY: &str =
    "EXISTS (SELECT 1 FROM outside_identities JOIN providers ON providers.id = provider WHERE user_id = users.id)";

record! {
    #[derive(Clone, Serialize, utoipa::ToSchema)]
    pub struct OutsideIdentity in "outside_identities" {
        pub id: Uuid,
        /// The provider's `id`.
        pub provider: String,
        /// Null while no such provider is set up.
        pub provider_name: Option<String> = "(SELECT name FROM providers WHERE providers.id = provider)",
        pub subject: String,
        /// Its address at the provider, where the provider has vouched for one.
        pub email: Option<String>,
        pub created_at: Time,
        pub last_used_at: Option<Time>,
        #[serde(skip)]
        pub user_id: Uuid,
        #[serde(skip)]
        pub rests_on: Option<Basis>,
    }
}

stored! { OutsideIdentity: id user_id provider subject email rests_on created_at last_used_at }

/// It is part of an address.
pub fn is_provider_id(id: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit();
    id.len() <= LONGEST_PROVIDER_ID
        && id.bytes().next().is_some_and(is_plain)
        && id.bytes().all(|byte| is_plain(byte) || b"-_".contains(&byte))
}

pub fn is_subject(subject: &str) -> bool {
    !subject.trim().is_empty() && subject.len() <= LONGEST_SUBJECT && !subject.chars().any(char::is_control)
}

impl OutsideIdentity {
    pub fn new(cx: &Context, user_id: Uuid, provider: &str, subject: &str) -> Self {
        Self {
            id: Uuid::now_v7(),
            provider: provider.into(),
            provider_name: None,
            subject: subject.into(),
            email: None,
            created_at: cx.now(),
            last_used_at: None,
            user_id,
            rests_on: None,
        }
    }

    pub fn name(&self) -> &str {
        self.provider_name.as_deref().unwrap_or(&self.provider)
    }

    /// The account must be locked. Its owner is told, unless the identity is what they are signing up with.
    pub async fn link(&self, tx: &Tx, cx: &Context, tell: Option<&User>) -> Result<()> {
        if of_user(tx, self.user_id).await?.len() >= MOST_IDENTITIES {
            return Err(Error::new(Code::Conflict, format!("An account may have {MOST_IDENTITIES} identities.")));
        }
        if !tx.insert_if_new("outside_identities", Self::STORED, self.stored_values()).await? {
            return Err(Code::IdentityTaken.into());
        }
        let details = json!({ "identity_id": self.id, "provider": self.provider, "name": self.name() });
        audit::record(tx, cx, EventKind::IdentityLinked, self.user_id, details)?;
        let mail = Mail::warning(cx, "identity-linked").with("provider", self.name());
        tell.map_or(Ok(()), |owner| owner.notify(tx, cx, mail))
    }
}

fn select(condition: &str) -> String {
    format!("SELECT {} FROM outside_identities WHERE {condition}", OutsideIdentity::COLUMNS)
}

pub async fn of_user(db: &Sql, user_id: Uuid) -> Result<Vec<OutsideIdentity>> {
    db.all(&select("user_id = $1 ORDER BY id"), params![user_id]).await
}

pub async fn find(db: &Sql, provider: &str, subject: &str) -> Result<Option<OutsideIdentity>> {
    db.optional(&select("subject = $1 AND provider = $2"), params![subject, provider]).await
}

/// Whether or not its provider is set up.
pub async fn has_any(db: &Sql, user_id: Uuid) -> Result<bool> {
    db.exists("SELECT 1 FROM outside_identities WHERE user_id = $1", params![user_id]).await
}

pub async fn has_usable(db: &Sql, user_id: Uuid) -> Result<bool> {
    db.exists(&format!("SELECT 1 FROM users WHERE id = $1 AND {HAS_USABLE_IDENTITY}"), params![user_id]).await
}
