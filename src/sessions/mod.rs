//! Sessions: opened by a sign-in, found by their token, ended by their owner or by time.

mod hand_over;
mod open;
mod token;

use std::time::Duration;

pub use hand_over::CASE_IS_OPEN;
pub use open::{Proof, SignIn, open};
use serde::Serialize;
use serde_json::json;
use token::Token;
use uuid::Uuid;

use crate::{
    accounts::{self, User},
    audit::{self, EventKind},
    clock::{MINUTE, Time},
    context::Context,
    db::{Tx, params, record},
    error::{Code, Error, Result},
    keys,
    trust::{Evidence, Method, Scope},
};

const MOST_LISTED: u32 = 200;

record! {
    #[derive(Clone, Debug, Serialize, utoipa::ToSchema)]
    pub struct Session in "sessions" {
        pub id: Uuid,
        pub method: Method,
        pub scope: Scope,
        /// Whether a passkey has verified the user in this session.
        pub user_verified: bool,
        /// The passkey that opened the session.
        pub passkey_id: Option<Uuid>,
        #[serde(skip)]
        pub proved_at: Option<Time>,
        pub ip: Option<String>,
        pub device: Option<String>,
        pub created_at: Time,
        pub last_seen_at: Time,
        pub expires_at: Time,
    }
}

impl Session {
    pub fn evidence(&self) -> Evidence {
        Evidence { scope: self.scope, signed_in_at: self.created_at, proved_at: self.proved_at }
    }

    fn is_live(&self, idle_limit: Duration, now: Time) -> bool {
        // Waiting is what a recovery session is for.
        now < self.expires_at && (self.scope == Scope::Recovery || now < self.last_seen_at + idle_limit)
    }
}

/// A live session with its account.
#[derive(Clone, Debug)]
pub struct Viewer {
    pub user: User,
    pub session: Session,
}

pub fn looks_like_token(text: &str) -> bool {
    Token::parse(text).is_some()
}

/// The session that came with the request, if it is live.
pub async fn presented(cx: &Context) -> Result<Option<Viewer>> {
    let Some(token) = cx.caller.token.as_deref().and_then(Token::parse) else { return Ok(None) };
    find(cx, token.id, |hash| keys::equal(hash, &token.hash(&cx.keys))).await
}

/// As [`presented`], where a `recovery` session counts as none.
pub async fn signed_in(cx: &Context) -> Result<Option<Viewer>> {
    Ok(presented(cx).await?.filter(|viewer| viewer.session.scope == Scope::Full))
}

/// A live session, for a caller that holds another proof of it, such as a refresh token. This counts as use.
pub async fn resume(cx: &Context, id: Uuid) -> Result<Option<Viewer>> {
    find(cx, id, |_| true).await
}

async fn find(cx: &Context, id: Uuid, accepts_hash: impl Fn(&[u8]) -> bool) -> Result<Option<Viewer>> {
    let sql = format!(
        "SELECT sessions.token_hash, {}, {} FROM sessions JOIN users ON users.id = user_id WHERE sessions.id = $1",
        Session::COLUMNS,
        User::COLUMNS
    );
    let found: Option<(Vec<u8>, Session, User)> = cx.db.look_up(&sql, params![id]).await?;
    let (now, idle_limit) = (cx.now(), cx.config.session_idle);
    let found =
        found.filter(|(hash, session, user)| accepts_hash(hash) && session.is_live(idle_limit, now) && !user.disabled);
    let Some((_, session, user)) = found else { return Ok(None) };
    // Written now and then rather than on every request, and never at the cost of refusing one.
    if now.since(session.last_seen_at) > (idle_limit / 20).min(MINUTE * 5) {
        let touched = cx.db.execute("UPDATE sessions SET last_seen_at = $2 WHERE id = $1", params![session.id, now]);
        if let Err(error) = touched.await {
            tracing::warn!(%error, "could not note a session's use");
        }
    }
    Ok(Some(Viewer { user, session }))
}

