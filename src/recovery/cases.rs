//! Stores cases. Every change of state commits with its audit event and its mail to the owner.
//!
//! A case belongs to the session that opened it, so that someone else with the same mailbox cannot collect its
//! result, and an intruder's case cannot stand in the way of the owner's. Changes are made under the account's lock.

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use super::{
    CaseState, ProofKind,
    machine::{PATIENCE, Progress, Step},
};
use crate::{
    accounts::{self, User},
    audit::{self, EventKind},
    base::{
        clock::Time,
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Sql, Tx, params, record},
    mail::Mail,
    sessions::{self, Session, Viewer},
    trust::Method,
    withdraw::{self, CASE_IS_OPEN, Cause, Thing, withdraw},
};

const HAS_SESSION: &str = "EXISTS (SELECT 1 FROM sessions WHERE sessions.id = recovery_cases.session_id)";

record! {
    #[derive(Clone, Serialize, utoipa::ToSchema)]
    pub struct Case in "recovery_cases" {
        pub id: Uuid,
        #[serde(skip)]
        pub user_id: Uuid,
        #[serde(skip)]
        pub session_id: Uuid,
        pub state: CaseState,
        pub first_proof: ProofKind,
        pub second_proof: Option<ProofKind>,
        pub contacts_asked: bool,
        pub ip: Option<String>,
        pub device: Option<String>,
        pub opened_at: Time,
        pub ready_at: Option<Time>,
        pub expires_at: Time,
        /// Its identity check has yet to be fetched again at the end of the delay.
        #[serde(skip)]
        pub awaits_vendor: bool = "EXISTS (SELECT 1 FROM identity_checks AS passed WHERE passed.case_id = recovery_cases.id
                                           AND passed.status = 'passed' AND passed.poll_at IS NOT NULL)",
    }
}

impl Case {
    /// The case that this session's first step would open.
    pub fn draft(cx: &Context, Viewer { user, session }: &Viewer) -> Self {
        Self {
            id: session.id,
            user_id: user.id,
            session_id: session.id,
            state: CaseState::Pending,
            first_proof: first_proof(session),
            second_proof: None,
            contacts_asked: false,
            ip: session.ip.clone(),
            device: session.device.clone(),
            opened_at: session.created_at,
            ready_at: None,
            expires_at: cx.now() + PATIENCE,
            awaits_vendor: false,
        }
    }

    fn after(&self, step: Step, now: Time) -> Option<Self> {
        let &Self { state, first_proof, second_proof, ready_at, expires_at, .. } = self;
        let Progress { state, second_proof, ready_at, expires_at, .. } =
            Progress { state, first_proof, second_proof, ready_at, expires_at }.after(step, now)?;
        let is_held_back = state == CaseState::Ready && self.awaits_vendor;
        (!is_held_back).then(|| Self { state, second_proof, ready_at, expires_at, ..self.clone() })
    }

    /// As it stands now, even if the worker has not yet written down a deadline that has passed.
    fn current(self, now: Time) -> Self {
        self.after(Step::TimePassed, now).unwrap_or(self)
    }
}

fn first_proof(session: &Session) -> ProofKind {
    if session.method == Method::RecoveryCode { ProofKind::Code } else { ProofKind::Email }
}

pub fn closed() -> Error {
    Error::new(Code::Conflict, "This recovery is past that step, or has ended.")
}

async fn stored(db: &Sql, condition: &str, id: Uuid) -> Result<Vec<Case>> {
    db.all(&format!("SELECT {} FROM recovery_cases WHERE {condition} ORDER BY id", Case::COLUMNS), params![id]).await
}

pub async fn of_session(db: &Sql, cx: &Context, session_id: Uuid) -> Result<Option<Case>> {
    Ok(stored(db, "session_id = $1", session_id).await?.pop().map(|case| case.current(cx.now())))
}

/// The cases that could still lead into the account.
pub async fn open_for(db: &Sql, cx: &Context, user_id: Uuid) -> Result<Vec<Case>> {
    let cases = stored(db, &format!("user_id = $1 AND {CASE_IS_OPEN} AND {HAS_SESSION}"), user_id).await?;
    Ok(cases.into_iter().map(|case| case.current(cx.now())).filter(|case| case.state.is_open()).collect())
}

/// A case with its account locked, brought up to date.
pub struct Locked {
    pub user: User,
    pub case: Case,
}

impl Locked {
    pub async fn by_id(tx: &Tx, cx: &Context, id: Uuid) -> Result<Self> {
        let missing = || Error::new(Code::NotFound, "There is no such recovery.");
        let owner = stored(tx, "id = $1", id).await?.pop().ok_or_else(missing)?.user_id;
        let user = accounts::lock(tx, cx, owner).await?;
        let mut locked = Self { user, case: stored(tx, "id = $1", id).await?.pop().ok_or_else(missing)? };
        locked.try_step(tx, cx, Step::TimePassed, "time")?;
        if locked.case.state.is_open() && !sessions::exists(tx, locked.case.session_id).await? {
            withdraw(tx, cx, owner, &[Thing::Case(id)], Cause::new("its session ended")).await?;
            locked.case.state = CaseState::Cancelled;
        }
        Ok(locked)
    }

