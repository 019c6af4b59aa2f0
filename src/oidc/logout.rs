//! Signing out at an app's request (OpenID Connect RP-Initiated Logout).

use super::{
    OAuthError, Parameters, claims, clients, grants,
    protocol::{OAuthResult, address_with},
};
use crate::{context::Context, db::params, sessions};

pub struct Logout {
    /// False where the person must first confirm, since any site could have sent them here.
    pub signed_out: bool,
    /// A registered address to go to afterwards.
    pub destination: Option<String>,
}

pub async fn run(cx: &Context, parameters: &Parameters) -> OAuthResult<Logout> {
    let hint = match parameters.optional("id_token_hint")? {
        Some(token) => Some(
            claims::read_id_token_hint(cx, token)
                .await?
                .ok_or_else(|| OAuthError::invalid_request("id_token_hint is not ours."))?,
        ),
        None => None,
    };
    let (hinted, named) = (hint.as_ref().map(|hint| hint.aud.as_str()), parameters.optional("client_id")?);
    if hinted.zip(named).is_some_and(|(hinted, named)| hinted != named) {
        return Err(OAuthError::invalid_request("client_id is not the one in id_token_hint."));
    }
    let client = clients::find(&cx.db, hinted.or(named).unwrap_or_default()).await?;
    let destination = match parameters.optional("post_logout_redirect_uri")? {
        Some(uri) if client.is_some_and(|client| client.has_post_logout_uri(uri)) => {
            Some(address_with(uri, &[("state", parameters.optional("state")?)])?)
        }
        Some(_) => {
            return Err(OAuthError::invalid_request("post_logout_redirect_uri is not registered for this client."));
        }
        None => None,
    };

    let viewer = sessions::presented(cx).await?;
    if viewer.as_ref().is_some_and(|viewer| hint.as_ref().is_none_or(|hint| hint.sub != viewer.user.id)) {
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
