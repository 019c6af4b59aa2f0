//! SQLite and PostgreSQL behind one small interface, so that each query is written once.
//!
//! Queries use `$1` placeholders. Row locks such as `FOR UPDATE` are dropped on SQLite, whose one writer already
//! excludes every other.

mod bulk;
pub mod challenges;
mod dialect;
pub mod foreign;
mod macros;
mod migrate;
mod postgres;
pub mod presence;
pub mod snapshot;
pub mod spool;
mod sqlite;
pub mod state;
mod value;

use std::{
    ops::Deref,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use futures_util::future::BoxFuture;
pub(crate) use macros::{params, record, stored, text_enum};
#[cfg(any(fuzzing, test))]
pub use postgres::address::Address as PostgresAddress;
use tokio::sync::{Notify, futures::Notified};
use uuid::Uuid;
pub use value::{Columns, FromRow, FromValue, ToValue, Value};

use crate::base::error::{Code, Error, Result};

/// A statement with its parameters.
pub type Query = (String, Vec<Value>);

#[derive(Default)]
struct Outcome {
    rows: Vec<Vec<Value>>,
    changed: u64,
}

impl Outcome {
    fn into_records<T: FromRow>(self) -> Result<Vec<T>> {
        self.rows.into_iter().map(|row| T::from_row(&mut row.into_iter())).collect()
    }
}

/// Somewhere to run a query: the database itself, or an open transaction.
pub struct Sql(Target);

enum Target {
    Sqlite(Arc<sqlite::Database>),
    SqliteTransaction(sqlite::Transaction),
    Postgres(Arc<postgres::Database>),
    PostgresTransaction(Box<postgres::Transaction>),
}

impl Sql {
    // Boxed, so that the drivers' futures are not compiled into every caller's.
    fn run<'a>(&'a self, sql: &'a str, params: Vec<Value>) -> BoxFuture<'a, Result<Outcome>> {
        Box::pin(async move {
            match &self.0 {
                Target::Sqlite(database) => database.read(sql, &params),
                Target::SqliteTransaction(transaction) => transaction.run(sql, &params),
                Target::Postgres(database) => Box::pin(database.run(sql, params)).await,
                Target::PostgresTransaction(transaction) => Box::pin(transaction.run(sql, params)).await,
            }
        })
    }

    pub async fn all<T: FromRow>(&self, sql: &str, params: Vec<Value>) -> Result<Vec<T>> {
        self.run(sql, params).await?.into_records()
    }

    pub async fn optional<T: FromRow>(&self, sql: &str, params: Vec<Value>) -> Result<Option<T>> {
        Ok(self.all(sql, params).await?.into_iter().next())
    }

    pub async fn one<T: FromRow>(&self, sql: &str, params: Vec<Value>) -> Result<T> {
        self.optional(sql, params).await?.ok_or_else(|| Error::internal(format!("no row for: {sql}")))
    }

    pub async fn exists(&self, sql: &str, params: Vec<Value>) -> Result<bool> {
        self.one(&format!("SELECT EXISTS ({sql})"), params).await
    }

    fn is_postgres(&self) -> bool {
        matches!(self.0, Target::Postgres(_) | Target::PostgresTransaction(_))
    }
}

pub struct Db {
    sql: Sql,
    work_queued: Arc<Notify>,
}

impl Db {
    pub fn sqlite(path: &Path) -> Result<Self> {
        Ok(Self { sql: Sql(Target::Sqlite(Arc::new(sqlite::Database::open(path)?))), work_queued: Arc::default() })
    }

    pub fn postgres(url: &str, connections: usize, needs_writes: bool) -> Result<Self> {
        let database = postgres::Database::connect("KEYTURN_DATABASE_URL", url, connections, needs_writes)?;
        Ok(Self { sql: Sql(Target::Postgres(Arc::new(database))), work_queued: Arc::default() })
    }

    pub async fn migrated(self) -> Result<Self> {
        migrate::run(&self).await.map(|()| self)
    }

    /// Refuses a database from a newer version.
    pub async fn pending_migrations(&self) -> Result<usize> {
        Ok(migrate::pending(self).await?.len())
    }

    /// Whether it has none of our tables.
    pub async fn is_empty(&self) -> Result<bool> {
        migrate::is_empty(self).await
    }

    pub async fn is_from_older_version(&self) -> Result<bool> {
        migrate::is_from_older_version(self).await
    }

    /// Which database this is, for people.
    pub fn describe(&self) -> String {
        match &self.sql.0 {
            Target::Postgres(database) => database.describe(),
            Target::Sqlite(database) => format!("the SQLite database {}", database.path.display()),
            _ => "a transaction".into(),
        }
    }

    /// On SQLite this excludes every other writer, so never hold it over hashing, mail or HTTP.
    pub fn begin(&self) -> BoxFuture<'_, Result<Tx>> {
        Box::pin(async move {
            let target = match &self.sql.0 {
                Target::Sqlite(database) => Target::SqliteTransaction(database.writes.begin().await?),
                Target::Postgres(database) => Target::PostgresTransaction(Box::new(Box::pin(database.begin()).await?)),
                _ => return Err(Error::internal("transactions do not nest")),
            };
            let work_queued = self.work_queued.clone();
            Ok(Tx { sql: Sql(target), work_queued, has_work: false.into(), has_locked_an_account: false.into() })
        })
    }

    /// One statement as a transaction of its own. Gives the number of rows changed.
    pub async fn execute(&self, sql: &str, params: Vec<Value>) -> Result<u64> {
        if self.is_postgres() {
            return Ok(self.run(sql, params).await?.changed);
        }
        let tx = self.begin().await?;
        let changed = tx.execute(sql, params).await?;
        tx.commit().await?;
        Ok(changed)
    }

    /// A read that may visit many rows, kept off the threads that serve requests.
    pub async fn scan<T: FromRow>(&self, sql: &str, params: Vec<Value>) -> Result<Vec<T>> {
        let outcome = match &self.sql.0 {
            Target::Sqlite(database) => {
                let (database, sql) = (database.clone(), sql.to_owned());
                tokio::task::spawn_blocking(move || database.read(&sql, &params)).await.map_err(Error::internal)?
            }
            Target::Postgres(database) => Box::pin(database.scan(sql, params)).await,
            _ => self.run(sql, params).await,
        };
        outcome?.into_records()
    }

    /// [`Sql::optional`] for a read by id that nearly every request makes. It must never wait for a lock.
    pub async fn look_up<T: FromRow>(&self, sql: &'static str, id: Uuid) -> Result<Option<T>> {
        let Target::Postgres(database) = &self.sql.0 else { return self.optional(sql, params![id]).await };
        database.look_up(sql, id).await?.map(|row| T::from_row(&mut row.into_iter())).transpose()
    }

    /// Trades memory and room on disk for speed, for a process that writes a great many rows.
    pub async fn start_bulk_writes(&self) -> Result<()> {
        let Target::Sqlite(database) = &self.sql.0 else { return Ok(()) };
        database.writes.start_bulk_writes().await
    }

    /// Does the work that was put off, which would otherwise fall to a running server.
    pub async fn finish_bulk_writes(&self) {
        if let Target::Sqlite(database) = &self.sql.0 {
            database.writes.finish_bulk_writes().await;
        }
    }

    /// Resolves when a transaction that called [`Tx::announce_work`] has committed in this process.
    pub fn work_queued(&self) -> Notified<'_> {
        self.work_queued.notified()
    }
}

