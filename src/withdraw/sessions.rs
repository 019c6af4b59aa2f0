//! Ends sessions, and the grants that rest on them.

use std::collections::BTreeMap;

use serde_json::json;
use uuid::Uuid;

use super::{BATCH, Withdrawal};
use crate::{
    audit::EventKind,
    base::error::Result,
    db::{Value, params},
    trust::{Basis, FreshSince},
};

/// A grant that an earlier session of the browser left to this one.
const IS_INHERITED: &str = "sid <> session_id";

impl Withdrawal<'_> {
    pub(super) async fn sessions(&mut self, condition: &str, mut values: Vec<Value>) -> Result<()> {
        values.extend(params![self.cause.sparing.unwrap_or_default()]);
        let condition = format!("({condition}) AND sessions.id <> ${}", values.len() + 1);
        self.grants(&condition, values.clone()).await?;
        let sql = format!(
            "DELETE FROM sessions WHERE id IN (SELECT id FROM sessions WHERE user_id = $1 AND {condition} LIMIT {BATCH})
             RETURNING id"
        );
        loop {
            let ended: Vec<Uuid> = self.tx.all(&sql, self.values(values.clone())).await?;
            self.announce(&ended)?;
            if ended.len() < BATCH {
                return Ok(());
            }
        }
    }

    /// The condition may also name columns of the grant's session.
    pub(super) async fn grants(&mut self, condition: &str, values: Vec<Value>) -> Result<()> {
        self.log_apps_out(condition, values.clone()).await?;
        self.end_grants(condition, values).await
    }

    pub(super) async fn end_grants(&mut self, condition: &str, values: Vec<Value>) -> Result<()> {
        // Each session is locked before its grants, as the sweep does it.
        let sql = format!(
            "SELECT grants.id, session_id, client_id, (SELECT name FROM clients WHERE id = client_id)
             FROM sessions JOIN grants ON session_id = sessions.id
             WHERE user_id = $1 AND ({condition}) LIMIT {BATCH} FOR UPDATE OF sessions"
        );
        let mut apps = BTreeMap::new();
        loop {
            let found: Vec<(Uuid, Uuid, String, String)> = self.tx.all(&sql, self.values(values.clone())).await?;
            let (count, mut offline_copies) = (found.len(), Vec::new());
            for (id, session_id, client_id, name) in found {
                self.tx.write("DELETE FROM grants WHERE id = $1", params![id])?;
                if session_id == id {
                    self.tx.write("DELETE FROM sessions WHERE id = $1", params![id])?;
                    offline_copies.push(id);
                }
                apps.insert(client_id, name);
            }
            self.announce(&offline_copies)?;
            self.done.grants += count;
            if count < BATCH {
                break;
            }
        }
        apps.iter()
            .try_for_each(|(id, name)| self.record(EventKind::AppAccessEnded, json!({ "client_id": id, "name": name })))
    }

    fn announce(&mut self, ended: &[Uuid]) -> Result<()> {
        let mut details = json!({ "count": ended.len(), "session_ids": ended });
        match ended {
            [] => return Ok(()),
            [only] => details["session_id"] = json!(only),
            _ => {}
        }
        self.done.sessions += ended.len();
        self.record(EventKind::SessionEnded, details)
    }

    /// The spared session loses its grants and its invitation, since a copy of its cookie may have made any of them.
    pub(super) async fn all_sessions(&mut self, except: Option<FreshSince>) -> Result<()> {
        match except {
            None => self.sessions("TRUE", params![]).await?,
            Some(FreshSince { proved, signed_in }) => {
                let is_fresh =
                    "scope = 'full' AND parent_id IS NULL AND (coalesce(proved_at, $2) > $2 OR created_at > $3)";
                self.sessions(&format!("NOT ({is_fresh})"), params![proved, signed_in]).await?;
            }
        }
        self.device_invitations("session_id = $2", params![self.cause.sparing]).await?;
        self.grants("session_id = $2", params![self.cause.sparing]).await
    }

    pub(super) async fn sessions_resting_on(&mut self, basis: Basis) -> Result<()> {
        let rests_on_it = |table| format!("{table}.rests_on IN ($2, '{}')", basis.or_unknown());
        self.sessions(&rests_on_it("sessions"), params![basis]).await?;
        self.grants(&format!("{IS_INHERITED} AND {}", rests_on_it("grants")), params![basis]).await?;
        let Basis::Passkey(id) = basis else { return Ok(()) };
        self.grants("grants.proved_by = $2 AND sessions.id <> $3", params![id, self.cause.sparing.unwrap_or_default()])
            .await?;
        // The sessions that it only stepped up lose that proof, and a `high` account admits them for nothing else.
        let is_high = "(SELECT protection FROM users WHERE id = $1) = 'high'";
        self.sessions(
            &format!("sessions.proved_by = $2 AND method NOT IN ('passkey', 'link') AND {is_high}"),
            params![id],
        )
        .await?;
        self.tx.write(
            "UPDATE sessions SET proved_at = NULL, proved_by = NULL, own_origin = FALSE,
                                 user_verified = user_verified AND method = 'passkey'
             WHERE user_id = $1 AND proved_by = $2 AND id <> $3",
            self.values(params![id, self.cause.sparing.unwrap_or_default()]),
        )
    }

    /// What a mailbox, a password or a bare tap gave must not outlive the level that allowed it.
    pub(super) async fn all_below_high(&mut self) -> Result<()> {
        // Nor may a probation that a mailbox began run on into trust.
        let void = "UPDATE passkeys SET trusted_at = NULL WHERE user_id = $1 AND trusted_at > $2";
        self.tx.write(void, self.values(params![self.cx.now()]))?;
        self.sessions("NOT user_verified", params![]).await?;
        self.grants(&format!("{IS_INHERITED} AND grants.rests_on NOT LIKE 'passkey:%'"), params![]).await?;
        let untrusted = "SELECT id FROM passkeys WHERE user_id = $1 AND trusted_at IS NULL";
        for id in self.tx.all(untrusted, self.values(params![])).await? {
            self.sessions_resting_on(Basis::Passkey(id)).await?;
        }
        Ok(())
    }
}
