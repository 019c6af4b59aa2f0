//! Whole copies of a SQLite database: backups, and loading one into either kind of database.

use std::path::Path;

use rusqlite::{Connection, ErrorCode, OpenFlags, backup::Backup};
use tokio::sync::mpsc;

use super::{Db, FromValue, Tx, Value, migrate::LEDGER, params, sqlite};
use crate::base::{
    clock::Time,
    error::{Code, Error, Result},
};

const ROWS_AT_ONCE: usize = 500;

fn open_to_read(path: &Path) -> Result<Connection> {
    Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(sqlite::failure)
}

/// One consistent moment of `from`, which may be in use.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    let (source, mut target) = (open_to_read(from)?, Connection::open(to).map_err(sqlite::failure)?);
    // In one step: a copy made in several starts again whenever the source changes.
    let step = Backup::new(&source, &mut target).and_then(|backup| backup.step(-1)).map_err(sqlite::failure)?;
    match step {
        rusqlite::backup::StepResult::Done => Ok(()),
        _ => Err(Code::Unavailable.because("The database stayed locked. Try again.")),
    }
}

pub fn is_unreadable(path: &Path) -> bool {
    let read = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
        .and_then(|db| db.table_exists(None::<&str>, LEDGER));
    let code = read.err().and_then(|error| error.sqlite_error_code());
    matches!(code, Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt))
}

/// Makes a copy stand alone as one file, and checks that it is a sound Keyturn database.
pub fn seal_and_check(path: &Path) -> Result<()> {
    let connection = Connection::open(path).map_err(sqlite::failure)?;
    connection.pragma_update(None, "journal_mode", "DELETE").map_err(sqlite::failure)?;
    let verdict: String = connection.query_row("PRAGMA quick_check", [], |row| row.get(0)).map_err(sqlite::failure)?;
    match (verdict.as_str(), connection.table_exists(None::<&str>, LEDGER).map_err(sqlite::failure)?) {
        ("ok", true) => Ok(()),
        ("ok", false) => Err(Error::new(Code::Conflict, "it is not a Keyturn database")),
        _ => Err(Error::new(Code::Conflict, format!("it is damaged: {verdict}"))),
    }
}

/// Replaces everything in PostgreSQL with the rows of a SQLite file of the same version, in one transaction.
/// Tables and columns are found by looking, so that none can be forgotten.
pub async fn load_into_postgres(from: &Path, to: &Db) -> Result<()> {
    let tables = tables_parents_first(&open_to_read(from)?).map_err(sqlite::failure)?;
    let tx = to.begin().await?;
    tx.script(&format!("TRUNCATE {}", tables.join(", "))).await?;
    for table in tables {
        load_table(from, &tx, &table).await?;
    }
    tx.commit().await
}

fn tables_parents_first(source: &Connection) -> rusqlite::Result<Vec<String>> {
    let sql = "WITH RECURSIVE depths (name, depth) AS (
                   SELECT name, 0 FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name <> ?1
                   UNION SELECT child.name, depth + 1 FROM depths, sqlite_schema AS child, pragma_foreign_key_list(child.name) AS link
                   WHERE link.\"table\" = depths.name AND depth < 20
               ) SELECT name FROM depths GROUP BY name ORDER BY max(depth), name";
    source.prepare(sql)?.query_map([LEDGER], |row| row.get(0))?.collect()
}

async fn load_table(from: &Path, tx: &Tx, table: &str) -> Result<()> {
    let sql = "SELECT column_name::text, udt_name::text, is_identity = 'YES' FROM information_schema.columns
               WHERE table_schema = current_schema() AND table_name::text = $1 ORDER BY ordinal_position";
    let columns: Vec<(String, String, bool)> = tx.all(sql, params![table]).await?;
    let names = columns.iter().map(|(name, ..)| name.as_str()).collect::<Vec<_>>().join(", ");
    let places = (1..=columns.len()).map(|number| format!("${number}")).collect::<Vec<_>>().join(", ");
    let (select, insert) =
        (format!("SELECT {names} FROM {table}"), format!("INSERT INTO {table} ({names}) VALUES ({places})"));

    let ((sender, mut rows), from) = (mpsc::channel(ROWS_AT_ONCE), from.to_owned());
    let reader = tokio::task::spawn_blocking(move || {
        sqlite::for_each_row(&open_to_read(&from)?, &select, &[], |row| sender.blocking_send(row).is_ok())
    });
    let mut batch: Vec<Vec<Value>> = Vec::new();
    while rows.recv_many(&mut batch, ROWS_AT_ONCE).await > 0 {
        for row in batch.drain(..) {
            let values = row.into_iter().zip(&columns).map(|(value, (_, kind, _))| as_type(value, kind));
            let values = values
                .collect::<Option<_>>()
                .ok_or_else(|| Error::internal(format!("a row of {table} has a value of the wrong type")))?;
            tx.write(&insert, values)?;
        }
        tx.execute("SELECT 1", params![]).await?;
    }
    reader.await.map_err(Error::internal)??;
    for (name, ..) in columns.iter().filter(|(.., is_identity)| *is_identity) {
        tx.write(
            &format!("SELECT setval(pg_get_serial_sequence('{table}', '{name}'), max({name})) FROM {table}"),
            params![],
        )?;
    }
    Ok(())
}

fn as_type(value: Value, postgres_type: &str) -> Option<Value> {
    match postgres_type {
        _ if value == Value::Null => Some(value),
        "bool" => FromValue::from_value(value).map(Value::Bool),
        "uuid" => FromValue::from_value(value).map(Value::Uuid),
        "timestamptz" => Time::from_value(value).map(Value::Time),
        "_text" => FromValue::from_value(value).map(Value::List),
        _ => Some(value),
    }
}