/// Rolls back if dropped.
pub struct Tx {
    sql: Sql,
    work_queued: Arc<Notify>,
    has_work: AtomicBool,
    has_locked_an_account: AtomicBool,
}

impl Tx {
    /// Gives the number of rows changed.
    pub async fn execute(&self, sql: &str, params: Vec<Value>) -> Result<u64> {
        Ok(self.run(sql, params).await?.changed)
    }

    /// A write whose outcome is not needed. PostgreSQL gets it with the next query or the commit, in one round trip.
    pub fn write(&self, sql: &str, params: Vec<Value>) -> Result<()> {
        match &self.sql.0 {
            Target::SqliteTransaction(transaction) => transaction.run(sql, &params).map(drop),
            Target::PostgresTransaction(transaction) => transaction.defer(sql, params),
            _ => Err(Error::internal("not in a transaction")),
        }
    }

    /// Fails the transaction with `conflict` unless the query finds a row. It travels as a [`write`](Self::write) does, so
    /// the error may come from the next query or the commit.
    pub async fn assume(&self, sql: &str, params: Vec<Value>) -> Result<()> {
        if self.is_postgres() {
            return self.write(&format!("SELECT keyturn_assume(EXISTS ({sql}))"), params);
        }
        if self.exists(sql, params).await? { Ok(()) } else { Err(Code::Conflict.into()) }
    }

    /// Excludes other transactions that take the same name, for a rule that no single row guards.
    pub fn lock(&self, name: &str) -> Result<()> {
        self.lock_rows("SELECT 1 FROM pg_advisory_xact_lock(hashtextextended($1, 0))", params![name])
    }

    /// A query that is run only for its locks, which SQLite's one writer does not need.
    pub fn lock_rows(&self, sql: &str, params: Vec<Value>) -> Result<()> {
        if self.is_postgres() { self.write(sql, params) } else { Ok(()) }
    }

    async fn script(&self, sql: &str) -> Result<()> {
        match &self.sql.0 {
            Target::SqliteTransaction(transaction) => transaction.script(sql),
            Target::PostgresTransaction(transaction) => transaction.script(sql).await,
            _ => Err(Error::internal("not in a transaction")),
        }
    }

    /// True the first time that it is asked.
    pub fn is_first_account_lock(&self) -> bool {
        !self.has_locked_an_account.swap(true, Ordering::Relaxed)
    }

    pub fn announce_work(&self) {
        self.has_work.store(true, Ordering::Relaxed);
    }

    /// Resolves once the change is on disk.
    pub fn commit(self) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move {
            match self.sql.0 {
                Target::SqliteTransaction(transaction) => transaction.commit().await?,
                Target::PostgresTransaction(transaction) => Box::pin(transaction.commit()).await?,
                _ => return Err(Error::internal("not in a transaction")),
            }
            if self.has_work.into_inner() {
                self.work_queued.notify_waiters();
            }
            Ok(())
        })
    }
}

impl Deref for Db {
    type Target = Sql;

    fn deref(&self) -> &Sql {
        &self.sql
    }
}

impl Deref for Tx {
    type Target = Sql;

    fn deref(&self) -> &Sql {
        &self.sql
    }
}
