//! Keycloak's realm export, where each user holds a list of credentials.

use serde_json::Value;

use super::{account, passkey, skipped};
use crate::import::record::{Item, PasskeyRecord};
use crate::import::sources::fields::{CREATED_AT, Field, PASSWORD_HASH, fixed};
use crate::import::sources::row::{Row, missing};
use crate::import::sources::values;

const CREDENTIAL_DATA: &Field = fixed!("credentialData", "credentialdata");

pub(super) fn read(mut row: Row, items: &mut Vec<Item>) -> Result<(), String> {
    if row.text(fixed!("username"))?.is_some_and(|name| name.starts_with("service-account-")) {
        items.push(skipped("a service account is not a person"));
        return Ok(());
    }
    account::default_to_unverified(&mut row);
    let mut account = account::read(&row)?;
    for group in &mut account.groups {
        *group = group.trim_start_matches('/').into();
    }
    let mut left_out = Vec::new();
    for credential in row.nested_list(fixed!("credentials"))? {
        match credential.required(fixed!("type"))?.as_str() {
            "password" if row.settings.leaves_out(PASSWORD_HASH) => {}
            "password" => account.password_hash = Some(account::checked(password_hash(&credential)?)?),
            "webauthn-passwordless" => account.passkeys.push(passkey(&credential, account.external_id.as_deref())?),
            "webauthn" => left_out.push(skipped("a second-factor security key is not a passkey")),
            "password-history" => {}
            other => {
                left_out.push(Item::Skipped(format!("a credential of type {} is not carried", values::quote(other))))
            }
        }
    }
    items.push(account::item(account)?);
    items.append(&mut left_out);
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
    let secret = credential.nested(fixed!("secretData", "secretdata"))?.ok_or(
        "the password has no secretData; make the file with `kc.sh export`, since the admin API leaves it out",
    )?;
    let value = secret.required(fixed!("value"))?;
    // One Argon2 plugin stores a whole PHC string.
    if value.starts_with('$') {
        return Ok(value);
    }
    let data = credential.nested(CREDENTIAL_DATA)?.ok_or_else(|| missing(CREDENTIAL_DATA))?;
    let iterations = data.required(fixed!("hashIterations", "hashiterations"))?;
    let settings = match data.required(fixed!("algorithm"))?.as_str() {
        "argon2" => argon2_settings(&data, &iterations)?,
        name @ ("pbkdf2" | "pbkdf2-sha256" | "pbkdf2-sha512") => format!("{name}$i={iterations}"),
        other => return Err(format!("the password algorithm {} is not supported", values::quote(other))),
    };
    let salt = secret.required(fixed!("salt"))?;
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
