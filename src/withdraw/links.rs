//! Ends unused links, mailed codes and invitations of devices.

use serde_json::json;
use uuid::Uuid;

use super::Withdrawal;
use crate::{
    audit::{self, EventKind},
    base::{clock::Time, error::Result},
    context::Context,
    db::{Tx, Value, params},
};

impl Withdrawal<'_> {
    pub(super) async fn links(&mut self, condition: &str) -> Result<()> {
        self.done.links += end(self.tx, self.cx, condition, self.user_id, self.cause.name).await?;
        Ok(())
    }

    pub(super) async fn device_invitations(&mut self, condition: &str, values: Vec<Value>) -> Result<()> {
        let sql = format!(
            "DELETE FROM device_invitations WHERE user_id = $1 AND state <> 'done' AND {condition} RETURNING expires_at"
        );
        let ends: Vec<Time> = self.tx.all(&sql, self.values(values)).await?;
        for _ in ends.into_iter().filter(|end| *end > self.cx.now()) {
            self.record(EventKind::LinksWithdrawn, json!({ "purpose": "device" }))?;
            self.done.links += 1;
        }
        Ok(())
    }

    pub(super) async fn links_to_its_address(&mut self) -> Result<()> {
        self.links("email_key = (SELECT email_key FROM users WHERE id = $1)").await
    }
}

/// An API token belongs to no account, and only links rest on it.
pub async fn links_of_token(tx: &Tx, cx: &Context, token_id: Uuid) -> Result<()> {
    end(tx, cx, "token_id = $1", token_id, "token revoked").await.map(drop)
}

/// For a change of the master secret, on which they all rest.
pub async fn every_link(tx: &Tx, cx: &Context, cause: &str) -> Result<()> {
    end(tx, cx, "coalesce(user_id, $1) >= $1", Uuid::nil(), cause).await.map(drop)
}

/// Each is audited against the account that it would have opened.
async fn end(tx: &Tx, cx: &Context, condition: &str, id: Uuid, cause: &str) -> Result<usize> {
    let sql = format!(
        "DELETE FROM links WHERE ({condition}) AND expires_at > $2
         RETURNING coalesce(user_id, (SELECT id FROM users WHERE users.email_key = links.email_key)), purpose"
    );
    let ended: Vec<(Option<Uuid>, String)> = tx.all(&sql, params![id, cx.now()]).await?;
    for (user_id, purpose) in &ended {
        audit::record(tx, cx, EventKind::LinksWithdrawn, *user_id, json!({ "purpose": purpose, "cause": cause }))?;
    }
    Ok(ended.len())
}
