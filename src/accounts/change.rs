//! Changes and deletes accounts, and ends whatever access a change takes away.

use serde::Deserialize;
use serde_json::json;
use uuid::Uuid;

use super::{
    Field, User, Username, administrators, by_email, by_external_id, lock, lock_administrators, mark_changed_here,
    username, valid_claims, valid_groups, valid_name,
};
use crate::{
    audit::{self, EventKind},
    base::{
        error::{Code, Error, Result},
        text,
    },
    context::Context,
    db::{Tx, params},
    mail::{Email, Mail},
    trust::{Basis, Protection},
    withdraw::{self, Cause, Thing, tombstones::Removed, withdraw},
};

/// A field that is absent stays as it is.
#[derive(Default, Deserialize, utoipa::ToSchema)]
pub struct Changes {
    /// Empty removes the name.
    pub name: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    /// Empty removes it. No other account can ever have one that this account gives up.
    pub username: Option<String>,
    /// Replaces them all.
    #[schema(value_type = Option<Object>)]
    pub claims: Option<serde_json::Value>,
    pub email: Option<String>,
    pub email_verified: Option<bool>,
    /// Only for an account that has none.
    pub external_id: Option<String>,
    pub groups: Option<Vec<String>>,
    /// Making an administrator also sets `high` protection, unless `protection` is given.
    pub admin: Option<bool>,
    pub protection: Option<Protection>,
    pub disabled: Option<bool>,
}

/// Where a change was made.
#[derive(Clone, Copy)]
pub enum Origin {
    /// Perhaps in a session of the account, which then survives it.
    Here(Option<Uuid>),
    /// An import carries it. Someone who has never signed in here has been told by the old system, and gets no mail.
    OldSystem { is_in_use_here: bool },
}

impl Origin {
    fn is_news_to_owner(self) -> bool {
        !matches!(self, Self::OldSystem { is_in_use_here: false })
    }

    fn session(self) -> Option<Uuid> {
        if let Self::Here(session) = self { session } else { None }
    }
}

/// `acting_session` survives a change that ends the account's other sessions.
pub async fn update(cx: &Context, id: Uuid, changes: Changes, acting_session: Option<Uuid>) -> Result<User> {
    let tx = cx.db.begin().await?;
    let user = apply(&tx, cx, id, changes, acting_session).await?;
    tx.commit().await.map(|()| user)
}

pub async fn apply(tx: &Tx, cx: &Context, id: Uuid, changes: Changes, acting_session: Option<Uuid>) -> Result<User> {
    apply_from(tx, cx, id, changes, Origin::Here(acting_session)).await
}

