//! What becomes of the sessions that a browser holds when it signs in anew.
//!
//! It runs after the sign-in has committed. If it fails, the browser is never given the new token, and keeps its old.

use crate::{
    base::error::{Code, Result},
    context::Context,
    oidc::grants,
    recovery::cases,
    sessions::{self, Viewer},
    trust::Scope,
    withdraw::{self, Cause, Thing, withdraw},
};

/// Gives the token that the browser should now keep aside: that of another account's recovery, which goes on while a
/// contact borrows the browser to approve it. `aside` is the one that it has kept so far.
pub async fn run<'a>(cx: &'a Context, new: &Viewer, aside: Option<&'a str>) -> Result<Option<&'a str>> {
    let mut keep = None;
    for token in aside.into_iter().chain(cx.caller.tokens.iter().map(String::as_str)) {
        let Some(old) = sessions::by_token(cx, token).await? else { continue };
        if old.user.id != new.user.id && has_open_case(cx, &old).await? {
            keep = Some(token);
            continue;
        }
        match Box::pin(replace(cx, &old, new)).await {
            Err(error) if error.code == Code::Unauthenticated => {}
            other => other?,
        }
    }
    Ok(keep)
}

pub async fn has_open_case(cx: &Context, viewer: &Viewer) -> Result<bool> {
    Ok(cases::of_session(&cx.db, cx, viewer.session.id).await?.is_some_and(|case| case.state.is_open()))
}

/// The browser is about to forget its old token, which must not stay usable by anyone who copied it.
async fn replace(cx: &Context, Viewer { user, session: old }: &Viewer, new: &Viewer) -> Result<()> {
    let (tx, heir) = (cx.db.begin().await?, new.session.id);
    withdraw::lock(&tx, cx, user.id).await?;
    if sessions::by_id(&tx, user.id, heir).await?.is_some() {
        match new.session.scope {
            Scope::Full => {
                grants::move_to(&tx, old.id, heir)?;
                sessions::move_offline_copies(&tx, user.id, old.id, heir)?;
            }
            Scope::Recovery => cases::move_to(&tx, cx, old, heir).await?,
        }
    }
    withdraw(&tx, cx, user.id, &[Thing::OwnSession(old.id)], Cause::new("signed in again")).await?;
    tx.commit().await
}
