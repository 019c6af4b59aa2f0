//! Sessions: opened by a sign-in, found by their token, ended by their owner or by time.

pub mod binding;
pub mod known_browser;
mod open;
mod token;

use std::sync::LazyLock;

pub use open::{Proof, SignIn, open};
use serde::Serialize;
use token::Token;
use uuid::Uuid;

use crate::{
    accounts::User,
    base::{
        clock::{MINUTE, Time},
        error::{Code, Result},
        keys,
    },
    context::{Context, PresentedSession},
    db::{Sql, Tx, params, record},
    trust::{Acr, Basis, Evidence, Method, Policy, Rank, Scope},
    withdraw::{Cause, Thing, withdraw},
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
        /// Whether an authenticator app's code, or a recovery code in its place, was given with the sign-in.
        pub second_factor: bool,
        /// The passkey that opened the session.
        pub passkey_id: Option<Uuid>,
        #[serde(skip)]
        pub proved_at: Option<Time>,
        #[serde(skip)]
        proved_by: Option<Uuid>,
        #[serde(skip)]
        pub rests_on: Basis,
        #[serde(skip)]
        pub own_origin: Option<bool>,
        /// When its browser registered a key, since when a copy of its cookies works only for minutes.
        pub bound_at: Option<Time>,
        pub ip: Option<String>,
        pub device: Option<String>,
        pub created_at: Time,
        pub last_seen_at: Time,
        pub expires_at: Time,
    }
}

impl Session {
    pub fn evidence(&self, cx: &Context) -> Evidence {
        let &Self { scope, method, created_at: signed_in_at, proved_at, .. } = self;
        // Where it was not recorded, it can only have been ours if no other is listed.
        let own_origin = self.own_origin.unwrap_or(cx.config.site.origins.len() == 1);
        Evidence { scope, method, signed_in_at, proved_at, own_origin }
    }

    /// The trusted passkey that has verified the user in it. Nil for one from before that was recorded.
    pub fn proving_passkey(&self) -> Option<Uuid> {
        (self.user_verified && self.proved_at.is_some()).then(|| self.proved_by.unwrap_or_default())
    }

    pub fn acr(&self) -> Acr {
        Acr::of(self.proving_passkey().is_some())
    }

