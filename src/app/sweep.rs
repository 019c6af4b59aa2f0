//! Deletes expired rows, a few at a time so that no sign-in waits long for the write lock.

use crate::{
    base::{
        clock::{DAY, Time},
        error::Result,
    },
    context::Context,
    db::{challenges, params},
    health,
};

const BATCH: u64 = 200;

pub async fn run(cx: &Context) -> Result<()> {
    let now = cx.now();
    let expiring = [
        ("sessions", "id"),
        ("grants", "id"),
        ("links", "token_hash"),
        ("device_invitations", "id"),
        ("budgets", "name"),
        ("spent_tokens", "id"),
        ("signing_keys", "id"),
    ];
    for (table, key) in expiring.into_iter().chain(challenges::table(&cx.db)) {
        sweep(cx, table, key, "expires_at <= $1", now).await?;
    }
    sweep(cx, "audit_events", "id", "at <= $1", now - cx.config.audit_retention).await?;
    sweep(cx, "passkey_health", "day", "day <= $1", now - DAY * health::KEPT_DAYS).await?;
    // What failed or ended is kept a while for operators to look at.
    sweep(cx, "outbox", "id", "due_at IS NULL AND give_up_at <= $1", now - DAY * 14).await?;
    sweep(cx, "recovery_cases", "id", "expires_at <= $1", now - DAY * 30).await
}

async fn sweep(cx: &Context, table: &str, key: &str, condition: &str, cutoff: Time) -> Result<()> {
    let due = format!("SELECT {key} FROM {table} WHERE {condition}");
    // It waits for no lock, and so need not take them in any order.
    let delete = format!("DELETE FROM {table} WHERE {key} IN ({due} LIMIT {BATCH} FOR UPDATE SKIP LOCKED)");
    let mut more = cx.db.exists(&due, params![cutoff]).await?;
    while more {
        more = cx.db.execute(&delete, params![cutoff]).await? == BATCH;
    }
    Ok(())
}