    /// The session's case, which is opened if it has none.
    pub async fn of_session(tx: &Tx, cx: &Context, viewer: &Viewer) -> Result<Self> {
        let user = accounts::lock(tx, cx, viewer.user.id).await?;
        if let Some(case) = of_session(tx, cx, viewer.session.id).await? {
            return Self::by_id(tx, cx, case.id).await;
        }
        let case = Case::draft(cx, viewer);
        let Case { id, user_id, session_id, state, first_proof, ip, device, opened_at, expires_at, .. } = &case;
        tx.write(
            "INSERT INTO recovery_cases (id, user_id, session_id, state, first_proof, contacts_asked, ip, device,
                                         opened_at, expires_at) VALUES ($1, $2, $3, $4, $5, FALSE, $6, $7, $8, $9)",
            params![id, user_id, session_id, state, first_proof, ip, device, opened_at, expires_at],
        )?;
        let locked = Self { user, case };
        locked.announce(tx, cx, "opened")?;
        Ok(locked)
    }

    pub fn require_pending(&self) -> Result<()> {
        if self.case.state == CaseState::Pending { Ok(()) } else { Err(closed()) }
    }

    pub fn prove(&mut self, tx: &Tx, cx: &Context, proof: ProofKind) -> Result<()> {
        self.step(tx, cx, Step::Proved { proof, delay: cx.config.recovery_delay }, proof.as_str())
    }

    pub async fn cancel(&mut self, tx: &Tx, cx: &Context, by: &str) -> Result<()> {
        let ended = withdraw(tx, cx, self.user.id, &[Thing::Case(self.case.id)], Cause::new(by)).await?;
        self.case.state = CaseState::Cancelled;
        if ended.cases == 0 { Err(closed()) } else { Ok(()) }
    }

    pub fn complete(&mut self, tx: &Tx, cx: &Context) -> Result<()> {
        self.step(tx, cx, Step::PasskeyAdded, "passkey")
    }

    fn step(&mut self, tx: &Tx, cx: &Context, step: Step, cause: &str) -> Result<()> {
        if self.try_step(tx, cx, step, cause)? { Ok(()) } else { Err(closed()) }
    }

    fn try_step(&mut self, tx: &Tx, cx: &Context, step: Step, cause: &str) -> Result<bool> {
        let Some(next) = self.case.after(step, cx.now()) else { return Ok(false) };
        self.case = next;
        let Case { id, state, second_proof, ready_at, expires_at, .. } = self.case;
        tx.write(
            "UPDATE recovery_cases SET state = $2, second_proof = $3, ready_at = $4, expires_at = $5 WHERE id = $1",
            params![id, state, second_proof, ready_at, expires_at],
        )?;
        withdraw::end_identity_checks(tx, id)?;
        self.announce(tx, cx, cause)?;
        Ok(true)
    }

    fn announce(&self, tx: &Tx, cx: &Context, cause: &str) -> Result<()> {
        let case = &self.case;
        let (kind, topic) = match case.state {
            CaseState::Pending => (EventKind::RecoveryOpened, "recovery-opened"),
            CaseState::Waiting => (EventKind::RecoveryWaiting, "recovery-waiting"),
            CaseState::Ready => (EventKind::RecoveryReady, "recovery-ready"),
            CaseState::Cancelled => (EventKind::RecoveryCancelled, "recovery-cancelled"),
            CaseState::Expired => (EventKind::RecoveryExpired, "recovery-expired"),
            CaseState::Done => (EventKind::RecoveryDone, "recovery-done"),
        };
        // The session outlasts the case, so that the person can read how it ended.
        sessions::prolong(tx, case.session_id, case.expires_at + PATIENCE)?;
        audit::record(
            tx,
            cx,
            kind,
            case.user_id,
            json!({ "case_id": case.id, "cause": cause, "ready_at": case.ready_at }),
        )?;
        self.tell_owner(tx, cx, topic)
    }

    pub fn tell_owner(&self, tx: &Tx, cx: &Context, topic: &'static str) -> Result<()> {
        let ready_at = self.case.ready_at.map(Time::to_minute).unwrap_or_default();
        self.user.notify(tx, cx, Mail::warning(cx, topic).with("ready", ready_at))
    }
}

/// Cancels every open case, and ends the recovery sessions that have not yet opened one.
pub async fn cancel_as(cx: &Context, user_id: Uuid, by: &str) -> Result<()> {
    let tx = cx.db.begin().await?;
    accounts::lock(&tx, cx, user_id).await?;
    withdraw(&tx, cx, user_id, &[Thing::Cases], Cause::new(by)).await?;
    tx.commit().await
}

/// A second first proof must not cost a browser the proofs that it gave and the days that it waited.
pub async fn move_to(tx: &Tx, cx: &Context, from: &Session, to: Uuid) -> Result<()> {
    let sql = format!("UPDATE recovery_cases SET session_id = $2 WHERE session_id = $1 AND {CASE_IS_OPEN}");
    if of_session(tx, cx, to).await?.is_none() && tx.execute(&sql, params![from.id, to]).await? == 1 {
        sessions::prolong(tx, to, from.expires_at)?;
    }
    Ok(())
}

/// Writes down deadlines that have passed, so that cases advance and owners hear of it with nobody present.
pub async fn advance_due(cx: &Context) -> Result<()> {
    let sql = format!(
        "SELECT id FROM recovery_cases WHERE {CASE_IS_OPEN}
         AND (expires_at <= $1 OR NOT {HAS_SESSION} OR (state = 'waiting' AND ready_at <= $1 AND NOT EXISTS (
             SELECT 1 FROM identity_checks WHERE case_id = recovery_cases.id AND status = 'passed' AND poll_at IS NOT NULL
         ))) LIMIT 100"
    );
    for id in cx.db.all::<Uuid>(&sql, params![cx.now()]).await? {
        let tx = cx.db.begin().await?;
        Locked::by_id(&tx, cx, id).await?;
        tx.commit().await?;
    }
    Ok(())
}
