//! SQLite with one writer and group commit.
//!
//! A [`Transaction`] is part of the group's real transaction: a savepoint, unless it is the first. Whoever opens a
//! group wakes the committer, which queues for the writer behind everyone already waiting, so they all share one
//! `fsync`. Nobody is answered before it. Statements run on the caller's thread: for indexed queries that is cheaper
//! than a hand-over.

use std::{
    borrow::Cow,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError, mpsc},
    time::{Duration, Instant},
};

use rusqlite::{
    Connection, ErrorCode,
    config::DbConfig,
    types::{Assign, ToSql, ValueRef},
};
use tokio::sync::{OwnedMutexGuard, oneshot};

use super::{Outcome, Value};
use crate::base::{
    clock::Time,
    error::{Code, Error, Result},
};

/// How long a write waits for its turn, which another process may hold.
const PATIENCE: Duration = Duration::from_secs(5);
/// After a commit that was shared, the next waits this long for each who shared it, up to 6 ms. Under load that makes
/// groups larger and each change cheaper. A writer that is alone never waits.
const GATHERING_EACH: Duration = Duration::from_micros(1500);
const MOST_COMPANIONS: usize = 4;
/// The log is copied into the database after this many rows have changed here. SQLite's own rule goes by the log's
/// size, which would have a server copy each batch of an import, and rewrite the same index pages every time.
const ROWS_TO_A_CHECKPOINT: u64 = 4000;
const ROWS_TO_A_CHECKPOINT_IN_BULK: u64 = 200_000;
const CHECKPOINT_PATIENCE: Duration = Duration::from_millis(50);
const IDLE_READERS: usize = 8;
const ROW_LOCKS: [&str; 4] =
    [" FOR UPDATE OF sessions", " FOR UPDATE SKIP LOCKED", " FOR NO KEY UPDATE", " FOR UPDATE"];

pub struct Database {
    path: PathBuf,
    readers: Mutex<Vec<Connection>>,
    writer: Arc<tokio::sync::Mutex<Writer>>,
    group_opened: mpsc::Sender<()>,
}

struct Writer {
    connection: Connection,
    waiting: Vec<oneshot::Sender<Result<()>>>,
    rows_to_a_checkpoint: u64,
    /// By the connection's count of changed rows. 0 at first, for the log that an earlier process left.
    next_checkpoint: u64,
}

impl Database {
    pub fn open(path: &Path) -> Result<Self> {
        let connection = connect(path)?;
        enter_wal_mode(&connection)?;
        connection
            .execute_batch(
                "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON;
                 PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 0; PRAGMA journal_size_limit = 536870912;",
            )
            .map_err(failure)?;
        // Waiting for another process happens in `begin`, without blocking a thread.
        connection.busy_timeout(Duration::ZERO).map_err(failure)?;

        let writer =
            Writer { connection, waiting: Vec::new(), rows_to_a_checkpoint: ROWS_TO_A_CHECKPOINT, next_checkpoint: 0 };
        let writer = Arc::new(tokio::sync::Mutex::new(writer));
        let (group_opened, groups) = mpsc::channel();
        let committed = Arc::downgrade(&writer);
        let commit_groups = move || {
            let mut gather_until = Instant::now();
            while let Some(writer) = groups.recv().ok().and_then(|()| committed.upgrade()) {
                std::thread::sleep(gather_until.saturating_duration_since(Instant::now()));
                let mut writer = writer.blocking_lock();
                let companions = writer.commit_group().saturating_sub(1);
                gather_until = Instant::now() + GATHERING_EACH * companions.min(MOST_COMPANIONS) as u32;
                if writer.connection.total_changes() >= writer.next_checkpoint {
                    writer.checkpoint("RESTART");
                }
            }
        };
        std::thread::Builder::new().name("sqlite-commit".into()).spawn(commit_groups).map_err(Error::internal)?;
        Ok(Self { path: path.to_owned(), readers: Mutex::default(), writer, group_opened })
    }

