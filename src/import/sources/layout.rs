//! Tells from a database's tables which system it belongs to, and what each table holds.

use super::Format;
use super::detect::{Role, is_identities};
use super::fields::normalize;
use super::readers::django;
use crate::db::foreign::Table;

const KINDS: [(&str, Role); 4] = [
    ("users", Role::Accounts),
    ("passkeys", Role::Passkeys),
    ("factors", Role::Factors),
    ("identities", Role::Identities),
];
const USER_TABLES: [&str; 4] = ["users", "user", "aspnetusers", "wpusers"];
const FACTOR_WORDS: [&str; 5] = ["totp", "twofactor", "mfa", "2fa", "aspnetusertokens"];
/// Beside a system's second factors, and none themselves.
const NOT_FACTORS: [&str; 8] = ["challenge", "recovery", "backup", "session", "trusted", "attempt", "history", "audit"];

pub(super) struct Layout {
    pub format: Format,
    /// As the operator knows it.
    pub system: String,
    /// The users first.
    pub tables: Vec<(Table, Role)>,
    /// They look like second factors, but are in another schema or do not say whose they are.
    pub unread_factors: Vec<Table>,
}

fn has(table: &Table, columns: &[&str]) -> bool {
    columns.iter().all(|wanted| table.columns.iter().any(|column| normalize(column) == *wanted))
}

fn is_named(table: &Table, names: &[&str]) -> bool {
    names.contains(&normalize(&table.name).as_str())
}

/// The system whose table of users this is, by its columns and its neighbours.
fn system_of(users: &Table, all: &[Table]) -> Option<(Format, &'static str)> {
    let beside = |test: &dyn Fn(&Table) -> bool| all.iter().any(|table| table.schema == users.schema && test(table));
    Some(match () {
        () if has(users, &["encryptedpassword", "rawappmetadata"])
            || has(users, &["encryptedpassword", "emailconfirmedat"]) =>
        {
            (Format::Supabase, "supabase")
        }
        () if has(users, &["password", "lastlogin"])
            && (has(users, &["issuperuser"]) || beside(&|it| it.name == "django_migrations")) =>
        {
            (Format::Django, "django")
        }
        () if has(users, &["emailverified"]) && beside(&|it| has(it, &["providerid", "accountid", "userid"])) => {
            (Format::BetterAuth, "better-auth")
        }
        () if has(users, &["ldapid", "isadmin", "username"]) && !has(users, &["password"]) => {
            (Format::PocketId, "pocket-id")
        }
        () if has(users, &["encryptedpassword"]) => (Format::Table, "devise"),
        () => return None,
    })
}

fn find<'a>(all: &'a [Table], name: &str) -> Result<&'a Table, String> {
    let exact = all.iter().find(|table| table.full_name() == name);
    let found: Vec<_> = all.iter().filter(|table| table.name.eq_ignore_ascii_case(name)).collect();
    match (exact, found.as_slice()) {
        (Some(table), _) | (None, &[table]) => Ok(table),
        (None, []) => Err(format!("has no table {name:?}")),
        (None, several) => Err(format!("has several tables {name:?}: {}", names(several))),
    }
}

fn names(tables: &[&Table]) -> String {
    tables.iter().take(40).map(|table| table.full_name()).collect::<Vec<_>>().join(", ")
}

fn users_table(all: &[Table]) -> Result<&Table, String> {
    let is_ours = |table: &&Table| has(table, &["emailkey", "userhandle", "importedat"]);
    let theirs = || all.iter().filter(|table| !is_ours(table));
    let by_preference: [&dyn Fn(&Table) -> bool; 4] = [
        &|table| matches!(system_of(table, all), Some((Format::Supabase, _))),
        &|table| system_of(table, all).is_some() && is_named(table, &["users", "user", "authuser"]),
        &|table| system_of(table, all).is_some() && !has(table, &["historyid"]),
        &|table| is_named(table, &USER_TABLES),
    ];
    let found = by_preference
        .iter()
        .map(|test| theirs().filter(|table| test(table)).collect::<Vec<_>>())
        .find(|found| !found.is_empty());
    match found.as_deref() {
        Some(&[table]) => Ok(table),
        Some(several) => {
            Err(format!("has several tables of users ({}); name one with --table users=NAME", names(several)))
        }
        None if all.iter().any(|table| is_ours(&table)) => {
            Err("is Keyturn's own; move its accounts with `keyturn export`, or all of it with `keyturn backup`".into())
        }
        None => Err(format!(
            "has no table of users that is known; name it with --table users=NAME. It has: {}",
            names(&all.iter().collect::<Vec<_>>())
        )),
    }
}

