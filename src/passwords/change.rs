//! Setting, changing and removing a password. The caller has checked for fresh proof.

use serde_json::json;

use super::{Hashers, LONGEST_BYTES};
use crate::{
    accounts::{self, Field, User, stage::Rollout},
    audit::{self, EventKind},
    base::error::{Code, Error, Result},
    context::Context,
    db::Tx,
    mail::Mail,
    passkeys,
    sessions::Viewer,
    trust::{self, Basis, Method},
    withdraw::{Cause, Thing, tombstones::Removed, withdraw},
};

pub async fn set(cx: &Context, hashers: &Hashers, viewer: &Viewer, password: String) -> Result<()> {
    let user = &viewer.user;
    if !Rollout::load(&cx.db).await?.allows_setting_password(user.has_password) {
        return Err(Error::new(Code::SwitchedOff, "This server takes no new passwords. Add a passkey instead."));
    }
    if !user.has_login() || trust::scope_for(Method::Password, user.protection).is_none() {
        return Err(Error::new(
            Code::Conflict,
            "A password needs an email address or user name, and standard protection.",
        ));
    }
    let least = cx.config.password_min_length;
    if password.chars().count() < least as usize || password.len() > LONGEST_BYTES {
        return Err(Error::new(Code::WeakPassword, format!("Use from {least} characters to {LONGEST_BYTES} bytes.")));
    }
    let turn = hashers.join_queue()?;
    let (candidate, known) = (
        password.clone(),
        [user.label(), user.display_name(), user.username.clone().unwrap_or_default(), cx.config.site.name.clone()],
    );
    if turn.run(0, move || is_guessable(&candidate, &known)).await? {
        return Err(Error::new(Code::WeakPassword, "This password is too common or too easy to guess."));
    }
    let hash = turn.hash_new(&password).await?;
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, user.id).await?;
    replace(&tx, cx, &user, viewer, Some(&hash)).await?;
    tx.commit().await
}

/// Found within a million guesses by someone who knows common passwords, patterns and this account's own names.
fn is_guessable(password: &str, known: &[String; 4]) -> bool {
    zxcvbn::zxcvbn(password, &known.each_ref().map(String::as_str)).score() <= zxcvbn::Score::One
}

pub async fn remove(cx: &Context, viewer: &Viewer) -> Result<()> {
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, viewer.user.id).await?;
    if !user.has_password {
        return Ok(());
    }
    let user = User { has_password: false, ..user };
    replace(&tx, cx, &user, viewer, None).await?;
    if !passkeys::manage::ways_in(&tx, cx, &user).await?.any(user.protection) {
        return Err(Code::LastWayIn.into());
    }
    Removed::PasswordOf(user.id).remember(&tx, cx)?;
    tx.commit().await
}

/// Whoever knew the old password loses all that it gave them.
async fn replace(tx: &Tx, cx: &Context, user: &User, viewer: &Viewer, hash: Option<&str>) -> Result<()> {
    super::store(tx, user.id, hash)?;
    accounts::mark_changed_here(tx, user.id, [Field::Password])?;
    let cause = Cause::new("password changed").sparing(viewer.session.id);
    withdraw(tx, cx, user.id, &[Thing::Basis(Basis::Password)], cause).await?;
    let (kind, topic) = match hash {
        Some(_) => (EventKind::PasswordSet, "password-set"),
        None => (EventKind::PasswordRemoved, "password-removed"),
    };
    audit::record(tx, cx, kind, user.id, json!({}))?;
    user.notify(tx, cx, Mail::warning(cx, topic))
}
