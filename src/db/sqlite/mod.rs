//! SQLite, with one writer and any number of readers. Statements run on the caller's thread: for indexed queries that
//! is cheaper than a hand-over.

mod checkpoint;
mod connection;
mod group;
mod values;

use std::{
    path::{Path, PathBuf},
    sync::Mutex,
};

use connection::{connect, run};
pub use connection::{failure, for_each_row};
use group::Groups;
pub use group::Transaction;
use rusqlite::Connection;

use super::{Outcome, Value};
use crate::base::{error::Result, mutex::locked};

const IDLE_READERS: usize = 8;

pub struct Database {
    pub path: PathBuf,
    readers: Mutex<Vec<Connection>>,
    pub writes: Groups,
}

impl Database {
    pub fn open(path: &Path) -> Result<Self> {
        let writes = Groups::start(connection::connect_to_write(path)?)?;
        Ok(Self { path: path.to_owned(), readers: Mutex::default(), writes })
    }

    pub fn read(&self, sql: &str, params: &[Value]) -> Result<Outcome> {
        let idle = || locked(&self.readers);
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
}
