//! Opening a connection, and running one statement on it.

use std::{
    borrow::Cow,
    path::Path,
    time::{Duration, Instant},
};

use rusqlite::{Connection, ErrorCode, config::DbConfig};

use super::values::read_value;
use crate::{
    base::error::{Code, Error, Result},
    db::{Outcome, Value},
};

/// How long a write waits for its turn, which another process may hold.
pub const PATIENCE: Duration = Duration::from_secs(5);
const ROW_LOCKS: [&str; 4] =
    [" FOR UPDATE OF sessions", " FOR UPDATE SKIP LOCKED", " FOR NO KEY UPDATE", " FOR UPDATE"];

pub fn connect(path: &Path) -> Result<Connection> {
    let connection = Connection::open(path).map_err(failure)?;
    connection.busy_timeout(PATIENCE).map_err(failure)?;
    // Else SQLite plans a statement again for each new value of a `LIKE` or `LIMIT` parameter.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true).map_err(failure)?;
    connection.set_prepared_statement_cache_capacity(128);
    Ok(connection)
}

pub fn connect_to_write(path: &Path) -> Result<Connection> {
    let connection = connect(path)?;
    enter_wal_mode(&connection)?;
    connection
        .execute_batch(
            "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON;
             PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 0; PRAGMA journal_size_limit = 536870912;",
        )
        .map_err(failure)?;
    // Waiting for another process happens when a group opens, without blocking a thread.
    connection.busy_timeout(Duration::ZERO).map_err(failure)?;
    Ok(connection)
}

/// Two processes that create the file at once get "busy" here, whatever the time-out.
fn enter_wal_mode(connection: &Connection) -> Result<()> {
    let started = Instant::now();
    loop {
        match connection.pragma_update(None, "journal_mode", "WAL") {
            Err(error) if is_busy(&error) && started.elapsed() < PATIENCE => {
                std::thread::sleep(Duration::from_millis(5));
            }
            other => return other.map_err(failure),
        }
    }
}

pub fn run(connection: &Connection, sql: &str, params: &[Value]) -> Result<Outcome> {
    let mut rows = Vec::new();
    for_each_row(connection, sql, params, |row| {
        rows.push(row);
        true
    })?;
    Ok(Outcome { rows, changed: connection.changes() })
}

/// Until `take` gives false.
pub fn for_each_row(
    connection: &Connection,
    sql: &str,
    params: &[Value],
    mut take: impl FnMut(Vec<Value>) -> bool,
) -> Result<()> {
    let sql = match sql.contains(" FOR ") {
        true => Cow::Owned(ROW_LOCKS.iter().fold(sql.to_owned(), |sql, lock| sql.replace(lock, ""))),
        false => Cow::Borrowed(sql),
    };
    let mut statement = connection.prepare_cached(&sql).map_err(failure)?;
    // To SQLite `$2` is a name, numbered by where it first appears.
    for slot in 1..=statement.parameter_count() {
        let number = statement.parameter_name(slot).and_then(|name| name.strip_prefix('$')?.parse::<usize>().ok());
        let value = number.and_then(|number| params.get(number.checked_sub(1)?));
        let value = value.ok_or_else(|| Error::internal(format!("a parameter is missing for: {sql}")))?;
        statement.raw_bind_parameter(slot, value).map_err(failure)?;
    }
    let columns = statement.column_count();
    let mut cursor = statement.raw_query();
    while let Some(row) = cursor.next().map_err(failure)? {
        let values = (0..columns).map(|column| row.get_ref(column).map(read_value));
        if !take(values.collect::<Result<_, _>>().map_err(failure)?) {
            break;
        }
    }
    Ok(())
}

pub fn is_busy(error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
}

pub fn failure(error: rusqlite::Error) -> Error {
    use ErrorCode::*;
    let code = match error.sqlite_error_code() {
        Some(DatabaseBusy | DatabaseLocked | DiskFull | SystemIoFailure | CannotOpen | ReadOnly) => Code::Unavailable,
        _ => Code::Internal,
    };
    code.because(format!("SQLite: {error}"))
}