    pub fn is_live(&self, cx: &Context) -> bool {
        let (now, idle_limit) = (cx.now(), cx.config.session_idle);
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

impl Viewer {
    /// Whose allowances its request draws on. For an administrator, only our own origin has the higher rank.
    pub fn rank(&self, cx: &Context) -> Rank {
        let evidence = self.session.evidence(cx);
        let is_elsewhere = self.user.admin && (cx.caller.from_elsewhere || !evidence.own_origin);
        if is_elsewhere { Rank::Session } else { Policy::of(&cx.config).rank(evidence, cx.now()) }
    }
}

pub fn looks_like_token(text: &str) -> bool {
    Token::parse(text).is_some()
}

/// The session that came with the request, if it is live. From now on, an account's lock checks that it still is.
pub async fn presented(cx: &Context) -> Result<Option<Viewer>> {
    for token in &cx.caller.tokens {
        let Some(token) = Token::parse(token) else { continue };
        let token_hash = token.hash(&cx.keys);
        if let Some(viewer) = find(cx, token.id, Some(&token_hash)).await? {
            let was_proved = viewer.session.proved_at.is_some();
            cx.caller.session.get_or_init(|| PresentedSession { id: token.id, token_hash, was_proved });
            return Ok(Some(viewer));
        }
    }
    Ok(None)
}

/// A live session that the request holds, but does not act with.
pub async fn by_token(cx: &Context, token: &str) -> Result<Option<Viewer>> {
    let Some(token) = Token::parse(token) else { return Ok(None) };
    find(cx, token.id, Some(&token.hash(&cx.keys))).await
}

/// As [`presented`], where a `recovery` session counts as none.
pub async fn signed_in(cx: &Context) -> Result<Option<Viewer>> {
    Ok(presented(cx).await?.filter(|viewer| viewer.session.scope == Scope::Full))
}

/// A live session, for a caller that holds another proof of it, such as a refresh token. This counts as use.
pub async fn resume(cx: &Context, id: Uuid) -> Result<Option<Viewer>> {
    find(cx, id, None).await
}

async fn find(cx: &Context, id: Uuid, token_hash: Option<&[u8; 32]>) -> Result<Option<Viewer>> {
    static SQL: LazyLock<String> = LazyLock::new(|| {
        format!(
            "SELECT sessions.token_hash, {}, {} FROM sessions JOIN users ON users.id = user_id WHERE sessions.id = $1",
            Session::COLUMNS,
            User::COLUMNS
        )
    });
    let found: Option<(Vec<u8>, Session, User)> = cx.db.look_up(&SQL, id).await?;
    let (now, idle_limit) = (cx.now(), cx.config.session_idle);
    let found = found.filter(|(stored, session, user)| {
        let is_held = token_hash.is_none_or(|given| keys::equal(stored, given) && binding::admits(cx, session));
        is_held && session.is_live(cx) && !user.disabled
    });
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

/// Live or not. This does not count as use.
pub async fn by_id(db: &Sql, user_id: Uuid, id: Uuid) -> Result<Option<Session>> {
    let sql = format!("SELECT {} FROM sessions WHERE user_id = $1 AND id = $2", Session::COLUMNS);
    db.optional(&sql, params![user_id, id]).await
}

/// Live sessions, newest first.
pub async fn of_user(cx: &Context, user_id: Uuid) -> Result<Vec<Session>> {
    let columns = Session::COLUMNS;
    let sql = format!("SELECT {columns} FROM sessions WHERE user_id = $1 ORDER BY id DESC LIMIT {MOST_LISTED}");
    let mut sessions: Vec<Session> = cx.db.all(&sql, params![user_id]).await?;
    sessions.retain(|session| session.is_live(cx));
    Ok(sessions)
}

/// Succeeds without a session too.
pub async fn sign_out(cx: &Context) -> Result<()> {
    let Some(Viewer { user, session }) = presented(cx).await? else { return Ok(()) };
    let tx = cx.db.begin().await?;
    match withdraw(&tx, cx, user.id, &[Thing::OwnSession(session.id)], Cause::new("signed out")).await {
        Err(error) if error.code == Code::Unauthenticated => Ok(()),
        Err(error) => Err(error),
        Ok(_) => tx.commit().await,
    }
}

/// A session's new token, which its holder must be given once the transaction has committed.
pub struct Renewal {
    pub token: String,
    pub expires_at: Time,
}

/// Shuts out every copy of the session's token. `None` for a client that would not take a new one.
pub fn renew(tx: &Tx, cx: &Context, session: &Session) -> Result<Option<Renewal>> {
    if cx.caller.keeps_token {
        return Ok(None);
    }
    let token = Token::new(session.id);
    tx.write("UPDATE sessions SET token_hash = $2 WHERE id = $1", params![session.id, token.hash(&cx.keys)])?;
    Ok(Some(Renewal { token: token.text(), expires_at: session.expires_at }))
}

/// Gives the session fresh proof, and renews it so that no copy gains that too. The account must be locked.
pub fn raise(tx: &Tx, cx: &Context, session: &Session, passkey_id: Uuid, own_origin: bool) -> Result<Option<Renewal>> {
    let sql = "UPDATE sessions SET proved_at = $2, proved_by = $3, own_origin = $4, user_verified = TRUE WHERE id = $1";
    tx.write(sql, params![session.id, cx.now(), passkey_id, own_origin])?;
    renew(tx, cx, session)
}

/// A copy of a session that no token opens, listed under `name`. The account must be locked.
pub fn make_offline_copy(tx: &Tx, cx: &Context, original: Uuid, copy: Uuid, name: &str, rests_on: Basis) -> Result<()> {
    let sql = "INSERT INTO sessions (id, user_id, token_hash, method, scope, user_verified, passkey_id, device,
                                     created_at, last_seen_at, expires_at, rests_on, parent_id, second_factor)
               SELECT $2, user_id, $3, method, scope, user_verified, passkey_id, $4, created_at, $5, $6, $7, id,
                      second_factor
               FROM sessions WHERE id = $1";
    let (now, no_token) = (cx.now(), Vec::<u8>::new());
    tx.write(sql, params![original, copy, no_token, name, now, now + cx.config.session_lifetime, rests_on])
}

/// For a browser that has signed in again.
pub fn move_offline_copies(tx: &Tx, user_id: Uuid, from: Uuid, to: Uuid) -> Result<()> {
    tx.write("UPDATE sessions SET parent_id = $3 WHERE user_id = $1 AND parent_id = $2", params![user_id, from, to])
}

pub fn prolong(tx: &Tx, id: Uuid, until: Time) -> Result<()> {
    tx.write("UPDATE sessions SET expires_at = $2 WHERE id = $1", params![id, until])
}

pub async fn exists(tx: &Tx, id: Uuid) -> Result<bool> {
    tx.exists("SELECT 1 FROM sessions WHERE id = $1", params![id]).await
}
