//! Accounts: who someone is.

mod change;
mod create;
mod fields;
pub mod identities;
mod login;
mod search;
pub mod stage;
pub mod username;

pub use change::{Changes, Origin, apply, apply_from, delete, set_email, update};
pub use create::{NEXT_PASSWORD_NUMBER, NewAccount, create};
pub use fields::{Field, mark_changed_here};
pub use login::Login;
pub use search::{newest, search, search_cursor};
use serde::Serialize;
pub use username::Username;
use uuid::Uuid;

use crate::{
    accounts::stage::Rollout,
    base::{
        clock::Time,
        error::{Code, Error, Result},
        text,
    },
    context::Context,
    db::{Sql, ToValue, Tx, params, record},
    mail::{Email, Mail},
    trust::{self, Address, Method, Protection},
    withdraw,
};

pub const MOST_GROUPS: usize = 64;
pub const LONGEST_NAME: usize = 200;
const LARGEST_CLAIMS: usize = 8 * 1024;
const DEEPEST_CLAIMS: usize = 16;

record! {
    #[derive(Clone, Debug, Serialize, utoipa::ToSchema)]
    pub struct User in "users" {
        pub id: Uuid,
        pub email: Option<String>,
        pub email_verified: bool,
        pub username: Option<String>,
        pub name: Option<String>,
        pub given_name: Option<String>,
        pub family_name: Option<String>,
        /// The account's id in another system.
        pub external_id: Option<String>,
        pub groups: Vec<String>,
        /// What the operator records of the person, such as roles or a plan.
        #[schema(value_type = Object)]
        pub claims: serde_json::Value,
        pub admin: bool,
        pub protection: Protection,
        pub disabled: bool,
        pub has_password: bool = "users.password_hash IS NOT NULL",
        /// It came with an authenticator app, whose code it needs wherever no passkey verifies the user.
        pub has_totp: bool = "users.totp IS NOT NULL",
        pub created_at: Time,
        #[serde(skip)]
        pub updated_at: Option<Time>,
        #[serde(skip)]
        pub username_key: Option<String>,
        #[serde(skip)]
        pub email_key: Option<String>,
        #[serde(skip)]
        pub user_handle: Vec<u8>,
        #[serde(skip)]
        pub language: Option<String>,
        #[serde(skip)]
        pub imported_at: Option<Time>,
        /// When it was last secured. Browsers that it knew before then are strangers again.
        #[serde(skip)]
        pub secured_at: Option<Time>,
        /// Its address counts as verified on the word of a token with scopes alone.
        #[serde(skip)]
        pub vouched_by_app: bool,
    }
}

impl User {
    /// The address, where an app may take it for a name: it is verified, or the operator gave it. An unverified one
    /// from another system may be whatever a stranger typed there.
    pub fn vouched_email(&self) -> Option<&str> {
        let from_elsewhere = self.imported_at.is_some() || self.external_id.is_some();
        self.email.as_deref().filter(|_| self.email_verified || !from_elsewhere)
    }

    /// What a password manager lists the account under.
    pub fn label(&self) -> String {
        let known = self.email.as_ref().or(self.username.as_ref()).or(self.name.as_ref()).or(self.external_id.as_ref());
        known.cloned().unwrap_or_else(|| self.id.to_string())
    }

    /// Whether there is something to type beside a password or a recovery code.
    pub fn has_login(&self) -> bool {
        self.email.is_some() || self.username.is_some()
    }

    pub fn display_name(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.label())
    }

    pub async fn has_working_password(&self, db: &Sql) -> Result<bool> {
        Ok(self.may_use_password() && !Rollout::load(db).await?.passwords_retired)
    }

    /// Unless passwords are retired.
    pub fn may_use_password(&self) -> bool {
        self.has_password && trust::scope_for(Method::Password, self.protection).is_some()
    }

    /// In the stored spelling, which is where mail goes.
    pub fn address(&self) -> Option<Email> {
        self.email.clone().zip(self.email_key.clone()).map(|(address, key)| Email { address, key })
    }

    pub fn whose_address(&self, has_passkey_or_identity: bool) -> Address {
        let is_held_otherwise = self.has_password || self.external_id.is_some() || has_passkey_or_identity;
        Address::of(self.email_verified, self.vouched_by_app, is_held_otherwise)
    }

    /// Tells the owner, if there is an address to tell.
    pub fn notify(&self, tx: &Tx, cx: &Context, mail: Mail) -> Result<()> {
        self.email.as_ref().map_or(Ok(()), |to| mail.queue(tx, cx, to, self.language.as_deref()))
    }
}

