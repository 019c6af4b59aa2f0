//! What people have allowed apps that are not the operator's own, and which apps have access.

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use crate::{
    audit::{self, EventKind},
    base::{
        clock::Time,
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Sql, Tx, params, record},
    withdraw::{self, Cause, Thing},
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

/// The apps that have the person's consent, then those that hold tokens without having had to ask.
pub async fn of_user(db: &Sql, cx: &Context, user_id: Uuid) -> Result<Vec<Consent>> {
    let columns = Consent::COLUMNS;
    let sql =
        format!("SELECT {columns} FROM consents JOIN clients ON id = client_id WHERE user_id = $1 ORDER BY given_at");
    let mut apps: Vec<Consent> = db.all(&sql, params![user_id]).await?;
    let sql = "SELECT client_id, name, scopes, auth_time FROM (
                   SELECT client_id, scopes, auth_time, row_number() OVER (PARTITION BY client_id ORDER BY grants.id DESC) AS age
                   FROM sessions JOIN grants ON session_id = sessions.id WHERE user_id = $1 AND grants.expires_at > $2
               ) AS held JOIN clients ON id = client_id WHERE age = 1 ORDER BY auth_time";
    for app in db.all::<Consent>(sql, params![user_id, cx.now()]).await? {
        if apps.iter().all(|listed| listed.client_id != app.client_id) {
            apps.push(app);
        }
    }
    Ok(apps)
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
    withdraw::lock(&tx, cx, user_id).await?;
    let consent = of_user(&tx, cx, user_id).await?.into_iter().find(|consent| consent.client_id == client_id);
    let consent = consent.ok_or_else(|| Error::new(Code::NotFound, "There is no such app."))?;
    tx.write("DELETE FROM consents WHERE user_id = $1 AND client_id = $2", params![user_id, client_id])?;
    withdraw::withdraw(&tx, cx, user_id, &[Thing::App { client_id, sid: None }], Cause::new("app removed")).await?;
    audit::record(&tx, cx, EventKind::AppRemoved, user_id, json!({ "client_id": client_id, "name": consent.name }))?;
    tx.commit().await
}
