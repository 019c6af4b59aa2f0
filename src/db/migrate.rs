//! Brings the schema up to date. A released migration is never edited.

use super::{Db, Sql, params};
use crate::base::error::{Code, Error, Result};

pub const LEDGER: &str = "keyturn_migrations";

pub struct Migration {
    name: &'static str,
    sqlite: &'static str,
    postgres: &'static str,
}

macro_rules! migrations {
    ($($name:literal),* $(,)?) => {
        &[$(Migration {
            name: $name,
            sqlite: include_str!(concat!("../../migrations/sqlite/", $name, ".sql")),
            postgres: include_str!(concat!("../../migrations/postgres/", $name, ".sql")),
        }),*]
    };
}

/// In order: the version of a database is the number of these that it has had.
const MIGRATIONS: &[Migration] = migrations![
    "0001_accounts",
    "0002_recovery",
    "0003_passwords",
    "0004_apps",
    "0005_audit_indexes",
    "0006_password_numbers",
    "0007_fewer_reads",
    "0008_trust",
    "0009_field",
    "0010_people",
    "0011_providers",
    "0012_devices",
    "0013_apis",
];

pub async fn run(db: &Db) -> Result<()> {
    if pending(db).await?.is_empty() {
        return Ok(());
    }
    refuse_second_beginning(db).await?;
    let tx = db.begin().await?;
    tx.lock("migrations")?;
    tx.script("CREATE TABLE IF NOT EXISTS keyturn_migrations (name TEXT PRIMARY KEY)").await?;
    // Asked again under the lock, since another node may have started at the same moment.
    for migration in pending(&tx).await? {
        tx.script(if tx.is_postgres() { migration.postgres } else { migration.sqlite }).await?;
        tx.write("INSERT INTO keyturn_migrations (name) VALUES ($1)", params![migration.name])?;
    }
    tx.commit().await
}

/// A role's search path is not in a dump. Without it, an empty installation would begin beside the restored one.
async fn refuse_second_beginning(db: &Sql) -> Result<()> {
    let sql = "SELECT schemaname::text FROM pg_tables WHERE tablename = 'keyturn_migrations'
               AND current_schema() = 'public' AND to_regclass('keyturn_migrations') IS NULL";
    let elsewhere: Option<String> = if db.is_postgres() { db.optional(sql, params![]).await? } else { None };
    elsewhere.map_or(Ok(()), |schema| {
        Err(Error::invalid(format!(
            "Keyturn's tables are in the schema {schema}, where this role does not look. Run: ALTER ROLE its_role SET \
             search_path = {schema}; or for a second installation, give it another schema of its own."
        )))
    })
}

pub async fn is_empty(db: &Sql) -> Result<bool> {
    Ok(pending(db).await?.len() == MIGRATIONS.len())
}

pub async fn is_from_older_version(db: &Sql) -> Result<bool> {
    Ok((1..MIGRATIONS.len()).contains(&pending(db).await?.len()))
}

pub async fn pending(db: &Sql) -> Result<&'static [Migration]> {
    let ledger = match db.is_postgres() {
        true => "SELECT 1 WHERE to_regclass('keyturn_migrations') IS NOT NULL",
        false => "SELECT 1 FROM sqlite_schema WHERE name = 'keyturn_migrations'",
    };
    if !db.exists(ledger, params![]).await? {
        return Ok(MIGRATIONS);
    }
    let applied: Vec<String> = db.all("SELECT name FROM keyturn_migrations", params![]).await?;
    if let Some(unknown) = applied.iter().find(|name| MIGRATIONS.iter().all(|known| known.name != *name)) {
        return Err(Error::new(
            Code::InvalidRequest,
            format!(
                "This database was written by a newer Keyturn (it has migration {unknown}) and was left untouched. \
                 Run that version, or restore a backup made by this one."
            ),
        ));
    }
    Ok(MIGRATIONS.get(applied.len()..).unwrap_or_default())
}