pub async fn apply_from(tx: &Tx, cx: &Context, id: Uuid, changes: Changes, origin: Origin) -> Result<User> {
    if changes.external_id.is_some() {
        tx.lock("external ids")?;
    }
    if changes.admin.is_some() || changes.disabled.is_some() {
        lock_administrators(tx)?;
    }
    if changes.disabled == Some(true) {
        withdraw::lock_with_those_helped(tx, cx, id).await?;
    }
    let mut before = lock(tx, cx, id).await?;
    if let Some(email) = &changes.email {
        let email = Email::parse(email)?;
        let still_verified = before.email_verified && before.email.as_ref() == Some(&email.address);
        before = change_email(tx, cx, before, &email, changes.email_verified.unwrap_or(still_verified), origin).await?;
    }
    let promoted = changes.admin == Some(true) && !before.admin;
    let name = |field, given: &Option<String>, now: &Option<String>| {
        given.as_deref().map_or(Ok(now.clone()), |name| valid_name(field, Some(name)))
    };
    let (username, username_key) = username_after(tx, cx, &before, changes.username.as_deref(), origin).await?;
    let after = User {
        username,
        username_key,
        name: name(Field::Name, &changes.name, &before.name)?,
        given_name: name(Field::GivenName, &changes.given_name, &before.given_name)?,
        family_name: name(Field::FamilyName, &changes.family_name, &before.family_name)?,
        claims: changes.claims.map_or(Ok(before.claims.clone()), valid_claims)?,
        email_verified: before.email.is_some() && changes.email_verified.unwrap_or(before.email_verified),
        external_id: external_id_after(tx, &before, changes.external_id.as_deref()).await?,
        groups: changes.groups.as_deref().map_or(Ok(before.groups.clone()), valid_groups)?,
        admin: changes.admin.unwrap_or(before.admin),
        protection: changes.protection.unwrap_or(if promoted { Protection::High } else { before.protection }),
        disabled: changes.disabled.unwrap_or(before.disabled),
        vouched_by_app: before.vouched_by_app && changes.email_verified.is_none(),
        ..before.clone()
    };
    if !after.admin || after.disabled {
        keep_an_administrator(tx, &before).await?;
    }
    tx.write(
        "UPDATE users SET name = $2, email_verified = $3, groups = $4, admin = $5, protection = $6, disabled = $7,
                          external_id = $8, vouched_by_app = $9, username = $10, username_key = $11, given_name = $12,
                          family_name = $13, claims = $14, updated_at = $15 WHERE id = $1",
        params![
            id,
            after.name,
            after.email_verified,
            after.groups,
            after.admin,
            after.protection,
            after.disabled,
            after.external_id,
            after.vouched_by_app,
            after.username,
            after.username_key,
            after.given_name,
            after.family_name,
            after.claims,
            cx.now()
        ],
    )?;

    let taken_away = [
        (after.disabled && !before.disabled, Thing::Access, "account disabled"),
        (after.disabled && !before.disabled, Thing::Approvals, "a contact was disabled"),
        (before.admin && !after.admin, Thing::Authority, "no longer an administrator"),
        (promoted, Thing::BeforePromotion, "made an administrator"),
        (before.email_verified && !after.email_verified, Thing::Basis(Basis::Mailbox), "address no longer verified"),
        (after.protection != before.protection, Thing::AllBelow(after.protection), "protection changed"),
    ];
    for (_, thing, cause) in taken_away.into_iter().filter(|(applies, ..)| *applies) {
        withdraw(tx, cx, id, &[thing], Cause::new(cause).sparing(origin.session())).await?;
    }
    if after.protection != before.protection {
        let has_trusted = "SELECT 1 FROM passkeys WHERE user_id = $1 AND trusted_at IS NOT NULL";
        let mail = match after.protection {
            Protection::Standard => Mail::warning(cx, "protection-lowered"),
            Protection::High if tx.exists(has_trusted, params![id]).await? => Mail::warning(cx, "protection-raised"),
            Protection::High => Mail::new("protection-locked-out"),
        };
        if origin.is_news_to_owner() {
            after.notify(tx, cx, mail)?;
        }
    }
    record_differences(tx, cx, &before, &after, origin)?;
    Ok(after)
}

/// The name and its key.
async fn username_after(
    tx: &Tx,
    cx: &Context,
    user: &User,
    given: Option<&str>,
    origin: Origin,
) -> Result<(Option<String>, Option<String>)> {
    if given.is_none() || given == user.username.as_deref() {
        return Ok((user.username.clone(), user.username_key.clone()));
    }
    if let Origin::Here(_) = origin {
        username::refuse_address(given)?;
    }
    let new = Username::parse_optional(given)?;
    if let Some(new) = &new {
        username::claim(tx, cx, user, new).await?;
    }
    username::retire(tx, cx, user)?;
    Ok(new.map(|new| (new.name, new.key)).unzip())
}

async fn external_id_after(tx: &Tx, user: &User, given: Option<&str>) -> Result<Option<String>> {
    let given = text::optional_line("external_id", given, 255)?;
    let Some(new) = given.filter(|new| user.external_id.as_ref() != Some(new)) else {
        return Ok(user.external_id.clone());
    };
    if user.external_id.is_some() {
        return Err(Error::new(Code::Conflict, "An account's `external_id` cannot change, since an app relies on it."));
    }
    match by_external_id(tx, &new).await? {
        Some(_) => Err(Error::new(Code::Conflict, "Another account has this `external_id`.")),
        None => Ok(Some(new)),
    }
}

