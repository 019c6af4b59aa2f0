//! The fields of an account, under whichever names the source has for them.

use serde_json::{Map, Value};

use super::{factor, passkey};
use crate::import::record::AccountRecord;
use crate::import::sources::fields::{
    BAN_EXPIRES, CLAIMS, CREATED_AT, DISABLED, DISABLED_AT, DISABLED_UNTIL, EMAIL, EMAIL_VERIFIED, ENABLED,
    EXTERNAL_ID, FIRST_NAME, Field, GROUPS, LAST_NAME, LAST_SIGN_IN_AT, LOCALE, NAME, PASSKEYS, PASSWORD_HASH, SALT,
    USER_HANDLE, USER_STATUS, USERNAME, VERIFIED_AT,
};
use crate::import::sources::row::{Row, is_blank, json_within, list_of};
use crate::import::sources::values;
use crate::passwords::{self, Hash};

const BANNED: &Field = &Field { name: "banned", columns: &["banned", "isbanned"] };

pub(super) fn read(row: &Row) -> Result<AccountRecord, String> {
    Ok(AccountRecord { external_id: row.parsed(EXTERNAL_ID, values::identifier)?, ..read_without_id(row)? })
}

pub(super) fn read_without_id(row: &Row) -> Result<AccountRecord, String> {
    let email = row.parsed(EMAIL, |text| Ok(text.to_owned()))?;
    let numbered = |(index, row)| passkey::read(row).map_err(|cause| format!("passkey {}: {cause}", index + 1_usize));
    let (given_name, family_name) = (row.text(FIRST_NAME)?, row.text(LAST_NAME)?);
    // Our own export has a name wherever the account has one.
    let whole_name =
        || [&given_name, &family_name].into_iter().flatten().cloned().reduce(|first, last| first + " " + &last);
    let mut losses = Vec::new();
    Ok(AccountRecord {
        email_verified: is_verified(row)? && email.is_some(),
        doubts_email: match email {
            Some(_) => (row.has(EMAIL_VERIFIED) || row.has(VERIFIED_AT)) && !is_verified(row)?,
            None => row.has(EMAIL),
        },
        email,
        username: row.text(USERNAME)?,
        name: row.text(NAME)?.or_else(|| whole_name().filter(|_| !row.has(USER_HANDLE))),
        given_name,
        family_name,
        groups: groups(row)?,
        claims: claims(row, &mut losses),
        disabled: is_disabled(row)?,
        locale: row.text(LOCALE)?,
        password_hash: password_hash(row)?,
        has_no_password: row.has(PASSWORD_HASH),
        refuses_passwords: row.text(PASSWORD_HASH)?.is_some_and(|hash| is_unusable(hash.trim())),
        second_factor: factor::in_columns(row)?,
        created_at: row.time(CREATED_AT)?,
        last_sign_in_at: row.time(LAST_SIGN_IN_AT)?,
        passkeys: row.nested_list(PASSKEYS)?.iter().enumerate().map(numbered).collect::<Result<_, _>>()?,
        losses,
        ..AccountRecord::default()
    })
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

fn groups(row: &Row) -> Result<Option<Vec<String>>, String> {
    let mut groups = None::<Vec<String>>;
    for value in row.settings.columns(GROUPS).filter_map(|column| row.column(column)) {
        let listed = if is_blank(value) { Vec::new() } else { list_of(GROUPS, value)? };
        groups.get_or_insert_default().extend(listed);
    }
    for (group, column) in &row.settings.group_flags {
        let Some(value) = row.column(column) else { continue };
        let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into());
        let is_member = !is_blank(value) && values::flag(&text).map_err(|fault| format!("groups.{group} {fault}"))?;
        groups.get_or_insert_default().extend(is_member.then(|| group.clone()));
    }
    Ok(groups)
}

fn claims(row: &Row, losses: &mut Vec<String>) -> Option<Map<String, Value>> {
    let mut claims = match row.value(CLAIMS).map(json_within).as_deref() {
        None => row.has(CLAIMS).then(Map::new),
        Some(Value::Object(claims)) => Some(claims.clone()),
        Some(_) => {
            losses.push("its claims were left out, since they are not a JSON object".into());
            None
        }
    };
    for (name, column) in &row.settings.claims {
        let Some(value) = row.column(column) else { continue };
        claims
            .get_or_insert_default()
            .extend((!is_blank(value)).then(|| (name.clone(), json_within(value).into_owned())));
    }
    claims
}

/// Adds one that the source has in a place of its own, unless `--map` has given it or left claims out.
pub(super) fn add_claim(row: &Row, account: &mut AccountRecord, name: &str, value: Option<Value>) {
    if !row.settings.leaves_out(CLAIMS) {
        let claims = account.claims.get_or_insert_default();
        value.into_iter().for_each(|value| _ = claims.entry(name).or_insert(value));
    }
}

fn is_disabled(row: &Row) -> Result<Option<bool>, String> {
    let now = row.settings.now;
    let has_ended = |field: &Field| -> Result<bool, String> {
        let is_the_ban = row.settings.columns(field).any(|column| column.contains("ban")) || !row.has(BANNED);
        Ok(is_the_ban && row.time(BAN_EXPIRES)?.is_some_and(|end| end <= now))
    };
    let is_disabled = DISABLED.in_any_column(|field| Ok(row.flag(field)? == Some(true) && !has_ended(field)?))?
        || ENABLED.in_any_column(|field| Ok(row.flag(field)? == Some(false)))?
        || DISABLED_AT.in_any_column(|field| row.has_happened(field))?
        || DISABLED_UNTIL.in_any_column(|field| Ok(row.time(field)?.is_some_and(|end| end > now)))?
        || row.parsed(USER_STATUS, values::counter)?.is_some_and(|status| status != 0);
    let says = || [DISABLED, ENABLED, DISABLED_AT, DISABLED_UNTIL, USER_STATUS].iter().any(|field| row.has(field));
    Ok((is_disabled || says()).then_some(is_disabled))
}

/// How WordPress and Django write "no password".
fn is_unusable(hash: &str) -> bool {
    hash == "*" || hash.starts_with('!')
}

pub(super) fn password_hash(row: &Row) -> Result<Option<String>, String> {
    let Some(text) = row.text(PASSWORD_HASH)? else { return Ok(None) };
    let id = row.text(EXTERNAL_ID).unwrap_or_default().unwrap_or_default();
    let text = values::text_of_blob(text.trim()).into_owned();
    let text = row.settings.source_secret.supabase(text, &id).map_err(|fault| format!("the password hash {fault}"))?;
    match text.as_str() {
        hash if is_unusable(hash) => Ok(None),
        passwords::ELSEWHERE if row.has(USER_HANDLE) => Ok(Some(text)),
        hash if checked(hash)?.is_unsalted() && row.value(SALT).is_some() => Err(
            "the password hash is a bare digest beside a salt. If the old system hashed the salt and then the password, \
             write it as md5$SALT$DIGEST; if it did not use the salt, pass --map salt="
                .into(),
        ),
        _ => Ok(Some(text)),
    }
}

pub(super) fn checked(hash: &str) -> Result<Hash, String> {
    Hash::parse(hash).map_err(|error| format!("{error}; remove it to import the account without a password"))
}
