//! Checks what a reader gave, and puts it in the form that is stored. Needs no database.

use uuid::Uuid;

use crate::{
    accounts::{NewAccount, User},
    base::{
        clock::Time,
        encoding::Binary,
        error::{Error, Result},
        text,
    },
    content::locale,
    context::Context,
    import::record::{AccountRecord, Item, PasskeyRecord},
    passkeys::{self, DeviceType, Passkey},
    trust, verifier,
};

pub enum Row {
    Account {
        user: Box<User>,
        last_sign_in_at: Option<Time>,
        credentials: Credentials,
    },
    /// From a file that attaches to accounts by their old id.
    Attachment {
        external_id: String,
        credentials: Credentials,
    },
    Skipped(String),
}

#[derive(Default)]
pub struct Credentials {
    pub password_hash: Option<String>,
    /// Their `user_id` is set when they are stored.
    pub passkeys: Vec<Passkey>,
}

pub fn row(cx: &Context, item: Item, run: Time) -> Result<Row> {
    let attachment = |external_id: String, credentials| {
        Ok(Row::Attachment { external_id: text::line("external_id", &external_id, 255)?, credentials })
    };
    match item {
        Item::Account(record) => account(cx, record, run),
        Item::Password { external_id, hash } => {
            attachment(external_id, Credentials { password_hash: Some(hash), passkeys: Vec::new() })
        }
        Item::Passkey { external_id, passkey: record } => {
            attachment(external_id, Credentials { password_hash: None, passkeys: vec![passkey(cx, record, &[])?] })
        }
        Item::Skipped(why) => Ok(Row::Skipped(why)),
        Item::Bad(cause) => Err(Error::invalid(cause)),
    }
}

fn account(cx: &Context, record: AccountRecord, run: Time) -> Result<Row> {
    let protection = record.protection.map(|level| level.to_lowercase().parse()).transpose();
    let mut user = NewAccount {
        email: record.email,
        email_verified: Some(record.email_verified),
        external_id: record.external_id,
        // A display name is not worth refusing an account over.
        name: record.name.map(|name| text::excerpt(&name, 200)),
        groups: Some(record.groups),
        admin: Some(false),
        protection: protection.map_err(|mend| Error::invalid(format!("`protection`: {mend}.")))?,
    }
    .validate(cx)?;
    user.id = record.id.filter(|id| !id.is_nil()).unwrap_or(user.id);
    user.disabled = record.disabled;
    user.user_handle = valid_handle(record.user_handle)?.unwrap_or(user.user_handle);
    user.language = record.locale.and_then(|tag| locale::negotiate(&tag.replace('_', "-"))).map(str::to_owned);
    user.created_at = record.created_at.map_or(user.created_at, Time::from);
    user.imported_at = Some(run);

    let mut passkeys: Vec<Passkey> = Vec::new();
    for record in record.passkeys {
        if passkeys.iter().any(|earlier| *earlier.credential_id == *record.credential_id) {
            return Err(Error::invalid("The same passkey is listed twice."));
        }
        passkeys.push(passkey(cx, record, &passkeys)?);
    }
    let credentials = Credentials { password_hash: record.password_hash, passkeys };
    Ok(Row::Account { user: Box::new(user), last_sign_in_at: record.last_sign_in_at.map(Time::from), credentials })
}

fn valid_handle(handle: Option<Vec<u8>>) -> Result<Option<Vec<u8>>> {
    match handle {
        Some(handle) if handle.len() > 64 => Err(Error::invalid("A user handle may have at most 64 bytes.")),
        handle => Ok(handle.filter(|handle| !handle.is_empty())),
    }
}

fn passkey(cx: &Context, record: PasskeyRecord, siblings: &[Passkey]) -> Result<Passkey> {
    let (now, rp_id) = (cx.now(), &cx.config.site.rp_id);
    if let Some(other) = record.rp_id.filter(|other| other != rp_id) {
        let mend = "Set KEYTURN_URL or KEYTURN_RP_ID to match";
        return Err(Error::invalid(format!(
            "A passkey is for the RP ID {other:?}, but this server's is {rp_id}. {mend}."
        )));
    }
    if !(1..=verifier::LONGEST_CREDENTIAL_ID).contains(&record.credential_id.len()) {
        return Err(Error::invalid(format!(
            "A credential id must have 1 to {} bytes.",
            verifier::LONGEST_CREDENTIAL_ID
        )));
    }
    verifier::check_public_key(&record.public_key)?;
    let aaguid = record.aaguid.filter(|aaguid| !aaguid.is_nil());
    let name = record
        .name
        .map(|name| text::excerpt(name.trim(), passkeys::LONGEST_NAME))
        .filter(|name| !name.trim().is_empty());
    Ok(Passkey {
        id: Uuid::now_v7(),
        user_id: Uuid::nil(),
        credential_id: Binary(record.credential_id),
        public_key: record.public_key,
        counter: record.counter,
        transports: passkeys::valid_transports(&record.transports)?,
        // Where the source does not say, the kinder counter rule applies until the first sign-in tells.
        device_type: DeviceType::of(record.multi_device.unwrap_or(true)),
        has_synced: record.multi_device.or(record.backed_up) == Some(true),
        backed_up: record.backed_up.unwrap_or(false),
        name: name.unwrap_or_else(|| passkeys::suggest_name(aaguid.and_then(passkeys::provider), None, siblings)),
        rp_id: rp_id.clone(),
        user_handle: valid_handle(record.user_handle)?,
        aaguid,
        discoverable: None,
        // Trusted unless the source says not: else the mailbox alone could evict an imported account's passkeys.
        trusted_at: record
            .trusted_at
            .map(Time::from)
            .or((record.trusted != Some(false)).then_some(trust::at_once(now))),
        rests_on: None,
        counter_warning_at: None,
        last_used_at: record.last_used_at.map(Time::from),
        created_at: record.created_at.map_or(now, Time::from),
    })
}
