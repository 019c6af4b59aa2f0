//! Where the two databases need different words, or have different things to tell.

use super::{Sql, params};
use crate::base::{clock::Time, error::Result, keys};

/// What a database in another process says of itself.
pub struct Server {
    pub clock: Time,
    /// Whether a commit is on disk when it is acknowledged.
    pub is_durable: bool,
    /// Whether the role that Supabase gives to every visitor may use our tables.
    pub is_open_to_anon: bool,
}

impl Sql {
    pub fn engine(&self) -> &'static str {
        if self.is_postgres() { "PostgreSQL" } else { "SQLite" }
    }

    /// Whether nodes on other machines may use it too.
    pub fn is_shared(&self) -> bool {
        self.is_postgres()
    }

    pub async fn server(&self) -> Result<Option<Server>> {
        if !self.is_postgres() {
            return Ok(None);
        }
        let sql = "SELECT clock_timestamp(),
                          current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off',
                          coalesce(has_table_privilege(to_regrole('anon')::oid, 'users', 'SELECT, INSERT, UPDATE'), FALSE)";
        self.one(sql, params![])
            .await
            .map(|(clock, is_durable, is_open_to_anon)| Some(Server { clock, is_durable, is_open_to_anon }))
    }

    /// Fails unless a sign-in could be stored, as far as that can be told without storing anything.
    pub async fn check_ready(&self) -> Result<()> {
        let sql = if self.is_postgres() { "DELETE FROM state WHERE FALSE" } else { "SELECT 1 FROM state LIMIT 1" };
        self.run(sql, params![]).await.map(drop)
    }

    /// Which of a counter's rows to add to. On PostgreSQL a row stays locked until its commit is on disk, so a single
    /// one would put all its writers in a queue.
    pub fn counter_slot(&self) -> u32 {
        let [slot] = if self.is_postgres() { keys::random().map(|byte| u32::from(byte % 64)) } else { [0] };
        slot
    }

    /// The condition and order that walk down an index on `(column, id)`, where `column` is `value`, between two ids.
    pub fn walk_down(&self, column: &str, value: &str, [above, below]: [&str; 2]) -> (String, String) {
        if !self.is_postgres() {
            return (format!("{column} = {value} AND id > {above} AND id < {below}"), "id DESC".into());
        }
        // Given an equality, PostgreSQL may walk the primary key instead, and read every row to find a rare one.
        let range = format!("({column}, id) > ({value}, {above}) AND ({column}, id) < ({value}, {below})");
        (range, format!("{column} DESC, id DESC"))
    }
}
