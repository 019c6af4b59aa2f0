//! Reads by id that come at once are sent as one statement, since a statement costs far more than a row. Each still
//! sees every commit that came before it: none joins a statement that has left.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
};

use tokio::sync::oneshot;
use uuid::Uuid;

use super::{Database, Object, PATIENCE};
use crate::{
    base::{
        error::{Error, Result},
        mutex::locked,
    },
    db::Value,
};

type Row = Vec<Value>;
type Waiter = (Uuid, oneshot::Sender<Result<Option<Row>>>);

#[derive(Default)]
pub struct Lookups {
    waiting: HashMap<&'static str, Vec<Waiter>>,
    /// Statements that overlap share a connection, which leaves the others to writes.
    connection_in_use: Weak<Object>,
}

impl Database {
    pub async fn look_up(self: &Arc<Self>, sql: &'static str, id: Uuid) -> Result<Option<Row>> {
        let (answer, answered) = oneshot::channel();
        let is_first = {
            let mut lookups = locked(&self.lookups);
            let waiting = lookups.waiting.entry(sql).or_default();
            waiting.push((id, answer));
            waiting.len() == 1
        };
        if is_first {
            // A task of its own, so that the others do not depend on this client staying.
            tokio::spawn(self.clone().answer_waiting(sql));
        }
        answered.await.map_err(Error::internal)?
    }

    async fn answer_waiting(self: Arc<Self>, sql: &'static str) {
        // Lets the requests that have already arrived join in.
        tokio::task::yield_now().await;
        let waiting = locked(&self.lookups).waiting.remove(sql).unwrap_or_default();
        let mut found = self.row_for_each(sql, waiting.iter().map(|(id, _)| Value::Uuid(*id)).collect()).await;
        for (place, (_, answer)) in (1..).zip(waiting) {
            drop(answer.send(found.as_mut().map(|rows| rows.remove(&place)).map_err(|error| error.clone())));
        }
    }

    /// By the place of its id, from 1.
    async fn row_for_each(&self, sql: &str, ids: Vec<Value>) -> Result<HashMap<i64, Row>> {
        // The inner `SELECT` hides the number of ids and `LIMIT` keeps the loop, so that one plan serves every time.
        let for_each = format!(
            "SELECT found.*, place FROM unnest((SELECT $1::uuid[])) WITH ORDINALITY AS ids (wanted, place), \
             LATERAL ({} LIMIT 1) AS found",
            sql.replace("$1", "wanted")
        );
        let connection = self.connection_for_lookups().await?;
        let [outcome] = self.run_on(connection, [(for_each, vec![Value::Keys(ids)])], PATIENCE).await?;
        let placed = |mut row: Row| match row.pop() {
            Some(Value::Int(place)) => Ok((place, row)),
            _ => Err(Error::internal("a row came without its place")),
        };
        outcome.rows.into_iter().map(placed).collect()
    }

    async fn connection_for_lookups(&self) -> Result<Arc<Object>> {
        let shared = locked(&self.lookups).connection_in_use.upgrade();
        if let Some(shared) = shared.filter(|shared| shared.is_usable()) {
            return Ok(shared);
        }
        let own = Arc::new(self.connection().await?);
        locked(&self.lookups).connection_in_use = Arc::downgrade(&own);
        Ok(own)
    }
}
