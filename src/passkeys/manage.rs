//! Renaming, confirming and removing passkeys.

use serde::Deserialize;
use serde_json::json;
use uuid::Uuid;

use super::{LONGEST_NAME, Passkey};
use crate::{
    accounts::{self, User},
    audit::{self, EventKind},
    base::{
        error::{Code, Error, Result},
        text,
    },
    context::Context,
    db::{Sql, Tx, params},
    trust::{self, Basis, WaysIn},
    withdraw::{Cause, Thing, withdraw},
};

/// Starts a change to one of the account's passkeys.
async fn open(cx: &Context, user_id: Uuid, id: Uuid) -> Result<(Tx, User, Passkey)> {
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, user_id).await?;
    let passkey = super::of_user(&tx, user_id).await?.into_iter().find(|passkey| passkey.id == id);
    Ok((tx, user, passkey.ok_or_else(|| Error::new(Code::NotFound, "There is no such passkey."))?))
}

async fn close(tx: Tx, cx: &Context, kind: EventKind, passkey: Passkey) -> Result<Passkey> {
    audit::record(&tx, cx, kind, passkey.user_id, json!({ "passkey_id": passkey.id, "name": passkey.name }))?;
    tx.commit().await?;
    Ok(passkey)
}

pub async fn rename(cx: &Context, user_id: Uuid, id: Uuid, name: &str) -> Result<Passkey> {
    let name = text::line("name", name, LONGEST_NAME)?;
    let (tx, _, passkey) = open(cx, user_id, id).await?;
    tx.write("UPDATE passkeys SET name = $2 WHERE id = $1", params![id, name])?;
    close(tx, cx, EventKind::PasskeyRenamed, Passkey { name, ..passkey }).await
}

#[derive(Deserialize, utoipa::ToSchema)]
pub struct Confirmation {
    /// Accept a passkey that has never verified its user. It stays untrusted, but is no longer asked about.
    even_unverified: Option<bool>,
}

/// Ends a probation early. The caller has checked for fresh proof.
pub async fn confirm(cx: &Context, user_id: Uuid, id: Uuid, confirmation: Confirmation) -> Result<Passkey> {
    let (tx, _, passkey) = open(cx, user_id, id).await?;
    if passkey.trusted_at.is_none() && confirmation.even_unverified != Some(true) {
        return Err(Error::new(Code::Conflict, "Sign in with this passkey and its PIN or biometric first."));
    }
    let trusted_at = passkey.trusted_at.map(|at| at.min(trust::at_once(cx.now())));
    tx.write("UPDATE passkeys SET trusted_at = $2, rests_on = NULL WHERE id = $1", params![id, trusted_at])?;
    close(tx, cx, EventKind::PasskeyConfirmed, Passkey { trusted_at, ..passkey }).await
}

/// `owners_session` is absent where an administrator acts, who may take away even a stolen last passkey.
pub async fn remove(cx: &Context, user_id: Uuid, id: Uuid, owners_session: Option<Uuid>) -> Result<()> {
    let (tx, user, passkey) = open(cx, user_id, id).await?;
    let cause = Cause::new("passkey removed").sparing(owners_session);
    withdraw(&tx, cx, user_id, &[Thing::Basis(Basis::Passkey(id))], cause).await?;
    if owners_session.is_some() && passkey.is_usable(cx) && !ways_in(&tx, cx, &user).await?.any(user.protection) {
        return Err(Code::LastWayIn.into());
    }
    tx.commit().await
}

pub async fn ways_in(db: &Sql, cx: &Context, user: &User) -> Result<WaysIn> {
    ways_in_with(db, cx, user, &super::usable_by(db, cx, user.id).await?).await
}

/// If the account had only these passkeys.
pub async fn ways_in_with(db: &Sql, cx: &Context, user: &User, passkeys: &[Passkey]) -> Result<WaysIn> {
    let password = user.has_working_password(db).await?;
    Ok(WaysIn {
        passkey: !passkeys.is_empty(),
        user_verifying_passkey: passkeys.iter().any(|passkey| passkey.trusted_at.is_some()),
        password,
        mailbox: user.email_verified && cx.config.mail.sign_in.allows(password),
        identity: accounts::identities::has_usable(db, user.id).await?,
    })
}
