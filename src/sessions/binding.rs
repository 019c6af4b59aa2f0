//! Device Bound Session Credentials. A session whose browser has registered a key works only beside a pass, which lasts
//! minutes and is given only for a signature by that key. So a copy of both cookies is soon worth nothing.

use std::time::Duration;

use josekit::{
    jwk::Jwk,
    jws::{self, ES256, JwsVerifier, RS256},
};
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Session, Viewer};
use crate::{
    audit::{self, EventKind},
    base::{
        clock::{MINUTE, Time},
        encoding::{base64url, from_base64},
        error::{Code, Error, Result},
        keys, suffixes,
    },
    config::{BoundSessions, Site},
    context::Context,
    db::{challenges::Challenges, params},
    trust::{Protection, Scope},
};

/// Not shorter, since a browser rations its signatures.
pub const PASS_LIFE: Duration = MINUTE.saturating_mul(5);
/// For requests that were under way when the browser got its first pass, or its last one ran out.
const GRACE: Duration = Duration::from_secs(10);
const CHALLENGE_LIFE: Duration = MINUTE.saturating_mul(2);
const LARGEST_KEY: usize = 2048;

const PASS: &str = "session pass";
const OFFER: &str = "session binding";
/// What the browser knows the session by. Apps know its id, and must not learn here whether it lives.
const NAME: &str = "bound session";

/// Whether it was issued for this session, and has not run out.
fn session_of(cx: &Context, purpose: &'static str, stamp: &str) -> Option<Uuid> {
    cx.keys.read_stamp(purpose, stamp, cx.now()).and_then(|id| Uuid::from_slice(&id).ok())
}

/// Whether the request has what the session needs beside its token.
pub(super) fn admits(cx: &Context, session: &Session) -> bool {
    session.bound_at.is_none_or(|bound_at| {
        cx.now() < bound_at + GRACE
            || cx.caller.passes.iter().any(|pass| session_of(cx, PASS, pass) == Some(session.id))
    })
}

/// The challenge to register a key with. It comes only with a sign-in, so a copy of the cookie cannot register its own.
pub fn offer(cx: &Context, Viewer { user, session }: &Viewer) -> Option<String> {
    let is_wanted = match cx.config.bound_sessions {
        BoundSessions::Off => false,
        BoundSessions::High => user.protection == Protection::High,
        BoundSessions::All => true,
    };
    (is_wanted && session.scope == Scope::Full)
        .then(|| cx.keys.stamp(OFFER, session.id.as_bytes(), cx.now() + CHALLENGE_LIFE))
}

/// The site's root, where the cookie is shared. Those hosts must have it renewed too, which a browser does only for a whole site.
pub fn whole_site(site: &Site) -> Option<String> {
    let mut root = url::Url::parse(&site.url).ok()?;
    root.set_host(Some(suffixes::registrable_domain(site.cookie_domain.as_deref()?)?)).ok()?;
    Some(root.origin().ascii_serialization())
}

/// What that root must serve.
pub fn registering_origins(site: &Site) -> Value {
    json!({ "registering_origins": [site.origins.first()] })
}

pub struct Pass {
    pub session_name: String,
    pub cookie: String,
}

impl Pass {
    fn new(cx: &Context, session_id: Uuid) -> Self {
        let stamp = |purpose, until| cx.keys.stamp(purpose, session_id.as_bytes(), until);
        Self { session_name: stamp(NAME, Time::LATEST), cookie: stamp(PASS, cx.now() + PASS_LIFE + GRACE) }
    }
}

fn refused(cause: &str) -> Error {
    Error::new(Code::VerificationFailed, "The session's proof could not be verified.").because(cause)
}

/// The challenge that this key has signed.
pub fn signed_challenge(proof: &str, key: &Value) -> Option<String> {
    let key = Jwk::from_map(key.as_object()?.clone()).ok()?;
    let verifier: Box<dyn JwsVerifier> = match key.key_type() {
        "EC" => Box::new(ES256.verifier_from_jwk(&key).ok()?),
        _ => Box::new(RS256.verifier_from_jwk(&key).ok()?),
    };
    let (claims, header) = jws::deserialize_compact(proof, &*verifier).ok()?;
    let claims: Value = serde_json::from_slice(&claims).ok()?;
    claims["jti"].as_str().filter(|_| header.token_type() == Some("dbsc+jwt")).map(String::from)
}

/// Needs no cookie, so that a thief who renews the token first does not keep the session from being bound.
pub async fn register(cx: &Context, proof: &str) -> Result<Pass> {
    let header = proof.split('.').next().and_then(from_base64).filter(|header| header.len() <= LARGEST_KEY);
    let key =
        header.and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok()?.get("jwk").cloned()).unwrap_or_default();
    let challenge =
        signed_challenge(proof, &key).ok_or_else(|| refused("It is not a dbsc+jwt that its own key signed."))?;
    let id = session_of(cx, OFFER, &challenge).ok_or(Code::ChallengeExpired)?;
    let tx = cx.db.begin().await?;
    let sql = "UPDATE sessions SET bound_key = $2, bound_at = $3 WHERE id = $1 AND bound_key IS NULL RETURNING user_id";
    let user_id: Option<Uuid> = tx.optional(sql, params![id, key, cx.now()]).await?;
    let user_id =
        user_id.ok_or_else(|| Code::ChallengeExpired.because("The session has ended, or has a key already."))?;
    audit::record(&tx, cx, EventKind::SessionBound, user_id, json!({ "session_id": id }))?;
    tx.commit().await.map(|()| Pass::new(cx, id))
}

pub enum Refresh {
    Challenge(String),
    Passed(Pass),
    /// The browser should forget the session.
    Ended,
}

#[derive(Default)]
pub struct Refreshes(Challenges);

impl Refreshes {
    /// This does not count as use of the session, and no refusal ends it.
    pub async fn run(&self, cx: &Context, session_name: &str, proof: Option<&str>) -> Result<Refresh> {
        let Some(id) = session_of(cx, NAME, session_name) else { return Ok(Refresh::Ended) };
        let sql = format!(
            "SELECT user_id, bound_key, {} FROM sessions WHERE id = $1 AND bound_key IS NOT NULL",
            Session::COLUMNS
        );
        let found: Option<(Uuid, Value, Session)> = cx.db.optional(&sql, params![id]).await?;
        let Some((user_id, key, _)) = found.filter(|(.., session)| session.is_live(cx)) else {
            return Ok(Refresh::Ended);
        };
        cx.concerns(user_id);
        let stored_as = |challenge: &str| cx.keys.hash("session refresh", format!("{id} {challenge}"));
        if let Some(proof) = proof {
            let challenge =
                signed_challenge(proof, &key).ok_or_else(|| refused("The session's key did not sign it."))?;
            if self.0.take(&cx.db, stored_as(&challenge)).await?.is_some_and(|(_, until)| cx.now() < until) {
                return Ok(Refresh::Passed(Pass::new(cx, id)));
            }
        }
        let (challenge, now) = (base64url(keys::random::<32>()), cx.now());
        self.0.put(&cx.db, stored_as(&challenge), (Vec::new(), now + CHALLENGE_LIFE), false, now).await?;
        Ok(Refresh::Challenge(challenge))
    }
}
