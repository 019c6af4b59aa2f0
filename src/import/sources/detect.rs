//! Tells from a file's first rows which system wrote it and what it holds.

use serde::{Deserialize, Serialize};

use super::Format;
use super::fields::{CREDENTIAL_ID, EMAIL, EXTERNAL_ID, Field, PASSWORD_HASH, PUBLIC_KEY, TOTP, USER_ID, USERNAME};
use super::input::{Form, Input};
use super::options::Settings;

#[derive(Clone, Copy, Default)]
pub(super) struct Kind {
    pub format: Format,
    pub role: Role,
    pub needs_firebase_config: bool,
    /// Our own format by default, and with no field that only we write, so that its ids may be another system's.
    pub may_be_a_table: bool,
    /// Every password, second factor or group is among the sources, as in a whole database.
    pub lists_all_passwords: bool,
    pub lists_all_factors: bool,
    pub lists_all_groups: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Role {
    #[default]
    Accounts,
    /// Accounts, unless another source has those.
    Hashes,
    /// Django's dump, where each row names its model.
    Mixed,
    Passwords,
    Passkeys,
    Factors,
    Identities,
    Addresses,
    Claims,
    Memberships,
    GroupNames,
}

impl Role {
    pub fn contents(self) -> &'static str {
        match self {
            Self::Accounts | Self::Hashes | Self::Mixed => "accounts",
            Self::Passwords => "passwords",
            Self::Passkeys => "passkeys",
            Self::Factors => "second factors",
            Self::Identities => "identities",
            Self::Addresses => "addresses",
            Self::Claims => "claims",
            Self::Memberships => "members of groups",
            Self::GroupNames => "groups",
        }
    }

    pub fn is_accounts(self) -> bool {
        matches!(self, Self::Accounts | Self::Hashes)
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
    (Format::Supabase, &["factortype", "status", "userid"]),
    (Format::Supabase, &["identitydata", "provider", "userid"]),
    (Format::BetterAuth, &["providerid", "accountid", "userid"]),
    (Format::BetterAuth, &["emailverified", "image", "updatedat"]),
    (Format::BetterAuth, &["secret", "backupcodes", "userid"]),
    (Format::PocketId, &["ldapid", "isadmin", "username"]),
    (Format::PocketId, &["transport", "backupstate", "attestationtype"]),
    (Format::Authelia, &["issuer", "username", "digits", "secret"]),
];

const COGNITO: &str =
    "is Cognito's list of users; convert it as docs/migration.md shows, and see --passwords-elsewhere";

/// Beside a user's id.
const FACTOR_COLUMNS: &[&[&str]] = &[
    &["secret"],
    &["factortype"],
    &["type", "data"],
    &["type", "tenant"],
    &["key", "confirmed"],
    &["loginprovider", "value"],
];

/// Fields that only our own format has, and those that any file may share with it.
const OWN_FIELDS: &[&str] = &["externalid", "passkeys", "identities", "protection", "userhandle"];
const COMMON_FIELDS: &[&str] = &[
    "id",
    "email",
    "emailverified",
    "username",
    "name",
    "groups",
    "claims",
    "disabled",
    "locale",
    "passwordhash",
    "totp",
    "createdat",
    "lastsigninat",
];

/// Supabase's, django-allauth's and OmniAuth's, or a plain one.
pub(super) fn is_identities(has_all: impl Fn(&[&str]) -> bool) -> bool {
    has_all(&["userid", "provider"]) && ["identitydata", "uid", "subject"].iter().any(|column| has_all(&[column]))
}

pub(super) fn kind(input: &Input, chosen: Option<Format>, settings: &Settings) -> Result<Kind, String> {
    let has = |field: &Field| settings.columns(field).any(|column| input.has_column(column));
    let has_all = |columns: &[&str]| columns.iter().all(|column| input.has_column(column));
    let found = format(input);
    let format = chosen.unwrap_or(found);
    // These nest or encode their values, so another source's reader would misread them.
    let is_special = |format| matches!(format, Format::Django | Format::Firebase | Format::Keycloak | Format::Auth0);
    if format != found && is_special(found) && format != Format::Table {
        return Err(format!("looks like a {found} export, not {format}; leave out --format"));
    }
    if input.sample_cells().any(|(name, users)| name == "users" && users.pointer("/0/UserStatus").is_some()) {
        return Err(COGNITO.into());
    }
    let is_of_a_user = has(USER_ID) && !has(EMAIL) && !settings.leaves_out(EMAIL);
    let role = if format == Format::Django && has_all(&["model", "fields"]) {
        Role::Mixed
    } else if has(CREDENTIAL_ID) || has(PUBLIC_KEY) && !has(EMAIL) {
        Role::Passkeys
    } else if is_identities(has_all) && !has(PASSWORD_HASH) {
        Role::Identities
    } else if format == Format::Auth0 && !has(USER_ID) && input.has_column("id") {
        Role::Hashes
    } else if is_of_a_user && has(PASSWORD_HASH) {
        if has(USERNAME) { Role::Hashes } else { Role::Passwords }
    } else if (is_of_a_user && !has(USERNAME) && (has(TOTP) || FACTOR_COLUMNS.iter().any(|columns| has_all(columns))))
        || (format == Format::Authelia && input.has_column("secret"))
    {
        Role::Factors
    } else if has_all(&["userid", "email", "verified", "primary"]) && !has(PASSWORD_HASH) {
        Role::Addresses
    } else {
        Role::Accounts
    };
    let has_login = has(EMAIL) || has(USERNAME);
    let lacking = match role {
        Role::Passkeys => [USER_ID, CREDENTIAL_ID, PUBLIC_KEY].into_iter().find(|field| !has(field)),
        // A bare id names an account only where the file is known to be a list of accounts.
        Role::Accounts if format == Format::Table && !input.has_column("externalid") => {
            (!has_login && !settings.leaves_out(EMAIL)).then_some(EMAIL)
        }
        Role::Accounts => (!has_login && !has(EXTERNAL_ID)).then_some(EMAIL),
        _ => None,
    };
    if let Some(field) = lacking.filter(|_| !input.columns.is_empty()) {
        return Err(format!(
            "has no {0} column; name it with --map {0}=COLUMN, or the source with --format",
            field.name
        ));
    }
    let has_hash = |(name, value): &(String, serde_json::Value)| name == "passwordhash" && value != "";
    Ok(Kind {
        format,
        role,
        needs_firebase_config: format == Format::Firebase && input.sample_cells().any(has_hash),
        may_be_a_table: chosen.is_none() && !OWN_FIELDS.iter().any(|column| input.has_column(column)),
        ..Kind::default()
    })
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
    match (SIGNATURES.iter().find(|(_, columns)| has_all(columns)), input.form) {
        (_, Form::Yaml) => Format::Authelia,
        (Some((format, _)), _) => *format,
        (None, Form::KeycloakRealm) => Format::Keycloak,
        _ if input.sample_cells().any(is_auth0_id) => Format::Auth0,
        (None, Form::Json) if is_ours && !input.has_column("credentialid") => Format::Keyturn,
        _ => Format::Table,
    }
}
