//! Allowances that guard a secret. They are counted in the database, so they hold across nodes and restarts.

use std::time::Duration;

use crate::{
    base::{
        clock::Time,
        error::{Error, Result},
    },
    context::Context,
    db::{Tx, params},
};

pub struct Budget<'a> {
    pub name: &'static str,
    /// At most this many uses in each of these spans, counted from the first use.
    pub allowances: &'a [(u32, Duration)],
}

impl Budget<'_> {
    /// Counts one use by `holder`, or refuses with `rate_limited`. Gives the uses so far in the last span.
    ///
    /// Spend before judging a guess: the row lock then orders guesses made in parallel. A refusal must roll the
    /// transaction back, so that refused attempts do not drain the longer allowances.
    pub async fn spend(&self, tx: &Tx, cx: &Context, holder: &str) -> Result<i64> {
        let (now, mut uses) = (cx.now(), 0);
        for &(limit, span) in self.allowances {
            let (spent, expires_at): (i64, Time) = tx
                .one(
                    "INSERT INTO budgets (name, spent, expires_at) VALUES ($1, 1, $2)
                     ON CONFLICT (name) DO UPDATE SET
                         spent = CASE WHEN budgets.expires_at <= $3 THEN 1 ELSE budgets.spent + 1 END,
                         expires_at = CASE WHEN budgets.expires_at <= $3 THEN $2 ELSE budgets.expires_at END
                     RETURNING spent, expires_at",
                    params![self.key(cx, holder, span), now + span, now],
                )
                .await?;
            if spent > limit.into() {
                return Err(Error::rate_limited(expires_at.since(now)).because(format!("too many {}", self.name)));
            }
            uses = spent;
        }
        Ok(uses)
    }

    /// Gives back one use, for a guess that proved right.
    pub fn refund(&self, tx: &Tx, cx: &Context, holder: &str) -> Result<()> {
        self.allowances.iter().try_for_each(|&(_, span)| {
            let sql = "UPDATE budgets SET spent = spent - 1 WHERE name = $1 AND spent > 0";
            tx.write(sql, params![self.key(cx, holder, span)])
        })
    }

    /// Hashed, since a holder may be the address of someone who has no account.
    fn key(&self, cx: &Context, holder: &str, span: Duration) -> [u8; 32] {
        cx.keys.lasting_hash("budget", format!("{}/{}/{holder}", self.name, span.as_secs()))
    }
}
