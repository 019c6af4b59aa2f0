//! Keycloak's realm export, where each user holds a list of credentials.

use serde_json::Value;

use super::{account, factor, identity, passkey};
use crate::import::record::{AccountRecord, PasskeyRecord, SecondFactor};
use crate::import::sources::fields::{CREATED_AT, Field, PASSWORD_HASH, fixed};
use crate::import::sources::row::{Row, missing};
use crate::import::sources::values;
use crate::second_factor::totp::Totp;

const CREDENTIAL_DATA: &Field = fixed!("credentialData", "credentialdata");
const SECRET_DATA: &Field = fixed!("secretData", "secretdata");
/// Before version 8 a credential had its secret here, and its other fields beside it.
const OLD_SECRET: &Field = fixed!("hashedSaltedValue", "hashedsaltedvalue");

pub(super) fn read(mut row: Row) -> Result<AccountRecord, String> {
    account::default_to_unverified(&mut row);
    let mut account = account::read(&row)?;
    for group in account.groups.iter_mut().flatten() {
        *group = group.trim_start_matches('/').into();
    }
    let mut roles = row.list(fixed!("realmRoles", "realmroles"))?;
    roles.retain(|role| {
        !role.starts_with("default-roles-") && !["offline_access", "uma_authorization"].contains(&&**role)
    });
    account::add_claim(&row, &mut account, "roles", (!roles.is_empty()).then(|| roles.into()));
    let list = fixed!("federatedIdentities", "federatedidentities");
    identity::listed(
        &row,
        &mut account,
        [list, fixed!("identityProvider", "identityprovider"), fixed!("userId", "userid")],
    )?;
    account.second_factor.is_complete = row.has(fixed!("credentials"));
    account.has_no_password = row.has(fixed!("credentials")) && !row.settings.leaves_out(PASSWORD_HASH);
    for credential in row.nested_list(fixed!("credentials"))? {
        match credential.required(fixed!("type"))?.as_str() {
            "password" if row.settings.leaves_out(PASSWORD_HASH) => {}
            "password" => {
                let hash = password_hash(&credential)?;
                account.password_hash = Some(account::checked(&hash).map(|_| hash)?);
            }
            "webauthn-passwordless" => account.passkeys.push(passkey(&credential, account.external_id.as_deref())?),
            "otp" | "totp" => otp(&credential, &mut account.second_factor)?,
            "password-history" => {}
            kind @ ("kerberos" | "recovery-authn-codes") => {
                account.losses.push(format!("a credential of type {} is not carried", values::quote(kind)));
            }
            // Plugins add their own, and those are second factors.
            other => account.second_factor.cannot_carry(other),
        }
    }
    Ok(account)
}

/// The secret, and the row that has its settings.
fn secret_of<'a>(credential: &Row<'a>) -> Result<Option<(String, Option<Row<'a>>)>, String> {
    Ok(match credential.nested(SECRET_DATA)? {
        Some(secret) => Some((secret.required(fixed!("value"))?, credential.nested(CREDENTIAL_DATA)?)),
        None => credential.text(OLD_SECRET)?.map(|secret| (secret, None)),
    })
}

fn otp(credential: &Row, factor: &mut SecondFactor) -> Result<(), String> {
    let Some((secret, data)) = secret_of(credential)? else {
        factor.add(Err("is not in the file; make it with `kc.sh export`"));
        return Ok(());
    };
    let data = data.as_ref().unwrap_or(credential);
    match (data.text(fixed!("subType", "subtype"))?.as_deref(), data.text(fixed!("secretEncoding", "secretencoding"))?)
    {
        (Some("hotp"), _) => factor.cannot_carry("hotp"),
        (_, Some(_)) => factor.add(Totp::parse(&secret, factor::settings(data)?)),
        // Its key is the text itself, unless it says that it is encoded.
        (_, None) => factor.add(Totp::new(secret.into_bytes(), factor::settings(data)?)),
    }
    Ok(())
}

fn passkey(credential: &Row, user_id: Option<&str>) -> Result<PasskeyRecord, String> {
    let data = credential.nested(CREDENTIAL_DATA)?.ok_or_else(|| missing(CREDENTIAL_DATA))?;
    Ok(PasskeyRecord {
        user_handle: user_id.map(Into::into),
        // Keycloak's own count can be ahead of the authenticator's, which would look like a clone.
        counter: 0,
        name: credential.text(fixed!("userLabel", "userlabel"))?,
        created_at: credential.time(CREATED_AT)?,
        ..passkey::read(&data)?
    })
}

/// The credential as a PHC string.
fn password_hash(credential: &Row) -> Result<String, String> {
    let (value, data) = secret_of(credential)?.ok_or(
        "the password has no secretData; make the file with `kc.sh export`, since the admin API leaves it out",
    )?;
    // One Argon2 plugin stores a whole PHC string.
    if value.starts_with('$') {
        return Ok(value);
    }
    let data = data.as_ref().unwrap_or(credential);
    let iterations = data.required(fixed!("hashIterations", "hashiterations"))?;
    let settings = match data.required(fixed!("algorithm"))?.as_str() {
        "argon2" => argon2_settings(data, &iterations)?,
        name @ ("pbkdf2" | "pbkdf2-sha256" | "pbkdf2-sha512") => format!("{name}$i={iterations}"),
        other => return Err(format!("the password algorithm {} is not supported", values::quote(other))),
    };
    let salt = credential.nested(SECRET_DATA)?.as_ref().unwrap_or(credential).required(fixed!("salt"))?;
    Ok(format!("${settings}${}${}", salt.trim_end_matches('='), value.trim_end_matches('=')))
}

fn argon2_settings(data: &Row, passes: &str) -> Result<String, String> {
    let parameters = data.value(fixed!("additionalParameters", "additionalparameters"));
    let parameter = |name: &str| {
        let value = parameters.and_then(|all| all.get(name)?.get(0)).and_then(Value::as_str);
        value.ok_or_else(|| format!("the Argon2 password has no {name} parameter"))
    };
    let version = match parameter("version")? {
        "1.3" => 19,
        "1.0" => 16,
        other => return Err(format!("Argon2 version {} is not supported", values::quote(other))),
    };
    let (variant, memory, lanes) = (parameter("type")?, parameter("memory")?, parameter("parallelism")?);
    Ok(format!("argon2{variant}$v={version}$m={memory},t={passes},p={lanes}"))
}
