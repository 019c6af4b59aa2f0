//! What can be done with a token once it is issued: userinfo, introspection and revocation.

use serde_json::{Value, json};

use super::{
    OAuthError, claims,
    clients::{self, Client},
    grants::{self, Grant},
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

struct Found {
    grant: Grant,
    /// Absent for a refresh token.
    access: Option<claims::AccessClaims>,
    /// False for a refresh token that has been replaced.
    current: bool,
}

async fn find(cx: &Context, token: &str) -> Result<Option<Found>> {
    if let Some((grant, generation)) =
        grants::by_secret(&cx.db, cx, token).await?.filter(|(_, generation)| *generation > 0)
    {
        return Ok(Some(Found { current: generation == grant.generation, grant, access: None }));
    }
    let Some(access) = claims::read_access_token(cx, token).await? else { return Ok(None) };
    Ok(grants::by_id(&cx.db, cx, access.grant).await?.map(|grant| Found { grant, access: Some(access), current: true }))
}

/// The token's user, if they could still get a new token.
async fn holder(cx: &Context, grant: &Grant) -> Result<Option<User>> {
    let (viewer, client) =
        (sessions::resume(cx, grant.session_id).await?, clients::find(&cx.db, &grant.client_id).await?);
    Ok(viewer.zip(client).filter(|(viewer, client)| client.admits(&viewer.user)).map(|(viewer, _)| viewer.user))
}

pub async fn userinfo(cx: &Context, token: &str) -> OAuthResult<Value> {
    let invalid = || OAuthError::new("invalid_token", "The access token is wrong, expired or revoked.");
    let Some(Found { grant, access: Some(access), .. }) = find(cx, token).await? else { return Err(invalid()) };
    let (user, scopes) = (holder(cx, &grant).await?.ok_or_else(invalid)?, access.scope.split(' ').collect::<Vec<_>>());
    if !scopes.contains(&"openid") {
        return Err(OAuthError::new("insufficient_scope", "The access token lacks the scope openid."));
    }
    Ok(claims::about(&user, &scopes, json!({})))
}

/// A client learns only of its own tokens.
pub async fn introspect(cx: &Context, client: &Client, token: &str) -> OAuthResult<Value> {
    if client.public {
        return Err(OAuthError::new("invalid_client", "Introspection needs a client with a secret."));
    }
    let inactive = json!({ "active": false });
    let found = find(cx, token).await?.filter(|found| found.current && found.grant.client_id == client.id);
    let Some(Found { grant, access, .. }) = found else { return Ok(inactive) };
    let Some(user) = holder(cx, &grant).await? else { return Ok(inactive) };
    let (token_type, scope, iat, exp) = match access {
        Some(access) => ("Bearer", access.scope, access.iat, access.exp),
        None => ("refresh_token", grant.scopes.join(" "), grant.rotated_at.seconds(), grant.expires_at.seconds()),
    };
    Ok(json!({
        "active": true, "iss": cx.config.site.url, "sub": user.id, "client_id": client.id,
        "token_type": token_type, "scope": scope, "iat": iat, "exp": exp,
    }))
}

/// Either kind of token ends its whole grant. One that is unknown, or another client's, is passed over in silence.
pub async fn revoke(cx: &Context, client: &Client, token: &str) -> Result<()> {
    let Some(Found { grant, .. }) = find(cx, token).await?.filter(|found| found.grant.client_id == client.id) else {
        return Ok(());
    };
    let owner = "SELECT user_id FROM sessions JOIN grants ON session_id = sessions.id WHERE grants.id = $1";
    let Some(user_id) = cx.db.optional(owner, params![grant.id]).await? else { return Ok(()) };
    let tx = cx.db.begin().await?;
    withdraw(&tx, cx, user_id, &[Thing::Grant(grant.id)], Cause::new("revoked by the app")).await?;
    audit::record(&tx, cx, EventKind::AppRevoked, user_id, json!({ "client_id": client.id, "name": client.name }))?;
    tx.commit().await
}
