//! Delivers the logouts that `withdraw` has queued (OpenID Connect Back-Channel Logout).

use futures_util::future::join_all;
use serde_json::json;
use uuid::Uuid;

use crate::{
    base::{
        clock::MINUTE,
        error::{Error, Result, with_sources},
        remote,
    },
    context::Context,
    outbox::{self, Failure, Message, Outcome, Queue},
    tokens,
    withdraw::Logout,
};

const AT_ONCE: u32 = 16;

/// Side by side, so that an app which hangs holds up the others for no longer than one call.
pub async fn deliver_due(cx: &Context) -> Result<()> {
    loop {
        let apps = outbox::apps_with_due_logouts(cx).await?;
        let sent = join_all(apps.iter().map(|id| batch(cx, id))).await.into_iter().collect::<Result<Vec<_>>>()?;
        if !sent.contains(&true) {
            return Ok(());
        }
    }
}

/// Whether any was delivered.
async fn batch(cx: &Context, client_id: &str) -> Result<bool> {
    let claimed = outbox::claim(cx, Queue::Logout(client_id), AT_ONCE).await?;
    let attempts = claimed.iter().map(|message| outbox::attempt(cx, message, send(cx, client_id, message)));
    Ok(join_all(attempts).await.into_iter().collect::<Result<Vec<_>>>()?.iter().any(Outcome::is_ok))
}

async fn send(cx: &Context, client_id: &str, message: &Message) -> Outcome {
    let request = request(cx, client_id, message).await.map_err(|error| Failure::Passing(error.to_string()))?;
    match request.send().await.map(|response| response.status()) {
        Ok(status) if status.is_success() => Ok(()),
        // The standard's answer for a token that the app will never take.
        Ok(reqwest::StatusCode::BAD_REQUEST) => Err(Failure::Final("it answered 400 Bad Request".into())),
        Ok(status) => Err(Failure::Passing(format!("it answered {status}"))),
        Err(error) => Err(Failure::Passing(with_sources(&error.without_url()))),
    }
}

/// Signed at each attempt, since apps refuse an old token.
async fn request(cx: &Context, client_id: &str, message: &Message) -> Result<reqwest::RequestBuilder> {
    let Logout { url, algorithm, sub, sid } = serde_json::from_slice(&message.payload).map_err(Error::internal)?;
    let events = json!({ "http://schemas.openid.net/event/backchannel-logout": {} });
    let claims = json!({ "aud": client_id, "sub": sub, "sid": sid, "jti": Uuid::now_v7(), "events": events });
    let token = tokens::sign(cx, algorithm.parse().map_err(Error::internal)?, "logout+jwt", MINUTE * 2, claims).await?;
    Ok(remote::client()?.post(url).form(&[("logout_token", token.token)]))
}
