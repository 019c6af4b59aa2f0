//! Signing out at an app's request (OpenID Connect RP-Initiated Logout).

use std::time::Duration;

use uuid::Uuid;

use super::{
    OAuthError, Parameters,
    claims::{self, IdClaims},
    clients,
    protocol::{OAuthResult, address_with},
};
use crate::{
    base::{
        clock::Time,
        error::{Error, Result},
    },
    context::Context,
    db::{Sql, params},
    sessions::{self, Session},
    tokens,
    trust::{Policy, Rank},
    withdraw::{self, Cause, Thing, withdraw},
};

pub enum Outcome {
    SignedOut,
    /// The person must first confirm, since any site could have sent them here.
    Ask,
    /// The app's tokens have ended, but not the session, which has newer proof than the app was given.
    StillSignedIn,
}

pub struct Logout {
    pub outcome: Outcome,
    /// A registered address to go to afterwards.
    pub destination: Option<String>,
}

/// `cookie_withheld` is for a request from another site's frame or script, where no cookie does not mean no session.
pub async fn run(cx: &Context, parameters: &Parameters, cookie_withheld: bool) -> OAuthResult<Logout> {
    // One that cannot be verified, as after a key was revoked, must not keep the person from signing out.
    let given = parameters.optional("id_token_hint")?;
    let hint = claims::read_id_token_hint(cx, given.unwrap_or_default()).await?;
    let (hinted, named) = (hint.as_ref().map(|hint| hint.aud.as_str()), parameters.optional("client_id")?);
    if hinted.zip(named).is_some_and(|(hinted, named)| hinted != named) {
        return Err(OAuthError::invalid_request("client_id is not the one in id_token_hint."));
    }
    let client = clients::find(&cx.db, hinted.or(named).unwrap_or_default()).await?;
    let destination = match parameters.optional("post_logout_redirect_uri")? {
        Some(uri) if client.as_ref().is_some_and(|client| client.has_post_logout_uri(uri)) => {
            Some(address_with(uri, &[("state", parameters.optional("state")?)])?)
        }
        Some(_) if given.is_some() && client.is_none() => None,
        Some(uri) => {
            let expected = client.map_or("a known client_id".into(), |client| client.post_logout_uris().join(" or "));
            let cause = format!("Wrong post_logout_redirect_uri: expected {expected}, received {uri}.");
            return Err(Error::invalid("post_logout_redirect_uri is not registered for this client.")
                .because(cause)
                .into());
        }
        None => None,
    };

    let outcome = match (sessions::presented(cx).await?, hint.filter(|_| client.is_some())) {
        (None, None) if !cookie_withheld => Outcome::SignedOut,
        (_, None) => Outcome::Ask,
        (presented, Some(hint)) => end_hinted(cx, &hint, presented.map(|viewer| viewer.session.id)).await?,
    };
    Ok(Logout { outcome, destination })
}

async fn end_hinted(cx: &Context, hint: &IdClaims, presented: Option<Uuid>) -> Result<Outcome> {
    // The browser's session: the one in the hint, or a later one that took over its grants.
    let successor = "SELECT session_id FROM sessions JOIN grants ON session_id = sessions.id
                     WHERE user_id = $1 AND sid = $2 AND session_id <> grants.id";
    let id = cx.db.optional(successor, params![hint.sub, hint.sid]).await?.unwrap_or(hint.sid);
    if presented.is_some_and(|presented| presented != id) || predates_securing(&cx.db, hint).await? {
        return Ok(Outcome::Ask);
    }
    let tx = cx.db.begin().await?;
    withdraw::lock(&tx, cx, hint.sub).await?;
    let stays = match sessions::by_id(&tx, hint.sub, id).await? {
        Some(session) if presented.is_none() => outranks(&tx, cx, &session, hint).await?,
        _ => false,
    };
    // The app is signing out, so its offline access from that sign-in ends as well.
    let things = [Thing::App { client_id: &hint.aud, sid: Some(hint.sid) }, Thing::OwnSession(id)];
    withdraw(&tx, cx, hint.sub, &things, Cause::new("signed out by an app").sparing(stays.then_some(id))).await?;
    tx.commit().await.map(|()| if stays { Outcome::StillSignedIn } else { Outcome::SignedOut })
}

/// Such a hint may be an intruder's. It has whole seconds, so one from that very second is told by its grant.
async fn predates_securing(db: &Sql, hint: &IdClaims) -> Result<bool> {
    let sql = "SELECT 1 FROM users WHERE id = $1 AND secured_at >= $2 AND (secured_at >= $3 OR NOT EXISTS (
                   SELECT 1 FROM sessions JOIN grants ON session_id = sessions.id WHERE user_id = $1 AND sid = $4))";
    let second = Time(hint.iat.saturating_mul(1000));
    db.exists(sql, params![hint.sub, second, second + Duration::from_secs(1), hint.sid]).await
}

/// Whether the session has fresh proof that is newer than the hint, which may have come of a copied cookie.
async fn outranks(db: &Sql, cx: &Context, session: &Session, hint: &IdClaims) -> Result<bool> {
    let proved_at = tokens::auth_time(session);
    let is_of_this_proof = hint.sid == session.id && hint.auth_time == proved_at.seconds();
    // The hint has whole seconds, so an earlier proof in the same second is told by its grant.
    let earlier = "SELECT 1 FROM grants WHERE session_id = $1 AND auth_time >= $2 AND auth_time < $3";
    let second = Time(hint.auth_time.saturating_mul(1000));
    let is_newer = !is_of_this_proof || db.exists(earlier, params![session.id, second, proved_at]).await?;
    Ok(is_newer && Policy::of(&cx.config).rank(session.evidence(cx), cx.now()) == Rank::FreshSession)
}
