//! Fetches checks from the vendor, for as long as a result or a change of it would matter.
//!
//! They are polled as well as prompted, since a vendor's webhook may not reach a self-hosted server.

use uuid::Uuid;

use super::{
    SEALED_AS,
    call::{Outcome, Presented},
    checks::{Check, CheckStatus, find, next_poll, pass, settle},
    vendor::Vendor,
};
use crate::{
    base::{clock::Time, error::Result},
    context::{Context, secret},
    db::{Tx, params},
    recovery::{
        CaseState,
        cases::{Case, Locked},
    },
};

pub async fn poll_due(cx: &Context) -> Result<()> {
    poll(cx, None).await
}

/// For a case whose delay may have passed since the worker last looked.
pub async fn confirm_if_due(cx: &Context, case: &Case) -> Result<()> {
    if case.awaits_vendor { poll(cx, Some(case.id)).await } else { Ok(()) }
}

async fn poll(cx: &Context, only_case: Option<Uuid>) -> Result<()> {
    let sql = format!(
        "SELECT {}, state, ready_at FROM identity_checks JOIN recovery_cases ON recovery_cases.id = case_id
         WHERE poll_at <= $1 AND case_id = coalesce($2, case_id) ORDER BY poll_at LIMIT 20",
        Check::COLUMNS
    );
    for (check, state, ready_at) in
        cx.db.all::<(Check, CaseState, Option<Time>)>(&sql, params![cx.now(), only_case]).await?
    {
        let vendor = Vendor::of(&cx.config.identity)
            .filter(|_| check.vendor == cx.config.identity.vendor && matters(&check, state));
        let (asked_at, again_at) = (cx.now(), vendor.map(|_| next_poll_by(&check, ready_at, cx.now())));
        let claim = "UPDATE identity_checks SET poll_at = $2 WHERE id = $1 AND poll_at <= $3";
        let claimed = cx.db.execute(claim, params![check.id, again_at, asked_at]).await? == 1;
        let Some((vendor, vendor_id)) = vendor.zip(check.vendor_id.as_deref()).filter(|_| claimed) else { continue };
        match vendor.outcome(vendor_id, check.status != CheckStatus::Passed).await {
            Ok(Outcome::Pending) => {}
            Ok(outcome) => apply(cx, &check, outcome, asked_at).await?,
            Err(error) => tracing::warn!(check = %check.id, %error, "could not fetch an identity check"),
        }
    }
    Ok(())
}

fn matters(check: &Check, state: CaseState) -> bool {
    match check.status {
        CheckStatus::Started | CheckStatus::Retry | CheckStatus::Failed => state == CaseState::Pending,
        CheckStatus::Passed => state == CaseState::Waiting,
        CheckStatus::Review | CheckStatus::Withdrawn => false,
    }
}

/// One poll falls on the very end of the delay.
fn next_poll_by(check: &Check, ready_at: Option<Time>, now: Time) -> Time {
    next_poll(check.created_at, now).min(ready_at.filter(|at| *at > now).unwrap_or(Time::LATEST))
}

async fn apply(cx: &Context, check: &Check, outcome: Outcome, asked_at: Time) -> Result<()> {
    let tx = cx.db.begin().await?;
    secret::hold(&tx, cx).await?;
    let mut locked = Locked::by_id(&tx, cx, check.case_id).await?;
    // The case may have moved on while the vendor was answering.
    let unchanged = find(&tx, "id = $1", check.id).await?.is_some_and(|now| now.status == check.status);
    if !unchanged || !matters(check, locked.case.state) {
        return tx.commit().await;
    }
    let fail = async |reason| settle(&tx, cx, &locked, check.id, CheckStatus::Failed, reason).await;
    match (check.status, outcome) {
        (_, Outcome::Pending) | (CheckStatus::Failed, Outcome::Declined) => {}
        (CheckStatus::Passed, Outcome::Passed { .. }) => {
            if locked.case.ready_at.is_some_and(|at| at <= asked_at) {
                poll_at(&tx, check, None)?;
            }
        }
        (CheckStatus::Passed, _) => {
            fail("the vendor took its approval back").await?;
            locked.cancel(&tx, cx, "the identity vendor").await?;
        }
        (CheckStatus::Failed, Outcome::Retry | Outcome::Failed(_)) => poll_at(&tx, check, None)?,
        (_, Outcome::Retry) => {
            tx.write("UPDATE identity_checks SET status = $2 WHERE id = $1", params![check.id, CheckStatus::Retry])?;
        }
        (_, Outcome::Failed(reason)) => fail(reason).await?,
        (_, Outcome::Declined) => {
            fail("the vendor declined it").await?;
            poll_at(&tx, check, Some(next_poll(check.created_at, cx.now())))?;
        }
        (_, Outcome::Passed { live: false, .. }) if !cx.config.identity.allow_test_mode => {
            fail("it ran in the vendor's test mode").await?;
        }
        (_, Outcome::Passed { presented, .. }) => compare(&tx, cx, &mut locked, check, presented).await?,
    }
    tx.commit().await
}

async fn compare(tx: &Tx, cx: &Context, locked: &mut Locked, check: &Check, presented: Presented) -> Result<()> {
    let recorded = super::recorded_by(tx, cx, locked.user.id, locked.case.opened_at).await?;
    if recorded.zip(presented.as_ref().ok()).is_some_and(|(recorded, presented)| recorded.matches(presented)) {
        pass(tx, cx, locked, check.id, "the document matches").await?;
        return poll_at(tx, check, Some(next_poll_by(check, locked.case.ready_at, cx.now())));
    }
    let reason = presented.as_ref().err().copied().unwrap_or("the document does not match");
    settle(tx, cx, locked, check.id, CheckStatus::Review, reason).await?;
    let sealed = presented.ok().map(|identity| cx.keys.seal_json(SEALED_AS, &identity)).transpose()?;
    tx.write("UPDATE identity_checks SET presented = $2 WHERE id = $1", params![check.id, sealed])
}

fn poll_at(tx: &Tx, check: &Check, time: Option<Time>) -> Result<()> {
    tx.write("UPDATE identity_checks SET poll_at = $2 WHERE id = $1", params![check.id, time])
}
