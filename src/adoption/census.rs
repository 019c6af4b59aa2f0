//! Counts of enabled accounts by what they can sign in with. Taking one reads every account.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    accounts::identities::HAS_USABLE_IDENTITY,
    base::{
        clock::{DAY, MINUTE, Time},
        error::{Error, Result},
    },
    context::Context,
    db::{params, record},
};

const ACTIVE_WITHIN: Duration = DAY.saturating_mul(30);
const REFRESH_EVERY: Duration = MINUTE.saturating_mul(15);
/// Up to this many accounts, counting is quick enough to do for each request.
const COUNTED_LIVE: u32 = 20_000;

record! {
    #[derive(Clone, Copy, Default, Serialize, Deserialize, utoipa::ToSchema)]
    #[serde(default)]
    pub struct Census in "" {
        pub accounts: i64 = "count(*)",
        pub accounts_with_passkey: i64 = "count(*) FILTER (WHERE passkeys > 0)",
        /// Signed in within 30 days.
        pub active_accounts: i64 = "count(*) FILTER (WHERE active)",
        pub active_accounts_with_passkey: i64 = "count(*) FILTER (WHERE active AND passkeys > 0)",
        /// Have one passkey, which is bound to one device.
        pub accounts_with_only_a_device_bound_passkey: i64 = "count(*) FILTER (WHERE passkeys = 1 AND synced = 0)",
        pub accounts_with_password: i64 = "count(*) FILTER (WHERE has_password)",
        /// Have a password and no passkey.
        pub password_only: i64 = "count(*) FILTER (WHERE has_password AND passkeys = 0)",
        pub password_only_with_verified_email: i64 = "count(*) FILTER (WHERE has_password AND passkeys = 0 AND verified)",
        /// Imported passkeys that have not yet signed in here.
        pub untried_passkeys: i64 = "CAST(coalesce(sum(untried), 0) AS BIGINT)",
        /// Have a password, and only such passkeys.
        pub password_and_untried_passkeys: i64 = "count(*) FILTER (WHERE has_password AND untried > 0 AND untried = passkeys)",
        pub password_and_untried_passkeys_with_verified_email: i64 =
            "count(*) FILTER (WHERE has_password AND untried > 0 AND untried = passkeys AND verified)",
        /// Can sign in through an outside provider.
        pub accounts_with_identity: i64 = "count(*) FILTER (WHERE has_identity)",
        pub identity_and_no_passkey: i64 = "count(*) FILTER (WHERE has_identity AND passkeys = 0)",
        /// Have both, and no passkey that has signed in here.
        pub password_and_identity: i64 = "count(*) FILTER (WHERE has_password AND has_identity AND untried = passkeys)",
        pub password_and_identity_with_verified_email: i64 =
            "count(*) FILTER (WHERE has_password AND has_identity AND untried = passkeys AND verified)",
    }
}

pub fn share(part: i64, whole: i64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

impl Census {
    pub fn adoption(&self) -> f64 {
        share(self.accounts_with_passkey, self.accounts)
    }
}

pub async fn take(cx: &Context) -> Result<Census> {
    let sql = format!(
        "SELECT {} FROM (
             SELECT count(passkeys.id) AS passkeys, count(*) FILTER (WHERE device_type = 'multiDevice') AS synced,
                    count(*) FILTER (WHERE untried) AS untried,
                    other_sign_in_at >= $2 OR max(last_used_at) >= $2 AS active,
                    password_hash IS NOT NULL AS has_password, email_verified AS verified,
                    protection = 'standard' AND {HAS_USABLE_IDENTITY} AS has_identity
             FROM users LEFT JOIN passkeys ON user_id = users.id AND rp_id = $1 AND device_type <> $3
             WHERE NOT disabled GROUP BY users.id
         ) AS accounts",
        Census::COLUMNS
    );
    let refused_type = if cx.config.authenticators.device_bound_only { "multiDevice" } else { "" };
    let rows = cx.db.scan(&sql, params![cx.config.site.rp_id, cx.now() - ACTIVE_WITHIN, refused_type]).await?;
    Ok(rows.into_iter().next().unwrap_or_default())
}

/// A new count where that is quick, else the last one that the worker took. Gives its time too.
pub async fn recent(cx: &Context) -> Result<(Time, Census)> {
    let is_large = cx.db.exists("SELECT 1 FROM users LIMIT 1 OFFSET $1", params![COUNTED_LIVE]).await?;
    match last(cx).await? {
        Some(stored) if is_large => Ok(stored),
        _ => Ok((cx.now(), take(cx).await?)),
    }
}

async fn last(cx: &Context) -> Result<Option<(Time, Census)>> {
    let sql = "SELECT measured_at, figures FROM censuses ORDER BY day DESC LIMIT 1";
    cx.db.optional(sql, params![]).await?.map(read).transpose()
}

/// The last count of each day, oldest first.
pub async fn history(cx: &Context, first_day: Time) -> Result<Vec<(Time, Census)>> {
    let sql = "SELECT day, figures FROM censuses WHERE day >= $1 ORDER BY day";
    cx.db.all(sql, params![first_day]).await?.into_iter().map(read).collect()
}

fn read((time, figures): (Time, Value)) -> Result<(Time, Census)> {
    Ok((time, serde_json::from_value(figures).map_err(Error::internal)?))
}

pub async fn refresh_if_due(cx: &Context) -> Result<()> {
    if last(cx).await?.is_some_and(|(at, _)| cx.now() < at + REFRESH_EVERY) { Ok(()) } else { refresh(cx).await }
}

pub async fn refresh(cx: &Context) -> Result<()> {
    let (now, census) = (cx.now(), take(cx).await?);
    let sql = "INSERT INTO censuses (day, measured_at, figures) VALUES ($1, $2, $3)
               ON CONFLICT (day) DO UPDATE SET measured_at = $2, figures = $3";
    cx.db.execute(sql, params![now.start_of_day(), now, json!(census)]).await.map(drop)
}
