//! Tells from a file's first rows which system wrote it and what it holds.

use super::Format;
use super::fields::{CREDENTIAL_ID, EMAIL, EXTERNAL_ID, Field, PASSWORD_HASH, PUBLIC_KEY, USER_ID};
use super::input::Input;
use super::options::Settings;

#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub format: Format,
    pub role: Role,
    pub needs_firebase_config: bool,
}

/// In the order of reading.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Accounts,
    Auth0HashesAlone,
    Passwords,
    Passkeys,
}

impl Role {
    pub fn contents(self) -> &'static str {
        match self {
            Self::Accounts | Self::Auth0HashesAlone => "accounts",
            Self::Passwords => "passwords",
            Self::Passkeys => "passkeys",
        }
    }
}

/// Columns that together give a source away. The first match wins.
const SIGNATURES: &[(Format, &[&str])] = &[
    (Format::Django, &["model", "fields"]),
    (Format::Firebase, &["localid"]),
    (Format::Keycloak, &["username", "credentials"]),
    (Format::Keycloak, &["username", "createdtimestamp"]),
    (Format::Clerk, &["primaryemailaddress", "verifiedemailaddresses"]),
    (Format::Supabase, &["encryptedpassword", "emailconfirmedat"]),
    (Format::Supabase, &["rawusermetadata"]),
    (Format::Supabase, &["friendlyname", "backupeligible", "attestationtype"]),
    (Format::BetterAuth, &["providerid", "accountid", "userid"]),
    (Format::BetterAuth, &["emailverified", "image", "updatedat"]),
];

/// Fields that only our own format has, and those that any file may share with it.
const OWN_FIELDS: &[&str] = &["externalid", "passkeys", "protection", "userhandle"];
const COMMON_FIELDS: &[&str] = &[
    "id",
    "email",
    "emailverified",
    "name",
    "groups",
    "disabled",
    "locale",
    "passwordhash",
    "createdat",
    "lastsigninat",
];

pub(super) fn kind(input: &Input, chosen: Option<Format>, settings: &Settings) -> Result<Kind, String> {
    let has = |field: &Field| settings.columns(field).any(|column| input.has_column(column));
    let found = format(input);
    let format = chosen.unwrap_or(found);
    // These four nest or encode their values, so another source's reader would misread them.
    let is_special = |format| matches!(format, Format::Django | Format::Firebase | Format::Keycloak | Format::Auth0);
    if format != found && is_special(found) && format != Format::Table {
        return Err(format!("looks like a {found} export, not {format}; leave out --format"));
    }
    let role = if has(CREDENTIAL_ID) || has(PUBLIC_KEY) && !has(EMAIL) {
        Role::Passkeys
    } else if format == Format::Auth0 && !has(USER_ID) && input.has_column("id") {
        Role::Auth0HashesAlone
    } else if has(USER_ID) && has(PASSWORD_HASH) && !has(EMAIL) && !settings.leaves_out(EMAIL) {
        Role::Passwords
    } else {
        Role::Accounts
    };
    let lacking = match role {
        Role::Passkeys => [USER_ID, CREDENTIAL_ID, PUBLIC_KEY].into_iter().find(|field| !has(field)),
        // A bare id names an account only where the file is known to be a list of accounts.
        Role::Accounts if format == Format::Table && !input.has_column("externalid") => {
            (!has(EMAIL) && !settings.leaves_out(EMAIL)).then_some(EMAIL)
        }
        Role::Accounts if format != Format::Django => (!has(EMAIL) && !has(EXTERNAL_ID)).then_some(EMAIL),
        _ => None,
    };
    if let Some(field) = lacking.filter(|_| !input.columns.is_empty()) {
        return Err(format!(
            "has no {0} column; name it with --map {0}=COLUMN, or the source with --format",
            field.name
        ));
    }
    let has_hash = |(name, value): &(String, serde_json::Value)| name == "passwordhash" && value != "";
    Ok(Kind { format, role, needs_firebase_config: format == Format::Firebase && input.sample_cells().any(has_hash) })
}

fn format(input: &Input) -> Format {
    let has_all = |columns: &[&str]| columns.iter().all(|column| input.has_column(column));
    let is_auth0_id = |(name, value): &(String, serde_json::Value)| match name.as_str() {
        "userid" => value.as_str().is_some_and(|id| id.contains('|')) && !input.has_column("credentialid"),
        "id" => value.get("$oid").is_some(),
        _ => false,
    };
    let is_ours = OWN_FIELDS.iter().any(|column| input.has_column(column))
        || input.columns.iter().all(|column| COMMON_FIELDS.contains(&column.as_str()));
    match SIGNATURES.iter().find(|(_, columns)| has_all(columns)) {
        Some((format, _)) => *format,
        None if input.is_keycloak_realm => Format::Keycloak,
        None if input.sample_cells().any(is_auth0_id) => Format::Auth0,
        None if input.is_json && is_ours && !input.has_column("credentialid") => Format::Keyturn,
        None => Format::Table,
    }
}
