//! The fields of an account, under whichever names the source has for them.

use super::passkey;
use crate::import::record::{AccountRecord, Item};
use crate::import::sources::fields::{
    CREATED_AT, DISABLED, DISABLED_AT, DISABLED_UNTIL, EMAIL, EMAIL_VERIFIED, ENABLED, EXTERNAL_ID, FIRST_NAME, GROUPS,
    LAST_NAME, LAST_SIGN_IN_AT, LOCALE, NAME, PASSKEYS, PASSWORD_HASH, USER_STATUS, VERIFIED_AT,
};
use crate::import::sources::row::Row;
use crate::import::sources::values;
use crate::passwords::Hash;

pub(super) fn read(row: &Row) -> Result<AccountRecord, String> {
    Ok(AccountRecord { external_id: row.parsed(EXTERNAL_ID, values::identifier)?, ..read_without_id(row)? })
}

pub(super) fn read_without_id(row: &Row) -> Result<AccountRecord, String> {
    let email = row.parsed(EMAIL, |text| Ok(text.to_owned()))?;
    let numbered = |(index, row)| passkey::read(row).map_err(|cause| format!("passkey {}: {cause}", index + 1_usize));
    Ok(AccountRecord {
        email_verified: is_verified(row)? && email.is_some(),
        email,
        name: name(row)?,
        groups: row.list(GROUPS)?,
        disabled: is_disabled(row)?,
        locale: row.text(LOCALE)?,
        password_hash: password_hash(row)?,
        created_at: row.time(CREATED_AT)?,
        last_sign_in_at: row.time(LAST_SIGN_IN_AT)?,
        passkeys: row.nested_list(PASSKEYS)?.iter().enumerate().map(numbered).collect::<Result<_, _>>()?,
        ..AccountRecord::default()
    })
}

pub(super) fn item(account: AccountRecord) -> Result<Item, String> {
    if account.email.is_none() && account.external_id.is_none() && account.id.is_none() {
        return Err("the row has neither an email nor an external_id".into());
    }
    Ok(Item::Account(account))
}

/// For sources that leave the flag out when it is false, so that `--emails-verified` does not overrule them.
pub(super) fn default_to_unverified(row: &mut Row) {
    if !row.has(EMAIL_VERIFIED) {
        row.set("emailverified", false);
    }
}

fn is_verified(row: &Row) -> Result<bool, String> {
    if row.has(EMAIL_VERIFIED) {
        // Some schemas keep the time of verification under this name.
        row.flag(EMAIL_VERIFIED)
            .map(|flag| flag == Some(true))
            .or_else(|cause| row.has_happened(EMAIL_VERIFIED).map_err(|_| cause))
    } else if row.has(VERIFIED_AT) {
        row.has_happened(VERIFIED_AT)
    } else {
        Ok(row.settings.emails_verified)
    }
}

fn name(row: &Row) -> Result<Option<String>, String> {
    if let Some(name) = row.text(NAME)? {
        return Ok(Some(name));
    }
    Ok([row.text(FIRST_NAME)?, row.text(LAST_NAME)?].into_iter().flatten().reduce(|first, last| first + " " + &last))
}

fn is_disabled(row: &Row) -> Result<bool, String> {
    Ok(DISABLED.in_any_column(|field| Ok(row.flag(field)? == Some(true)))?
        || ENABLED.in_any_column(|field| Ok(row.flag(field)? == Some(false)))?
        || DISABLED_AT.in_any_column(|field| row.has_happened(field))?
        || DISABLED_UNTIL.in_any_column(|field| Ok(row.time(field)?.is_some_and(|end| end > row.settings.now)))?
        || row.parsed(USER_STATUS, values::counter)?.is_some_and(|status| status != 0))
}

pub(super) fn password_hash(row: &Row) -> Result<Option<String>, String> {
    let Some(text) = row.text(PASSWORD_HASH)? else { return Ok(None) };
    match text.trim() {
        // How WordPress and Django write "no password".
        hash if hash == "*" || hash.starts_with('!') => Ok(None),
        hash if hash.starts_with('{') && hash.contains("key_id") => {
            Err("the password hash is encrypted with the old server's key; export it decrypted".into())
        }
        hash => checked(hash.into()).map(Some),
    }
}

pub(super) fn checked(hash: String) -> Result<String, String> {
    Hash::parse(&hash).map_err(|error| format!("{error}; remove it to import the account without a password"))?;
    Ok(hash)
}