    pub fn read(&self, sql: &str, params: &[Value]) -> Result<Outcome> {
        let idle = || self.readers.lock().unwrap_or_else(PoisonError::into_inner);
        let reader = idle().pop();
        let reader = reader.map_or_else(|| self.new_reader(), Ok)?;
        let outcome = run(&reader, sql, params);
        let mut idle = idle();
        if idle.len() < IDLE_READERS {
            idle.push(reader);
        }
        outcome
    }

    fn new_reader(&self) -> Result<Connection> {
        let reader = connect(&self.path)?;
        reader.execute_batch("PRAGMA query_only = ON").map_err(failure)?;
        Ok(reader)
    }

    pub async fn start_bulk_writes(&self) -> Result<()> {
        let mut writer = self.writer.lock().await;
        writer.rows_to_a_checkpoint = ROWS_TO_A_CHECKPOINT_IN_BULK;
        writer.connection.execute_batch("PRAGMA cache_size = -98304").map_err(failure)
    }

    /// Also empties the log, if others leave a moment for it: a server that starts after a crash reads all of it.
    pub async fn finish_bulk_writes(&self) {
        self.writer.lock().await.checkpoint("TRUNCATE");
    }

    pub async fn begin(&self) -> Result<Transaction> {
        let writer = tokio::time::timeout(PATIENCE, self.join_group()).await;
        let writer = writer.map_err(|_| Code::Unavailable.because("the database stayed locked"))??;
        // The first of a group has nobody's work to spare, and a savepoint would copy every page that it touches.
        let has_savepoint = !writer.waiting.is_empty();
        if has_savepoint {
            run(&writer.connection, "SAVEPOINT change", &[])?;
        }
        Ok(Transaction { writer: Mutex::new(Some(writer)), has_savepoint })
    }

    async fn join_group(&self) -> Result<OwnedMutexGuard<Writer>> {
        let mut writer = self.writer.clone().lock_owned().await;
        if writer.connection.is_autocommit() {
            writer.answer(&Err(group_lost()));
            loop {
                let begun =
                    writer.connection.prepare_cached("BEGIN IMMEDIATE").and_then(|mut begin| begin.raw_execute());
                match begun {
                    Err(error) if is_busy(&error) => tokio::time::sleep(Duration::from_millis(1)).await,
                    other => break other.map(drop).map_err(failure)?,
                }
            }
            self.group_opened.send(()).map_err(Error::internal)?;
        }
        Ok(writer)
    }
}

impl Writer {
    /// Gives the number of changes in it.
    fn commit_group(&mut self) -> usize {
        let size = self.waiting.len();
        let result = match self.connection.is_autocommit() {
            true => Err(group_lost()),
            false => run(&self.connection, "COMMIT", &[]).map(drop),
        };
        if !self.connection.is_autocommit() {
            self.connection.execute_batch("ROLLBACK").ok();
        }
        self.answer(&result);
        size
    }

    /// The log starts again only once all of it is copied. So the first pass lets another process write, and the second
    /// holds it off to copy what it wrote. If a reader or a full disk stands in the way, the next commit tries again.
    fn checkpoint(&mut self, second_pass: &str) {
        let is_complete =
            |row: &rusqlite::Row| Ok(!row.get::<_, bool>(0)? && row.get::<_, i64>(1)? == row.get::<_, i64>(2)?);
        let pass = |mode| self.connection.query_row(&format!("PRAGMA wal_checkpoint({mode})"), [], is_complete);
        if pass("PASSIVE") != Ok(true) {
            return;
        }
        let started = Instant::now();
        while pass(second_pass) == Ok(false) && started.elapsed() < CHECKPOINT_PATIENCE {
            std::thread::sleep(Duration::from_micros(200));
        }
        self.next_checkpoint = self.connection.total_changes() + self.rows_to_a_checkpoint;
    }

    fn answer(&mut self, result: &Result<()>) {
        for waiter in self.waiting.drain(..) {
            waiter.send(result.clone()).ok();
        }
    }
}

/// After some faults, such as a full disk, SQLite rolls the whole group back by itself.
fn group_lost() -> Error {
    Code::Unavailable.because("the database rolled the transaction back")
}

pub struct Transaction {
    writer: Mutex<Option<OwnedMutexGuard<Writer>>>,
    has_savepoint: bool,
}

