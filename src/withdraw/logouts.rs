//! Tells apps that a sign-in which they were given has ended.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::Withdrawal;
use crate::{
    base::error::{Error, Result},
    db::Value,
    outbox,
};

#[derive(Serialize, Deserialize)]
pub struct Logout {
    pub url: String,
    pub algorithm: String,
    pub sub: Uuid,
    pub sid: Uuid,
}

impl Withdrawal<'_> {
    /// Once for each app and sign-in among these grants. The condition may also name columns of a grant's session.
    pub(super) async fn log_apps_out(&self, condition: &str, values: Vec<Value>) -> Result<()> {
        let sql = format!(
            "SELECT client_id, sid, backchannel_logout_uri, id_token_algorithm FROM (
                 SELECT DISTINCT client_id, sid FROM sessions JOIN grants ON session_id = sessions.id
                 WHERE user_id = $1 AND generation > 0 AND ({condition})
             ) AS told JOIN clients ON id = client_id WHERE backchannel_logout_uri IS NOT NULL"
        );
        for (client_id, sid, url, algorithm) in
            self.tx.all::<(String, Uuid, String, String)>(&sql, self.values(values)).await?
        {
            let body =
                serde_json::to_vec(&Logout { url, algorithm, sub: self.user_id, sid }).map_err(Error::internal)?;
            outbox::queue_logout(self.tx, self.cx, &client_id, body)?;
        }
        Ok(())
    }
}
