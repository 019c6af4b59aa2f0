use super::prelude::*;
use crate::{
    accounts::Login,
    http::{caller, extract::read_body},
    recovery::{
        codes,
        identity::webhook,
        steps::{self, RecoveryStatus, RecoveryStep},
    },
};

/// Persona's events carry a whole inquiry.
const LARGEST_WEBHOOK: usize = 1024 * 1024;

pub fn routes() -> Routes {
    Routes::default()
        .add(signs_in("recovery_code_sign_in"), routes!(code))
        .add(RECOVERING, routes!(status))
        .add(RECOVERING, routes!(step))
        .add(ANYONE, routes!(identity_webhook))
}

#[derive(Deserialize, ToSchema)]
struct RecoveryCodeLogin {
    /// Or else `username`.
    email: Option<String>,
    username: Option<String>,
    code: String,
    /// The authenticator app's code, for an account that answers `totp_required`.
    totp: Option<String>,
}

/// Sign in with a recovery code
#[utoipa::path(post, path = "/recovery/code", request_body = RecoveryCodeLogin,
    responses((status = 200, description = "Signed in, with scope `recovery` on a `high` account", body = SessionAnswer)))]
async fn code(cx: Context, headers: HeaderMap, Body(request): Body<RecoveryCodeLogin>) -> Result<Response> {
    let login = Login::parse(request.email.as_deref(), request.username.as_deref())?;
    let attempt = || codes::sign_in(&cx, &login, &request.code);
    let opened = second_factor::sign_in(&cx, request.totp.as_deref(), StandIn::Nothing, attempt).await?;
    sign_in::answer(&cx, &headers, opened).await
}

/// Where this session's recovery stands
#[utoipa::path(get, path = "/recovery",
    responses((status = 200, description = "The case", body = RecoveryStatus)))]
async fn status(cx: Context, viewer: Viewer) -> Result<Json<RecoveryStatus>> {
    steps::status(&cx, &viewer).await.map(Json)
}

/// Give or start a second proof
///
/// Once the case is `ready`, the registration routes finish it.
#[utoipa::path(post, path = "/recovery", request_body = RecoveryStep,
    responses((status = 200, description = "The case", body = RecoveryStatus)))]
async fn step(cx: Context, viewer: Viewer, Body(step): Body<RecoveryStep>) -> Result<Json<RecoveryStatus>> {
    steps::take(&cx, &viewer, step).await.map(Json)
}

/// The identity vendor's webhook
#[utoipa::path(post, path = "/recovery/identity/webhook", request_body = Object,
    responses((status = 204, description = "The signature is right")))]
async fn identity_webhook(cx: Context, headers: HeaderMap, body: axum::body::Body) -> Result<StatusCode> {
    let body = read_body(body, LARGEST_WEBHOOK).await?;
    webhook::receive(&cx, |name| caller::text(&headers, name), &body).await.map(no_content)
}
