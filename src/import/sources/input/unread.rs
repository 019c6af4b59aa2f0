//! Forms of text that we know and do not read, each with the way to convert it.

use super::is_comment;
use super::json::Shape;

const SQL_OPENINGS: [&str; 12] = [
    "insert into ",
    "create table ",
    "create database ",
    "create schema ",
    "drop table ",
    "lock tables ",
    "begin transaction",
    "pragma ",
    "set statement_timeout",
    "set names ",
    "/*!",
    "\\restrict ",
];

pub(super) fn why(head: &str, shape: Option<Shape>) -> Option<&'static str> {
    if let Some(shape) = shape {
        return (shape == Shape::Realms)
            .then_some("holds several Keycloak realms; export one realm, with `kc.sh export --realm NAME`");
    }
    let lines = head.lines().map(str::trim).filter(|line| !line.is_empty() && !is_comment(line));
    let lines: Vec<String> =
        lines.take(5).map(|line| line.chars().take(2000).collect::<String>().to_lowercase()).collect();
    let first = lines.first()?;
    let is_sql = |line: &String| {
        SQL_OPENINGS.iter().any(|opening| line.starts_with(opening))
            || (line.starts_with("copy ") && line.contains(" from stdin"))
    };
    let is_htpasswd = |line: &String| {
        line.split_once(':')
            .is_some_and(|(name, hash)| !name.contains([',', ';', '\t', '|', ' ']) && hash.starts_with(['$', '{']))
    };
    Some(match () {
        () if is_sql(first) || head.starts_with("--") && lines.iter().any(is_sql) => {
            "is an SQL dump; load it into PostgreSQL or SQLite and import that database, or dump its tables as CSV"
        }
        () if first.starts_with('<') && head.contains("<django-objects") => {
            "is Django's XML; make it again with `dumpdata --format json`, or import the database itself"
        }
        () if first.starts_with("- model:") || first.starts_with("- fields:") => {
            "is Django's YAML; make it again with `dumpdata --format json`, or import the database itself"
        }
        () if first.starts_with('<') => "is XML or HTML; export the users as CSV or JSON",
        () if lines.iter().take(2).any(|line| line.starts_with("dn:")) => {
            "is LDIF; convert it to CSV with the columns username, email and name, and see --passwords-elsewhere"
        }
        () if is_htpasswd(first) => {
            "is an htpasswd file; convert it with: (echo username,password_hash; sed 's/:/,/' FILE) > users.csv"
        }
        () if first.starts_with("totp_configurations:") || first.starts_with("otpauth://") => {
            "is Authelia's export of TOTP secrets; make it again with `authelia storage user totp export csv`"
        }
        () if first.starts_with("webauthn_credentials:") => {
            "is Authelia's export of passkeys, which is not read; convert it to a CSV of user_id, credential_id and public_key"
        }
        () => return None,
    })
}