fn record_differences(tx: &Tx, cx: &Context, before: &User, after: &User, origin: Origin) -> Result<()> {
    let (before_fields, mut changed) = (json!(before), json!(after));
    let Some(fields) = changed.as_object_mut() else { return Ok(()) };
    fields.retain(|name, value| before_fields.get(name) != Some(value));
    if fields.is_empty() {
        return Ok(());
    }
    if let Origin::Here(_) = origin {
        mark_changed_here(tx, after.id, fields.keys().filter_map(|name| name.parse().ok()))?;
    }
    // The trail outlives the account, so it says that these changed, and not to what.
    for personal in ["name", "given_name", "family_name", "username", "claims", "email"] {
        fields.entry(personal).and_modify(|value| *value = "changed".into());
    }
    audit::record(tx, cx, EventKind::AccountUpdated, after.id, changed)
}

/// `user` must be locked.
pub async fn set_email(
    tx: &Tx,
    cx: &Context,
    user: User,
    email: &Email,
    verified: bool,
    acting_session: Option<Uuid>,
) -> Result<User> {
    change_email(tx, cx, user, email, verified, Origin::Here(acting_session)).await
}

async fn change_email(
    tx: &Tx,
    cx: &Context,
    user: User,
    email: &Email,
    verified: bool,
    origin: Origin,
) -> Result<User> {
    email.lock(tx)?;
    if by_email(tx, email).await?.is_some_and(|holder| holder.id != user.id)
        || (user.email_key.as_ref() != Some(&email.key) && username::is_hidden_by(tx, email, user.id).await?)
    {
        return Err(Code::EmailTaken.into());
    }
    // Any other spelling may be another mailbox.
    let is_change = user.email.as_ref().is_some_and(|old| *old != email.address);
    if is_change {
        // The old mailbox may be the reason for the change, so it keeps nothing that it was given.
        let cause = Cause::new("address changed").sparing(origin.session());
        withdraw(tx, cx, user.id, &[Thing::Basis(Basis::Mailbox)], cause).await?;
    }
    let sql = "UPDATE users SET email = $2, email_key = $3, email_verified = $4, vouched_by_app = $5, updated_at = $6
               WHERE id = $1";
    let vouched_by_app = user.vouched_by_app && !is_change;
    tx.write(sql, params![user.id, email.address, email.key, verified, vouched_by_app, cx.now()])?;
    let (address, key) = (Some(email.address.clone()), Some(email.key.clone()));
    let after = User { email: address, email_key: key, email_verified: verified, vouched_by_app, ..user.clone() };

    if user.email_key != after.email_key {
        Removed::EmailOf(user.id, user.email_key.as_deref()).remember(tx, cx)?;
    }
    if let Some(old_key) = user.email_key.as_deref().filter(|old_key| *old_key != email.key) {
        Removed::Email(old_key).remember(tx, cx)?;
    }
    if is_change && origin.is_news_to_owner() {
        let mail = Mail::warning(cx, "email-changed").with("old", user.label()).with("new", &email.address);
        user.notify(tx, cx, mail.clone())?;
        after.notify(tx, cx, mail)?;
    }
    record_differences(tx, cx, &user, &after, origin)?;
    Ok(after)
}

pub async fn delete(cx: &Context, id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    lock_administrators(&tx)?;
    withdraw::lock_with_those_helped(&tx, cx, id).await?;
    let user = lock(&tx, cx, id).await?;
    keep_an_administrator(&tx, &user).await?;
    let names = [user.email_key.as_deref().map(Removed::Email), user.external_id.as_deref().map(Removed::ExternalId)];
    for name in names.into_iter().flatten().chain([Removed::Account(id)]) {
        name.remember(&tx, cx)?;
    }
    username::retire(&tx, cx, &user)?;
    withdraw(&tx, cx, id, &[Thing::Access, Thing::Approvals], Cause::new("account deleted")).await?;
    tx.write("DELETE FROM users WHERE id = $1", params![id])?;
    audit::record(&tx, cx, EventKind::AccountDeleted, id, json!({ "external_id": user.external_id }))?;
    user.notify(&tx, cx, Mail::new("account-deleted"))?;
    tx.commit().await
}

async fn keep_an_administrator(tx: &Tx, leaving: &User) -> Result<()> {
    if leaving.admin && !leaving.disabled && administrators(tx).await?.iter().all(|admin| admin.id == leaving.id) {
        return Err(Error::new(Code::Conflict, "This is the last administrator. Make another one first."));
    }
    Ok(())
}
