//! Remembers what people have removed or changed, so that an import run again does not bring it back, and an account
//! that has lost its passkeys does not pass for a new one.

use uuid::Uuid;

use crate::{
    base::error::Result,
    context::Context,
    db::{Sql, Tx, params},
};

#[derive(Clone, Copy)]
pub enum Removed<'a> {
    Email(&'a str),
    Username(&'a str),
    /// Whose it was, since they alone may have it again.
    UsernameOf(Uuid, &'a str),
    ExternalId(&'a str),
    Credential(&'a [u8]),
    /// A provider and a subject.
    Identity(&'a str, &'a str),
    Account(Uuid),
    PasswordOf(Uuid),
    AnyPasskeyOf(Uuid),
    /// What an account had before its address changed, which may be none.
    EmailOf(Uuid, Option<&'a str>),
}

impl Removed<'_> {
    pub fn hash(self, cx: &Context) -> [u8; 32] {
        match self {
            Self::Email(key) => cx.keys.lasting_hash("removed email", key),
            Self::Username(key) => cx.keys.lasting_hash("removed user name", key),
            Self::UsernameOf(id, key) => cx.keys.lasting_hash("earlier user name", format!("{id} {key}")),
            Self::ExternalId(id) => cx.keys.lasting_hash("removed external id", id),
            Self::Credential(id) => cx.keys.lasting_hash("removed credential", id),
            Self::Identity(provider, subject) => {
                cx.keys.lasting_hash("removed identity", format!("{provider} {subject}"))
            }
            Self::Account(id) => cx.keys.lasting_hash("removed account", id),
            Self::PasswordOf(id) => cx.keys.lasting_hash("removed password", id),
            Self::AnyPasskeyOf(id) => cx.keys.lasting_hash("removed a passkey", id),
            Self::EmailOf(id, key) => {
                cx.keys.lasting_hash("earlier email", format!("{id} {}", key.unwrap_or_default()))
            }
        }
    }

    pub fn remember(self, tx: &Tx, cx: &Context) -> Result<()> {
        tx.write("INSERT INTO tombstones (hash) VALUES ($1) ON CONFLICT DO NOTHING", params![self.hash(cx)])
    }

    pub async fn is_remembered(self, db: &Sql, cx: &Context) -> Result<bool> {
        db.exists("SELECT 1 FROM tombstones WHERE hash = $1", params![self.hash(cx)]).await
    }
}