async fn find(db: &Sql, condition: &str, value: impl ToValue) -> Result<Option<User>> {
    db.optional(&format!("SELECT {} FROM users WHERE {condition}", User::COLUMNS), params![value]).await
}

fn no_such_account() -> Error {
    Error::new(Code::NotFound, "There is no such account.")
}

pub async fn get(db: &Sql, id: Uuid) -> Result<User> {
    find(db, "id = $1", id).await?.ok_or_else(no_such_account)
}

/// Takes [the account's lock](withdraw::lock), and reads it.
pub async fn lock(tx: &Tx, cx: &Context, id: Uuid) -> Result<User> {
    withdraw::lock(tx, cx, id).await?;
    get(tx, id).await
}

pub async fn by_email(db: &Sql, email: &Email) -> Result<Option<User>> {
    find(db, "email_key = $1", &email.key).await
}

pub async fn by_username(db: &Sql, name: &Username) -> Result<Option<User>> {
    find(db, "username_key = $1", &name.key).await
}

pub async fn by_external_id(db: &Sql, external_id: &str) -> Result<Option<User>> {
    find(db, "external_id = $1", external_id).await
}

/// By whatever an operator may know: address, id, external id or user name.
pub async fn by_any_name(db: &Sql, name: &str) -> Result<User> {
    let found = match (Email::parse(name), name.parse::<Uuid>()) {
        (Ok(email), _) => by_email(db, &email).await?,
        (_, Ok(id)) => find(db, "id = $1", id).await?,
        _ => None,
    };
    if let Some(user) = found {
        return Ok(user);
    }
    let named = find(db, "username_key = $1", username::key_of(name)).await?;
    match (by_external_id(db, name).await?, named) {
        // People chose their own user names, and one may have chosen another's id.
        (Some(one), Some(other)) if one.id != other.id => Err(Error::new(
            Code::Conflict,
            format!(
                "{name:?} is the external id of {} and the user name of {}. Give one of these ids.",
                one.id, other.id
            ),
        )),
        (one, other) => one.or(other).ok_or_else(no_such_account),
    }
}

pub async fn administrators(db: &Sql) -> Result<Vec<User>> {
    db.all(&format!("SELECT {} FROM users WHERE admin AND NOT disabled", User::COLUMNS), params![]).await
}

/// Held by every change to the set of administrators.
pub fn lock_administrators(tx: &Tx) -> Result<()> {
    tx.lock("administrators")
}

fn valid_name(field: Field, name: Option<&str>) -> Result<Option<String>> {
    text::optional_line(field.as_str(), name, LONGEST_NAME)
}

/// They are read with every session, and travel in tokens.
pub fn valid_claims(claims: serde_json::Value) -> Result<serde_json::Value> {
    fn depth(value: &serde_json::Value) -> usize {
        let inner =
            value.as_array().into_iter().flatten().chain(value.as_object().into_iter().flat_map(|all| all.values()));
        inner.map(|value| depth(value) + 1).max().unwrap_or(0)
    }
    match claims.is_object() && claims.to_string().len() <= LARGEST_CLAIMS && depth(&claims) <= DEEPEST_CLAIMS {
        true => Ok(claims),
        false => Err(Error::invalid(format!(
            "`claims` must be a JSON object of at most {} KiB and {DEEPEST_CLAIMS} levels.",
            LARGEST_CLAIMS / 1024
        ))),
    }
}

/// Groups travel comma-separated in a header.
pub fn valid_groups(given: &[String]) -> Result<Vec<String>> {
    let mut groups = Vec::new();
    if given.len() > MOST_GROUPS {
        return Err(Error::invalid(format!("`groups` may have at most {MOST_GROUPS} entries.")));
    }
    for group in given {
        let group = text::line("groups", group, 64)?;
        if group.contains(',') {
            return Err(Error::invalid("A name in `groups` may not contain a comma."));
        }
        if !groups.contains(&group) {
            groups.push(group);
        }
    }
    Ok(groups)
}
