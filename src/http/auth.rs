//! The trust model as extractors: a handler gets a user only by saying what it requires of the session.

use std::sync::Arc;

use axum::{
    extract::{FromRequestParts, MatchedPath},
    http::request::Parts,
};
use uuid::Uuid;

use super::caller;
use crate::{
    api_tokens,
    app::App,
    context::Context,
    error::{Code, Error, Result},
    passkeys,
    sessions::{self, Viewer},
    trust::Scope,
};

/// A session of either scope.
pub struct AnySession(pub Viewer);

/// A session of scope `recovery`.
pub struct Recovering(pub Viewer);

/// A session of scope `full`.
pub struct SignedIn(pub Viewer);

/// A full session with fresh proof.
pub struct Fresh(pub Viewer);

/// An admin token, or an administrator's session, which needs fresh proof to change anything.
pub struct Admin {
    /// Absent for a token.
    pub user_id: Option<Uuid>,
}

/// Anyone on a localhost server, and an administrator elsewhere.
pub struct Inspector;

impl FromRequestParts<Arc<App>> for AnySession {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        let cx = Context::from_request_parts(parts, app).await?;
        let viewer = sessions::presented(&cx).await?.ok_or(Code::Unauthenticated)?;
        cx.concerns(viewer.user.id);
        if !parts.method.is_safe() {
            let route = parts.extensions.get::<MatchedPath>().map_or("", MatchedPath::as_str);
            // Sessions without a passkey's proof count apart, so that a mailbox cannot use up the owner's share.
            let tier = (viewer.session.scope, viewer.session.proved_at.is_some());
            app.limits.account(&cx, route, (viewer.user.id, tier))?;
        }
        Ok(Self(viewer))
    }
}

impl FromRequestParts<Arc<App>> for Recovering {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        let AnySession(viewer) = AnySession::from_request_parts(parts, app).await?;
        match viewer.session.scope {
            Scope::Recovery => Ok(Self(viewer)),
            Scope::Full => Err(Error::new(Code::Forbidden, "This session is signed in, and has nothing to recover.")),
        }
    }
}

impl FromRequestParts<Arc<App>> for SignedIn {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        let AnySession(viewer) = AnySession::from_request_parts(parts, app).await?;
        match viewer.session.scope {
            Scope::Full => Ok(Self(viewer)),
            Scope::Recovery => Err(Code::RecoverySession.into()),
        }
    }
}

impl FromRequestParts<Arc<App>> for Fresh {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        let SignedIn(viewer) = SignedIn::from_request_parts(parts, app).await?;
        require_fresh(&Context::from_request_parts(parts, app).await?, &viewer).await?;
        Ok(Self(viewer))
    }
}

async fn require_fresh(cx: &Context, viewer: &Viewer) -> Result<()> {
    if passkeys::is_fresh(&cx.db, cx, viewer, cx.now()).await? { Ok(()) } else { Err(Code::StepUpRequired.into()) }
}

impl Admin {
    async fn check(parts: &mut Parts, app: &Arc<App>, changes_something: bool) -> Result<Self> {
        let cx = Context::from_request_parts(parts, app).await?;
        if let Some(token) = caller::authorization(&parts.headers, "Bearer")
            && let Some(name) = api_tokens::recognise(&cx, token).await?
        {
            cx.caller.actor.get_or_init(|| format!("token {name}"));
            return Ok(Self { user_id: None });
        }
        let SignedIn(viewer) = SignedIn::from_request_parts(parts, app).await?;
        if !viewer.user.admin {
            return Err(Error::new(Code::Forbidden, "This is for administrators."));
        }
        if changes_something {
            require_fresh(&cx, &viewer).await?;
        }
        cx.caller.actor.get_or_init(|| format!("admin {}", viewer.user.label()));
        Ok(Self { user_id: Some(viewer.user.id) })
    }
}

impl FromRequestParts<Arc<App>> for Admin {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        Self::check(parts, app, !parts.method.is_safe()).await
    }
}

impl FromRequestParts<Arc<App>> for Inspector {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        if app.core.config.site.localhost { Ok(Self) } else { Admin::check(parts, app, false).await.map(|_| Self) }
    }
}
