//! Group commit.
//!
//! A [`Transaction`] is part of the group's real transaction: a savepoint, unless it is the first. Whoever opens a
//! group wakes the committer, which queues for the writer behind everyone already waiting, so they all share one
//! `fsync`. Nobody is answered before it.

use std::{
    sync::{Arc, Mutex, PoisonError, mpsc},
    time::{Duration, Instant},
};

use rusqlite::Connection;
use tokio::sync::{OwnedMutexGuard, oneshot};

use super::{
    checkpoint::Checkpoints,
    connection::{PATIENCE, failure, is_busy, run},
};
use crate::{
    base::{
        error::{Code, Error, Result},
        mutex::locked,
    },
    db::{Outcome, Value},
};

/// After a commit that was shared, the next waits this long for each who shared it, up to 6 ms. Under load that makes
/// groups larger and each change cheaper. A writer that is alone never waits.
const GATHERING_EACH: Duration = Duration::from_micros(1500);
const MOST_COMPANIONS: usize = 4;

pub struct Groups {
    writer: Arc<tokio::sync::Mutex<Writer>>,
    group_opened: mpsc::Sender<()>,
}

struct Writer {
    connection: Connection,
    waiting: Vec<oneshot::Sender<Result<()>>>,
    checkpoints: Checkpoints,
}

impl Groups {
    pub fn start(connection: Connection) -> Result<Self> {
        let writer = Writer { connection, waiting: Vec::new(), checkpoints: Checkpoints::default() };
        let writer = Arc::new(tokio::sync::Mutex::new(writer));
        let (group_opened, groups) = mpsc::channel();
        let committed = Arc::downgrade(&writer);
        let commit_groups = move || {
            let mut gather_until = Instant::now();
            while let Some(writer) = groups.recv().ok().and_then(|()| committed.upgrade()) {
                std::thread::sleep(gather_until.saturating_duration_since(Instant::now()));
                let writer = &mut *writer.blocking_lock();
                let companions = writer.commit_group().saturating_sub(1);
                gather_until = Instant::now() + GATHERING_EACH * companions.min(MOST_COMPANIONS) as u32;
                writer.checkpoints.run_if_due(&writer.connection);
            }
        };
        std::thread::Builder::new().name("sqlite-commit".into()).spawn(commit_groups).map_err(Error::internal)?;
        Ok(Self { writer, group_opened })
    }

    pub async fn start_bulk_writes(&self) -> Result<()> {
        let mut writer = self.writer.lock().await;
        writer.checkpoints.space_out();
        writer.connection.execute_batch("PRAGMA cache_size = -98304").map_err(failure)
    }

    /// Also empties the log, if others leave a moment for it: a server that starts after a crash reads all of it.
    pub async fn finish_bulk_writes(&self) {
        let Writer { connection, checkpoints, .. } = &mut *self.writer.lock().await;
        checkpoints.run(connection, "TRUNCATE");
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
        match locked(&self.writer).as_deref() {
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
