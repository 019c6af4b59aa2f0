//! Whether a server is using a database. It must also notice one of an older version, which does not announce itself.

use std::{path::Path, time::Duration};

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::{Db, params};
use crate::base::error::Result;

/// A server looks for due work every second.
const LOOKS: u32 = 40;
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

/// Any other process that has it open counts. This one must not have it open.
pub fn holds_file(path: &Path) -> bool {
    let lock_all_out = |connection: Connection| {
        connection.busy_timeout(Duration::from_millis(200))?;
        connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
    };
    let outcome = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE).and_then(lock_all_out);
    outcome.is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy))
}

/// By its queries, and not its connections, which a pooler keeps open after it has gone.
pub async fn uses_postgres(db: &Db) -> Result<bool> {
    let others = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()
                  AND backend_type = 'client backend' AND to_regclass('keyturn_migrations') IS NOT NULL";
    let at_work = format!(
        "{others} AND query_start > now() AND query !~ 'pg_stat_activity'
         AND query ~ 'outbox|recovery_cases|identity_checks|token_hash|credential_id'"
    );
    // One transaction, so that `now()` stands still, and a pooler gives our connection to nobody else.
    let tx = db.begin().await?;
    for _ in 0..if tx.exists(others, params![]).await? { LOOKS } else { 0 } {
        tokio::time::sleep(BETWEEN_LOOKS).await;
        tx.write("SELECT 1 FROM pg_stat_clear_snapshot()", params![])?;
        if tx.exists(&at_work, params![]).await? {
            return Ok(true);
        }
    }
    Ok(false)
}