impl Transaction {
    fn with_connection<T>(&self, work: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        match self.writer.lock().unwrap_or_else(PoisonError::into_inner).as_deref() {
            Some(writer) if !writer.connection.is_autocommit() => work(&writer.connection),
            _ => Err(group_lost()),
        }
    }

    fn release_writer(&mut self) -> Option<OwnedMutexGuard<Writer>> {
        self.writer.get_mut().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub fn run(&self, sql: &str, params: &[Value]) -> Result<Outcome> {
        self.with_connection(|connection| run(connection, sql, params))
    }

    pub fn script(&self, sql: &str) -> Result<()> {
        self.with_connection(|connection| connection.execute_batch(sql).map_err(failure))
    }

    pub async fn commit(mut self) -> Result<()> {
        match self.has_savepoint {
            true => self.run("RELEASE change", &[]).map(drop)?,
            false => self.with_connection(|_| Ok(()))?,
        }
        let (waiter, durable) = oneshot::channel();
        self.release_writer().ok_or_else(group_lost)?.waiting.push(waiter);
        durable.await.map_err(|_| group_lost())?
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if let Some(writer) = self.release_writer()
            && (!self.has_savepoint || writer.connection.execute_batch("ROLLBACK TO change; RELEASE change").is_err())
        {
            // Half a change must never commit, even at the cost of the rest of its group.
            writer.connection.execute_batch("ROLLBACK").ok();
        }
    }
}

fn connect(path: &Path) -> Result<Connection> {
    let connection = Connection::open(path).map_err(failure)?;
    connection.busy_timeout(PATIENCE).map_err(failure)?;
    // Else SQLite plans a statement again for each new value of a `LIKE` or `LIMIT` parameter.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true).map_err(failure)?;
    connection.set_prepared_statement_cache_capacity(128);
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

fn run(connection: &Connection, sql: &str, params: &[Value]) -> Result<Outcome> {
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

impl ToSql for Value {
    fn to_sql(&self, slot: Assign) -> rusqlite::Result<()> {
        match self {
            Value::Null => ValueRef::Null.to_sql(slot),
            Value::Bool(flag) => flag.to_sql(slot),
            Value::Int(number) | Value::Time(Time(number)) => number.to_sql(slot),
            Value::Text(text) => text.to_sql(slot),
            Value::Bytes(bytes) => bytes.to_sql(slot),
            Value::Uuid(id) => id.as_bytes().to_sql(slot),
            Value::List(list) => serde_json::Value::from(list.as_slice()).to_string().to_sql(slot),
        }
    }
}

fn read_value(value: ValueRef<'_>) -> Value {
    match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Int(number),
        ValueRef::Real(number) => Value::Int(number as i64),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned()),
        ValueRef::Blob(bytes) => Value::Bytes(bytes.to_vec()),
    }
}

fn is_busy(error: &rusqlite::Error) -> bool {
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

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;

    #[tokio::test]
    async fn the_log_starts_again_though_another_process_writes_during_checkpoints() {
        let folder = tempfile::tempdir().unwrap();
        let (path, done) = (folder.path().join("test.db"), Arc::new(AtomicBool::new(false)));
        let database = Database::open(&path).unwrap();
        let write = async |sql: &str| {
            let transaction = database.begin().await.unwrap();
            transaction.script(sql).unwrap();
            transaction.commit().await.unwrap();
        };
        write("CREATE TABLE filler (bytes BLOB)").await;
        let (other, stop) = (connect(&path).unwrap(), done.clone());
        other.execute_batch("PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF").unwrap();
        other.busy_timeout(Duration::ZERO).unwrap();
        let other = std::thread::spawn(move || {
            while !stop.load(Ordering::Relaxed) {
                other.execute_batch("INSERT INTO filler VALUES (NULL)").ok();
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        let four_megabytes = format!(
            "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers LIMIT {ROWS_TO_A_CHECKPOINT})
             INSERT INTO filler SELECT zeroblob(1000) FROM numbers"
        );
        for _ in 0..12 {
            write(&four_megabytes).await;
        }
        done.store(true, Ordering::Relaxed);
        other.join().unwrap();
        let log = std::fs::metadata(folder.path().join("test.db-wal")).unwrap().len();
        assert!(log < 30 << 20, "{log}");
    }
}
