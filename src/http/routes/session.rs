use super::prelude::*;
use crate::{
    http::cookies,
    sessions,
    tokens::{self, SignedToken},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(current, sign_out)).routes(routes!(token))
}

/// The current session and its user
#[utoipa::path(get, path = "/session", security(("session" = [])),
    responses((status = 200, description = "The session", body = SessionAnswer)))]
async fn current(cx: Context, AnySession(viewer): AnySession) -> Result<Json<SessionAnswer>> {
    sign_in::describe(&cx, viewer).await.map(Json)
}

/// Sign out
///
/// Succeeds without a session too.
#[utoipa::path(delete, path = "/session", responses((status = 204, description = "Signed out")))]
async fn sign_out(cx: Context) -> Result<Response> {
    sessions::end_presented(&cx).await?;
    Ok((StatusCode::NO_CONTENT, cookies::SESSION.clear(&cx.config.site)).into_response())
}

/// A five-minute JWT for the app's backend
#[utoipa::path(post, path = "/session/token", security(("session" = [])),
    responses((status = 200, description = "The token", body = SignedToken)))]
async fn token(cx: Context, SignedIn(viewer): SignedIn) -> Result<Json<SignedToken>> {
    tokens::for_session(&cx, &viewer).await.map(Json)
}
