//! Named, revocable tokens for the admin API.

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use crate::{
    audit::{self, EventKind},
    clock::{HOUR, Time},
    context::Context,
    db::{Sql, params, record},
    error::{Code, Error, Result},
    keys, text,
};

/// Lets secret scanners recognise one.
const PREFIX: &str = "keyturn_admin_";

record! {
    #[derive(Serialize, utoipa::ToSchema)]
    pub struct ApiToken in "api_tokens" {
        pub id: Uuid,
        name: String,
        /// To within an hour.
        last_used_at: Option<Time>,
        created_at: Time,
    }
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct CreatedApiToken {
    #[serde(flatten)]
    described: ApiToken,
    /// Shown this once.
    token: String,
}

fn hash(cx: &Context, token: &str) -> [u8; 32] {
    cx.keys.hash("admin token", token)
}

/// The name of the token, if it is the one in the settings or a stored one.
pub async fn recognise(cx: &Context, token: &str) -> Result<Option<String>> {
    // Compared as hashes, which do not give away the length.
    if cx.config.admin_token.as_deref().is_some_and(|own| keys::equal(&hash(cx, token), &hash(cx, own))) {
        return Ok(Some("KEYTURN_ADMIN_TOKEN".into()));
    }
    if !token.starts_with(PREFIX) {
        return Ok(None);
    }
    let sql = format!("SELECT {} FROM api_tokens WHERE token_hash = $1", ApiToken::COLUMNS);
    let Some(found) = cx.db.optional::<ApiToken>(&sql, params![hash(cx, token)]).await? else { return Ok(None) };
    if found.last_used_at.is_none_or(|at| cx.now() > at + HOUR) {
        cx.db.execute("UPDATE api_tokens SET last_used_at = $2 WHERE id = $1", params![found.id, cx.now()]).await?;
    }
    Ok(Some(found.name))
}

/// Oldest first, starting above `after`.
pub async fn list(db: &Sql, after: Option<Uuid>, limit: u32) -> Result<Vec<ApiToken>> {
    let sql = format!("SELECT {} FROM api_tokens WHERE id > $1 ORDER BY id LIMIT $2", ApiToken::COLUMNS);
    db.all(&sql, params![after.unwrap_or_default(), limit]).await
}

pub async fn create(cx: &Context, name: &str) -> Result<CreatedApiToken> {
    let described =
        ApiToken { id: Uuid::now_v7(), name: text::line("name", name, 64)?, last_used_at: None, created_at: cx.now() };
    let token = format!("{PREFIX}{}", hex::encode(keys::random::<32>()));
    let tx = cx.db.begin().await?;
    let sql = "INSERT INTO api_tokens (id, name, token_hash, created_at) VALUES ($1, $2, $3, $4)";
    tx.write(sql, params![described.id, described.name, hash(cx, &token), described.created_at])?;
    audit::record(&tx, cx, EventKind::TokenCreated, None, json!({ "token_id": described.id, "name": described.name }))?;
    tx.commit().await?;
    Ok(CreatedApiToken { described, token })
}

pub async fn revoke(cx: &Context, id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    let name: Option<String> = tx.optional("DELETE FROM api_tokens WHERE id = $1 RETURNING name", params![id]).await?;
    let name = name.ok_or_else(|| Error::new(Code::NotFound, "There is no such token."))?;
    audit::record(&tx, cx, EventKind::TokenRevoked, None, json!({ "token_id": id, "name": name }))?;
    tx.commit().await
}
