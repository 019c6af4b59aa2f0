//! Another program's database, read as it is at one moment and never written to. Every call blocks.

use std::{ops::ControlFlow, path::Path, time::Duration};

use rusqlite::{Connection, OpenFlags, types::ValueRef};
use serde_json::Value as Json;
use tokio::runtime::Handle;

use super::{FromRow, params, postgres, sqlite::failure};
use crate::base::error::{Error, Result};

/// Rows that a policy hides must be an error, and not go missing. The rest keeps the server's own settings from
/// changing what is read, or cutting it short.
const SETTINGS: &str = "SET LOCAL row_security = off; SET LOCAL bytea_output = hex; SET LOCAL TimeZone = UTC;
                        SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;
                        SET LOCAL enable_seqscan = on";
/// Not from `information_schema`, which leaves out a table that this role may not read.
const POSTGRES_TABLES: &str = "
    SELECT nspname::text, relname::text, array_agg(attname::text ORDER BY attnum)
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition AND attnum > 0 AND NOT attisdropped
    AND nspname !~ '^(pg_|information_schema$)' GROUP BY 1, 2 ORDER BY 1, 2";
const SQLITE_TABLES: &str = "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') ORDER BY name";

#[derive(Clone)]
pub struct Table {
    pub schema: Option<String>,
    pub name: String,
    pub columns: Vec<String>,
}

impl Table {
    pub fn full_name(&self) -> String {
        self.schema.iter().chain([&self.name]).cloned().collect::<Vec<_>>().join(".")
    }

    fn quoted(&self) -> String {
        let quote = |name: &String| format!("\"{}\"", name.replace('"', "\"\""));
        self.schema.iter().chain([&self.name]).map(quote).collect::<Vec<_>>().join(".")
    }

    /// Which of two rows comes first decides a clash, so it must be the same in every run.
    fn order(&self) -> String {
        let id = self.columns.iter().find(|name| name.eq_ignore_ascii_case("id"));
        id.map(|id| format!("ORDER BY \"{id}\"")).unwrap_or_default()
    }
}

pub struct Foreign(Engine);

enum Engine {
    Sqlite(Connection),
    Postgres(Box<postgres::Transaction>, Handle),
}

/// A row as a JSON object, with bytes as `\x` and hex, or why it cannot be read.
pub type ForeignRow = Result<Json, String>;

impl Foreign {
    pub fn sqlite(path: &Path) -> Result<Self> {
        let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(failure)?;
        connection.busy_timeout(Duration::from_secs(30)).map_err(failure)?;
        connection.execute_batch("PRAGMA trusted_schema = OFF; BEGIN").map_err(failure)?;
        Ok(Self(Engine::Sqlite(connection)))
    }

    /// With which database it is, in words that hold no password.
    pub fn postgres(url: &str) -> Result<(Self, String)> {
        let database = postgres::Database::connect("The PostgreSQL address", url, 1, false)?;
        let runtime = Handle::try_current().map_err(Error::internal)?;
        let transaction = runtime.block_on(database.begin_reading())?;
        runtime.block_on(transaction.script(SETTINGS))?;
        Ok((Self(Engine::Postgres(transaction.into(), runtime)), database.describe()))
    }

    pub fn tables(&self) -> Result<Vec<Table>> {
        match &self.0 {
            Engine::Postgres(transaction, runtime) => {
                let tables = ask(transaction, runtime, POSTGRES_TABLES)?.into_iter();
                Ok(tables.map(|(schema, name, columns)| Table { schema: Some(schema), name, columns }).collect())
            }
            Engine::Sqlite(connection) => {
                let texts = |sql, values: &[&String]| -> rusqlite::Result<Vec<String>> {
                    connection.prepare(sql)?.query_map(rusqlite::params_from_iter(values), |row| row.get(0))?.collect()
                };
                // A virtual table of a module that we lack has no columns to show, and holds no users.
                let columns =
                    |name: &String| texts("SELECT name FROM pragma_table_info(?)", &[name]).unwrap_or_default();
                let names = texts(SQLITE_TABLES, &[]).map_err(failure)?.into_iter();
                Ok(names.map(|name| Table { schema: None, columns: columns(&name), name }).collect())
            }
        }
    }

    pub fn count(&self, table: &Table) -> Result<u64> {
        let sql = format!("SELECT count(*) FROM {}", table.quoted());
        let count: i64 = match &self.0 {
            Engine::Postgres(transaction, runtime) => ask(transaction, runtime, &sql)?.pop().unwrap_or_default(),
            Engine::Sqlite(connection) => connection.query_row(&sql, [], |row| row.get(0)).map_err(failure)?,
        };
        Ok(count.unsigned_abs())
    }

    pub fn each_row(&self, table: &Table, take: &mut dyn FnMut(ForeignRow) -> ControlFlow<()>) -> Result<()> {
        let (from, order) = (table.quoted(), table.order());
        let (transaction, runtime) = match &self.0 {
            Engine::Postgres(transaction, runtime) => (transaction, runtime),
            Engine::Sqlite(connection) => {
                return each_sqlite_row(connection, &format!("SELECT * FROM {from} {order}"), take).map_err(failure);
            }
        };
        let cursor =
            format!("DECLARE source NO SCROLL CURSOR FOR SELECT to_json(whole.*)::text FROM {from} whole {order}");
        runtime.block_on(transaction.script(&cursor))?;
        loop {
            let rows: Vec<String> = ask(transaction, runtime, "FETCH 1000 FROM source")?;
            let mut read = rows.iter().map(|text| serde_json::from_str(text).map_err(|error| error.to_string()));
            if rows.is_empty() || read.try_for_each(&mut *take).is_break() {
                return runtime.block_on(transaction.script("CLOSE source"));
            }
        }
    }
}

fn ask<T: FromRow>(transaction: &postgres::Transaction, runtime: &Handle, sql: &str) -> Result<Vec<T>> {
    runtime.block_on(transaction.scan(sql, params![]))?.into_records()
}

fn each_sqlite_row(
    connection: &Connection,
    sql: &str,
    take: &mut dyn FnMut(ForeignRow) -> ControlFlow<()>,
) -> rusqlite::Result<()> {
    let mut statement = connection.prepare(sql)?;
    let names: Vec<String> = statement.column_names().map(String::from).collect();
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        let mut object = serde_json::Map::new();
        for (at, name) in names.iter().enumerate() {
            let as_hex = |bytes| Json::from(format!("\\x{}", hex::encode(bytes)));
            let value = match row.get_ref(at)? {
                ValueRef::Null => Json::Null,
                ValueRef::Integer(number) => number.into(),
                ValueRef::Real(number) => number.into(),
                ValueRef::Text(bytes) => str::from_utf8(bytes).map_or_else(|_| as_hex(bytes), Json::from),
                ValueRef::Blob(bytes) => as_hex(bytes),
            };
            object.insert(name.clone(), value);
        }
        if take(Ok(object.into())).is_break() {
            break;
        }
    }
    Ok(())
}
