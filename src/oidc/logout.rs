//! Signing out at an app's request (OpenID Connect RP-Initiated Logout).

use uuid::Uuid;

use super::{
    OAuthError, Parameters,
    claims::{self, IdClaims},
    clients, grants,
    protocol::{OAuthResult, address_with},
};
use crate::{context::Context, db::params, error::Result, sessions};

pub struct Logout {
    /// False where the person must first confirm, since any site could have sent them here.
    pub signed_out: bool,
    /// A registered address to go to afterwards.
    pub destination: Option<String>,
}

pub async fn run(cx: &Context, parameters: &Parameters) -> OAuthResult<Logout> {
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
        Some(_) => {
            return Err(OAuthError::invalid_request("post_logout_redirect_uri is not registered for this client."));
        }
        None => None,
    };

    if let Some(viewer) = sessions::presented(cx).await?
        && !is_of_session(cx, hint.as_ref().filter(|_| client.is_some()), viewer.session.id).await?
    {
        return Ok(Logout { signed_out: false, destination });
    }
    if let Some(hint) = hint {
        // The app is signing out, so its offline access from that sign-in ends as well.
        let tx = cx.db.begin().await?;
        let theirs = "client_id = $1 AND sid = $2 AND session_id IN (SELECT id FROM sessions WHERE user_id = $3)";
        grants::revoke_where(&tx, theirs, params![hint.aud, hint.sid, hint.sub])?;
        tx.commit().await?;
    }
    sessions::end_presented(cx).await?;
    Ok(Logout { signed_out: true, destination })
}

/// Or of an earlier session of this browser, whose grants this one took over.
async fn is_of_session(cx: &Context, hint: Option<&IdClaims>, session_id: Uuid) -> Result<bool> {
    let Some(hint) = hint else { return Ok(false) };
    let taken_over = "SELECT 1 FROM grants WHERE session_id = $1 AND sid = $2";
    Ok(hint.sid == session_id || cx.db.exists(taken_over, params![session_id, hint.sid]).await?)
}
