//! A whole database as a source: a live one, or a dump of all its tables.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Mutex;

use serde_json::Value;

use super::row::{Cells, cells_of};
use crate::{
    base::mutex::locked,
    db::foreign::{Foreign, Table},
};

pub(super) enum Database {
    Live(Mutex<Foreign>),
    /// Arrays of rows, by their table's name.
    Dump(serde_json::Map<String, Value>),
}

fn scheme(name: &Path) -> Option<&str> {
    let is_a_scheme = |scheme: &&str| scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.:".contains(c));
    name.to_str()?.split_once("://").map(|(scheme, _)| scheme).filter(is_a_scheme)
}

pub(super) fn postgres_address(name: &Path) -> Option<&str> {
    name.to_str().filter(|_| matches!(scheme(name), Some("postgres" | "postgresql")))
}

/// Why a name on the command line is no source, in words that hold no password.
pub fn why_missing(name: &Path) -> Option<String> {
    let text = name.to_string_lossy();
    match scheme(name) {
        _ if postgres_address(name).is_some() || name.exists() => None,
        Some(scheme) => Some(format!(
            "A {scheme}:// address is not read. Give postgres://…, an SQLite file, or the tables dumped as CSV."
        )),
        None if text.contains("password=") || text.split_once('@').is_some_and(|(login, _)| login.contains(':')) => {
            Some("Write a database's address as postgres://user:password@host/name.".into())
        }
        None => Some(format!("There is no file {text}.")),
    }
}

impl Database {
    pub fn of_dump(mut dump: Value) -> Self {
        Self::Dump(dump.get_mut("tables").and_then(Value::as_object_mut).map(std::mem::take).unwrap_or_default())
    }

    fn dumped(&self, table: &str) -> &[Value] {
        let Self::Dump(tables) = self else { return &[] };
        tables.get(table).and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }

    pub fn tables(&self) -> Result<Vec<Table>, String> {
        let table = |name: &String| {
            let columns: BTreeSet<_> =
                self.dumped(name).iter().filter_map(Value::as_object).flat_map(|row| row.keys()).collect();
            Table { schema: None, name: name.clone(), columns: columns.into_iter().cloned().collect() }
        };
        match self {
            Self::Live(live) => locked(live).tables().map_err(|error| error.to_string()),
            Self::Dump(tables) => Ok(tables.keys().map(table).collect()),
        }
    }

    pub fn count(&self, table: &Table) -> Result<u64, String> {
        match self {
            Self::Live(live) => locked(live).count(table).map_err(|error| error.to_string()),
            Self::Dump(_) => Ok(self.dumped(&table.name).len() as u64),
        }
    }

    pub fn each_row(
        &self,
        table: &Table,
        take: &mut dyn FnMut(Result<Cells, String>) -> ControlFlow<()>,
    ) -> Result<(), String> {
        // Some tables say what they hold by their name alone.
        let named = |row: Value| {
            let mut cells = cells_of(row)?;
            cells.push(("model".into(), table.name.as_str().into()));
            Ok(cells)
        };
        match self {
            Self::Live(live) => {
                locked(live).each_row(table, &mut |row| take(row.and_then(named))).map_err(|error| error.to_string())
            }
            Self::Dump(_) => {
                let _ = self.dumped(&table.name).iter().try_for_each(|row| take(named(row.clone())));
                Ok(())
            }
        }
    }
}
