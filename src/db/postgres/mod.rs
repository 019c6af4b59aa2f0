//! PostgreSQL, with statements pipelined to save round trips.

mod address;
mod codec;

use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use codec::{Encoded, encode_all, read_row};
use deadpool_postgres::{Hook, HookError, Manager, Object, Pool};
use futures_util::{TryStreamExt, future::join_all};
use tokio::time::timeout;
use tokio_postgres::Statement;

use super::{Outcome, Query, Value};
use crate::base::error::{Code, Error, Result, with_sources};

/// A server that has not answered by now is reported as unavailable.
const PATIENCE: Duration = Duration::from_secs(5);
const LONG_PATIENCE: Duration = Duration::from_secs(600);
/// Every query but a [`Database::scan`] has an index. Without this, a statement that was prepared while its table was
/// small goes on reading the whole table as it grows. The planner then thinks some plans dear enough to compile.
const USE_INDEXES: &str = "SET enable_seqscan = off; SET jit = off";
/// Raised by the function `keyturn_assume`.
const WRONGLY_ASSUMED: &str = "KT001";

type BoxError = Box<dyn std::error::Error + Send + Sync>;

pub struct Database {
    pool: Pool,
    /// The connection that lookups are under way on, if any are.
    in_use_for_lookups: Mutex<Weak<Object>>,
}

impl Database {
    pub fn connect(url: &str, connections: usize) -> Result<Self> {
        let (mut config, tls) = address::connection_settings(url).map_err(|error| {
            Error::invalid(format!("KEYTURN_DATABASE_URL is not usable: {}", with_sources(error.as_ref())))
        })?;
        config.connect_timeout(PATIENCE).keepalives_idle(Duration::from_secs(30));
        let manager = Manager::new(config, postgres_native_tls::MakeTlsConnector::new(tls));
        let set_up = Hook::async_fn(|connection, _| {
            Box::pin(async { connection.batch_execute(USE_INDEXES).await.map_err(HookError::Backend) })
        });
        let pool = Pool::builder(manager).max_size(connections).post_create(set_up).build().map_err(Error::internal)?;
        Ok(Self { pool, in_use_for_lookups: Mutex::default() })
    }

    async fn connection(&self) -> Result<Object> {
        let connection = timeout(PATIENCE, self.pool.get()).await.map_err(|_| timed_out())?;
        connection.map_err(|error| Code::Unavailable.because(format!("PostgreSQL: {}", with_sources(&error))))
    }

    pub async fn run(&self, sql: &str, params: Vec<Value>) -> Result<Outcome> {
        let [outcome] = self.run_all([(sql.to_owned(), params)]).await?;
        Ok(outcome)
    }

    /// In one round trip, each as a transaction of its own.
    pub async fn run_all<const N: usize>(&self, queries: [Query; N]) -> Result<[Outcome; N]> {
        self.run_on(Arc::new(self.connection().await?), queries, PATIENCE).await
    }

    /// Lookups that overlap share a connection, so that each side wakes once for several. Each still sees every commit
    /// that came before it.
    pub async fn look_up(&self, sql: &str, params: Vec<Value>) -> Result<Outcome> {
        let [outcome] = self.run_on(self.connection_for_lookup().await?, [(sql.to_owned(), params)], PATIENCE).await?;
        Ok(outcome)
    }

    async fn connection_for_lookup(&self) -> Result<Arc<Object>> {
        if let Some(shared) = self.in_use_for_lookups().upgrade().filter(|shared| !shared.is_closed()) {
            return Ok(shared);
        }
        let own = Arc::new(self.connection().await?);
        *self.in_use_for_lookups() = Arc::downgrade(&own);
        Ok(own)
    }

    fn in_use_for_lookups(&self) -> MutexGuard<'_, Weak<Object>> {
        self.in_use_for_lookups.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn scan(&self, sql: &str, params: Vec<Value>) -> Result<Outcome> {
        let allow = |state| (format!("SET enable_seqscan = {state}"), Vec::new());
        let queries = [allow("on"), (sql.to_owned(), params), allow("off")];
        let [_, outcome, _] = self.run_on(Arc::new(self.connection().await?), queries, LONG_PATIENCE).await?;
        Ok(outcome)
    }

