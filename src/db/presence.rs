//! Whether a server is using a database. A server announces itself, but one of the first release must be noticed too.

use std::{
    fs::{File, TryLockError},
    path::Path,
    time::Duration,
};

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::{Db, params};
use crate::base::{clock::Time, error::Result};

/// A server looks for due work every second.
const LOOKS: u32 = 40;
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

/// Holds a shared lock on the data folder, where the system allows it, for as long as the result lives.
pub fn announce_in(folder: &Path) -> Option<File> {
    File::open(folder).ok().filter(|folder| folder.lock_shared().is_ok())
}

/// A server calls this every second.
pub async fn announce_to(db: &Db) -> Result<()> {
    let sql = "INSERT INTO keyturn_heartbeat (at) VALUES (clock_timestamp()) ON CONFLICT (only_row) DO UPDATE SET at = excluded.at";
    if db.is_postgres() { db.execute(sql, params![]).await.map(drop) } else { Ok(()) }
}

/// Any other process that has it open counts. This one must not have it open.
pub fn holds_file(path: &Path) -> bool {
    let folder = path.parent().and_then(|folder| File::open(folder).ok());
    if folder.is_some_and(|folder| matches!(folder.try_lock(), Err(TryLockError::WouldBlock))) {
        return true;
    }
    let lock_all_out = |connection: Connection| {
        connection.busy_timeout(Duration::from_millis(200))?;
        connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
    };
    let outcome = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE).and_then(lock_all_out);
    outcome.is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy))
}

pub async fn uses_postgres(db: &Db) -> Result<bool> {
    Ok(!db.is_empty().await? && (has_heartbeat(db).await? || shows_queries(db).await?))
}

/// One that moves, since the last of a server that has just stopped is recent too.
async fn has_heartbeat(db: &Db) -> Result<bool> {
    if !db.exists("SELECT 1 WHERE to_regclass('keyturn_heartbeat') IS NOT NULL", params![]).await? {
        return Ok(false);
    }
    let since: Time = db.one("SELECT clock_timestamp()", params![]).await?;
    comes_true(async || db.exists("SELECT 1 FROM keyturn_heartbeat WHERE at > $1", params![since]).await).await
}

/// Not its connections, which a pooler keeps open after it has gone.
async fn shows_queries(db: &Db) -> Result<bool> {
    let at_work = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()
                   AND backend_type = 'client backend' AND query_start > now() AND query !~ 'pg_stat_activity'
                   AND query ~ 'outbox|recovery_cases|identity_checks|token_hash|credential_id'";
    // One transaction, so that `now()` stands still, and a pooler gives our connection to nobody else.
    let tx = db.begin().await?;
    comes_true(async || {
        tx.write("SELECT 1 FROM pg_stat_clear_snapshot()", params![])?;
        tx.exists(at_work, params![]).await
    })
    .await
}

async fn comes_true<F: Future<Output = Result<bool>>>(look: impl Fn() -> F) -> Result<bool> {
    for _ in 0..LOOKS {
        tokio::time::sleep(BETWEEN_LOOKS).await;
        if look().await? {
            return Ok(true);
        }
    }
    Ok(false)
}
