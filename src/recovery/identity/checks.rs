//! One identity check, from its start to its effect on the case. No transaction is held while a vendor is called.

use std::time::Duration;

use serde_json::json;
use uuid::Uuid;

use super::vendor::Vendor;
use crate::{
    accounts,
    audit::{self, EventKind},
    base::{
        clock::{DAY, MINUTE, Time},
        error::{Code, Error, Result},
    },
    config::IdentityVendor,
    context::Context,
    db::{Sql, Tx, params, record, text_enum},
    limits::budgets::Budget,
    mail::Mail,
    recovery::{ProofKind, cases::Locked},
    sessions::{Viewer, known_browser},
};

text_enum! {
    pub enum CheckStatus {
        Started = "started",
        /// An attempt failed at the vendor, and another may be made.
        Retry = "retry",
        /// Waiting for an administrator.
        Review = "review",
        Passed = "passed",
        Failed = "failed",
        /// The case moved on without it.
        Withdrawn = "withdrawn",
    }
}

record! {
    pub struct Check in "identity_checks" {
        pub id: Uuid,
        pub case_id: Uuid,
        pub vendor: IdentityVendor,
        pub vendor_id: Option<String>,
        pub status: CheckStatus,
        pub presented: Option<Vec<u8>>,
        pub reason: Option<String>,
        pub created_at: Time,
    }
}

impl Check {
    fn is_at_vendor(&self, cx: &Context) -> bool {
        matches!(self.status, CheckStatus::Started | CheckStatus::Retry) && self.vendor == cx.config.identity.vendor
    }
}

pub(super) async fn find(db: &Sql, condition: &str, id: Uuid) -> Result<Option<Check>> {
    let sql = format!("SELECT {} FROM identity_checks WHERE {condition} ORDER BY id DESC LIMIT 1", Check::COLUMNS);
    db.optional(&sql, params![id]).await
}

pub async fn latest(db: &Sql, case_id: Uuid) -> Result<Option<Check>> {
    find(db, "case_id = $1", case_id).await
}

/// Starts a check or takes up the unfinished one. Gives the vendor's page, where there is one to go to.
pub async fn start(cx: &Context, viewer: &Viewer) -> Result<Option<String>> {
    let config = &cx.config.identity;
    // Vendors bill each attempt, and reviews cost an administrator's time.
    let cap = Budget { name: "identity checks of one account", allowances: &[(config.max_checks, DAY * 30)] };
    let vendor = Vendor::of(config);

    let tx = cx.db.begin().await?;
    let locked = Locked::of_session(&tx, cx, viewer).await?;
    locked.require_pending()?;
    let holder = budget_holder(cx, &locked);
    let earlier = latest(&tx, locked.case.id).await?;
    if earlier.as_ref().is_some_and(|check| check.status == CheckStatus::Review) {
        return Ok(None);
    }
    if let Some(check) = earlier.filter(|check| check.is_at_vendor(cx))
        && let Some((vendor, vendor_id)) = vendor.zip(check.vendor_id.as_deref())
    {
        tx.commit().await?;
        return vendor.resume(vendor_id).await;
    }
    cap.spend(&tx, cx, &holder).await.map_err(with_ways_on)?;
    let id = Uuid::now_v7();
    let Some(vendor) = vendor else {
        insert(&tx, cx, &locked, id, None)?;
        settle(&tx, cx, &locked, id, CheckStatus::Review, "review was requested").await?;
        return tx.commit().await.map(|()| None);
    };
    tx.commit().await?;

    let started = vendor.start(id, &cx.config.site.link("/recover")).await;
    let tx = cx.db.begin().await?;
    let locked = Locked::by_id(&tx, cx, locked.case.id).await?;
    match &started {
        Ok(started) => {
            locked.require_pending().and_then(|()| insert(&tx, cx, &locked, id, Some(&started.vendor_id)))?
        }
        // Nobody got a link, so nothing can be billed.
        Err(_) => cap.refund(&tx, cx, &holder)?,
    }
    tx.commit().await?;
    started.map(|started| Some(started.url))
}

/// The mailbox, recovery codes and known browsers count apart, so that an intruder with one leaves the owner the others.
/// Securing the account starts all three again.
fn budget_holder(cx: &Context, Locked { user, case }: &Locked) -> String {
    let by_first_proof = format!("{}/{}/{:?}", user.id, case.first_proof, user.secured_at.map(|time| time.0));
    known_browser::budget_holder(cx, Some(user), by_first_proof)
}

fn with_ways_on(error: Error) -> Error {
    let detail = "This account has had its identity checks. Begin again with a recovery code, or in a browser that has \
                  signed in to it before, or ask the site's administrator for a recovery link.";
    if error.code == Code::RateLimited { Error { detail: detail.into(), ..error } } else { error }
}

fn insert(tx: &Tx, cx: &Context, locked: &Locked, id: Uuid, vendor_id: Option<&str>) -> Result<()> {
    let (now, vendor) = (cx.now(), cx.config.identity.vendor);
    tx.write(
        "INSERT INTO identity_checks (id, case_id, vendor, vendor_id, status, poll_at, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7)",
        params![id, locked.case.id, vendor, vendor_id, CheckStatus::Started, next_poll(now, now), now],
    )?;
    let details = json!({ "case_id": locked.case.id, "check_id": id, "status": CheckStatus::Started });
    audit::record(tx, cx, EventKind::IdentityChecked, locked.user.id, details)?;
    locked.tell_owner(tx, cx, "recovery-identity-started")
}

/// Often at first, while the person is waiting.
pub(super) fn next_poll(created_at: Time, now: Time) -> Time {
    now + (now.since(created_at) / 20).clamp(Duration::from_secs(3), MINUTE * 15)
}

pub(super) async fn pass(tx: &Tx, cx: &Context, locked: &mut Locked, id: Uuid, reason: &str) -> Result<()> {
    settle(tx, cx, locked, id, CheckStatus::Passed, reason).await?;
    locked.prove(tx, cx, ProofKind::Identity)
}

pub(super) async fn settle(
    tx: &Tx,
    cx: &Context,
    locked: &Locked,
    id: Uuid,
    status: CheckStatus,
    reason: &str,
) -> Result<()> {
    let sql = "UPDATE identity_checks SET status = $2, reason = $3, poll_at = NULL, presented = NULL WHERE id = $1";
    tx.write(sql, params![id, status, reason])?;
    let details = json!({ "case_id": locked.case.id, "check_id": id, "status": status, "reason": reason });
    audit::record(tx, cx, EventKind::IdentityChecked, locked.user.id, details)?;
    match status {
        CheckStatus::Failed => locked.tell_owner(tx, cx, "recovery-identity-failed"),
        CheckStatus::Review => {
            let mail = Mail::new("review-needed")
                .with("owner", locked.user.label())
                .link(cx.config.site.link("/admin#reviews"));
            let reviewers = accounts::administrators(tx).await?.into_iter().filter(|admin| admin.id != locked.user.id);
            reviewers.into_iter().try_for_each(|admin| admin.notify(tx, cx, mail.clone()))
        }
        _ => Ok(()),
    }
}
