//! Many rows at once: a round trip for each would be most of an import's time on PostgreSQL.

use super::{FromRow, Sql, Target, Tx, Value};
use crate::base::error::Result;

impl Sql {
    /// `select` ends with the column that holds one of the keys, as in `SELECT … WHERE email_key`.
    pub async fn with_any_of<T: FromRow>(&self, select: &str, keys: Vec<Value>) -> Result<Vec<T>> {
        if self.is_postgres() && !keys.is_empty() {
            return self.all(&format!("{select} = ANY($1)"), vec![Value::Keys(keys)]).await;
        }
        let (sql, mut found) = (format!("{select} = $1"), Vec::new());
        for key in keys {
            found.extend(self.all(&sql, vec![key]).await?);
        }
        Ok(found)
    }
}

fn insert(table: &str, columns: &[&str]) -> String {
    let places: Vec<_> = (1..=columns.len()).map(|number| format!("${number}")).collect();
    format!("INSERT INTO {table} ({}) VALUES ({})", columns.join(", "), places.join(", "))
}

impl Tx {
    /// Inserts the row, or changes the one that has its `id`.
    pub fn put(&self, table: &str, columns: &[&str], row: Vec<Value>) -> Result<()> {
        let changes: Vec<_> =
            columns.iter().filter(|name| **name != "id").map(|name| format!("{name} = excluded.{name}")).collect();
        self.write(&format!("{} ON CONFLICT (id) DO UPDATE SET {}", insert(table, columns), changes.join(", ")), row)
    }

    /// False where a unique value is taken.
    pub async fn insert_if_new(&self, table: &str, columns: &[&str], row: Vec<Value>) -> Result<bool> {
        Ok(self.execute(&format!("{} ON CONFLICT DO NOTHING", insert(table, columns)), row).await? == 1)
    }

    /// For rows that the transaction has found to be new. Fails with `conflict` if another has stored one since.
    pub async fn insert_all(&self, table: &str, columns: &[&str], rows: Vec<Vec<Value>>) -> Result<()> {
        match &self.sql.0 {
            Target::PostgresTransaction(transaction) if !rows.is_empty() => {
                let sql = format!("COPY {table} ({}) FROM STDIN (FORMAT binary)", columns.join(", "));
                Box::pin(transaction.copy_in(&sql, columns.len(), &rows)).await
            }
            _ => {
                let sql = insert(table, columns);
                rows.into_iter().try_for_each(|row| self.write(&sql, row))
            }
        }
    }
}
