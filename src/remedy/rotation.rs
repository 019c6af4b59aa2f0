//! Moves a database to a new master secret, in one transaction, so that an interruption leaves it under one or the other.
//!
//! What only the old secret can read is sealed again. What it could forge or derive is ended: signing keys, webhook
//! secrets, sessions, apps' tokens, cases, links and mailed codes. Hashes of what people hold stay as they are.

use std::sync::Arc;

use serde_json::json;
use uuid::Uuid;

use crate::{
    audit::{self, EventKind, webhooks},
    base::{
        clock::Clock,
        error::{Code, Error, Result},
        keys::Keys,
    },
    config::Config,
    context::{Context, Core, secret, startup},
    db::{FromValue, ToValue, Tx, params},
    mail, providers,
    recovery::identity,
    second_factor,
    tokens::signing,
    withdraw::{self, Cause, Thing, withdraw},
};

const AT_ONCE: usize = 500;

pub struct Rotated {
    /// With the new keys.
    pub cx: Context,
    /// False where an earlier run had done it.
    pub by_this_run: bool,
}

pub async fn run(config: Config, new_secret: &str) -> Result<Rotated> {
    let (db, new_keys) = (startup::database(&config, startup::Opener::Command).await?, Keys::new(new_secret)?);
    let as_command = |config, db, keys| {
        Context::acting_as(&Arc::new(Core { config, db, keys, clock: Clock::default() }), "command line")
    };
    if secret::is_present(&db, &new_keys).await? {
        let keys = secret::check(&config, &db, new_secret).await?;
        if secret::known(&config)?.as_deref() != Some(new_secret) {
            secret::prepare_next(&config, new_secret)?;
        }
        return Ok(Rotated { cx: as_command(config, db, keys), by_this_run: false });
    }
    let old_keys = secret::keys_for(&config, &db).await?;
    let first = secret::first_secret(&db, &old_keys, &secret::known(&config)?.unwrap_or_default()).await?;
    if first == new_secret.as_bytes() {
        return Err(Error::new(Code::Conflict, "This database has had that secret before. Generate a new one."));
    }
    secret::prepare_next(&config, new_secret)?;
    let cx = as_command(config, db, new_keys.with_first_secret(&first)?);

    let tx = cx.db.begin().await?;
    secret::hold_for(&tx, &old_keys).await?;
    let again = Resealing { tx: &tx, old: &old_keys, new: &cx.keys };
    again.column("outbox", "id", "payload", "channel = 'mail'", mail::SEALED_AS, 0_i64).await?;
    end_all_access(&tx, &cx).await?;
    again.column("identities", "user_id", "identity", "TRUE", identity::SEALED_AS, Uuid::nil()).await?;
    again
        .column("identity_checks", "id", "presented", "presented IS NOT NULL", identity::SEALED_AS, Uuid::nil())
        .await?;
    again.column("users", "id", "totp", "totp IS NOT NULL", second_factor::SEALED_AS, Uuid::nil()).await?;
    again.column("providers", "id", "client_secret", "TRUE", providers::SEALED_AS, String::new()).await?;
    signing::revoke_all(&tx)?;
    webhooks::replace_secrets(&tx, &cx).await?;
    secret::store(&tx, &cx.keys, &first)?;
    audit::record(&tx, &cx, EventKind::SecretRotated, None, json!({}))?;
    tx.commit().await?;
    Ok(Rotated { cx, by_this_run: true })
}

async fn end_all_access(tx: &Tx, cx: &Context) -> Result<()> {
    const CAUSE: &str = "master secret changed";
    let sql = format!("SELECT DISTINCT user_id FROM sessions WHERE user_id > $1 ORDER BY user_id LIMIT {AT_ONCE}");
    let mut after = Uuid::nil();
    loop {
        let accounts: Vec<Uuid> = tx.all(&sql, params![after]).await?;
        for &user_id in &accounts {
            withdraw(tx, cx, user_id, &[Thing::Sessions { except: None }], Cause::new(CAUSE)).await?;
        }
        let Some(&last) = accounts.last() else { return withdraw::every_link(tx, cx, CAUSE).await };
        after = last;
    }
}

struct Resealing<'a> {
    tx: &'a Tx,
    old: &'a Keys,
    new: &'a Keys,
}

impl Resealing<'_> {
    /// A value that the old secret does not open was lost before, and must not stand in the way.
    async fn column<Key: FromValue + ToValue>(
        &self,
        table: &str,
        key: &str,
        column: &str,
        condition: &str,
        purpose: &'static str,
        mut after: Key,
    ) -> Result<()> {
        let select = format!(
            "SELECT {key}, {column} FROM {table} WHERE {key} > $1 AND {condition} ORDER BY {key} LIMIT {AT_ONCE}"
        );
        let update = format!("UPDATE {table} SET {column} = $2 WHERE {key} = $1");
        loop {
            let rows: Vec<(Key, Vec<u8>)> = self.tx.all(&select, params![after]).await?;
            if rows.is_empty() {
                return Ok(());
            }
            for (id, sealed) in rows {
                if let Ok(plain) = self.old.open(purpose, &sealed) {
                    self.tx.write(&update, params![id, self.new.seal(purpose, &plain)?])?;
                }
                after = id;
            }
        }
    }
}