fn holds_secrets(table: &Table) -> bool {
    table
        .columns
        .iter()
        .map(normalize)
        .any(|column| column.contains("secret") || column.contains("totp") || column == "seed")
}

/// A table of one-time codes that are mailed has `otp` in its name too, but no lasting secret.
fn sounds_like_factors(table: &Table) -> bool {
    let (name, among) =
        (normalize(&table.name), |words: &[&str], name: &str| words.iter().any(|word| name.contains(word)));
    (among(&FACTOR_WORDS, &name) || (among(&["otp", "authenticator", "factor"], &name) && holds_secrets(table)))
        && !(among(&NOT_FACTORS, &name) || name.ends_with("log") || name.ends_with("logs"))
}

fn role_beside(users: &Table, format: Format, table: &Table) -> Option<Role> {
    let of_a_user = has(table, &["userid"]);
    match format {
        Format::Django if table.name == format!("{}_groups", users.name) => Some(Role::Memberships),
        Format::Django if let Some(role) = django::role_of(&table.name) => Some(role),
        Format::BetterAuth if has(table, &["providerid", "accountid", "userid"]) => Some(Role::Passwords),
        Format::BetterAuth if has(table, &["secret", "backupcodes", "userid"]) => Some(Role::Factors),
        Format::PocketId if table.name == "user_groups" => Some(Role::GroupNames),
        Format::PocketId if table.name == "user_groups_users" => Some(Role::Memberships),
        Format::PocketId if table.name == "custom_claims" => Some(Role::Claims),
        _ if is_identities(|columns| has(table, columns)) => Some(Role::Identities),
        _ if has(users, &["userpass"]) && has(table, &["umetaid", "metakey"]) => Some(Role::Factors),
        _ if of_a_user && sounds_like_factors(table) => Some(Role::Factors),
        _ if of_a_user
            && has(table, &["credentialid"])
            && (has(table, &["publickey"]) || has(table, &["credentialpublickey"])) =>
        {
            Some(Role::Passkeys)
        }
        _ => is_named(table, &["passkeys", "passkey", "webauthncredentials"]).then_some(Role::Passkeys),
    }
}

/// `chosen` is what `--table` says. An error ends a sentence that begins with the database.
pub(super) fn of(all: &[Table], chosen: &[(String, String)], format: Option<Format>) -> Result<Layout, String> {
    let mut named = Vec::new();
    for (kind, name) in chosen {
        let role = KINDS.iter().find(|(known, _)| known == kind).map(|(_, role)| *role);
        let role = role.ok_or_else(|| {
            format!("--table KIND=NAME: {kind:?} is not a kind; use users, passkeys, factors or identities")
        })?;
        named.push((role, Some(name).filter(|name| !name.is_empty()).map(|name| find(all, name)).transpose()?));
    }
    let users = match named.iter().find_map(|(role, table)| table.filter(|_| *role == Role::Accounts)) {
        Some(table) => table,
        None => users_table(all)?,
    };
    let (format, system) = match (format, system_of(users, all)) {
        (Some(format), _) => (format, format.to_string()),
        (None, Some((format, system))) => (format, system.into()),
        (None, None) => (Format::Table, Format::Table.to_string()),
    };
    let neighbours = all.iter().filter(|table| table.schema == users.schema && table.name != users.name);
    let found = neighbours.filter_map(|table| Some((table, role_beside(users, format, table)?)));
    let found = found.filter(|(_, role)| named.iter().all(|(chosen, _)| chosen != role));
    let given =
        named.iter().filter(|(role, _)| *role != Role::Accounts).filter_map(|(role, table)| Some(((*table)?, *role)));
    let tables = [(users, Role::Accounts)].into_iter().chain(found).chain(given);
    let tables: Vec<_> = tables.map(|(table, role)| (table.clone(), role)).collect();
    let is_unread = |table: &&Table| tables.iter().all(|(read, _)| read.full_name() != table.full_name());
    let is_chosen = named.iter().any(|(role, _)| *role == Role::Factors);
    let suspects = all.iter().filter(|table| !is_chosen && sounds_like_factors(table) && holds_secrets(table));
    Ok(Layout { format, system, unread_factors: suspects.filter(is_unread).cloned().collect(), tables })
}
