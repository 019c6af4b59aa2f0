//! Django's `dumpdata`, and the tables of django-allauth and django-otp.

use serde_json::Value;
use uuid::Uuid;

use super::factor;
use crate::import::record::{AccountRecord, PasskeyRecord};
use crate::import::sources::detect::Role;
use crate::import::sources::fields::{
    CREATED_AT, CREDENTIAL_ID, EMAIL, Field, LAST_USED_AT, NAME, PASSWORD_HASH, fixed, normalize,
};
use crate::import::sources::row::{Row, missing};
use crate::import::sources::values;
use crate::second_factor::totp::{self, Totp};
use crate::verifier;

/// By the name of its model or table. Static devices are backup codes, which are no factor by themselves.
pub fn role_of(model: &str) -> Option<Role> {
    Some(match normalize(model).as_str() {
        "accountemailaddress" => Role::Addresses,
        "socialaccountsocialaccount" | "socialdjangousersocialauth" => Role::Identities,
        "authgroup" => Role::GroupNames,
        "otpstaticstaticdevice" => return None,
        "mfaauthenticator" | "trenchmfamethod" | "mfauserkeys" | "deuxmultifactorauth" => Role::Factors,
        name if name.ends_with("device")
            && (name.starts_with("otp") || name.starts_with("twofactor") || name.starts_with("phonenumber")) =>
        {
            Role::Factors
        }
        _ => return None,
    })
}

/// A row of the dump as its table would have it. `None` for a model that says nothing of users.
pub fn flatten<'a>(row: &Row<'a>) -> Result<Option<(Role, Row<'a>)>, String> {
    let mut fields = row.nested(fixed!("fields"))?.ok_or("the row has no \"fields\"; make the file with dumpdata")?;
    let model = row.text(fixed!("model"))?.unwrap_or_default();
    // Other models keep passwords too: a mailbox's, or a user's as it once was.
    let is_user = (fields.has(PASSWORD_HASH) || row.settings.leaves_out(PASSWORD_HASH))
        && (fields.has(fixed!("lastlogin")) || model.contains("user"))
        && !fields.has(fixed!("historytype"));
    let Some(role) = role_of(&model).or(is_user.then_some(Role::Accounts)) else { return Ok(None) };
    if role == Role::Accounts {
        let id = row.value(fixed!("pk")).or_else(|| fields.value(fixed!("username"))).cloned();
        fields.set("externalid", id);
    } else {
        // Under --natural-foreign it is the user's name, in an array.
        let user = fields.value(fixed!("user")).cloned().unwrap_or_default();
        match user.get(0) {
            Some(name) => fields.set("naturalkey", name.clone()),
            None => fields.set("userid", user),
        }
        fields.set("id", row.value(fixed!("pk")).cloned());
        fields.set("model", model);
    }
    Ok(Some((role, fields)))
}

/// Groups have names only under --natural-foreign, as one-item arrays. Gives the numbers of the others.
pub(super) fn take_group_numbers(row: &mut Row) -> Vec<String> {
    let Some(Value::Array(groups)) = row.column("groups").cloned() else { return Vec::new() };
    let numbers: Vec<_> = groups.iter().filter(|group| group.is_number()).map(Value::to_string).collect();
    row.set("groups", groups.iter().filter_map(|group| group.get(0).cloned()).collect::<Vec<_>>());
    numbers
}

/// SQLite has Django's UUIDs without their dashes, and the app knows them with.
pub(super) fn identifier(id: String) -> String {
    Uuid::try_parse(&id).ok().filter(|_| id.len() == 32).map_or(id, |id| id.to_string())
}

/// Says whether the user's own address is verified, or gives one to a user who has none.
pub(super) fn allauth_address(row: &Row, account: &mut AccountRecord) -> Result<(), String> {
    let Some(address) = row.text(EMAIL)? else { return Ok(()) };
    if account.email.is_none() && row.flag(fixed!("primary"))? == Some(true) {
        account.email = Some(address.clone());
    }
    if account.email.as_ref().is_some_and(|own| own.to_lowercase() == address.to_lowercase()) {
        account.email_verified = row.flag(fixed!("verified"))? == Some(true);
        account.doubts_email = !account.email_verified;
    }
    Ok(())
}

pub(super) fn allauth_authenticator(row: &Row, account: &mut AccountRecord) -> Result<(), String> {
    let data = row.nested(fixed!("data"))?.ok_or_else(|| missing(fixed!("data")))?;
    let factor = &mut account.second_factor;
    match row.required(fixed!("type"))?.as_str() {
        "totp" => factor.add(Totp::parse(&data.required(fixed!("secret"))?, totp::Settings::default())),
        "recovery_codes" => {}
        "webauthn" if !row.settings.leaves_out(CREDENTIAL_ID) => match allauth_passkey(row, &data)? {
            // allauth asks for it after a password, as it does for a code.
            Some(passkey) => {
                factor.is_a_passkey = true;
                account.passkeys.push(passkey);
            }
            None => factor.cannot_carry("security key without a PIN"),
        },
        other => factor.cannot_carry(other),
    }
    Ok(())
}

/// `None` for a key that did not verify its user, which alone would be less than it was with the password.
fn allauth_passkey(row: &Row, data: &Row) -> Result<Option<PasskeyRecord>, String> {
    const OBJECT: &Field = fixed!("attestationObject", "attestationobject");
    let credential = data.nested(fixed!("credential"))?.ok_or_else(|| missing(fixed!("credential")))?;
    let response = credential.nested(fixed!("response"))?.ok_or_else(|| missing(OBJECT))?;
    let attested = verifier::attested_in(&response.bytes(OBJECT)?.ok_or_else(|| missing(OBJECT))?);
    let attested = attested.ok_or("its attestationObject is damaged")?;
    let passkey = PasskeyRecord {
        credential_id: attested.credential_id,
        public_key: attested.public_key,
        counter: attested.flags.counter,
        transports: response.list(fixed!("transports"))?,
        multi_device: Some(attested.flags.backup_eligible),
        backed_up: Some(attested.flags.backed_up),
        name: data.text(NAME)?,
        aaguid: Some(Uuid::from_bytes(attested.aaguid)),
        rp_id_hash: Some(attested.rp_id_hash),
        created_at: row.time(CREATED_AT)?,
        last_used_at: row.time(LAST_USED_AT)?,
        ..PasskeyRecord::default()
    };
    Ok(attested.flags.user_verified.then_some(passkey))
}

pub(super) fn otp_device(row: &Row) -> Result<Result<Totp, &'static str>, String> {
    let counts_from_zero = row.parsed(fixed!("t0"), values::counter).is_ok_and(|start| start.unwrap_or(0) == 0);
    let (key, settings) = (hex::decode(row.required(fixed!("key"))?), factor::settings(row)?);
    Ok(match key {
        Ok(key) if counts_from_zero => Totp::new(key, settings),
        Ok(_) => Err("counts its steps from another time than 1970"),
        Err(_) => Err("is not hex"),
    })
}
