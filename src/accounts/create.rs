//! Makes accounts.

use serde::Deserialize;
use serde_json::json;
use uuid::Uuid;

use super::{User, valid_groups, valid_name};
use crate::{
    audit::{self, EventKind},
    base::{
        error::{Code, Result},
        keys, text,
    },
    context::Context,
    db::{Tx, params},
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
    pub name: Option<String>,
    pub groups: Option<Vec<String>>,
    pub admin: Option<bool>,
    /// `high` for an administrator and `standard` for anyone else, if absent.
    pub protection: Option<Protection>,
}

impl NewAccount {
    /// Checks the fields, and gives the account as it would be stored.
    pub fn validate(self, cx: &Context) -> Result<User> {
        let email = Email::parse_optional(self.email.as_deref())?;
        let admin = self.admin.unwrap_or(false);
        Ok(User {
            id: Uuid::now_v7(),
            email_verified: email.is_some() && self.email_verified == Some(true),
            email_key: email.as_ref().map(|email| email.key.clone()),
            email: email.map(|email| email.address),
            name: valid_name(self.name.as_deref())?,
            external_id: text::optional_line("external_id", self.external_id.as_deref(), 255)?,
            groups: valid_groups(&self.groups.unwrap_or_default())?,
            admin,
            protection: self.protection.unwrap_or(if admin { Protection::High } else { Protection::Standard }),
            disabled: false,
            has_password: false,
            created_at: cx.now(),
            user_handle: keys::random::<32>().to_vec(),
            language: None,
            imported_at: None,
            secured_at: None,
            vouched_by_app: false,
        })
    }
}

/// An `external_id` that is already known gives that account, unchanged.
pub async fn create(tx: &Tx, cx: &Context, user: User) -> Result<User> {
    if insert(tx, &user, None).await? {
        let details = json!({ "external_id": user.external_id, "admin": user.admin, "protection": user.protection });
        audit::record(tx, cx, EventKind::AccountCreated, user.id, details)?;
        return Ok(user);
    }
    let known = match &user.external_id {
        Some(external_id) => super::by_external_id(tx, external_id).await?,
        None => None,
    };
    known.ok_or_else(|| Code::EmailTaken.into())
}

/// False if the id, address or external id is taken.
pub async fn insert(tx: &Tx, user: &User, password_hash: Option<&str>) -> Result<bool> {
    let number = if password_hash.is_some() { NEXT_PASSWORD_NUMBER } else { "NULL" };
    let sql = format!(
        "INSERT INTO users (id, email, email_key, email_verified, name, external_id, user_handle, groups, admin,
                            protection, disabled, language, imported_at, created_at, password_hash, vouched_by_app,
                            password_number)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, {number}) ON CONFLICT DO NOTHING"
    );
    let User { id, email, email_key, email_verified, name, external_id, user_handle, groups, admin, .. } = user;
    let mut values = params![id, email, email_key, email_verified, name, external_id, user_handle, groups, admin];
    values.extend(params![
        user.protection,
        user.disabled,
        user.language,
        user.imported_at,
        user.created_at,
        password_hash,
        user.vouched_by_app
    ]);
    Ok(tx.execute(&sql, values).await? == 1)
}
