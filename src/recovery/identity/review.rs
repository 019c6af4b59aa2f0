//! Identity checks that an administrator decides.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Identity, SEALED_AS,
    checks::{self, Check, CheckStatus},
};
use crate::{
    accounts::User,
    base::{
        clock::Time,
        error::{Code, Error, Result},
        text,
    },
    config::IdentityVendor,
    context::Context,
    db::params,
    recovery::cases::{Case, Locked},
};

#[derive(Serialize, ToSchema)]
pub struct Review {
    pub id: Uuid,
    user: User,
    case: Case,
    vendor: IdentityVendor,
    /// The check's id in the vendor's dashboard.
    vendor_id: Option<String>,
    /// Why it needs a person.
    reason: Option<String>,
    /// What was on the account before the case opened.
    recorded: Option<Identity>,
    /// What the vendor read from the document.
    presented: Option<Identity>,
    created_at: Time,
}

#[derive(Deserialize, ToSchema)]
pub struct Decision {
    approve: bool,
    /// Kept in the audit trail, where the account's owner can read it.
    reason: String,
}

/// Oldest first, starting above `after`.
pub async fn queue(cx: &Context, after: Option<Uuid>, limit: u32) -> Result<Vec<Review>> {
    let sql = format!(
        "SELECT {}, {}, {} FROM recovery_cases
         JOIN identity_checks ON case_id = recovery_cases.id JOIN users ON users.id = user_id
         WHERE state = 'pending' AND status = 'review' AND identity_checks.id > $1 ORDER BY identity_checks.id LIMIT $2",
        Check::COLUMNS,
        Case::COLUMNS,
        User::COLUMNS
    );
    let mut reviews = Vec::new();
    for (check, case, user) in cx.db.all::<(Check, Case, User)>(&sql, params![after.unwrap_or_default(), limit]).await?
    {
        let Check { id, vendor, vendor_id, reason, presented, created_at, .. } = check;
        let recorded = super::recorded_by(&cx.db, cx, user.id, case.opened_at).await?;
        let presented = presented.map(|sealed| cx.keys.open_json(SEALED_AS, &sealed)).transpose()?;
        reviews.push(Review { id, user, case, vendor, vendor_id, reason, recorded, presented, created_at });
    }
    Ok(reviews)
}

/// An approval is the case's second proof, so the delay still follows. A token counts as its maker.
pub async fn decide(cx: &Context, id: Uuid, decision: Decision) -> Result<()> {
    let reason = text::line("reason", &decision.reason, 500)?;
    let tx = cx.db.begin().await?;
    let check = checks::find(&tx, "id = $1", id).await?;
    let check = check.ok_or_else(|| Error::new(Code::NotFound, "There is no such review."))?;
    let mut locked = Locked::by_id(&tx, cx, check.case_id).await?;
    if cx.caller.administrator_id() == Some(locked.user.id) {
        return Err(Error::new(Code::Forbidden, "Nobody may decide the recovery of their own account."));
    }
    if checks::find(&tx, "id = $1 AND status = 'review'", id).await?.is_none() {
        return Err(Error::new(Code::Conflict, "This check is not waiting for review."));
    }
    match decision.approve {
        true => checks::pass(&tx, cx, &mut locked, id, &reason).await?,
        false => checks::settle(&tx, cx, &locked, id, CheckStatus::Failed, &reason).await?,
    }
    tx.commit().await
}
