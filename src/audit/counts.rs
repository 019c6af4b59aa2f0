//! How often things happen, by day in UTC.

use crate::{
    base::{clock::Time, error::Result},
    context::Context,
    db::{Sql, Tx, params},
};

pub fn add_one(tx: &Tx, cx: &Context, name: &str) -> Result<()> {
    tx.write(
        "INSERT INTO daily_counts (day, name, slot, count) VALUES ($1, $2, $3, 1)
         ON CONFLICT (day, name, slot) DO UPDATE SET count = daily_counts.count + 1",
        params![cx.now().start_of_day(), name, tx.counter_slot()],
    )
}

pub fn add_one_if_it_has_a_passkey(tx: &Tx, cx: &Context, name: &str, user_id: uuid::Uuid) -> Result<()> {
    tx.write(
        "INSERT INTO daily_counts (day, name, slot, count) SELECT $1, $2, $3, 1
         WHERE EXISTS (SELECT 1 FROM passkeys WHERE user_id = $4)
         ON CONFLICT (day, name, slot) DO UPDATE SET count = daily_counts.count + 1",
        params![cx.now().start_of_day(), name, tx.counter_slot(), user_id],
    )
}

/// Day, name and count, oldest first.
pub async fn since(db: &Sql, first_day: Time) -> Result<Vec<(Time, String, i64)>> {
    let sql = "SELECT day, name, CAST(sum(count) AS BIGINT) FROM daily_counts WHERE day >= $1
               GROUP BY day, name ORDER BY day, name";
    db.all(sql, params![first_day]).await
}