    async fn run_on<const N: usize>(
        &self,
        connection: Arc<Object>,
        queries: [Query; N],
        patience: Duration,
    ) -> Result<[Outcome; N]> {
        let mut in_flight = InFlight(Some(connection.clone()));
        let outcomes = timeout(patience, pipeline(&connection, &queries)).await;
        in_flight.0 = None;
        let Ok(outcomes) = outcomes else {
            *self.in_use_for_lookups() = Weak::new();
            discard(connection);
            return Err(timed_out());
        };
        outcomes?.try_into().map_err(|_| Error::internal("a query went unanswered"))
    }

    pub async fn begin(&self) -> Result<Transaction> {
        // The row locks in our queries assume this level, whatever the server's default is.
        let deferred = Mutex::new(vec![("BEGIN ISOLATION LEVEL READ COMMITTED".to_owned(), Vec::new())]);
        Ok(Transaction { connection: Some(self.connection().await?), deferred, failed: AtomicBool::new(false) })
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
        if !matches!(timeout(PATIENCE, connection.batch_execute(sql)).await, Ok(Ok(()))) {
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
    fn connection(&self) -> Result<&Object> {
        let usable = self.connection.as_ref().filter(|_| !self.failed.load(Ordering::Relaxed));
        usable.ok_or_else(|| Error::internal("the transaction has already failed"))
    }

    pub fn defer(&self, sql: &str, params: Vec<Value>) -> Result<()> {
        self.connection()?;
        self.deferred.lock().unwrap_or_else(PoisonError::into_inner).push((sql.to_owned(), params));
        Ok(())
    }

    async fn flush(&self, patience: Duration) -> Result<Outcome> {
        let statements = std::mem::take(&mut *self.deferred.lock().unwrap_or_else(PoisonError::into_inner));
        let outcome = timeout(patience, pipeline(self.connection()?, &statements)).await;
        let last = outcome.unwrap_or_else(|_| Err(timed_out())).map(|mut all| all.pop().unwrap_or_default());
        last.inspect_err(|_| self.failed.store(true, Ordering::Relaxed))
    }

    pub async fn run(&self, sql: &str, params: Vec<Value>) -> Result<Outcome> {
        self.defer(sql, params)?;
        self.flush(PATIENCE).await
    }

    pub async fn script(&self, sql: &str) -> Result<()> {
        self.flush(LONG_PATIENCE).await?;
        self.connection()?.batch_execute(sql).await.map_err(failure)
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

/// Sends the statements together and gives their outcomes, or the first error.
async fn pipeline(connection: &Object, statements: &[Query]) -> Result<Vec<Outcome>> {
    // Everything is encoded before anything is sent: else a `COMMIT` could follow a statement that never left.
    let mut ready = Vec::with_capacity(statements.len());
    for (sql, params) in statements {
        let statement = connection.prepare_cached(sql).await.map_err(failure)?;
        let params = encode_all(&statement, params).map_err(|error| Error::internal(format!("{error}, for: {sql}")))?;
        ready.push((statement, params));
    }
    let outcomes = join_all(ready.iter().map(|(statement, params)| send(connection, statement, params))).await;
    outcomes.into_iter().collect::<Result<_, _>>().map_err(failure)
}

async fn send(
    connection: &Object,
    statement: &Statement,
    params: &[Encoded],
) -> Result<Outcome, tokio_postgres::Error> {
    let mut stream = std::pin::pin!(connection.query_raw(statement, params).await?);
    let mut rows = Vec::new();
    while let Some(row) = stream.try_next().await? {
        rows.push(read_row(&row)?);
    }
    Ok(Outcome { rows, changed: stream.rows_affected().unwrap_or(0) })
}

fn timed_out() -> Error {
    Code::Unavailable.because("PostgreSQL did not answer in time")
}

fn failure(error: tokio_postgres::Error) -> Error {
    let Some(reported) = error.as_db_error() else {
        return Code::Unavailable.because(format!("PostgreSQL: {}", with_sources(&error)));
    };
    if reported.code().code() == WRONGLY_ASSUMED {
        return Code::Conflict.into();
    }
    // By SQLSTATE class: connection, read-only, deadlock, resources, shutdown and I/O faults all pass.
    let passing = ["08", "25", "40", "53", "57", "58"].iter().any(|class| reported.code().code().starts_with(class));
    // The server's `DETAIL` is left out, since it quotes rows.
    let code = if passing { Code::Unavailable } else { Code::Internal };
    code.because(format!("PostgreSQL: {}", reported.message()))
}
