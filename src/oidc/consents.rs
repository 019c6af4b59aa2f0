//! What people have allowed apps that are not the operator's own.

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use super::grants;
use crate::{
    audit::{self, EventKind},
    clock::Time,
    context::Context,
    db::{Sql, Tx, params, record},
    error::{Code, Error, Result},
};

record! {
    #[derive(Serialize, utoipa::ToSchema)]
    pub struct Consent in "consents" {
        client_id: String,
        name: String = "clients.name",
        scopes: Vec<String>,
        given_at: Time,
    }
}

pub async fn of_user(db: &Sql, user_id: Uuid) -> Result<Vec<Consent>> {
    let columns = Consent::COLUMNS;
    let sql =
        format!("SELECT {columns} FROM consents JOIN clients ON id = client_id WHERE user_id = $1 ORDER BY given_at");
    db.all(&sql, params![user_id]).await
}

pub(super) async fn scopes(db: &Sql, user_id: Uuid, client_id: &str) -> Result<Vec<String>> {
    let sql = "SELECT scopes FROM consents WHERE user_id = $1 AND client_id = $2";
    Ok(db.optional(sql, params![user_id, client_id]).await?.unwrap_or_default())
}

/// Adds to what was allowed before.
pub(super) async fn give(tx: &Tx, cx: &Context, user_id: Uuid, client_id: &str, more: &[String]) -> Result<()> {
    let mut all = [scopes(tx, user_id, client_id).await?, more.to_vec()].concat();
    all.sort();
    all.dedup();
    tx.write(
        "INSERT INTO consents (user_id, client_id, scopes, given_at) VALUES ($1, $2, $3, $4)
         ON CONFLICT (user_id, client_id) DO UPDATE SET scopes = $3, given_at = $4",
        params![user_id, client_id, all, cx.now()],
    )
}

/// Also ends the app's tokens for this user.
pub async fn withdraw(cx: &Context, user_id: Uuid, client_id: &str) -> Result<()> {
    let tx = cx.db.begin().await?;
    let consent = of_user(&tx, user_id).await?.into_iter().find(|consent| consent.client_id == client_id);
    let consent = consent.ok_or_else(|| Error::new(Code::NotFound, "There is no such app."))?;
    tx.write("DELETE FROM consents WHERE user_id = $1 AND client_id = $2", params![user_id, client_id])?;
    let theirs = "client_id = $2 AND session_id IN (SELECT id FROM sessions WHERE user_id = $1)";
    grants::revoke_where(&tx, theirs, params![user_id, client_id])?;
    audit::record(&tx, cx, EventKind::AppRemoved, user_id, json!({ "client_id": client_id, "name": consent.name }))?;
    tx.commit().await
}
