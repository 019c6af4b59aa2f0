//! PostgreSQL: the pool, and transactions on it.

pub mod address;
mod codec;
mod connection;
mod hosts;
mod lookups;
mod tls;

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use address::Address;
use connection::timed_out;
use deadpool::managed::{Pool, PoolError};
use hosts::Hosts;
use lookups::Lookups;
use tokio::time::timeout;

use super::{Outcome, Query, Value};
use crate::base::{
    error::{Code, Error, Result, with_sources},
    mutex::locked,
};

/// A server that has not answered by now is reported as unavailable.
const PATIENCE: Duration = Duration::from_secs(5);
const LONG_PATIENCE: Duration = Duration::from_secs(600);

type BoxError = Box<dyn std::error::Error + Send + Sync>;
type Object = deadpool::managed::Object<Hosts>;

pub struct Database {
    pool: Pool<Hosts>,
    lookups: Mutex<Lookups>,
}

impl Database {
    /// `name` is what the operator calls the address.
    pub fn connect(name: &str, url: &str, connections: usize, needs_writes: bool) -> Result<Self> {
        let address = Address::parse(url, needs_writes)
            .map_err(|error| Error::invalid(format!("{name} is not usable: {}", with_sources(error.as_ref()))))?;
        let pool = Pool::builder(Hosts::new(address, needs_writes)).max_size(connections).build();
        Ok(Self { pool: pool.map_err(Error::internal)?, lookups: Mutex::default() })
    }

    pub fn describe(&self) -> String {
        self.pool.manager().address.describe()
    }

    async fn connection(&self) -> Result<Object> {
        let Address { hosts, wait_for_each, .. } = &self.pool.manager().address;
        let for_all_hosts = wait_for_each.saturating_mul(hosts.len() as u32).saturating_add(Duration::from_millis(100));
        match timeout(PATIENCE.max(for_all_hosts), self.pool.get()).await.map_err(|_| timed_out())? {
            Err(PoolError::Backend(faults)) => Err(Code::Unavailable.because(format!("PostgreSQL at {faults}"))),
            other => other.map_err(Error::internal),
        }
    }

    pub async fn run(&self, sql: &str, params: Vec<Value>) -> Result<Outcome> {
        let [outcome] = self.run_all([(sql.to_owned(), params)]).await?;
        Ok(outcome)
    }

    /// In one round trip, each as a transaction of its own.
    pub async fn run_all<const N: usize>(&self, queries: [Query; N]) -> Result<[Outcome; N]> {
        self.run_on(Arc::new(self.connection().await?), queries, PATIENCE).await
    }

    pub async fn scan(&self, sql: &str, params: Vec<Value>) -> Result<Outcome> {
        let (connection, query) = (Arc::new(self.connection().await?), (sql.to_owned(), params));
        if !connection.has_own_session {
            return self.run_on(connection, [query], LONG_PATIENCE).await.map(|[outcome]| outcome);
        }
        let allow = |state| (format!("SET enable_seqscan = {state}"), Vec::new());
        self.run_on(connection, [allow("on"), query, allow("off")], LONG_PATIENCE).await.map(|[_, outcome, _]| outcome)
    }

    async fn run_on<const N: usize>(
        &self,
        connection: Arc<Object>,
        queries: [Query; N],
        patience: Duration,
    ) -> Result<[Outcome; N]> {
        let mut in_flight = InFlight(Some(connection.clone()));
        let outcomes = connection.pipeline(&queries, patience).await;
        in_flight.0 = None;
        if !connection.is_usable() {
            discard(connection);
        }
        outcomes?.try_into().map_err(|_| Error::internal("a query went unanswered"))
    }

    pub async fn begin(&self) -> Result<Transaction> {
        let connection = self.connection().await?;
        // The row locks in our queries assume this level, whatever the server's default is.
        let opening = ["BEGIN ISOLATION LEVEL READ COMMITTED"].into_iter();
        let opening = opening.chain((!connection.has_own_session).then_some(hosts::FOR_ONE_TRANSACTION));
        Ok(Transaction::opening_with(opening, connection))
    }

    /// Sees one moment of the database, and can change nothing.
    pub async fn begin_reading(&self) -> Result<Transaction> {
        Ok(Transaction::opening_with(["BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"], self.connection().await?))
    }
}

/// A statement runs on when its client hangs up, and whoever got its connection next would wait behind it.
struct InFlight(Option<Arc<Object>>);

impl Drop for InFlight {
    fn drop(&mut self) {
        if let Some(connection) = self.0.take() {
            release_after(connection, "SELECT");
        }
    }
}

/// The connection goes back to the pool only once it has run this last statement.
fn release_after(connection: Arc<Object>, sql: &'static str) {
    let Ok(runtime) = tokio::runtime::Handle::try_current() else { return discard(connection) };
    runtime.spawn(async move {
        if !matches!(timeout(PATIENCE, connection.script(sql)).await, Ok(Ok(()))) {
            discard(connection);
        }
    });
}

fn discard(connection: Arc<Object>) {
    drop(Arc::into_inner(connection).map(Object::take));
}

pub struct Transaction {
    connection: Option<Object>,
    deferred: Mutex<Vec<Query>>,
    /// PostgreSQL answers `COMMIT` after an error with a silent rollback, which must not pass for success.
    failed: AtomicBool,
}

impl Transaction {
    fn opening_with<'a>(statements: impl IntoIterator<Item = &'a str>, connection: Object) -> Self {
        let deferred = Mutex::new(statements.into_iter().map(|sql| (sql.to_owned(), Vec::new())).collect());
        Self { connection: Some(connection), deferred, failed: AtomicBool::new(false) }
    }

    fn connection(&self) -> Result<&Object> {
        let usable = self.connection.as_ref().filter(|_| !self.failed.load(Ordering::Relaxed));
        usable.ok_or_else(|| Error::internal("the transaction has already failed"))
    }

    pub fn defer(&self, sql: &str, params: Vec<Value>) -> Result<()> {
        self.connection()?;
        locked(&self.deferred).push((sql.to_owned(), params));
        Ok(())
    }

    async fn flush(&self, patience: Duration) -> Result<Outcome> {
        let statements = std::mem::take(&mut *locked(&self.deferred));
        let last =
            self.connection()?.pipeline(&statements, patience).await.map(|mut all| all.pop().unwrap_or_default());
        last.inspect_err(|_| self.failed.store(true, Ordering::Relaxed))
    }

    pub async fn run(&self, sql: &str, params: Vec<Value>) -> Result<Outcome> {
        self.defer(sql, params)?;
        self.flush(PATIENCE).await
    }

    pub async fn scan(&self, sql: &str, params: Vec<Value>) -> Result<Outcome> {
        self.defer(sql, params)?;
        self.flush(LONG_PATIENCE).await
    }

    pub async fn copy_in(&self, sql: &str, width: usize, rows: &[Vec<Value>]) -> Result<()> {
        self.flush(PATIENCE).await?;
        let copied = timeout(LONG_PATIENCE, self.connection()?.copy_in(sql, width, rows)).await;
        copied.unwrap_or_else(|_| Err(timed_out())).inspect_err(|_| self.failed.store(true, Ordering::Relaxed))
    }

    pub async fn script(&self, sql: &str) -> Result<()> {
        self.flush(LONG_PATIENCE).await?;
        self.connection()?.script(sql).await
    }

    pub async fn commit(mut self) -> Result<()> {
        self.run("COMMIT", Vec::new()).await?;
        self.connection = None;
        Ok(())
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take() {
            release_after(Arc::new(connection), "ROLLBACK");
        }
    }
}
