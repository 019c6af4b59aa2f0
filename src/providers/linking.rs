//! Linking an identity to an account, and unlinking it.

use uuid::Uuid;

use super::{Provider, exchange::Outsider, flow::Flow};
use crate::{
    accounts::{
        self, User,
        identities::{self, OutsideIdentity},
    },
    base::error::{Code, Error, Result},
    context::Context,
    db::{Sql, Tx, params},
    mail::Mail,
    passkeys, sessions,
    trust::{self, Action, Basis, Method},
    withdraw::{Cause, Thing, tombstones::Removed, withdraw},
};

impl Outsider {
    pub(super) async fn identity(&self, db: &Sql, provider: &Provider) -> Result<Option<OutsideIdentity>> {
        match (identities::find(db, &provider.id, &self.subject).await?, &self.imported_subject) {
            (None, Some(subject)) => identities::find(db, &provider.id, subject).await,
            (found, _) => Ok(found),
        }
    }

    /// An address that is only claimed is not kept: it would let an intruder's identity pass for the owner's.
    pub(super) fn vouched_email(&self) -> Option<&str> {
        self.email.as_deref().filter(|_| self.is_vouched_for)
    }

    /// Not yet stored. Holds the provider until the commit, so that its removal misses no identity.
    pub(super) async fn for_account(
        &self,
        tx: &Tx,
        cx: &Context,
        provider: &Provider,
        user_id: Uuid,
    ) -> Result<OutsideIdentity> {
        tx.lock_rows("SELECT 1 FROM providers WHERE id = $1 FOR SHARE", params![provider.id])?;
        if super::find(tx, &provider.id).await?.is_none_or(|now| now.stamp() != provider.stamp()) {
            return Err(provider.failed("it has been removed"));
        }
        Ok(OutsideIdentity {
            provider_name: Some(provider.name.clone()),
            last_used_at: Some(cx.now()),
            email: self.vouched_email().map(String::from),
            ..OutsideIdentity::new(cx, user_id, &provider.id, &self.subject)
        })
    }
}

pub fn check_admits_providers(user: &User) -> Result<()> {
    let refusal =
        || Error::new(Code::Forbidden, "An account with high protection does not sign in through a provider.");
    trust::scope_for(Method::Provider, user.protection).map(drop).ok_or_else(refusal)
}

/// In the session that began the trip, if the proof that it had then still stands.
pub async fn link(cx: &Context, provider: &Provider, flow: &Flow, outsider: &Outsider) -> Result<()> {
    let viewer = sessions::signed_in(cx).await?.filter(|viewer| Some(viewer.session.id) == flow.linking);
    let viewer = viewer.ok_or_else(|| Code::StepUpRequired.because("The session that began the linking has ended."))?;
    cx.concerns(viewer.user.id);
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, viewer.user.id).await?;
    passkeys::require_proof(&tx, cx, &viewer, Action::Sensitive, flow.began_at).await?;
    check_admits_providers(&user)?;
    match outsider.identity(&tx, provider).await? {
        Some(known) if known.user_id != user.id => return Err(Code::IdentityTaken.into()),
        // It now has fresh proof behind it.
        Some(known) => tx.write("UPDATE outside_identities SET rests_on = NULL WHERE id = $1", params![known.id])?,
        None => outsider.for_account(&tx, cx, provider, user.id).await?.link(&tx, cx, Some(&user)).await?,
    }
    tx.commit().await
}

/// `owners_session` is absent where an administrator acts, who may take away even the last way in.
pub async fn unlink(cx: &Context, user_id: Uuid, id: Uuid, owners_session: Option<Uuid>) -> Result<()> {
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, user_id).await?;
    let identity = identities::of_user(&tx, user_id).await?.into_iter().find(|identity| identity.id == id);
    let identity = identity.ok_or_else(|| Error::new(Code::NotFound, "There is no such identity."))?;
    let cause = Cause::new("identity unlinked").sparing(owners_session);
    withdraw(&tx, cx, user_id, &[Thing::Basis(Basis::Identity(id))], cause).await?;
    if owners_session.is_some() && !passkeys::manage::ways_in(&tx, cx, &user).await?.any(user.protection) {
        return Err(Code::LastWayIn.into());
    }
    Removed::Identity(&identity.provider, &identity.subject).remember(&tx, cx)?;
    user.notify(&tx, cx, Mail::warning(cx, "identity-unlinked").with("provider", identity.name()))?;
    tx.commit().await
}
