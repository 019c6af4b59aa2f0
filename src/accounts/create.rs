//! Makes accounts.

use serde::Deserialize;
use serde_json::json;
use uuid::Uuid;

use super::{Field, User, Username, username, valid_claims, valid_groups, valid_name};
use crate::{
    audit::{self, EventKind},
    base::{
        error::{Code, Result},
        keys, text,
    },
    context::Context,
    db::{Tx, stored},
    mail::Email,
    trust::Protection,
};

/// Two passwords that are set at the same moment may share a number, which does no harm.
pub const NEXT_PASSWORD_NUMBER: &str =
    "(SELECT coalesce(max(password_number) + 1, 0) FROM users WHERE password_hash IS NOT NULL)";

#[derive(Default, Deserialize, utoipa::ToSchema)]
pub struct NewAccount {
    pub email: Option<String>,
    /// Set it only where the person has proved the address, since a verified address opens the account.
    pub email_verified: Option<bool>,
    pub external_id: Option<String>,
    pub username: Option<String>,
    pub name: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub groups: Option<Vec<String>>,
    #[schema(value_type = Option<Object>)]
    pub claims: Option<serde_json::Value>,
    pub admin: Option<bool>,
    /// `high` for an administrator and `standard` for anyone else, if absent.
    pub protection: Option<Protection>,
}

impl NewAccount {
    /// Checks the fields, and gives the account as it would be stored.
    pub fn validate(self, cx: &Context) -> Result<User> {
        let email = Email::parse_optional(self.email.as_deref())?;
        let (username, username_key) =
            Username::parse_optional(self.username.as_deref())?.map(|it| (it.name, it.key)).unzip();
        let admin = self.admin.unwrap_or(false);
        Ok(User {
            id: Uuid::now_v7(),
            email_verified: email.is_some() && self.email_verified == Some(true),
            email_key: email.as_ref().map(|email| email.key.clone()),
            email: email.map(|email| email.address),
            username,
            username_key,
            name: valid_name(Field::Name, self.name.as_deref())?,
            given_name: valid_name(Field::GivenName, self.given_name.as_deref())?,
            family_name: valid_name(Field::FamilyName, self.family_name.as_deref())?,
            claims: self.claims.map_or(Ok(json!({})), valid_claims)?,
            external_id: text::optional_line("external_id", self.external_id.as_deref(), 255)?,
            groups: valid_groups(&self.groups.unwrap_or_default())?,
            admin,
            protection: self.protection.unwrap_or(if admin { Protection::High } else { Protection::Standard }),
            disabled: false,
            has_password: false,
            has_totp: false,
            created_at: cx.now(),
            user_handle: keys::random::<32>().to_vec(),
            updated_at: None,
            language: None,
            imported_at: None,
            secured_at: None,
            vouched_by_app: false,
        })
    }
}

/// An `external_id` that is already known gives that account, unchanged.
pub async fn create(tx: &Tx, cx: &Context, user: User) -> Result<User> {
    let known = async || match &user.external_id {
        Some(external_id) => super::by_external_id(tx, external_id).await,
        None => Ok(None),
    };
    if let Some(name) = Username::parse_optional(user.username.as_deref())?
        && let Err(taken) = username::claim(tx, cx, &user, &name).await
    {
        return known().await?.ok_or(taken);
    }
    let hides_a_name = async || match user.address() {
        Some(email) => username::is_hidden_by(tx, &email, user.id).await,
        None => Ok(false),
    };
    if hides_a_name().await? || !tx.insert_if_new("users", User::STORED, user.stored_values()).await? {
        return known().await?.ok_or_else(|| Code::EmailTaken.into());
    }
    let details = json!({ "external_id": user.external_id, "admin": user.admin, "protection": user.protection });
    audit::record(tx, cx, EventKind::AccountCreated, user.id, details)?;
    Ok(user)
}

stored! {
    User: id email email_key email_verified username username_key name given_name family_name external_id user_handle
    groups claims admin protection disabled language imported_at created_at vouched_by_app
}
