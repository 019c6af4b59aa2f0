//! The answer that every way of signing in gives.

use axum::{
    Json,
    http::HeaderMap,
    response::{IntoResponse, Response},
};
use serde::Serialize;
use utoipa::ToSchema;

use super::{caller, cookies};
use crate::{
    accounts::User,
    clock::DAY,
    context::Context,
    error::Result,
    migration::prompt,
    recovery::cases::{self, Case},
    sessions::{Session, SignIn, Viewer},
    trust::{Protection, Scope},
};

#[derive(Serialize, ToSchema)]
pub struct SessionAnswer {
    user: User,
    session: OwnSession,
    /// Whether to offer the person a passkey now.
    suggest_passkey: bool,
    /// The newest open attempt to recover this account, which the person should be shown.
    recovery: Option<Case>,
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

pub async fn describe(cx: &Context, viewer: Viewer) -> Result<SessionAnswer> {
    let suggest_passkey = prompt::is_due(cx, &viewer).await?;
    let Viewer { mut user, session } = viewer;
    let recovery = match (session.scope, user.protection) {
        (Scope::Full, Protection::High) => cases::open_for(&cx.db, cx, user.id).await?.pop(),
        _ => None,
    };
    if session.scope == Scope::Recovery {
        // Its holder has only the mailbox or a code. The name is half of what an identity check asks for.
        user = User { name: None, external_id: None, groups: Vec::new(), admin: false, ..user };
    }
    Ok(SessionAnswer { user, session: OwnSession { session, token: None }, suggest_passkey, recovery, return_to: None })
}

pub async fn answer(
    cx: &Context,
    headers: &HeaderMap,
    SignIn { viewer, token, return_to }: SignIn,
) -> Result<Response> {
    // A recovery session lasts as long as its case turns out to.
    let life = if viewer.session.scope == Scope::Full { cx.config.session_lifetime } else { DAY * 120 };
    let mut answer = SessionAnswer { return_to, ..describe(cx, viewer).await? };
    if caller::text(headers, "keyturn-session").is_some_and(|mode| mode.eq_ignore_ascii_case("bearer")) {
        answer.session.token = Some(token);
        return Ok(Json(answer).into_response());
    }
    Ok((cookies::SESSION.set(&cx.config.site, &token, life), Json(answer)).into_response())
}
