//! Cancels recovery cases. A case rests on its session and on both of its proofs.

use serde_json::json;
use uuid::Uuid;

use super::Withdrawal;
use crate::{
    audit::EventKind,
    clock::Time,
    db::{Tx, Value, params},
    error::Result,
    mail::Mail,
};

pub const CASE_IS_OPEN: &str = "recovery_cases.state IN ('pending', 'waiting', 'ready')";

impl Withdrawal<'_> {
    /// One that has run out of time is left to expire.
    pub(super) async fn cases(&mut self, condition: &str, mut values: Vec<Value>) -> Result<()> {
        values.extend(params![self.cx.now()]);
        let sql = format!(
            "UPDATE recovery_cases SET state = 'cancelled'
             WHERE user_id = $1 AND {CASE_IS_OPEN} AND ({condition}) AND expires_at > ${} RETURNING id, ready_at",
            values.len() + 1
        );
        let cancelled: Vec<(Uuid, Option<Time>)> = self.tx.all(&sql, self.values(values)).await?;
        for (id, ready_at) in &cancelled {
            end_identity_checks(self.tx, *id)?;
            self.record(EventKind::RecoveryCancelled, json!({ "case_id": id, "ready_at": ready_at }))?;
        }
        self.done.cases += cancelled.len();
        if cancelled.is_empty() { Ok(()) } else { self.tell_owner(Mail::warning(self.cx, "recovery-cancelled")).await }
    }
}

/// For a case that has moved on: what was under way no longer matters, and what was read from a document is not kept.
pub fn end_identity_checks(tx: &Tx, case_id: Uuid) -> Result<()> {
    tx.write(
        "UPDATE identity_checks SET status = 'withdrawn', poll_at = NULL, presented = NULL
         WHERE case_id = $1 AND status IN ('started', 'retry', 'review')",
        params![case_id],
    )
}
