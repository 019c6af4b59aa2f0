//! One connection, with statements pipelined to save round trips.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use futures_util::{TryStreamExt, future::join_all};
use tokio::task::JoinHandle;
use tokio_postgres::{Client, Statement, binary_copy::BinaryCopyInWriter, error::SqlState, types::Type};

use super::codec::{Encoded, encode, encode_all, read_row, type_of};
use crate::{
    base::{
        error::{Code, Error, Result, with_sources},
        mutex::locked,
    },
    db::{Outcome, Query, Value},
};

/// Raised by the function `keyturn_assume`.
const WRONGLY_ASSUMED: &str = "KT001";

pub struct Connection {
    pub client: Client,
    /// False behind a pooler, where the next transaction may run in another session, so nothing may be left on this one.
    pub has_own_session: bool,
    prepared: Mutex<HashMap<String, Statement>>,
    driver: JoinHandle<()>,
    /// Moves on when a connection finds its host silent or read-only, which retires all the others to that host.
    epoch: Arc<AtomicU64>,
    made_in_epoch: u64,
}

struct Ready<'a> {
    sql: &'a str,
    statement: Option<Statement>,
    params: Vec<(Encoded, Type)>,
}

impl Connection {
    pub fn new(client: Client, driver: impl Future + Send + 'static, epoch: Arc<AtomicU64>) -> Self {
        let (driver, made_in_epoch) = (tokio::spawn(async { drop(driver.await) }), epoch.load(Ordering::Relaxed));
        Self { client, has_own_session: false, prepared: Mutex::default(), driver, epoch, made_in_epoch }
    }

    pub fn is_usable(&self) -> bool {
        !self.client.is_closed() && self.made_in_epoch == self.epoch.load(Ordering::Relaxed)
    }

    fn doubt_host(&self) {
        self.epoch.fetch_max(self.made_in_epoch + 1, Ordering::Relaxed);
    }

    /// Sends the statements together and gives their outcomes, or the first error.
    pub async fn pipeline(&self, statements: &[Query], patience: Duration) -> Result<Vec<Outcome>> {
        let run = async {
            // Everything is encoded before anything is sent: else a `COMMIT` could follow a statement that never left.
            let mut ready = Vec::with_capacity(statements.len());
            for query in statements {
                ready.push(self.make_ready(query).await?);
            }
            let outcomes = join_all(ready.iter().map(|one| self.send(one))).await;
            outcomes.into_iter().collect::<Result<_, _>>().map_err(|error| self.failure(error))
        };
        tokio::time::timeout(patience, run).await.unwrap_or_else(|_| {
            self.doubt_host();
            Err(timed_out())
        })
    }

    pub async fn script(&self, sql: &str) -> Result<()> {
        self.client.batch_execute(sql).await.map_err(|error| self.failure(error))
    }

    /// Fails with `conflict` where a unique value is taken.
    pub async fn copy_in(&self, sql: &str, width: usize, rows: &[Vec<Value>]) -> Result<()> {
        let failure = |error: tokio_postgres::Error| match error.code() {
            Some(&SqlState::UNIQUE_VIOLATION) => Code::Conflict.into(),
            _ => self.failure(error),
        };
        let sink = self.client.copy_in(sql).await.map_err(failure)?;
        let mut writer = std::pin::pin!(BinaryCopyInWriter::new(sink, &vec![Type::UNKNOWN; width]));
        for row in rows {
            let values = row.iter().map(|value| encode(value, &type_of(value))).collect::<Result<Vec<_>, _>>();
            writer.as_mut().write_raw(values.map_err(Error::internal)?).await.map_err(failure)?;
        }
        writer.finish().await.map(drop).map_err(failure)
    }

    async fn make_ready<'a>(&self, (sql, params): &'a Query) -> Result<Ready<'a>> {
        let statement = if self.has_own_session { Some(self.prepare(sql).await?) } else { None };
        let params = match &statement {
            Some(statement) => encode_all(statement.params(), params),
            None => encode_all(&params.iter().map(type_of).collect::<Vec<_>>(), params),
        };
        Ok(Ready { sql, statement, params: params.map_err(|error| Error::internal(format!("{error}, for: {sql}")))? })
    }

    async fn prepare(&self, sql: &str) -> Result<Statement> {
        let prepared = || locked(&self.prepared);
        if let Some(statement) = prepared().get(sql) {
            return Ok(statement.clone());
        }
        let statement = self.client.prepare(sql).await.map_err(|error| self.failure(error))?;
        prepared().insert(sql.to_owned(), statement.clone());
        Ok(statement)
    }

    async fn send(&self, Ready { sql, statement, params }: &Ready<'_>) -> Result<Outcome, tokio_postgres::Error> {
        let (values, kinds): (Vec<_>, Vec<_>) = params.iter().map(|(value, kind)| (value, kind.clone())).unzip();
        let mut stream = std::pin::pin!(match statement {
            Some(statement) => self.client.query_raw(statement, values).await?,
            None => self.client.query_typed_raw(sql, values.into_iter().zip(kinds)).await?,
        });
        let mut rows = Vec::new();
        while let Some(row) = stream.try_next().await? {
            rows.push(read_row(&row)?);
        }
        Ok(Outcome { rows, changed: stream.rows_affected().unwrap_or(0) })
    }

    fn failure(&self, error: tokio_postgres::Error) -> Error {
        let Some(reported) = error.as_db_error() else {
            return Code::Unavailable.because(format!("PostgreSQL: {}", with_sources(&error)));
        };
        // The server's `DETAIL` is left out, since it quotes rows.
        let (state, cause) = (reported.code(), format!("PostgreSQL: {}", reported.message()));
        if *state == SqlState::READ_ONLY_SQL_TRANSACTION {
            self.doubt_host();
        }
        match state.code() {
            WRONGLY_ASSUMED => Code::Conflict.into(),
            _ if *state == SqlState::DUPLICATE_TABLE => Error::invalid(format!(
                "{cause}. Give Keyturn a schema of its own: CREATE SCHEMA keyturn AUTHORIZATION its_role; \
                 ALTER ROLE its_role SET search_path = keyturn;"
            )),
            _ if *state == SqlState::INSUFFICIENT_PRIVILEGE => {
                Error::internal(format!("{cause}. Keyturn's role must own the database, or a schema in it."))
            }
            // By SQLSTATE class: connection, read-only, deadlock, resources, shutdown and I/O faults all pass.
            code if ["08", "25", "40", "53", "57", "58"].iter().any(|class| code.starts_with(class)) => {
                Code::Unavailable.because(cause)
            }
            _ => Error::internal(cause),
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.driver.abort();
    }
}

pub fn timed_out() -> Error {
    Code::Unavailable.because("PostgreSQL did not answer in time")
}
