//! Rows that belong to an account and are not its own: each adds to the account that it names.

use std::collections::HashMap;

use serde_json::Value;

use super::{account, django, factor, factor_row, identity, passkey};
use crate::import::record::{AccountRecord, Place};
use crate::import::sources::Format;
use crate::import::sources::detect::Role;
use crate::import::sources::fields::{DELETED_AT, GROUPS, TRANSPORTS, fixed};
use crate::import::sources::row::{Row, json_within};

/// By their ids, for sources that list members by number.
pub type GroupNames = HashMap<String, String>;

/// Gives why the row was skipped, if it was.
pub fn add(
    (format, role): (Format, Role),
    mut row: Row,
    place: &Place,
    groups: &GroupNames,
    account: &mut AccountRecord,
) -> Result<Option<String>, String> {
    if DELETED_AT.in_any_column(|field| row.has_happened(field))? {
        return Ok(Some("it is marked as deleted".into()));
    }
    match role {
        Role::Identities => identity::in_row(format, &row, account)?,
        // Better Auth keeps both in one table.
        Role::Passwords if row.text(fixed!("providerid"))?.is_some_and(|provider| provider != "credential") => {
            identity::in_row(format, &row, account)?;
        }
        Role::Passwords => return password(&row, account),
        Role::Passkeys => {
            // Pocket ID's export has the bytes of their JSON in base64.
            let decoded =
                row.bytes(TRANSPORTS).ok().flatten().and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
            decoded.into_iter().filter(|_| format == Format::PocketId).for_each(|list| row.set("transports", list));
            let mut passkey = passkey::read(&row)?;
            if let (Format::Supabase | Format::PocketId, Some(id)) = (format, &account.external_id) {
                passkey.user_handle.get_or_insert_with(|| id.to_ascii_lowercase().into_bytes());
            }
            passkey.place = Some(place.clone());
            account.passkeys.push(passkey);
        }
        Role::Factors => {
            if let Err(cause) = factor_row::read(format, &row, account) {
                account.second_factor.lost = Some(format!("{place}: {cause}"));
            }
        }
        Role::Addresses => django::allauth_address(&row, account)?,
        Role::Claims => {
            let value = row.value(fixed!("value")).map(|value| json_within(value).into_owned());
            account::add_claim(&row, account, &row.required(fixed!("key"))?, value);
        }
        Role::Memberships if !row.settings.leaves_out(GROUPS) => {
            let id = row.text(fixed!("group_id", "groupid"))?.or(row.text(fixed!("user_group_id", "usergroupid"))?);
            account.groups.get_or_insert_default().extend(id.and_then(|id| groups.get(&id).cloned()));
        }
        _ => {}
    }
    Ok(None)
}

fn password(row: &Row, account: &mut AccountRecord) -> Result<Option<String>, String> {
    let (own, factor) = (factor::in_columns(row)?, &mut account.second_factor);
    own.secrets.into_iter().for_each(|secret| factor.add(Ok(secret)));
    (factor.is_enabled, factor.lost) = (factor.is_enabled.or(own.is_enabled), own.lost.or(factor.lost.take()));
    match (account::password_hash(row)?, &account.password_hash) {
        (None, _) => Ok(Some("it has no password".into())),
        (Some(hash), Some(earlier)) if hash != *earlier => {
            Err("an earlier row gives the account another password".into())
        }
        (Some(hash), _) => Ok(account.password_hash.replace(hash).and(None)),
    }
}
