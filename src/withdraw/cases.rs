//! Cancels recovery cases. A case rests on its session and on both of its proofs.

use serde_json::json;
use uuid::Uuid;

use super::{Cause, Withdrawal, lock, lock_all};
use crate::{
    audit::EventKind,
    base::{clock::Time, error::Result},
    context::Context,
    db::{Tx, Value, params},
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

    pub(super) async fn cases_approved_by(&mut self, contact_id: Uuid) -> Result<()> {
        let approved = "second_proof = 'contacts' AND id IN (SELECT case_id FROM approvals WHERE contact_id = $2)";
        self.cases(approved, params![contact_id]).await
    }

    pub(super) async fn approvals(&mut self) -> Result<()> {
        for (user_id, contact_id) in those_helped(self.tx, self.user_id).await? {
            lock(self.tx, self.cx, user_id).await?;
            let cause = Cause::new("a contact's approval was withdrawn");
            let mut owners = Withdrawal { user_id, cause, done: self.done, ..*self };
            owners.cases_approved_by(contact_id).await?;
            self.done = owners.done;
            self.tx.write("DELETE FROM approvals WHERE contact_id = $1", params![contact_id])?;
        }
        Ok(())
    }
}

/// The owners whose cases this account has approved, each with their record of it as a contact.
async fn those_helped(tx: &Tx, helper_id: Uuid) -> Result<Vec<(Uuid, Uuid)>> {
    let sql =
        "SELECT DISTINCT user_id, contact_id FROM approvals JOIN contacts ON id = contact_id WHERE helper_id = $1";
    tx.all(sql, params![helper_id]).await
}

/// The first lock of a change that withdraws an account's approvals.
pub async fn lock_with_those_helped(tx: &Tx, cx: &Context, helper_id: Uuid) -> Result<()> {
    let owners = those_helped(tx, helper_id).await?.into_iter().map(|(owner, _)| owner);
    lock_all(tx, cx, owners.chain([helper_id]).collect()).await
}

/// For a case that has moved on: what was under way no longer matters, and what was read from a document is not kept.
pub fn end_identity_checks(tx: &Tx, case_id: Uuid) -> Result<()> {
    tx.write(
        "UPDATE identity_checks SET status = 'withdrawn', poll_at = NULL, presented = NULL
         WHERE case_id = $1 AND status IN ('started', 'retry', 'review')",
        params![case_id],
    )
}
