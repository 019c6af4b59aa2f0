//! Putting an intruder out: ending sessions, and securing the whole account.

pub mod hand_over;
pub mod rotation;

use serde_json::json;
use uuid::Uuid;

use crate::{
    accounts::{self, User},
    audit::{self, EventKind},
    base::error::{Code, Error, Result},
    context::Context,
    db::{Tx, params},
    mail::Mail,
    passkeys,
    sessions::{self, Renewal, Viewer},
    trust::{FreshSince, Policy},
    withdraw::{self, Cause, Thing, Withdrawn, withdraw},
};

/// The sessions that the viewer may not end: those with fresh proof, unless the viewer has it too.
async fn out_of_reach(tx: &Tx, cx: &Context, viewer: &Viewer) -> Result<Option<FreshSince>> {
    withdraw::lock(tx, cx, viewer.user.id).await?;
    if passkeys::is_fresh(tx, cx, viewer, cx.now()).await? {
        return Ok(None);
    }
    Ok(Some(Policy::of(&cx.config).fresh_since(passkeys::has_trusted(tx, cx, viewer.user.id).await?, cx.now())))
}

pub async fn end_session(cx: &Context, viewer: &Viewer, id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    let out_of_reach = out_of_reach(&tx, cx, viewer).await?.filter(|_| id != viewer.session.id);
    let session = sessions::by_id(&tx, viewer.user.id, id).await?;
    let session = session.ok_or_else(|| Error::new(Code::NotFound, "There is no such session."))?;
    if out_of_reach.is_some_and(|fresh| fresh.covers(session.evidence(cx))) {
        return Err(Code::StepUpRequired.because("A session without fresh proof cannot end one that has it."));
    }
    withdraw(&tx, cx, viewer.user.id, &[Thing::Session(id)], Cause::new("owner")).await?;
    tx.commit().await
}

/// A copy of the viewer's own cookie is "elsewhere" too, so the session is renewed.
pub async fn end_other_sessions(cx: &Context, viewer: &Viewer) -> Result<Option<Renewal>> {
    let tx = cx.db.begin().await?;
    let sessions = Thing::Sessions { except: out_of_reach(&tx, cx, viewer).await? };
    withdraw(&tx, cx, viewer.user.id, &[sessions], Cause::new("owner").sparing(viewer.session.id)).await?;
    let renewal = sessions::renew(&tx, cx, &viewer.session)?;
    tx.commit().await.map(|()| renewal)
}

pub async fn end_all_sessions(cx: &Context, user_id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    accounts::lock(&tx, cx, user_id).await?;
    withdraw(&tx, cx, user_id, &[Thing::Sessions { except: None }], Cause::new("administrator")).await?;
    tx.commit().await
}

pub struct Secured {
    pub user: User,
    pub withdrawn: Withdrawn,
    pub renewal: Option<Renewal>,
}

/// `owner` is absent where an administrator acts. The caller has checked for fresh proof.
pub async fn secure(cx: &Context, user_id: Uuid, owner: Option<&Viewer>) -> Result<Secured> {
    let (tx, now) = (cx.db.begin().await?, cx.now());
    withdraw::lock_with_those_helped(&tx, cx, user_id).await?;
    let user = User { secured_at: Some(now), ..accounts::lock(&tx, cx, user_id).await? };
    let mut trusted = passkeys::of_user(&tx, user_id).await?;
    trusted.retain(|passkey| {
        passkey.is_trusted(cx) || owner.is_some_and(|own| own.session.passkey_id == Some(passkey.id))
    });
    // An owner cannot remove their last way in. An administrator can, as it may be a stolen one.
    let needs_untrusted =
        owner.is_some() && !passkeys::manage::ways_in_with(&tx, cx, &user, &trusted).await?.any(user.protection);
    let mut things = vec![Thing::Access, Thing::Consents, Thing::Approvals];
    things.extend((!needs_untrusted).then_some(Thing::UntrustedPasskeys));
    let cause = Cause::new("account secured").sparing(owner.map(|viewer| viewer.session.id));
    let withdrawn = withdraw(&tx, cx, user_id, &things, cause).await?;

    tx.write("UPDATE users SET secured_at = $2 WHERE id = $1", params![user_id, now])?;
    let renewal = owner.map_or(Ok(None), |viewer| sessions::renew(&tx, cx, &viewer.session))?;
    audit::record(&tx, cx, EventKind::AccountSecured, user_id, json!(withdrawn))?;
    let topic = if owner.is_some() { "account-secured" } else { "account-secured-for-you" };
    user.notify(&tx, cx, Mail::warning(cx, topic).with("passkeys", withdrawn.passkeys))?;
    tx.commit().await.map(|()| Secured { user, withdrawn, renewal })
}
