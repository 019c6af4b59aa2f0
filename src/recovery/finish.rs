//! The end of a case that is ready: one new, trusted passkey, and every older session ended.

use super::{
    CaseState,
    cases::{self, Locked},
    identity,
};
use crate::{
    base::error::{Code, Result},
    context::Context,
    passkeys::{
        Ceremonies, CreationOptions, Passkey,
        registration::{self, BeginRegistration, FinishRegistration},
    },
    sessions::Viewer,
    withdraw::{Cause, Thing, withdraw},
};

/// The cap does not apply: whoever filled the account with passkeys must not block its recovery.
const NO_CAP: u32 = u32::MAX;

async fn require_ready(cx: &Context, viewer: &Viewer) -> Result<()> {
    if let Some(case) = cases::of_session(&cx.db, cx, viewer.session.id).await? {
        identity::confirm_if_due(cx, &case).await?;
    }
    match cases::of_session(&cx.db, cx, viewer.session.id).await? {
        Some(case) if case.state == CaseState::Ready => Ok(()),
        _ => Err(Code::RecoverySession.into()),
    }
}

pub async fn begin(
    cx: &Context,
    ceremonies: &Ceremonies,
    viewer: &Viewer,
    request: BeginRegistration,
) -> Result<CreationOptions> {
    require_ready(cx, viewer).await?;
    registration::offer(cx, ceremonies, &viewer.user, viewer.session.id, request, NO_CAP).await
}

pub async fn finish(
    cx: &Context,
    ceremonies: &Ceremonies,
    viewer: &Viewer,
    request: FinishRegistration,
) -> Result<Passkey> {
    require_ready(cx, viewer).await?;
    let verified = registration::verify(cx, ceremonies, &viewer.user, viewer.session.id, request).await?;
    let tx = cx.db.begin().await?;
    let mut locked = Locked::of_session(&tx, cx, viewer).await?;
    locked.complete(&tx, cx)?;
    let user = &locked.user;
    let passkey = registration::store(&tx, cx, user, verified, None, NO_CAP).await?;
    withdraw(&tx, cx, user.id, &[Thing::Access], Cause::new("another recovery").sparing(viewer.session.id)).await?;
    tx.commit().await?;
    Ok(passkey)
}
