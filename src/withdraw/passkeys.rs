//! Removes passkeys. One that was added without fresh proof rests on what its session did, until it is trusted.

use serde_json::json;
use uuid::Uuid;

use super::Withdrawal;
use crate::{
    audit::EventKind,
    base::{clock::Time, error::Result},
    db::{params, record},
    mail::Mail,
    trust::{self, Basis},
    withdraw::tombstones::Removed,
};

record! {
    struct Held in "passkeys" {
        id: Uuid,
        name: String,
        credential_id: Vec<u8>,
        trusted_at: Option<Time>,
        rests_on: Option<Basis>,
        opened_spared_session: bool = "EXISTS (SELECT 1 FROM sessions WHERE sessions.id = $2 AND passkey_id = passkeys.id)",
    }
}

impl Held {
    fn is_in_doubt(&self, now: Time) -> bool {
        !trust::is_trusted(self.trusted_at, now) && !self.opened_spared_session
    }
}

impl Withdrawal<'_> {
    async fn held(&self) -> Result<Vec<Held>> {
        let sql = format!("SELECT {} FROM passkeys WHERE user_id = $1 ORDER BY id", Held::COLUMNS);
        self.tx.all(&sql, self.values(params![self.cause.sparing])).await
    }

    /// Removes the basis if it is a passkey, those that rest on it, and so on. Gives it and all of those.
    pub(super) async fn passkeys_resting_on(&mut self, first: Basis) -> Result<Vec<Basis>> {
        let (mut held, mut gone, now) = (self.held().await?, vec![first], self.cx.now());
        let falls = |passkey: &Held, gone: &[Basis]| {
            let has_lost_its_basis = passkey.rests_on.is_some_and(|own| gone.iter().any(|basis| own.goes_with(*basis)));
            Basis::Passkey(passkey.id) == first || (passkey.is_in_doubt(now) && has_lost_its_basis)
        };
        while let Some(at) = held.iter().position(|passkey| falls(passkey, &gone)) {
            let passkey = held.remove(at);
            self.remove(&passkey)?;
            self.tell_owner(Mail::warning(self.cx, "passkey-removed").with("name", &passkey.name)).await?;
            gone.extend(Some(Basis::Passkey(passkey.id)).filter(|basis| *basis != first));
        }
        Ok(gone)
    }

    /// The caller tells the owner, in one mail for all.
    pub(super) async fn untrusted_passkeys(&mut self) -> Result<()> {
        let now = self.cx.now();
        for passkey in self.held().await?.into_iter().filter(|passkey| passkey.is_in_doubt(now)) {
            self.remove(&passkey)?;
            self.sessions_resting_on(Basis::Passkey(passkey.id)).await?;
        }
        Ok(())
    }

    fn remove(&mut self, passkey: &Held) -> Result<()> {
        self.tx.write("DELETE FROM passkeys WHERE id = $1", params![passkey.id])?;
        Removed::Credential(&passkey.credential_id).remember(self.tx, self.cx)?;
        Removed::AnyPasskeyOf(self.user_id).remember(self.tx, self.cx)?;
        self.done.passkeys += 1;
        self.record(EventKind::PasskeyRemoved, json!({ "passkey_id": passkey.id, "name": passkey.name }))
    }
}
