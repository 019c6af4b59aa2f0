//! The one door that every way of signing in goes through.

use serde_json::json;
use uuid::Uuid;

use super::{Session, Token, Viewer};
use crate::{
    accounts::User,
    audit::{self, EventKind, counts},
    base::{
        clock::HOUR,
        error::{Code, Result},
    },
    context::Context,
    db::{Tx, params},
    trust::{self, Basis, Method, Scope},
};

/// What the person has just shown.
pub struct Proof {
    pub method: Method,
    pub basis: Basis,
    pub user_verified: bool,
    /// Whether it counts as fresh proof even where the account has a trusted passkey.
    pub fresh: bool,
    /// Whether a passkey signed for an origin that is not our own.
    pub signed_elsewhere: bool,
}

impl Proof {
    pub fn of(method: Method, basis: Basis) -> Self {
        Self { method, basis, user_verified: false, fresh: false, signed_elsewhere: false }
    }
}

pub struct SignIn {
    pub viewer: Viewer,
    pub token: String,
    /// Where the person was going when they asked for an emailed link.
    pub return_to: Option<String>,
    /// False where the account is known to have no passkey on probation, which saves looking.
    pub may_have_probation: bool,
}

/// The account must be locked.
pub fn open(tx: &Tx, cx: &Context, mut user: User, proof: Proof) -> Result<SignIn> {
    cx.concerns(user.id);
    if user.disabled {
        return Err(Code::AccountDisabled.into());
    }
    let scope = trust::scope_for(proof.method, user.protection).ok_or(Code::Forbidden)?;
    let second_factor = cx.caller.second_factor_given.get() == Some(&user.id);
    if user.has_totp && trust::needs_second_factor(proof.user_verified, proof.fresh) && !second_factor {
        cx.caller.second_factor_asked.get_or_init(|| user.id);
        return Err(Code::TotpRequired.into());
    }
    let (now, token) = (cx.now(), Token::new(Uuid::now_v7()));
    let session = Session {
        id: token.id,
        method: proof.method,
        scope,
        user_verified: proof.user_verified,
        second_factor,
        passkey_id: proof.basis.passkey_id(),
        rests_on: proof.basis,
        own_origin: Some(!proof.signed_elsewhere && !cx.caller.from_elsewhere),
        proved_at: proof.fresh.then_some(now),
        proved_by: proof.basis.passkey_id(),
        bound_at: None,
        ip: cx.caller.ip.map(|ip| ip.to_string()),
        device: cx.caller.device.clone(),
        created_at: now,
        last_seen_at: now,
        // Opening a case gives a recovery session the case's own life.
        expires_at: now + if scope == Scope::Full { cx.config.session_lifetime } else { HOUR },
    };
    let Session { id, method, user_verified, passkey_id, proved_at, ip, device, expires_at, .. } = &session;
    let mut values = params![id, user.id, token.hash(&cx.keys), method, scope, user_verified, passkey_id, proved_at];
    values.extend(params![ip, device, now, expires_at, session.rests_on, session.own_origin, second_factor]);
    tx.write(
        "INSERT INTO sessions (id, user_id, token_hash, method, scope, user_verified, passkey_id, proved_by, proved_at,
                               ip, device, created_at, last_seen_at, expires_at, rests_on, own_origin, second_factor)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $7, $8, $9, $10, $11, $11, $12, $13, $14, $15)",
        values,
    )?;

    if proof.method != Method::Passkey {
        tx.write("UPDATE users SET other_sign_in_at = $2 WHERE id = $1", params![user.id, now])?;
        if cx.config.passkey_health && proof.method != Method::Link {
            counts::add_one_if_it_has_a_passkey(tx, cx, &format!("fallback.{method}"), user.id)?;
        }
    }
    // Only a full session chooses the language of mail: an intruder must not make the warnings unreadable.
    if let Some(language) =
        cx.caller.language.filter(|new| scope == Scope::Full && user.language.as_deref() != Some(new))
        && (user.language.is_none() || proof.fresh)
    {
        tx.write("UPDATE users SET language = $2, updated_at = $3 WHERE id = $1", params![user.id, language, now])?;
        user.language = Some(language.into());
    }
    let details = json!({ "session_id": id, "method": method, "scope": scope, "passkey_id": passkey_id });
    audit::record(tx, cx, EventKind::SessionOpened, user.id, details)?;
    counts::add_one(tx, cx, &format!("sign_in.{method}"))?;
    Ok(SignIn { token: token.text(), viewer: Viewer { user, session }, return_to: None, may_have_probation: true })
}
