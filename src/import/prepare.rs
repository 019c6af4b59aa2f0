//! Checks what a reader gave, and puts it in the form that is stored. Needs no database.

use sha2::{Digest, Sha256};
use uuid::Uuid;

use crate::{
    accounts::{self, NewAccount, User, Username, identities},
    base::{
        clock::Time,
        encoding::{Binary, base64url, from_base64},
        error::{Error, Result},
        text,
    },
    context::Context,
    import::record::{AccountRecord, Extent, IdentityRecord, PasskeyRecord, Place, Who},
    passkeys::{self, DeviceType, Passkey},
    second_factor::totp::Totp,
    trust, verifier,
};

/// Someone as the old system has them.
pub struct Person {
    pub extent: Extent,
    /// As a new account would be stored.
    pub user: User,
    pub says: Says,
    pub password_hash: Option<String>,
    pub secrets: Vec<Totp>,
    /// Each with its place, if it has a row of its own. Their `user_id` is set when they are stored.
    pub passkeys: Vec<(Option<Place>, Passkey)>,
    pub identities: Vec<IdentityRecord>,
    pub last_sign_in_at: Option<Time>,
    /// What was left out, and why.
    pub losses: Vec<String>,
    pub bad_parts: Vec<(Place, String)>,
}

/// What the source really says, where `Person` would look the same if it were silent.
#[derive(Clone, Copy)]
pub struct Says {
    pub id: bool,
    pub created_at: bool,
    pub groups: bool,
    pub claims: bool,
    pub disabled: bool,
    pub no_password: bool,
    pub refuses_passwords: bool,
    pub password_needs_passkey: bool,
    pub no_verified_email: bool,
    pub no_second_factor: bool,
}

impl Person {
    pub fn who(&self) -> Who {
        let User { external_id, email, username, .. } = &self.user;
        Who { external_id: external_id.clone(), email: email.clone(), username: username.clone() }
    }
}

pub fn person(cx: &Context, extent: Extent, record: AccountRecord, run: Time) -> Result<Person> {
    let (mut losses, factor) = (record.losses, record.second_factor);
    let says = Says {
        id: record.id.is_some(),
        created_at: record.created_at.is_some(),
        groups: record.groups.is_some(),
        claims: record.claims.is_some(),
        disabled: record.disabled.is_some(),
        no_password: record.has_no_password && record.password_hash.is_none(),
        refuses_passwords: record.refuses_passwords,
        password_needs_passkey: factor.is_a_passkey && record.protection.is_some(),
        no_verified_email: record.doubts_email && !record.email_verified,
        no_second_factor: factor.is_complete && factor.secrets.is_empty(),
    };
    let protection = record.protection.map(|level| level.to_lowercase().parse()).transpose();
    // Neither a name nor a claim is worth refusing an account over.
    let name = |name: Option<String>| name.map(|name| text::excerpt(&name, accounts::LONGEST_NAME));
    let claims = record.claims.map(|claims| accounts::valid_claims(claims.into())).transpose();
    let mut user = NewAccount {
        username: username(record.username, record.email.as_deref(), &mut losses)?,
        email: record.email,
        email_verified: Some(record.email_verified),
        external_id: record.external_id,
        name: name(record.name),
        given_name: name(record.given_name),
        family_name: name(record.family_name),
        groups: record.groups.map(|given| groups(given, &mut losses)),
        claims: claims
            .inspect_err(|error| losses.push(format!("its claims were left out: {error}")))
            .unwrap_or_default(),
        admin: Some(false),
        protection: protection.map_err(|mend| Error::invalid(format!("`protection`: {mend}.")))?,
    }
    .validate(cx)?;
    user.id = record.id.filter(|id| !id.is_nil()).unwrap_or(user.id);
    user.disabled = record.disabled == Some(true);
    user.user_handle = valid_handle(record.user_handle)?.unwrap_or(user.user_handle);
    user.language = record.locale.and_then(|tag| cx.config.words.negotiate(&tag.replace('_', "-"))).map(str::to_owned);
    user.created_at = record.created_at.map_or(run, Time::from);
    user.imported_at = Some(run);
    (user.has_password, user.has_totp) = (record.password_hash.is_some(), !factor.secrets.is_empty());

    let (mut passkeys, mut places, mut bad_parts) = (Vec::<Passkey>::new(), Vec::new(), Vec::new());
    for mut record in record.passkeys {
        match (record.place.take(), passkey(cx, record, &passkeys)) {
            (place, Ok(passkey)) => {
                places.push(place);
                passkeys.push(passkey);
            }
            (Some(place), Err(error)) => bad_parts.push((place, error.to_string())),
            (None, Err(error)) => return Err(error),
        }
    }
    Ok(Person {
        extent,
        user,
        says,
        password_hash: record.password_hash,
        secrets: factor.secrets,
        passkeys: places.into_iter().zip(passkeys).collect(),
        identities: valid_identities(record.identities)?,
        last_sign_in_at: record.last_sign_in_at.map(Time::from),
        losses,
        bad_parts,
    })
}

