use super::prelude::*;
use crate::{
    sessions,
    tokens::{self, SignedToken},
};

pub fn routes() -> Routes {
    Routes::default().add(SESSION, routes!(current)).add(ANYONE, routes!(sign_out)).add(SIGNED_IN, routes!(token))
}

/// The current session and its user
#[utoipa::path(get, path = "/session",
    responses((status = 200, description = "The session", body = SessionAnswer)))]
async fn current(cx: Context, viewer: Viewer) -> Result<Json<SessionAnswer>> {
    sign_in::describe(&cx, viewer, true).await.map(Json)
}

/// Sign out
///
/// Succeeds without a session too.
#[utoipa::path(delete, path = "/session", responses((status = 204, description = "Signed out")))]
async fn sign_out(cx: Context, headers: HeaderMap) -> Result<Response> {
    sessions::sign_out(&cx).await?;
    Ok((StatusCode::NO_CONTENT, sign_in::signed_out(&cx, &headers), ()).into_response())
}

/// A five-minute JWT for the app's backend
#[utoipa::path(post, path = "/session/token",
    responses((status = 200, description = "The token", body = SignedToken)))]
async fn token(cx: Context, viewer: Viewer) -> Result<Json<SignedToken>> {
    tokens::for_session(&cx, &viewer).await.map(Json)
}
