//! The first rule of trust: a thing is withdrawn with all that rests on it, in one transaction, under the account's lock.
//!
//! Expiry and a link's own use aside, nothing else deletes a session, grant, link or passkey, or cancels a case.
//!
//! ```text
//! passkey, password, mailbox, codes, identity ──▶ sessions ──▶ grants, offline copies, cases, mailed codes, invitations
//!                                             └─▶ passkeys that are not yet trusted ──▶ sessions …
//! mailbox ──▶ identities that it alone linked ──▶ sessions …
//! administrator, API token ──▶ links
//! ```

mod cases;
mod identities;
mod links;
mod lock;
mod logouts;
mod passkeys;
mod sessions;
pub mod tombstones;

pub use cases::{CASE_IS_OPEN, end_identity_checks, lock_with_those_helped};
use futures_util::future::BoxFuture;
pub use links::{every_link, links_of_token};
pub use lock::{lock, lock_all};
pub use logouts::Logout;
use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use crate::{
    audit::{self, EventKind},
    base::error::Result,
    context::Context,
    db::{Tx, Value, params},
    mail::Mail,
    trust::{Basis, FreshSince, Protection},
};

/// Rows to a statement, so that no number of sessions can make one time out.
const BATCH: usize = 200;

#[derive(Clone, Copy)]
pub enum Thing<'a> {
    /// A session that its own holder leaves. Its offline copies stay, which is what they are for.
    OwnSession(Uuid),
    Session(Uuid),
    /// Every session, or every one without fresh proof, and the apps' tokens of the spared one.
    Sessions {
        except: Option<FreshSince>,
    },
    /// A passkey or identity is deleted here. A password, address or set of codes is the caller's to replace.
    Basis(Basis),
    /// Their approvals. Withdraw them before they are deleted.
    Contact(Uuid),
    /// Those that the account gave as others' contact. Begin with [`lock_with_those_helped`].
    Approvals,
    /// What apps were allowed, so that each must ask again.
    Consents,
    RecordedIdentity,
    Case(Uuid),
    Cases,
    Grant(Uuid),
    /// One that its app gives up, and so need not be told of.
    OwnGrant(Uuid),
    /// The one that this session has made.
    DeviceInvitation(Uuid),
    /// An app's tokens: all, or those from one sign-in.
    App {
        client_id: &'a str,
        sid: Option<Uuid>,
    },
    /// What the account's new level would not have allowed.
    AllBelow(Protection),
    /// What no passkey or operator vouched for, once the account has a new second factor.
    WithOneFactor,
    /// What links gave, or could give, before the account was made an administrator's.
    BeforePromotion,
    /// The links that the account issued as an administrator.
    Authority,
    /// Every session, token, case and link.
    Access,
    /// The passkeys that are not yet trusted, but for the one that opened the spared session.
    UntrustedPasskeys,
    /// Access, and every means of recovery, for an account whose address is about to be proved for the first time.
    EarlierHolder,
}

/// How many of each were ended.
#[derive(Clone, Copy, Default, Serialize, utoipa::ToSchema)]
pub struct Withdrawn {
    pub sessions: usize,
    /// Authorizations of apps, each with its tokens.
    pub grants: usize,
    pub cases: usize,
    /// Unused links, mailed codes and invitations of devices.
    pub links: usize,
    pub passkeys: usize,
}

/// Why, for the audit trail, and which session acts and so stays.
#[derive(Clone, Copy)]
pub struct Cause<'a> {
    pub name: &'a str,
    pub sparing: Option<Uuid>,
}

impl<'a> Cause<'a> {
    pub fn new(name: &'a str) -> Self {
        Self { name, sparing: None }
    }

    pub fn sparing(self, session_id: impl Into<Option<Uuid>>) -> Self {
        Self { sparing: session_id.into(), ..self }
    }
}

/// Each ending is audited, and goes to the webhooks that want it.
pub fn withdraw<'a>(
    tx: &'a Tx,
    cx: &'a Context,
    user_id: Uuid,
    things: &'a [Thing<'a>],
    cause: Cause<'a>,
) -> BoxFuture<'a, Result<Withdrawn>> {
    // Boxed, so that its future is not compiled into every caller's.
    Box::pin(run(tx, cx, user_id, things, cause))
}

async fn run(tx: &Tx, cx: &Context, user_id: Uuid, things: &[Thing<'_>], cause: Cause<'_>) -> Result<Withdrawn> {
    lock(tx, cx, user_id).await?;
    let mut withdrawal = Withdrawal { tx, cx, user_id, cause, done: Withdrawn::default() };
    for &thing in things {
        withdrawal.take(thing).await?;
    }
    if withdrawal.done.sessions > 0 {
        let is_orphan = |table| format!("NOT EXISTS (SELECT 1 FROM sessions WHERE sessions.id = {table}.session_id)");
        withdrawal.cause.name = "its session ended";
        withdrawal.cases(&is_orphan("recovery_cases"), params![]).await?;
        withdrawal.links(&format!("user_id = $1 AND session_id IS NOT NULL AND {}", is_orphan("links"))).await?;
        withdrawal.device_invitations(&is_orphan("device_invitations"), params![]).await?;
    }
    Ok(withdrawal.done)
}

/// In each condition `$1` is the account, and further values follow it.
struct Withdrawal<'a> {
    tx: &'a Tx,
    cx: &'a Context,
    user_id: Uuid,
    cause: Cause<'a>,
    done: Withdrawn,
}

