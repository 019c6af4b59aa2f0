//! Named values that every node shares.

use super::{FromValue, Sql, ToValue, Tx, params};
use crate::base::error::Result;

pub async fn get<T: FromValue>(db: &Sql, name: &str) -> Result<Option<T>> {
    db.optional("SELECT value FROM state WHERE name = $1", params![name]).await
}

pub fn set(tx: &Tx, name: &str, value: impl ToValue) -> Result<()> {
    tx.write(
        "INSERT INTO state (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
        params![name, value],
    )
}
