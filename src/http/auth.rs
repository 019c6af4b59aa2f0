//! Holds a caller to what the route needs, and hands the handler who they are.

use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, request::Parts},
};

use super::{
    caller, cookies,
    needs::{Needs, Rate, Who},
};
use crate::{
    app::App,
    base::error::{Code, Error, Result},
    context::{Actor, Context},
    devices::newcomer::Approved,
    passkeys,
    sessions::{self, Viewer},
    tokens::api_tokens::{self, Powers, TokenScope},
    trust::{Action, Rank, Scope},
};

#[derive(Clone)]
pub enum Registrant {
    Session(Box<Viewer>),
    Device(Box<Approved>),
}

pub struct Door<'a> {
    pub app: &'a App,
    pub cx: &'a Context,
    pub needs: Needs,
    pub route: &'a str,
}

impl Door<'_> {
    pub async fn admit(&self, parts: &mut Parts) -> Result<()> {
        let changes_something = !parts.method.is_safe();
        let (scopes, action) = match self.needs.who {
            Who::Administrator(scopes) if changes_something => (scopes, Action::Sensitive),
            Who::Administrator(scopes) => (scopes, Action::ReadAsAdministrator),
            Who::Inspector if !self.cx.config.site.localhost => (&[][..], Action::ReadAsAdministrator),
            Who::Anyone | Who::Inspector => return self.count_client(Rank::Stranger, changes_something),
            Who::Registrant => {
                let registrant = self.registrant(&parts.headers).await?;
                parts.extensions.insert(registrant);
                return Ok(());
            }
            Who::Session | Who::Recovering | Who::SignedIn | Who::Fresh => {
                let viewer = self.session(changes_something).await?;
                parts.extensions.insert(viewer);
                return Ok(());
            }
        };
        let (actor, powers) = match self.token(parts).await? {
            Some(token) => token,
            None => self.administrator(action, changes_something).await?,
        };
        self.cx.caller.actor.get_or_init(|| actor);
        if !powers.are_full() && !scopes.iter().any(|scope| powers.include(*scope)) {
            return Err(lacks_scope(scopes));
        }
        parts.extensions.insert(powers);
        Ok(())
    }

    fn count_client(&self, rank: Rank, changes_something: bool) -> Result<()> {
        match self.needs.rate {
            Rate::Person if changes_something => self.app.limits.client(self.cx, self.route, rank),
            _ => Ok(()),
        }
    }

    async fn session(&self, changes_something: bool) -> Result<Viewer> {
        let cx = self.cx;
        let Some(viewer) = sessions::presented(cx).await? else {
            return self.count_client(Rank::Stranger, changes_something).and(Err(Code::Unauthenticated.into()));
        };
        cx.concerns(viewer.user.id);
        let rank = viewer.rank(cx);
        if changes_something {
            // With the rank, so that what a stale copy of the session used up does not count after a step-up.
            self.app.limits.account(cx, self.route, (viewer.session.id, rank))?;
        }
        self.count_client(rank, changes_something)?;
        match (self.needs.who, viewer.session.scope) {
            (Who::Session | Who::Registrant, _) | (Who::Recovering, Scope::Recovery) => {}
            (Who::Recovering, Scope::Full) => {
                return Err(Error::new(Code::Forbidden, "This session is signed in, and has nothing to recover."));
            }
            (_, Scope::Recovery) => return Err(Code::RecoverySession.into()),
            (Who::Fresh, _) => passkeys::require_proof(&cx.db, cx, &viewer, Action::Sensitive, cx.now()).await?,
            _ => {}
        }
        Ok(viewer)
    }

    /// An approved device goes before any session that its browser has, unless the request says that it is for that.
    async fn registrant(&self, headers: &HeaderMap) -> Result<Registrant> {
        let secret = cookies::DEVICE.read(&self.cx.config.site, headers);
        if let Some(secret) =
            secret.filter(|_| caller::bearer_session(headers).is_none() && !caller::asks_for(headers, "own"))
            && let Some(device) = Approved::find(self.cx, secret).await?
        {
            return self.count_client(Rank::Session, true).map(|()| Registrant::Device(device.into()));
        }
        Ok(Registrant::Session(self.session(true).await?.into()))
    }

    async fn token(&self, parts: &Parts) -> Result<Option<(Actor, Powers)>> {
        let Some(token) = caller::authorization(&parts.headers, "Bearer") else { return Ok(None) };
        api_tokens::recognise(self.cx, token).await
    }

    async fn administrator(&self, action: Action, changes_something: bool) -> Result<(Actor, Powers)> {
        let (cx, viewer) = (self.cx, self.session(changes_something).await?);
        if !viewer.user.admin {
            return Err(Error::new(Code::Forbidden, "This is for administrators."));
        }
        passkeys::require_proof(&cx.db, cx, &viewer, action, cx.now()).await?;
        let name = format!("admin {}", viewer.user.label());
        Ok((Actor { name, administrator_id: Some(viewer.user.id), token_id: None }, Powers::default()))
    }
}

fn lacks_scope(scopes: &[TokenScope]) -> Error {
    let scoped: String = scopes.iter().map(|scope| format!("the scope `{scope}`, or ")).collect();
    Error::new(Code::Forbidden, format!("This needs a token with {scoped}no limit to its scopes."))
}

fn admitted<T: Send + Sync + 'static>(parts: &mut Parts) -> Result<T> {
    parts.extensions.remove().ok_or_else(|| Error::internal("the route does not declare the caller that it takes"))
}

impl<S: Sync> FromRequestParts<S> for Viewer {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        admitted(parts)
    }
}

impl<S: Sync> FromRequestParts<S> for Powers {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        admitted(parts)
    }
}

impl<S: Sync> FromRequestParts<S> for Registrant {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        admitted(parts)
    }
}
