//! The answer that every way of signing in gives, and how a session's token reaches its holder.

use std::time::Duration;

use axum::{
    Json,
    http::HeaderMap,
    response::{IntoResponse, IntoResponseParts, Response},
};
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    caller,
    cookies::{self, SetCookie},
};
use crate::{
    accounts::User,
    adoption::prompt,
    base::{clock::DAY, error::Result},
    context::Context,
    passkeys::{self, PasskeyView},
    recovery::cases::{self, Case},
    remedy::hand_over,
    sessions::{self, Renewal, Session, SignIn, Viewer, binding, known_browser},
    trust::{Protection, Scope},
};

/// A recovery session lasts as long as its case turns out to.
const RECOVERY_COOKIE_LIFE: Duration = DAY.saturating_mul(120);
const MARK_LIFE: Duration = DAY.saturating_mul(365);

#[derive(Serialize, ToSchema)]
pub struct SessionAnswer {
    user: User,
    session: OwnSession,
    /// Whether to offer the person a passkey now.
    suggest_passkey: bool,
    /// The newest open attempt to recover this account, which the person should be shown.
    recovery: Option<Case>,
    /// The account's other passkeys that were added without fresh proof and are not yet trusted, which the person should be shown.
    probation: Vec<PasskeyView>,
    /// Where the person was going when they asked for an emailed link.
    #[serde(skip_serializing_if = "Option::is_none")]
    return_to: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct OwnSession {
    #[serde(flatten)]
    session: Session,
    /// Only at sign-in, and only for a client that sent `Keyturn-Session: bearer`.
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<String>,
}

pub async fn describe(cx: &Context, viewer: Viewer, may_have_probation: bool) -> Result<SessionAnswer> {
    let suggest_passkey = prompt::is_due(cx, &viewer).await?;
    let Viewer { mut user, session } = viewer;
    let recovery = match (session.scope, user.protection) {
        (Scope::Full, Protection::High) => cases::open_for(&cx.db, cx, user.id).await?.pop(),
        _ => None,
    };
    let mut probation = Vec::new();
    if may_have_probation && session.scope == Scope::Full {
        let all = passkeys::of_user(&cx.db, user.id).await?.into_iter();
        let others = all.filter(|passkey| passkey.is_in_question(cx) && session.passkey_id != Some(passkey.id));
        probation.extend(others.map(|passkey| PasskeyView::new(cx, passkey)));
    }
    if session.scope == Scope::Recovery {
        // Its holder has only the mailbox or a code. The name is half of what an identity check asks for.
        user = User { name: None, given_name: None, family_name: None, external_id: None, admin: false, ..user };
        let username = user.username.filter(|_| user.email.is_none());
        user = User { username, groups: Vec::new(), claims: serde_json::json!({}), ..user };
    }
    Ok(SessionAnswer {
        user,
        session: OwnSession { session, token: None },
        suggest_passkey,
        recovery,
        probation,
        return_to: None,
    })
}

pub async fn answer(cx: &Context, headers: &HeaderMap, sign_in: SignIn) -> Result<Response> {
    let described = describe(cx, sign_in.viewer.clone(), sign_in.may_have_probation).await?;
    let mut answer = SessionAnswer { return_to: sign_in.return_to.clone(), ..described };
    if caller::asks_for(headers, "bearer") {
        hand_over::run(cx, &sign_in.viewer, None).await?;
        answer.session.token = Some(sign_in.token);
        return Ok(Json(answer).into_response());
    }
    Ok((cookies(cx, headers, &sign_in).await?, Json(answer)).into_response())
}

/// Gives the browser its new session in place of those that it had.
pub async fn cookies(cx: &Context, headers: &HeaderMap, sign_in: &SignIn) -> Result<impl IntoResponseParts + use<>> {
    let (site, SignIn { viewer, token, .. }) = (&cx.config.site, sign_in);
    let was_aside = cookies::RECOVERY.read(site, headers);
    let aside = hand_over::run(cx, viewer, was_aside).await?;
    let is_full = viewer.session.scope == Scope::Full;
    let life = if is_full { cx.config.session_lifetime } else { RECOVERY_COOKIE_LIFE };
    let aside = (aside != was_aside).then(|| match aside {
        Some(token) => cookies::RECOVERY.set(site, token, RECOVERY_COOKIE_LIFE),
        None => cookies::RECOVERY.clear(site),
    });
    // Or whoever has signed in could make their passkey for the account that invited this device.
    let device = cookies::DEVICE.read(site, headers).map(|_| cookies::DEVICE.clear(site));
    let binding = binding::offer(cx, viewer).map(|challenge| {
        let path = format!("{}/session/binding", site.base_path);
        [("secure-session-registration", format!("(ES256 RS256);path=\"{path}\";challenge=\"{challenge}\""))]
    });
    Ok((
        cookies::SESSION.set(site, token, life),
        is_full.then(|| mark_as_known(cx, &viewer.user)),
        aside,
        binding,
        device,
    ))
}

pub fn mark_as_known(cx: &Context, user: &User) -> SetCookie {
    cookies::KNOWN.set(&cx.config.site, &known_browser::marks_with(cx, user), MARK_LIFE)
}

/// The new token goes the way that the old one came, so that no script can turn a cookie into a token that it can read.
pub fn renewed(cx: &Context, headers: &HeaderMap, renewal: Option<Renewal>) -> impl IntoResponseParts + use<> {
    match renewal {
        None => (None, None),
        Some(Renewal { token, .. }) if caller::bearer_session(headers).is_some() => {
            (None, Some([("keyturn-session-token", token)]))
        }
        Some(Renewal { token, expires_at }) => {
            (Some(cookies::SESSION.set(&cx.config.site, &token, expires_at.since(cx.now()))), None)
        }
    }
}

/// A recovery that was kept aside becomes the browser's session again.
pub fn signed_out(cx: &Context, headers: &HeaderMap) -> (SetCookie, Option<SetCookie>) {
    let site = &cx.config.site;
    match cookies::RECOVERY.read(site, headers).filter(|token| sessions::looks_like_token(token)) {
        Some(token) => (cookies::SESSION.set(site, token, RECOVERY_COOKIE_LIFE), Some(cookies::RECOVERY.clear(site))),
        None => (cookies::SESSION.clear(site), None),
    }
}
