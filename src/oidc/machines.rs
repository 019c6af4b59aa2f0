//! Tokens that an app gets for itself, with no person (client credentials).
//!
//! None can pass for a person's: its subject has a prefix that no account's id has, and it is never for userinfo.

use serde_json::json;
use uuid::Uuid;

use super::{
    OAuthError, Parameters, audience,
    claims::{self, AccessClaims},
    clients::Client,
    protocol::OAuthResult,
};
use crate::{
    audit::{self, EventKind},
    base::{
        clock::{HOUR, Time},
        error::Result,
    },
    context::Context,
    db::params,
    tokens::SignedToken,
};

pub async fn token(cx: &Context, client: &Client, form: &Parameters) -> OAuthResult<SignedToken> {
    if !client.client_credentials {
        return Err(OAuthError::new("unauthorized_client", "This client may not use client_credentials."));
    }
    let mut resources = audience::asked(&cx.config, form, client.resources())?;
    if resources.is_empty() {
        resources.extend(client.resources().iter().filter(|own| !audience::is_reserved(&cx.config, own)).cloned());
    }
    if resources.is_empty() {
        return Err(OAuthError::new("invalid_target", "This client has no resources to get a token for."));
    }
    let claims = json!({ "sub": format!("client:{}", client.id), "grant": client.secret_mark(cx) });
    let token = claims::access_token(cx, client, &resources, &[], claims).await?;
    let (tx, details) =
        (cx.db.begin().await?, json!({ "client_id": client.id, "name": client.name, "resources": resources }));
    audit::record(&tx, cx, EventKind::MachineTokenIssued, None, details)?;
    Ok(tx.commit().await.map(|()| token)?)
}

/// It rests on its client's secret, and on the client's leave to have such tokens.
pub async fn is_active(cx: &Context, client: &Client, access: &AccessClaims) -> Result<bool> {
    Ok(client.client_credentials
        && access.grant == client.secret_mark(cx)
        && !cx.db.exists("SELECT 1 FROM spent_tokens WHERE id = $1", params![access.jti]).await?)
}

pub async fn revoke(cx: &Context, token_id: Uuid, expires: i64) -> Result<()> {
    let sql = "INSERT INTO spent_tokens (id, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING";
    cx.db.execute(sql, params![token_id, Time(expires.saturating_mul(1000)) + HOUR]).await.map(drop)
}