/// Live sessions, newest first.
pub async fn of_user(cx: &Context, user_id: Uuid) -> Result<Vec<Session>> {
    let (columns, now) = (Session::COLUMNS, cx.now());
    let sql = format!("SELECT {columns} FROM sessions WHERE user_id = $1 ORDER BY id DESC LIMIT {MOST_LISTED}");
    let mut sessions: Vec<Session> = cx.db.all(&sql, params![user_id]).await?;
    sessions.retain(|session| session.is_live(cx.config.session_idle, now));
    Ok(sessions)
}

pub async fn end(cx: &Context, user_id: Uuid, id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    if tx.execute("DELETE FROM sessions WHERE user_id = $1 AND id = $2", params![user_id, id]).await? == 0 {
        return Err(Error::new(Code::NotFound, "There is no such session."));
    }
    audit::record(&tx, cx, EventKind::SessionEnded, user_id, json!({ "session_id": id }))?;
    tx.commit().await
}

pub async fn end_presented(cx: &Context) -> Result<()> {
    let Some(Viewer { user, session }) = presented(cx).await? else { return Ok(()) };
    end(cx, user.id, session.id).await.or_else(|error| if error.code == Code::NotFound { Ok(()) } else { Err(error) })
}

pub async fn end_all_now(cx: &Context, user_id: Uuid, except: Option<Uuid>) -> Result<()> {
    let tx = cx.db.begin().await?;
    accounts::lock(&tx, user_id).await?;
    end_all(&tx, cx, user_id, except).await?;
    tx.commit().await
}

pub async fn end_all(tx: &Tx, cx: &Context, user_id: Uuid, except: Option<Uuid>) -> Result<()> {
    let sql = "DELETE FROM sessions WHERE user_id = $1 AND id <> $2";
    match tx.execute(sql, params![user_id, except.unwrap_or_default()]).await? {
        0 => Ok(()),
        count => audit::record(tx, cx, EventKind::SessionEnded, user_id, json!({ "count": count })),
    }
}

/// A removed passkey takes with it the other sessions that it opened, and the fresh proof that it gave them.
pub fn forget_passkey(tx: &Tx, user_id: Uuid, passkey_id: Uuid, acting_session: Option<Uuid>) -> Result<()> {
    let values = || params![user_id, passkey_id, acting_session.unwrap_or_default()];
    tx.write("DELETE FROM sessions WHERE user_id = $1 AND passkey_id = $2 AND id <> $3", values())?;
    tx.write("UPDATE sessions SET proved_at = NULL WHERE user_id = $1 AND proved_by = $2 AND id <> $3", values())
}

pub async fn record_proof(tx: &Tx, cx: &Context, session_id: Uuid, passkey_id: Uuid) -> Result<()> {
    let sql = "UPDATE sessions SET proved_at = $2, proved_by = $3, user_verified = TRUE WHERE id = $1";
    let changed = tx.execute(sql, params![session_id, cx.now(), passkey_id]).await?;
    if changed == 0 { Err(Code::Unauthenticated.into()) } else { Ok(()) }
}

/// A copy of a session that no token opens, listed under `name`. False if the original has ended.
pub async fn detach_copy(tx: &Tx, cx: &Context, original: Uuid, copy: Uuid, name: &str) -> Result<bool> {
    let sql = "INSERT INTO sessions (id, user_id, token_hash, method, scope, user_verified, passkey_id, device,
                                     created_at, last_seen_at, expires_at)
               SELECT $2, user_id, $3, method, scope, user_verified, passkey_id, $4, created_at, $5, $6
               FROM sessions WHERE id = $1 FOR UPDATE";
    let (now, no_token) = (cx.now(), Vec::<u8>::new());
    Ok(tx.execute(sql, params![original, copy, no_token, name, now, now + cx.config.session_lifetime]).await? == 1)
}

pub async fn exists(tx: &Tx, id: Uuid) -> Result<bool> {
    tx.exists("SELECT 1 FROM sessions WHERE id = $1", params![id]).await
}

/// Refuses if the session was ended while its request was under way.
pub async fn still_open(tx: &Tx, id: Uuid) -> Result<()> {
    if exists(tx, id).await? { Ok(()) } else { Err(Code::Unauthenticated.into()) }
}
