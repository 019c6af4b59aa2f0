//! Tells whether a row is someone who has an account here. A wrong yes would give one person another's account.

use super::{
    known::{Account, Known},
    prepare::Person,
    record::Extent,
};
use crate::{
    accounts::{Field, User},
    base::clock::DAY,
    context::Context,
    withdraw::tombstones::Removed,
};

/// With the ids by which the operator can find it in both systems.
pub fn describe(user: &User) -> String {
    let id = user.external_id.as_ref().filter(|id| **id != user.label()).map(|id| format!(", id {id}"));
    format!("{}{}{}", user.label(), id.unwrap_or_default(), if user.disabled { ", disabled" } else { "" })
}

/// `None` for someone new, and an error for a row that has another person's id.
pub fn account_of<'a>(
    cx: &Context,
    known: &'a Known,
    person: &Person,
    is_update: bool,
) -> Result<Option<&'a Account>, String> {
    let row = &person.user;
    let Some(account @ (user, kept)) = known.with_same_id(row) else {
        return Ok(by_name_alone(cx, known, row, is_update));
    };
    if user.imported_at == row.imported_at {
        return Err(format!("An earlier row ({}) has the same id.", user.label()));
    }
    if person.extent != Extent::Whole || has_a_name_in_common(cx, known, row, user) {
        return Ok(Some(account));
    }
    // The operator says that the export is of the same system, where a person can change all but when they joined.
    let has_old_date = user.imported_at.is_some_and(|run| user.created_at < run);
    let joined_apart = row.created_at.since(user.created_at).max(user.created_at.since(row.created_at));
    let has_dates = person.says.created_at && has_old_date;
    let has_same_password = person
        .password_hash
        .as_deref()
        .is_some_and(|hash| kept.password_hash.as_deref() == Some(hash) || kept.is_rehash_of(cx, hash));
    let has_other_name = row.username.is_some() && user.username.is_some() && !kept.was_changed_here(Field::Username);
    let mend = match is_update {
        true if has_dates && joined_apart > DAY => "They were made on different days.",
        true if !has_dates && !has_same_password && has_other_name => {
            "They share no user name, address, password or date of joining."
        }
        true => return Ok(Some(account)),
        false => "If this is a newer export of the same system, pass --update.",
    };
    Err(format!("Another account ({}) has the same id as {}. {mend}", user.label(), row.label()))
}

/// An old id alone does not prove it, since two systems both number their users from 1.
fn has_a_name_in_common(cx: &Context, known: &Known, row: &User, user: &User) -> bool {
    let (email, username) = (row.email_key.as_deref(), row.username_key.as_deref());
    let had_address = email == user.email_key.as_deref() || known.was_removed(cx, Removed::EmailOf(user.id, email));
    let had_username = username.is_some_and(|key| {
        user.username_key.as_deref() == Some(key) || known.was_removed(cx, Removed::UsernameOf(user.id, key))
    });
    match (email, &user.email_key) {
        (Some(_), _) if had_address => true,
        // The app that made the account gave it that id.
        (None, _) | (_, None) if user.imported_at.is_none() => true,
        (None, _) | (_, None) if had_username => true,
        _ => had_address && (username.is_none() || user.username_key.is_none()),
    }
}

/// A row with no id is the account that an earlier import made of such a row.
fn by_name_alone<'a>(cx: &Context, known: &'a Known, row: &User, is_update: bool) -> Option<&'a Account> {
    let is_from_such_a_row = |(user, _): &&Account| {
        row.external_id.is_none()
            && user.external_id.is_none()
            && user.imported_at.is_some_and(|run| Some(run) != row.imported_at)
    };
    let by_username = known.with_username(row.username_key.as_deref()).filter(|(user, _)| {
        user.username_key == row.username_key && (is_update || user.email.is_none() || user.email_key == row.email_key)
    });
    let by_email = known.with_email(row.email_key.as_deref()).filter(|(user, _)| {
        let was_anothers = row.email_key.as_deref().is_some_and(|key| known.was_removed(cx, Removed::Email(key)));
        user.email == row.email && !was_anothers && (row.username.is_none() || user.username.is_none())
    });
    by_username.or(by_email).filter(is_from_such_a_row)
}
