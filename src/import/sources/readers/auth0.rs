//! Auth0's profile export and its password-hash export.

use super::{account, factor, identity};
use crate::import::record::AccountRecord;
use crate::import::sources::fields::{EMAIL, PASSWORD_HASH, USER_ID, fixed};
use crate::import::sources::row::Row;
use crate::second_factor::totp::{Settings, Totp};

/// Gives a row of the hash file the columns that a profile has.
pub(super) fn prepare(row: &mut Row) -> Result<(), String> {
    if !row.has(USER_ID) {
        let object_id = row.value(fixed!("_id", "id")).map(|id| id.get("$oid").unwrap_or(id));
        let object_id = object_id.and_then(|id| id.as_str()).map(String::from);
        if let Some(id) = row.text(fixed!("alt_id", "altid"))?.or(object_id) {
            row.set("userid", if id.starts_with("auth0|") { id } else { format!("auth0|{id}") });
        }
    }
    if row.value(EMAIL).is_none() {
        for identifier in row.nested_list(fixed!("identifiers"))? {
            if identifier.text(fixed!("type"))?.as_deref() == Some("email") {
                row.set("email", identifier.text(fixed!("value"))?);
                row.set("emailverified", identifier.flag(fixed!("verified"))?);
                break;
            }
        }
    }
    // Files written for Auth0's own import hold their hash one level down.
    if !row.has(PASSWORD_HASH)
        && let Some(custom) = row.nested(fixed!("custom_password_hash", "custompasswordhash"))?
    {
        let hash = custom.nested(fixed!("hash"))?.filter(|_| !custom.has(fixed!("salt")));
        let hash = hash.ok_or("custom_password_hash is supported only as one string, with no separate salt")?;
        row.set("passwordhash", hash.required(fixed!("value"))?);
    }
    Ok(())
}

pub(super) fn read(row: &Row) -> Result<AccountRecord, String> {
    let mut account = account::read(row)?;
    identity::of_auth0(row, &mut account)?;
    let factor = &mut account.second_factor;
    if factor::lists_any(row.value(fixed!("multifactor"))) {
        factor.is_enabled = Some(true);
    }
    for enrolment in row.nested_list(fixed!("mfa_factors", "mfafactors"))? {
        match enrolment.nested(fixed!("totp"))? {
            Some(totp) => factor.add(Totp::parse(&totp.required(fixed!("secret"))?, Settings::default())),
            None => factor.cannot_carry(if enrolment.has(fixed!("phone")) { "phone" } else { "email" }),
        }
    }
    Ok(account)
}