fn valid_identities(given: Vec<IdentityRecord>) -> Result<Vec<IdentityRecord>> {
    let mut kept = Vec::new();
    for identity in given {
        let provider = text::excerpt(&identity.provider, 80);
        let fault = match () {
            () if kept.contains(&identity) => continue,
            () if !identities::is_provider_id(&identity.provider) => {
                "is not at an id of small letters, digits, `-` and `_`"
            }
            () if !identities::is_subject(&identity.subject) => "has no subject of 1 to 255 characters",
            () if kept.len() == identities::MOST_IDENTITIES => "is one more than an account may have",
            () => {
                kept.push(identity);
                continue;
            }
        };
        return Err(Error::invalid(format!("Its identity at {provider:?} {fault}.")));
    }
    Ok(kept)
}

/// None where it only repeats the address, as many systems have it do.
fn username(given: Option<String>, email: Option<&str>, losses: &mut Vec<String>) -> Result<Option<String>> {
    let given =
        given.filter(|name| email.is_none_or(|email| email.trim().to_lowercase() != name.trim().to_lowercase()));
    match Username::parse_optional(given.as_deref()) {
        Err(error) if email.is_some() => {
            losses.push(format!("its user name was left out: {error}"));
            Ok(None)
        }
        other => other.map(|_| given),
    }
}

fn groups(given: Vec<String>, losses: &mut Vec<String>) -> Vec<String> {
    let mut kept: Vec<String> = Vec::new();
    for group in given {
        match accounts::valid_groups(&[kept.as_slice(), std::slice::from_ref(&group)].concat()) {
            Ok(more) => kept = more,
            Err(error) => losses.push(format!("the group {:?} was left out: {error}", text::excerpt(&group, 80))),
        }
    }
    kept
}

/// Some programs store an id's base64url text as its bytes, and a few authenticators make ids that are text. Gives the
/// likelier reading, and the other if there is one.
fn readings(id: Vec<u8>) -> (Binary, Option<Binary>) {
    let text = str::from_utf8(&id).ok().map(|text| text.trim_end_matches('='));
    let decoded = text.and_then(|text| {
        from_base64(text).filter(|bytes| base64url(bytes) == text.replace('+', "-").replace('/', "_"))
    });
    match decoded.filter(|bytes| bytes.len() >= 16) {
        // Hex and UUIDs are base64url only by accident.
        Some(decoded) if !id.iter().all(|byte| byte.is_ascii_hexdigit() || *byte == b'-') => {
            (Binary(decoded), Some(Binary(id)))
        }
        _ => (Binary(id), None),
    }
}

fn valid_handle(handle: Option<Vec<u8>>) -> Result<Option<Vec<u8>>> {
    match handle {
        Some(handle) if handle.len() > 64 => Err(Error::invalid("A user handle may have at most 64 bytes.")),
        handle => Ok(handle.filter(|handle| !handle.is_empty())),
    }
}

fn passkey(cx: &Context, record: PasskeyRecord, siblings: &[Passkey]) -> Result<Passkey> {
    let (now, rp_id) = (cx.now(), &cx.config.site.rp_id);
    let named = record.rp_id.filter(|other| other != rp_id).map(|other| format!("the RP ID {other:?}"));
    let hashed = record.rp_id_hash.filter(|hash| hash[..] != Sha256::digest(rp_id)[..]).map(|_| "another RP ID".into());
    if let Some(other) = named.or(hashed) {
        let mend = "Set KEYTURN_URL or KEYTURN_RP_ID to match";
        return Err(Error::invalid(format!("A passkey is for {other}, but this server's is {rp_id}. {mend}.")));
    }
    if !(1..=verifier::LONGEST_CREDENTIAL_ID).contains(&record.credential_id.len()) {
        return Err(Error::invalid(format!(
            "A credential id must have 1 to {} bytes.",
            verifier::LONGEST_CREDENTIAL_ID
        )));
    }
    let (credential_id, other_credential_id) = readings(record.credential_id);
    if siblings.iter().any(|earlier| *earlier.credential_id == *credential_id) {
        return Err(Error::invalid("The same passkey is listed twice."));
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
        credential_id,
        other_credential_id,
        untried: true,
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
