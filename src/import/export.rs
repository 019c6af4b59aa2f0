//! Writes every account as a line of the import format.

use std::{collections::HashMap, io::Write};

use serde_json::json;
use uuid::Uuid;

use super::record::{AccountRecord, IdentityRecord, PasskeyRecord, SecondFactor};
use crate::{
    accounts::User,
    audit::{self, EventKind},
    base::{
        clock::Time,
        error::{Code, Error, Result},
    },
    context::Context,
    db::params,
    passkeys::{DeviceType, Passkey},
    second_factor,
};

const PAGE: u32 = 2000;
/// With its password's hash, its sealed second factors and its last sign-in.
type Stored = (User, Option<String>, Option<Vec<u8>>, Option<Time>);

const IDENTITIES: &str = "SELECT user_id, provider, subject FROM outside_identities WHERE user_id > $1 AND user_id <= $2 ORDER BY user_id, id";

pub const NOT_CARRIED: &str = "administrator rights, sessions, recovery codes, contacts, recorded identities, \
    passkeys for an earlier RP ID, clients, providers, tokens, webhooks, the stage, the retirement of passwords, the audit log, \
    and the record of what was removed, which keeps an old import from bringing it back";

/// Gives the number of accounts written.
pub async fn write(cx: &Context, out: &mut impl Write) -> Result<u64> {
    let tx = cx.db.begin().await?;
    audit::record(&tx, cx, EventKind::AccountsExported, None, json!({}))?;
    tx.commit().await?;

    let unwritable =
        |error: std::io::Error| -> Error { Code::Unavailable.because(format!("Cannot write the export: {error}")) };
    let users = format!(
        "SELECT {}, password_hash, totp, other_sign_in_at FROM users WHERE id > $1 ORDER BY id LIMIT {PAGE}",
        User::COLUMNS
    );
    let passkeys =
        format!("SELECT {} FROM passkeys WHERE user_id > $1 AND user_id <= $2 ORDER BY user_id, id", Passkey::COLUMNS);
    let (mut after, mut count) = (Uuid::nil(), 0);
    loop {
        let page: Vec<Stored> = cx.db.all(&users, params![after]).await?;
        let Some(last) = page.last().map(|(user, ..)| user.id) else { break };
        let mut owned: HashMap<Uuid, Vec<PasskeyRecord>> = HashMap::new();
        for passkey in cx.db.all::<Passkey>(&passkeys, params![after, last]).await? {
            if passkey.is_for_this_site(cx) {
                owned.entry(passkey.user_id).or_default().push(passkey_record(cx, passkey));
            }
        }
        let mut linked: HashMap<Uuid, Vec<IdentityRecord>> = HashMap::new();
        for (user_id, provider, subject) in cx.db.all(IDENTITIES, params![after, last]).await? {
            linked.entry(user_id).or_default().push(IdentityRecord { provider, subject });
        }
        for (user, password_hash, totp, last_sign_in_at) in page {
            let passkeys = owned.remove(&user.id).unwrap_or_default();
            let record = AccountRecord {
                password_hash,
                second_factor: SecondFactor {
                    secrets: second_factor::open(cx, totp.as_deref())?,
                    ..Default::default()
                },
                last_sign_in_at: last_sign_in_at.map(Into::into),
                passkeys,
                identities: linked.remove(&user.id).unwrap_or_default(),
                ..account_record(user)
            };
            serde_json::to_writer(&mut *out, &record).map_err(|error| unwritable(error.into()))?;
            writeln!(out).map_err(unwritable)?;
            count += 1;
        }
        after = last;
    }
    out.flush().map_err(unwritable)?;
    Ok(count)
}

fn account_record(user: User) -> AccountRecord {
    AccountRecord {
        id: Some(user.id),
        email: user.email,
        email_verified: user.email_verified,
        username: user.username,
        name: user.name,
        given_name: user.given_name,
        family_name: user.family_name,
        external_id: user.external_id,
        groups: Some(user.groups),
        claims: user.claims.as_object().cloned(),
        disabled: Some(user.disabled),
        protection: Some(user.protection.to_string()),
        user_handle: Some(user.user_handle),
        locale: user.language,
        created_at: Some(user.created_at.into()),
        ..AccountRecord::default()
    }
}

fn passkey_record(cx: &Context, passkey: Passkey) -> PasskeyRecord {
    PasskeyRecord {
        trusted: Some(passkey.is_trusted(cx)),
        trusted_at: passkey.trusted_at.map(Into::into),
        credential_id: passkey.other_credential_id.unwrap_or(passkey.credential_id).0,
        public_key: passkey.public_key,
        user_handle: passkey.user_handle,
        counter: passkey.counter,
        transports: passkey.transports,
        multi_device: Some(passkey.device_type == DeviceType::Multi),
        backed_up: Some(passkey.backed_up),
        name: Some(passkey.name),
        aaguid: passkey.aaguid,
        rp_id: Some(passkey.rp_id),
        created_at: Some(passkey.created_at.into()),
        last_used_at: passkey.last_used_at.map(Into::into),
        ..PasskeyRecord::default()
    }
}
