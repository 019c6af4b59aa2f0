//! What can be done with a token once it is issued: userinfo, introspection and revocation.

use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    OAuthError, audience,
    claims::{self, AccessClaims},
    clients::{self, Client},
    grants::{self, Grant},
    machines,
    protocol::OAuthResult,
};
use crate::{
    accounts::User,
    audit::{self, EventKind},
    base::error::Result,
    context::Context,
    db::params,
    sessions,
    withdraw::{Cause, Thing, withdraw},
};

enum Found {
    /// With false for one that has been replaced.
    Refresh(Grant, bool),
    Person(Grant, Box<AccessClaims>),
    Machine(AccessClaims),
}

async fn find(cx: &Context, token: &str) -> Result<Option<Found>> {
    if let Some((grant, generation)) =
        grants::by_secret(&cx.db, cx, token).await?.filter(|(_, generation)| *generation > 0)
    {
        let is_current = generation == grant.generation;
        return Ok(Some(Found::Refresh(grant, is_current)));
    }
    Ok(match claims::read_access_token(cx, token).await? {
        Some(access) if access.sub.parse::<Uuid>().is_err() => Some(Found::Machine(access)),
        Some(access) => grants::by_id(&cx.db, cx, access.grant).await?.map(|grant| Found::Person(grant, access.into())),
        None => None,
    })
}

/// The token's app and user, if they could still get a new token.
async fn holder(cx: &Context, grant: &Grant) -> Result<Option<(Client, User)>> {
    let (viewer, client) =
        (sessions::resume(cx, grant.session_id).await?, clients::find(&cx.db, &grant.client_id).await?);
    Ok(client.zip(viewer.map(|viewer| viewer.user)).filter(|(client, user)| grant.suits(client, user)))
}

pub async fn userinfo(cx: &Context, token: &str) -> OAuthResult<Value> {
    let invalid = || OAuthError::new("invalid_token", "The access token is wrong, expired or revoked.");
    let Some(Found::Person(grant, access)) = find(cx, token).await? else { return Err(invalid()) };
    let (client, user) = holder(cx, &grant).await?.ok_or_else(invalid)?;
    if !audience::includes(&access.aud, &cx.config.site.link(audience::USERINFO_PATH)) {
        return Err(OAuthError::new("invalid_token", "The access token is for an API, and not for userinfo."));
    }
    let scopes: Vec<_> = access.scope.split(' ').collect();
    if !scopes.contains(&"openid") {
        return Err(OAuthError::new("insufficient_scope", "The access token lacks the scope openid."));
    }
    Ok(claims::about(&client, &user, &scopes, json!({})))
}

/// A client learns only of its own tokens, and of access tokens for an API that it serves.
pub async fn introspect(cx: &Context, asker: &Client, token: &str) -> OAuthResult<Value> {
    if asker.public {
        return Err(OAuthError::new("invalid_client", "Introspection needs a client with a secret."));
    }
    let inactive = json!({ "active": false });
    let (client, mut access) = match find(cx, token).await? {
        Some(Found::Refresh(grant, true)) if grant.client_id == asker.id => {
            let Some((_, user)) = holder(cx, &grant).await? else { return Ok(inactive) };
            return Ok(json!({
                "active": true, "iss": cx.config.site.url, "sub": user.id, "client_id": asker.id, "token_type": "refresh_token",
                "scope": grant.scopes.join(" "), "iat": grant.rotated_at.seconds(), "exp": grant.expires_at.seconds(),
            }));
        }
        Some(Found::Person(grant, access)) => (holder(cx, &grant).await?.map(|(client, _)| client), *access),
        Some(Found::Machine(access)) => match clients::find(&cx.db, &access.client_id).await? {
            Some(client) if machines::is_active(cx, &client, &access).await? => (Some(client), access),
            _ => return Ok(inactive),
        },
        _ => return Ok(inactive),
    };
    let concerns_asker = |client: Client| {
        let is_still_allowed = |api: &str| client.resources().iter().any(|own| audience::is_same(own, api));
        client.id == asker.id
            || asker.serves.iter().any(|api| audience::includes(&access.aud, api) && is_still_allowed(api))
    };
    if !client.is_some_and(concerns_asker) {
        return Ok(inactive);
    }
    (access.all["active"], access.all["token_type"]) = (true.into(), "Bearer".into());
    Ok(access.all)
}

/// A person's token of either kind ends its whole grant. One that is unknown, or another client's, is passed over in silence.
pub async fn revoke(cx: &Context, client: &Client, token: &str) -> Result<()> {
    let (grant, is_surely_the_app) = match find(cx, token).await? {
        Some(Found::Refresh(grant, _)) if grant.client_id == client.id => (grant, true),
        // An API that was given the token could ask this too, and must not keep the app from hearing of it.
        Some(Found::Person(grant, _)) if grant.client_id == client.id => (grant, !client.public),
        Some(Found::Machine(access)) if access.client_id == client.id => {
            return machines::revoke(cx, access.jti, access.exp).await;
        }
        _ => return Ok(()),
    };
    let owner = "SELECT user_id FROM sessions JOIN grants ON session_id = sessions.id WHERE grants.id = $1";
    let Some(user_id) = cx.db.optional(owner, params![grant.id]).await? else { return Ok(()) };
    let tx = cx.db.begin().await?;
    let thing = if is_surely_the_app { Thing::OwnGrant(grant.id) } else { Thing::Grant(grant.id) };
    withdraw(&tx, cx, user_id, &[thing], Cause::new("revoked by the app")).await?;
    audit::record(&tx, cx, EventKind::AppRevoked, user_id, json!({ "client_id": client.id, "name": client.name }))?;
    tx.commit().await
}
