//! The owner's choice of protection, and the overview on which they make it.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    ProofKind, approvals,
    cases::{self, Case},
    codes,
    contacts::{self, Contact, ContactStatus},
    identity, steps,
};
use crate::{
    accounts::{self, Changes, User},
    base::{
        clock::Time,
        error::{Code, Error, Result},
    },
    context::Context,
    passkeys,
    sessions::Viewer,
    trust::Protection,
};

#[derive(Serialize, ToSchema)]
pub struct RecoveryOverview {
    protection: Protection,
    /// The proofs that are set up and would work now.
    proofs: Vec<ProofKind>,
    /// Whether those are enough to recover under `high` protection.
    pub enough_for_high: bool,
    /// Whether the owner could get back in by themselves after losing every passkey.
    recoverable: bool,
    codes_left: u32,
    contacts: Vec<NamedContact>,
    quorum: u32,
    identity_recorded_at: Option<Time>,
    cases: Vec<Case>,
}

#[derive(Serialize, ToSchema)]
struct NamedContact {
    #[serde(flatten)]
    contact: Contact,
    status: ContactStatus,
}

/// Someone who has named the viewer as a contact.
#[derive(Serialize, ToSchema)]
pub struct Duty {
    id: Uuid,
    owner: String,
    status: ContactStatus,
    cases: Vec<AskedCase>,
}

/// As much of a case as a contact needs.
#[derive(Serialize, ToSchema)]
struct AskedCase {
    id: Uuid,
    state: super::CaseState,
    opened_at: Time,
    device: Option<String>,
    approved: bool,
}

/// One proof opens a case, and only the mailbox or a code can; another carries it through.
fn suffices_for_high(cx: &Context, proofs: &[ProofKind]) -> bool {
    let opens = |proof: &ProofKind| {
        *proof == ProofKind::Code || (*proof == ProofKind::Email && cx.config.mail.sign_in.allows(false))
    };
    proofs.len() >= 2 && proofs.iter().any(opens)
}

pub async fn overview(cx: &Context, user: &User) -> Result<RecoveryOverview> {
    let (db, proofs) = (&cx.db, steps::proofs_of(&cx.db, cx, user, cx.now()).await?);
    let mut named = Vec::new();
    for contact in contacts::of_owner(db, user.id).await? {
        named.push(NamedContact { status: contact.status(db, cx).await?, contact });
    }
    let enough_for_high = user.has_login() && suffices_for_high(cx, &proofs);
    let recoverable = match user.protection {
        Protection::High => enough_for_high,
        Protection::Standard => {
            let without_passkeys = passkeys::manage::ways_in_with(db, cx, user, &[]).await?;
            without_passkeys.any(Protection::Standard) || (user.has_login() && proofs.contains(&ProofKind::Code))
        }
    };
    Ok(RecoveryOverview {
        protection: user.protection,
        enough_for_high,
        recoverable,
        proofs,
        codes_left: codes::remaining(db, user.id).await?,
        contacts: named,
        quorum: contacts::quorum(db, user.id).await?,
        identity_recorded_at: identity::recorded_at(db, user.id).await?,
        cases: cases::open_for(db, cx, user.id).await?,
    })
}

pub async fn duties(cx: &Context, helper: &User) -> Result<Vec<Duty>> {
    let mut duties = Vec::new();
    for contact in contacts::naming(&cx.db, helper).await? {
        let mut asked = Vec::new();
        for case in cases::open_for(&cx.db, cx, contact.user_id).await? {
            if approvals::is_asked(&case, &contact) {
                let approved = approvals::given(&cx.db, case.id).await?.contains(&contact.id);
                asked.push(AskedCase {
                    id: case.id,
                    state: case.state,
                    opened_at: case.opened_at,
                    device: case.device,
                    approved,
                });
            }
        }
        let owner = accounts::get(&cx.db, contact.user_id).await?.label();
        duties.push(Duty { id: contact.id, owner, status: contact.status(&cx.db, cx).await?, cases: asked });
    }
    Ok(duties)
}

pub async fn choose(cx: &Context, Viewer { user, session }: &Viewer, level: Protection) -> Result<User> {
    if level == Protection::High && user.protection != level {
        if !passkeys::has_trusted(&cx.db, cx, user.id).await? {
            return Err(Error::new(Code::NoPasskey, "High protection needs a passkey with a PIN or biometric."));
        }
        if !overview(cx, user).await?.enough_for_high {
            return Err(Code::SecondProofRequired.into());
        }
    }
    accounts::update(cx, user.id, Changes { protection: Some(level), ..Changes::default() }, Some(session.id)).await
}
