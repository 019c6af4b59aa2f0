//! Turns rows into items. `account` and `passkey` read every source; the other modules hold what is one source's own.

mod account;
mod auth0;
mod firebase;
mod keycloak;
mod passkey;

use serde_json::Value;

use super::detect::{Kind, Role};
use super::fields::{DELETED_AT, EMAIL, EXTERNAL_ID, NAME, PASSWORD_HASH, USER_HANDLE, USER_ID, fixed};
use super::row::{Row, missing};
use super::{Format, values};
use crate::import::record::{AccountRecord, Item};

/// Adds the row's items, or gives the cause for which the row is bad.
pub(super) fn read(kind: Kind, mut row: Row, items: &mut Vec<Item>) -> Result<(), String> {
    if kind.format == Format::Auth0 {
        auth0::prepare(&mut row)?;
    }
    let item = match (kind.role, kind.format) {
        _ if DELETED_AT.in_any_column(|field| row.has_happened(field))? => skipped("it is marked as deleted"),
        (Role::Passkeys, format) => passkey_row(&row, format)?,
        (Role::Passwords, _) => password_row(&row)?,
        (_, Format::Keycloak) => return keycloak::read(row, items),
        (_, Format::Keyturn) => own(&row)?,
        (_, Format::Firebase) => firebase::read(row)?,
        (_, Format::Supabase) => supabase(&row)?,
        (_, Format::Clerk) => clerk(row)?,
        (_, Format::Django) => django(&row)?,
        (_, Format::Auth0 | Format::BetterAuth | Format::Table) => account::item(account::read(&row)?)?,
    };
    items.push(item);
    Ok(())
}

fn skipped(why: &str) -> Item {
    Item::Skipped(why.into())
}

fn owner(row: &Row) -> Result<String, String> {
    row.parsed(USER_ID, values::identifier)?.ok_or_else(|| missing(USER_ID))
}

fn password_row(row: &Row) -> Result<Item, String> {
    if let Some(provider) = row.text(fixed!("providerId", "providerid"))?.filter(|provider| provider != "credential") {
        return Ok(Item::Skipped(format!("a sign-in through {} is not a password", values::quote(&provider))));
    }
    Ok(match account::password_hash(row)? {
        Some(hash) => Item::Password { external_id: owner(row)?, hash },
        None => skipped("it has no password"),
    })
}

fn passkey_row(row: &Row, format: Format) -> Result<Item, String> {
    let (external_id, mut passkey) = (owner(row)?, passkey::read(row)?);
    if format == Format::Supabase {
        passkey.user_handle.get_or_insert_with(|| external_id.to_ascii_lowercase().into_bytes());
    }
    Ok(Item::Passkey { external_id, passkey })
}

fn own(row: &Row) -> Result<Item, String> {
    let mut account = AccountRecord {
        protection: row.text(fixed!("protection"))?,
        user_handle: row.bytes(USER_HANDLE)?,
        ..account::read_without_id(row)?
    };
    // An `id` that is not a UUID is another system's.
    match row.uuid(fixed!("id")) {
        Ok(Some(id)) => {
            account.id = Some(id);
            account.external_id = row.text(fixed!("external_id", "externalid"))?;
        }
        _ => account.external_id = row.text(EXTERNAL_ID)?,
    }
    account::item(account)
}

fn supabase(row: &Row) -> Result<Item, String> {
    if row.flag(fixed!("is_anonymous", "isanonymous"))? == Some(true) {
        return Ok(skipped("an anonymous user has no way to sign in"));
    }
    let mut account = account::read(row)?;
    // The metadata is the application's own, so a form that we do not expect is no fault.
    if let Ok(Some(metadata)) = row.nested(fixed!("raw_user_meta_data", "rawusermetadata")) {
        account.name = account.name.or(metadata.text(NAME).unwrap_or_default());
    }
    account::item(account)
}

fn clerk(mut row: Row) -> Result<Item, String> {
    let verified = row.list(fixed!("verified_email_addresses", "verifiedemailaddresses"))?;
    let primary = row.text(EMAIL)?.unwrap_or_default();
    row.set("emailverified", verified.iter().any(|address| address.eq_ignore_ascii_case(&primary)));
    let hasher = row.text(fixed!("password_hasher", "passwordhasher"))?;
    if let (Some(hasher), Some(digest)) = (hasher, row.text(PASSWORD_HASH)?) {
        match hasher.as_str() {
            // These digests look like plain bcrypt or MD5, and would never verify as such.
            "bcrypt_sha256_django" if digest.starts_with('$') => {
                row.set("passwordhash", format!("bcrypt_sha256${digest}"));
            }
            "md5_salted" if !digest.starts_with("md5$") => return Err("md5_salted hashes are not supported".into()),
            _ => {}
        }
    }
    account::item(account::read(&row)?)
}

fn django(row: &Row) -> Result<Item, String> {
    let mut fields = row.nested(fixed!("fields"))?.ok_or("the row has no \"fields\"; make the file with dumpdata")?;
    if !fields.has(PASSWORD_HASH) && !row.settings.leaves_out(PASSWORD_HASH) {
        return Ok(skipped("it belongs to a model that is not a user"));
    }
    let id = row.value(fixed!("pk")).or_else(|| fields.value(fixed!("username"))).cloned();
    fields.set("externalid", id);
    // Groups have names only under --natural-foreign, as one-item arrays. Otherwise they are row numbers.
    let groups = fields.value(fixed!("groups")).and_then(Value::as_array).into_iter().flatten();
    let names: Vec<Value> = groups.filter_map(|group| group.get(0).cloned()).collect();
    fields.set("groups", names);
    account::item(account::read(&fields)?)
}