impl Withdrawal<'_> {
    async fn take(&mut self, thing: Thing<'_>) -> Result<()> {
        match thing {
            Thing::OwnSession(id) => {
                // An app keeps its offline access, but not the sign-in that came with it.
                self.log_apps_out("parent_id = $2 AND $2 <> $3", params![id, self.cause.sparing.unwrap_or_default()])
                    .await?;
                self.sessions("sessions.id = $2", params![id]).await
            }
            Thing::Session(id) => self.sessions("sessions.id = $2 OR parent_id = $2", params![id]).await,
            Thing::Sessions { except } => self.all_sessions(except).await,
            Thing::Basis(basis) => self.basis(basis).await,
            Thing::Contact(id) => self.cases_approved_by(id).await,
            Thing::Approvals => self.approvals().await,
            Thing::Consents => self.consents().await,
            Thing::RecordedIdentity => self.cases("second_proof = 'identity'", params![]).await,
            Thing::Case(id) => self.cases("id = $2", params![id]).await,
            Thing::Cases => {
                self.cases("TRUE", params![]).await?;
                // One that has a case stays, so that its holder can read how the case ended.
                let has_no_case = "NOT EXISTS (SELECT 1 FROM recovery_cases WHERE session_id = sessions.id)";
                self.sessions(&format!("scope = 'recovery' AND {has_no_case}"), params![]).await
            }
            Thing::Grant(id) => self.grants("grants.id = $2", params![id]).await,
            Thing::OwnGrant(id) => self.end_grants("grants.id = $2", params![id]).await,
            Thing::DeviceInvitation(session_id) => {
                self.device_invitations("session_id = $2", params![session_id]).await
            }
            Thing::App { client_id, sid } => {
                self.grants("client_id = $2 AND sid = coalesce($3, sid)", params![client_id, sid]).await
            }
            Thing::AllBelow(Protection::Standard) => self.sessions("scope = 'recovery'", params![]).await,
            Thing::AllBelow(Protection::High) => self.all_below_high().await,
            Thing::WithOneFactor => self.sessions("NOT user_verified AND proved_at IS NULL", params![]).await,
            Thing::BeforePromotion => {
                self.links("user_id = $1 AND session_id IS NULL").await?;
                self.sessions("method = 'link' AND NOT user_verified", params![]).await
            }
            Thing::Authority => self.links("maker_id = $1").await,
            Thing::Access => self.access().await,
            Thing::UntrustedPasskeys => self.untrusted_passkeys().await,
            Thing::EarlierHolder => self.earlier_holder().await,
        }
    }

    async fn basis(&mut self, first: Basis) -> Result<()> {
        for root in [vec![first], self.identities_resting_on(first).await?].concat() {
            for basis in self.passkeys_resting_on(root).await? {
                self.sessions_resting_on(basis).await?;
            }
        }
        let proof = match first {
            Basis::Codes => "code",
            Basis::Mailbox => {
                self.links_to_its_address().await?;
                "email"
            }
            _ => return Ok(()),
        };
        let has_session = "EXISTS (SELECT 1 FROM sessions WHERE sessions.id = session_id)";
        self.cases(&format!("(first_proof = $2 OR second_proof = $2) AND {has_session}"), params![proof]).await
    }

    async fn access(&mut self) -> Result<()> {
        self.all_sessions(None).await?;
        self.cases("TRUE", params![]).await?;
        self.links("user_id = $1 OR maker_id = $1").await?;
        self.links_to_its_address().await
    }

    async fn consents(&mut self) -> Result<()> {
        let sql = "DELETE FROM consents WHERE user_id = $1 RETURNING client_id, (SELECT name FROM clients WHERE id = client_id)";
        let apps: Vec<(String, String)> = self.tx.all(sql, self.values(params![])).await?;
        apps.iter()
            .try_for_each(|(id, name)| self.record(EventKind::AppRemoved, json!({ "client_id": id, "name": name })))
    }

    /// The account has no passkey, password or identity, or its address would not open it.
    async fn earlier_holder(&mut self) -> Result<()> {
        self.access().await?;
        let mut left = 0;
        for table in ["recovery_codes", "contacts", "quorums", "identities", "consents"] {
            left += self.tx.execute(&format!("DELETE FROM {table} WHERE user_id = $1"), self.values(params![])).await?;
        }
        left += self.tx.execute("DELETE FROM api_tokens WHERE maker_id = $1", self.values(params![])).await?;
        let holder_chose_name = "SELECT 1 FROM audit_events WHERE user_id = $1 AND kind || '' = 'account.updated'
                                 AND actor IS NULL AND details LIKE '%\"name\":%'";
        let forget = &format!(
            "UPDATE users SET secured_at = $2, updated_at = $2,
                              name = CASE WHEN NOT EXISTS ({holder_chose_name}) THEN name END,
                              language = CASE WHEN other_sign_in_at IS NULL THEN language END WHERE id = $1"
        );
        self.tx.write(forget, self.values(params![self.cx.now()]))?;
        if left > 0 {
            self.record(EventKind::AccountCleared, json!({}))?;
            self.tell_owner(Mail::warning(self.cx, "account-cleared")).await?;
        }
        Ok(())
    }

    fn values(&self, further: Vec<Value>) -> Vec<Value> {
        [params![self.user_id], further].concat()
    }

    fn record(&self, kind: EventKind, mut details: serde_json::Value) -> Result<()> {
        details["cause"] = self.cause.name.into();
        audit::record(self.tx, self.cx, kind, self.user_id, details)
    }

    async fn tell_owner(&self, mail: Mail) -> Result<()> {
        let sql = "SELECT email, language FROM users WHERE id = $1";
        let (to, language): (Option<String>, Option<String>) = self.tx.one(sql, self.values(params![])).await?;
        to.map_or(Ok(()), |to| mail.queue(self.tx, self.cx, &to, language.as_deref()))
    }
}
