//! Removes outside identities. One that a mailed code linked, without fresh proof, rests on that mailbox.

use serde_json::json;
use uuid::Uuid;

use super::Withdrawal;
use crate::{
    audit::EventKind,
    base::error::Result,
    db::{Value, params},
    mail::Mail,
    trust::Basis,
};

impl Withdrawal<'_> {
    /// Gives each one's basis, and its provider's name.
    pub(super) async fn identities(&mut self, condition: &str, values: Vec<Value>) -> Result<Vec<(Basis, String)>> {
        let sql = format!(
            "DELETE FROM outside_identities WHERE user_id = $1 AND {condition}
             RETURNING id, provider, coalesce((SELECT name FROM providers WHERE providers.id = provider), provider)"
        );
        let gone: Vec<(Uuid, String, String)> = self.tx.all(&sql, self.values(values)).await?;
        for (id, provider, name) in &gone {
            self.record(EventKind::IdentityUnlinked, json!({ "identity_id": id, "provider": provider, "name": name }))?;
        }
        Ok(gone.into_iter().map(|(id, _, name)| (Basis::Identity(id), name)).collect())
    }

    /// Removes the basis if it is an identity, and gives the others that fall with it. The caller tells the owner of the first.
    pub(super) async fn identities_resting_on(&mut self, first: Basis) -> Result<Vec<Basis>> {
        match first {
            Basis::Identity(id) => self.identities("id = $2", params![id]).await.map(|_| Vec::new()),
            Basis::Mailbox => {
                let sql = "SELECT rests_on FROM sessions WHERE id = $1";
                let in_use = match self.tx.optional(sql, params![self.cause.sparing]).await? {
                    Some(Basis::Identity(id)) => id,
                    _ => Uuid::nil(),
                };
                let gone = self.identities("rests_on = $2 AND id <> $3", params![first, in_use]).await?;
                for (_, name) in &gone {
                    self.tell_owner(Mail::warning(self.cx, "identity-unlinked").with("provider", name)).await?;
                }
                Ok(gone.into_iter().map(|(basis, _)| basis).collect())
            }
            _ => Ok(Vec::new()),
        }
    }
}
