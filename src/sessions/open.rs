//! The one door that every way of signing in goes through.

use serde_json::json;
use uuid::Uuid;

use super::{Session, Token, Viewer, hand_over};
use crate::{
    accounts::User,
    audit::{self, EventKind},
    clock::HOUR,
    context::Context,
    counts,
    db::{Tx, params},
    error::{Code, Result},
    trust::{self, Method, Scope},
};

/// What the person has just shown.
pub struct Proof {
    pub method: Method,
    pub passkey_id: Option<Uuid>,
    pub user_verified: bool,
    /// Whether it counts as fresh proof even where the account has a trusted passkey.
    pub fresh: bool,
}

impl Proof {
    pub fn of(method: Method) -> Self {
        Self { method, passkey_id: None, user_verified: false, fresh: false }
    }
}

pub struct SignIn {
    pub viewer: Viewer,
    pub token: String,
    /// Where the person was going when they asked for an emailed link.
    pub return_to: Option<String>,
}

pub fn open(tx: &Tx, cx: &Context, mut user: User, proof: Proof) -> Result<SignIn> {
    cx.concerns(user.id);
    if user.disabled {
        return Err(Code::AccountDisabled.into());
    }
    let scope = trust::scope_for(proof.method, user.protection).ok_or(Code::Forbidden)?;
    let (now, token) = (cx.now(), Token::generate());
    let session = Session {
        id: token.id,
        method: proof.method,
        scope,
        user_verified: proof.user_verified,
        passkey_id: proof.passkey_id,
        proved_at: proof.fresh.then_some(now),
        ip: cx.caller.ip.map(|ip| ip.to_string()),
        device: cx.caller.device.clone(),
        created_at: now,
        last_seen_at: now,
        // Opening a case gives a recovery session the case's own life.
        expires_at: now + if scope == Scope::Full { cx.config.session_lifetime } else { HOUR },
    };
    let Session { id, method, user_verified, passkey_id, proved_at, ip, device, expires_at, .. } = &session;
    let mut values = params![id, user.id, token.hash(&cx.keys), method, scope, user_verified, passkey_id, proved_at];
    values.extend(params![ip, device, now, expires_at]);
    tx.write(
        "INSERT INTO sessions (id, user_id, token_hash, method, scope, user_verified, passkey_id, proved_by, proved_at,
                               ip, device, created_at, last_seen_at, expires_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $7, $8, $9, $10, $11, $11, $12)",
        values,
    )?;

    if let Some(old) = cx.caller.token.as_deref().and_then(Token::parse) {
        hand_over::replace(tx, cx, &old, &session, user.id)?;
    }
    if proof.method != Method::Passkey {
        tx.write("UPDATE users SET other_sign_in_at = $2 WHERE id = $1", params![user.id, now])?;
    }
    // Only a full session chooses the language of mail: an intruder must not make the warnings unreadable.
    if let Some(language) =
        cx.caller.language.filter(|new| scope == Scope::Full && user.language.as_deref() != Some(new))
        && (user.language.is_none() || proof.fresh)
    {
        tx.write("UPDATE users SET language = $2 WHERE id = $1", params![user.id, language])?;
        user.language = Some(language.into());
    }
    let details = json!({ "session_id": id, "method": method, "scope": scope, "passkey_id": passkey_id });
    audit::record(tx, cx, EventKind::SessionOpened, user.id, details)?;
    counts::add_one(tx, cx, &format!("sign_in.{method}"))?;
    Ok(SignIn { token: token.text(), viewer: Viewer { user, session }, return_to: None })
}
