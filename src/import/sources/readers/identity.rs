//! Who an account is at outside providers, in a list in its row or in rows of their own.

use serde_json::Value;

use crate::import::record::{AccountRecord, IdentityRecord};
use crate::import::sources::fields::{Field, IDENTITIES, USER_ID, fixed};
use crate::import::sources::row::{Row, json_within, missing};
use crate::import::sources::{Format, values};

const PROVIDER: &Field = fixed!("provider");
/// Ways to sign in that the old system lists among its providers.
const OWN_WAYS: [&str; 9] =
    ["auth0", "email", "sms", "password", "phone", "credential", "anonymous", "firebase", "emaillink"];

/// Our id for what the old system calls it. A name that is not a preset's stays, in small letters.
fn provider_id(theirs: &str) -> String {
    let name = theirs.to_lowercase();
    match name.strip_prefix("oidc.").or(name.strip_suffix(".com")).unwrap_or(&name) {
        "google-oauth2" => "google".into(),
        "azure" | "windowslive" => "microsoft".into(),
        other => other.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "-").trim_matches('-').into(),
    }
}

/// A spreadsheet or a script rounds a long number, and the result could be someone else's subject.
fn subject(row: &Row, field: &Field) -> Result<String, String> {
    if row.value(field).is_some_and(Value::is_f64) {
        return Err(format!("{} is a number too long to be exact; export it as text", field.name));
    }
    row.parsed(field, values::identifier)?.ok_or_else(|| missing(field))
}

fn as_mapped(row: &Row, provider: String) -> String {
    row.settings.providers.iter().find(|(from, _)| *from == provider).map_or(provider, |to| to.1.clone())
}

pub(super) fn add(row: &Row, account: &mut AccountRecord, provider: &str, subject: String) {
    if OWN_WAYS.contains(&&*provider.to_lowercase()) || row.settings.leaves_out(IDENTITIES) {
        return;
    }
    let identity = IdentityRecord { provider: as_mapped(row, provider_id(provider)), subject };
    if !identity.provider.is_empty() && !account.identities.contains(&identity) {
        account.identities.push(identity);
    }
}

/// From a list in the account's row, whose entries have these two fields.
pub(super) fn listed(row: &Row, account: &mut AccountRecord, [list, provider, id]: [&Field; 3]) -> Result<(), String> {
    for entry in row.nested_list(list)? {
        let provider = entry.required(provider)?;
        if !OWN_WAYS.contains(&&*provider) {
            add(row, account, &provider, subject(&entry, id)?);
        }
    }
    Ok(())
}

/// As we export them, whose providers need no translating.
pub(super) fn of_our_own(row: &Row, account: &mut AccountRecord) -> Result<(), String> {
    let is_ours = |list: &Value| json_within(list).get(0).is_some_and(|first| first.get("subject").is_some());
    if row.value(IDENTITIES).is_some_and(is_ours) {
        for entry in row.nested_list(IDENTITIES)? {
            let (provider, subject) = (as_mapped(row, entry.required(PROVIDER)?), subject(&entry, fixed!("subject"))?);
            account.identities.push(IdentityRecord { provider, subject });
        }
    }
    Ok(())
}

/// An id is `provider|subject`, or for a connection of the tenant's own `kind|connection|subject`.
pub(super) fn of_auth0(row: &Row, account: &mut AccountRecord) -> Result<(), String> {
    let mut ids = Vec::from_iter(row.text(USER_ID)?);
    for entry in row.nested_list(IDENTITIES)? {
        if entry.has(PROVIDER) && entry.has(USER_ID) {
            ids.push(format!("{}|{}", entry.required(PROVIDER)?, subject(&entry, USER_ID)?));
        }
    }
    for (provider, rest) in ids.iter().filter_map(|id| id.split_once('|')) {
        let (provider, subject) = match provider {
            "oidc" | "oauth2" | "okta" | "samlp" | "ad" | "adfs" => rest.split_once('|').unwrap_or((provider, rest)),
            _ => (provider, rest),
        };
        add(row, account, provider, subject.into());
    }
    Ok(())
}

/// Each system's rows are told by their columns, so that a dump of the table reads as the table does.
pub(super) fn in_row(format: Format, row: &Row, account: &mut AccountRecord) -> Result<(), String> {
    const ACCOUNT_ID: &Field = fixed!("accountId", "accountid");
    const PROVIDER_ID: &Field = fixed!("provider_id", "providerid");
    let (provider, id): (&Field, &Field) = match () {
        () if row.has(ACCOUNT_ID) => (PROVIDER_ID, ACCOUNT_ID),
        () if row.has(fixed!("uid")) => (PROVIDER, fixed!("uid")),
        () if row.has(PROVIDER_ID) => (PROVIDER, PROVIDER_ID),
        // Before it had `provider_id`.
        () if format == Format::Supabase => (PROVIDER, fixed!("id")),
        () => (PROVIDER, fixed!("subject")),
    };
    add(row, account, &row.required(provider)?, subject(row, id)?);
    Ok(())
}
