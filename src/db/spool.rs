//! Joins more rows than fit in memory: each head with the parts that name it.
//!
//! They wait in a temporary file that has no name, so that nothing is left of it however the process ends.

use std::ops::ControlFlow;

use rusqlite::{Connection, params};

use super::sqlite::failure;
use crate::base::error::Result;

pub struct Spool(Connection);

pub struct Joined {
    /// `None` for parts that name no head.
    pub head: Option<Vec<u8>>,
    pub parts: Vec<Vec<u8>>,
    /// Another head answers to the name on one of the parts.
    pub is_ambiguous: bool,
}

impl Spool {
    pub fn new() -> Result<Self> {
        let connection = Connection::open("").map_err(failure)?;
        let tables = "PRAGMA journal_mode = OFF; PRAGMA cache_size = -16384;
                      CREATE TABLE heads (names TEXT, body BLOB); CREATE TABLE names (name TEXT);
                      CREATE TABLE parts (name TEXT, body BLOB); BEGIN";
        connection.execute_batch(tables).map(|()| Self(connection)).map_err(failure)
    }

    fn execute(&self, sql: &str, values: impl rusqlite::Params) -> Result<()> {
        self.0.prepare_cached(sql).and_then(|mut statement| statement.execute(values)).map(drop).map_err(failure)
    }

    /// No name may hold a NUL.
    pub fn add_head(&self, names: &[String], body: &[u8]) -> Result<()> {
        self.execute("INSERT INTO heads VALUES (?, ?)", params![names.join("\0"), body])?;
        names.iter().try_for_each(|name| self.execute("INSERT INTO names VALUES (?)", [name]))
    }

    pub fn add_part(&self, name: &str, body: &[u8]) -> Result<()> {
        self.execute("INSERT INTO parts VALUES (?, ?)", params![name, body])
    }

    /// The heads in the order in which they came, then the parts that are left.
    pub fn join(&self, mut take: impl FnMut(Joined) -> ControlFlow<()>) -> Result<()> {
        let mut run = || -> rusqlite::Result<()> {
            self.0.execute_batch("CREATE INDEX names_name ON names (name); CREATE INDEX parts_name ON parts (name)")?;
            let mut parts_of = self.0.prepare("SELECT body FROM parts WHERE name = ? ORDER BY rowid")?;
            let mut parts_of =
                |name: &str| parts_of.query_map([name], |row| row.get(0))?.collect::<Result<Vec<_>, _>>();
            let mut is_shared = self.0.prepare("SELECT 1 FROM names WHERE name = ? LIMIT 1 OFFSET 1")?;

            let mut heads = self.0.prepare("SELECT names, body FROM heads ORDER BY rowid")?;
            for head in heads.query_map([], |row| Ok((row.get::<_, String>(0)?, row.get(1)?)))? {
                let (names, body) = head?;
                let mut joined = Joined { head: Some(body), parts: Vec::new(), is_ambiguous: false };
                for name in names.split('\0').filter(|name| !name.is_empty()) {
                    let parts = parts_of(name)?;
                    joined.is_ambiguous |= !parts.is_empty() && is_shared.exists([name])?;
                    joined.parts.extend(parts);
                }
                if take(joined).is_break() {
                    return Ok(());
                }
            }
            let left = "SELECT DISTINCT name FROM parts WHERE NOT EXISTS (SELECT 1 FROM names WHERE name = parts.name)";
            for name in self.0.prepare(left)?.query_map([], |row| row.get::<_, String>(0))? {
                if take(Joined { head: None, parts: parts_of(&name?)?, is_ambiguous: false }).is_break() {
                    break;
                }
            }
            Ok(())
        };
        run().map_err(failure)
    }
}
