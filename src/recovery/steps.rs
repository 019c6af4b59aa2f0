//! What the person recovering sees and does.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    CaseState, ProofKind, approvals,
    cases::{self, Case, Locked},
    codes, contacts,
    identity::{self, checks::CheckStatus},
    phrase,
};
use crate::{
    accounts::User,
    base::{
        clock::Time,
        error::{Code, Error, Result},
    },
    context::Context,
    db::Sql,
    links::{MailedCode, Purpose},
    mail::Mail,
    sessions::Viewer,
};

#[derive(Deserialize, ToSchema)]
pub struct RecoveryStep {
    method: ProofKind,
    /// A recovery code, or the one that was mailed. For `email`, leave it out to have one sent.
    code: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct RecoveryStatus {
    #[serde(flatten)]
    case: Case,
    /// The second proofs that this case can use.
    methods: Vec<ProofKind>,
    /// For the person to read to their contacts, once those have been asked.
    phrase: Option<String>,
    approvals: usize,
    quorum: u32,
    identity: Option<CheckStatus>,
    /// The vendor's page. Given only in answer to an `identity` step, and good once.
    url: Option<String>,
}

/// The proofs that the account had set up when the case opened.
pub async fn proofs_of(db: &Sql, cx: &Context, user: &User, opened_at: Time) -> Result<Vec<ProofKind>> {
    let ready = contacts::counting(db, cx, user.id, opened_at).await?.len();
    let proofs = [
        (ProofKind::Email, user.email_verified && cx.config.mail.works()),
        (ProofKind::Code, codes::remaining(db, user.id).await? > 0),
        (ProofKind::Contacts, ready >= contacts::quorum(db, user.id).await? as usize),
        (
            ProofKind::Identity,
            identity::is_on(cx) && identity::recorded_by(db, cx, user.id, opened_at).await?.is_some(),
        ),
    ];
    Ok(proofs.into_iter().filter_map(|(proof, set_up)| set_up.then_some(proof)).collect())
}

pub async fn status(cx: &Context, viewer: &Viewer) -> Result<RecoveryStatus> {
    let unopened = || Case { expires_at: viewer.session.expires_at, ..Case::draft(cx, viewer) };
    let case = cases::of_session(&cx.db, cx, viewer.session.id).await?.unwrap_or_else(unopened);
    let pending = case.state == CaseState::Pending;
    let mut methods = proofs_of(&cx.db, cx, &viewer.user, case.opened_at).await?;
    methods.retain(|proof| pending && *proof != case.first_proof);
    Ok(RecoveryStatus {
        methods,
        phrase: (pending && case.contacts_asked).then(|| phrase::of(&cx.keys, case.id)),
        approvals: approvals::given(&cx.db, case.id).await?.len(),
        quorum: contacts::quorum(&cx.db, case.user_id).await?,
        identity: identity::checks::latest(&cx.db, case.id).await?.map(|check| check.status),
        url: None,
        case,
    })
}

pub async fn take(
    cx: &Context,
    viewer: &Viewer,
    RecoveryStep { method, code }: RecoveryStep,
) -> Result<RecoveryStatus> {
    let before = status(cx, viewer).await?;
    if before.case.state != CaseState::Pending {
        return Err(cases::closed());
    }
    if !before.methods.contains(&method) {
        let why =
            if method == before.case.first_proof { "was the first proof" } else { "is not set up on this account" };
        return Err(Error::new(Code::Conflict, format!("`{method}` {why}. A second, different proof is needed.")));
    }
    let mut url = None;
    match (method, code.filter(|code| !code.trim().is_empty())) {
        (ProofKind::Code, None) => return Err(Error::invalid("`code` is needed.")),
        (ProofKind::Code, Some(code)) => {
            let (tx, _) = codes::spend(cx, &viewer.user.id.to_string(), Some(&viewer.user), &code).await?;
            Locked::of_session(&tx, cx, viewer).await?.prove(&tx, cx, method)?;
            tx.commit().await?;
        }
        (ProofKind::Email, code) => by_mailbox(cx, viewer, code.as_deref()).await?,
        (ProofKind::Contacts, _) => {
            let tx = cx.db.begin().await?;
            let locked = Locked::of_session(&tx, cx, viewer).await?;
            locked.require_pending()?;
            approvals::ask(&tx, cx, &locked).await?;
            tx.commit().await?;
        }
        (ProofKind::Identity, _) => url = identity::checks::start(cx, viewer).await?,
    }
    Ok(RecoveryStatus { url, ..status(cx, viewer).await? })
}

async fn by_mailbox(cx: &Context, viewer: &Viewer, code: Option<&str>) -> Result<()> {
    let email = viewer.user.address().ok_or_else(cases::closed)?;
    let codes = MailedCode { purpose: Purpose::RecoveryProof, email: &email, session: Some(viewer), joiner: None };
    if let Some(code) = code {
        let (tx, _) = codes.spend(cx, code).await?;
        Locked::of_session(&tx, cx, viewer).await?.prove(&tx, cx, ProofKind::Email)?;
        return tx.commit().await;
    }
    let tx = cx.db.begin().await?;
    Locked::of_session(&tx, cx, viewer).await?.require_pending()?;
    codes.allow_mail(&tx, cx).await?;
    viewer.user.notify(&tx, cx, codes.issue(&tx, cx, Mail::warning(cx, "recovery-proof"), None, None)?)?;
    tx.commit().await
}
