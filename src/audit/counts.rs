//! How often things happen, by day in UTC.

use crate::{
    base::{clock::Time, error::Result, keys},
    context::Context,
    db::{Sql, Tx, params},
};

pub fn add_one(tx: &Tx, cx: &Context, name: &str) -> Result<()> {
    // On PostgreSQL a row stays locked until its commit is on disk, so one row would put all sign-ins in a queue.
    let [slot] = if tx.is_postgres() { keys::random().map(|byte| u32::from(byte % 64)) } else { [0] };
    tx.write(
        "INSERT INTO daily_counts (day, name, slot, count) VALUES ($1, $2, $3, 1)
         ON CONFLICT (day, name, slot) DO UPDATE SET count = daily_counts.count + 1",
        params![cx.now().start_of_day(), name, slot],
    )
}

/// Day, name and count, oldest first.
pub async fn since(db: &Sql, first_day: Time) -> Result<Vec<(Time, String, i64)>> {
    let sql = "SELECT day, name, CAST(sum(count) AS BIGINT) FROM daily_counts WHERE day >= $1
               GROUP BY day, name ORDER BY day, name";
    db.all(sql, params![first_day]).await
}
