use super::prelude::*;
use crate::{accounts::Login, passwords};

pub fn routes() -> Routes {
    Routes::default().add(signs_in("password_sign_in"), routes!(login))
}

#[derive(Deserialize, ToSchema)]
struct PasswordLogin {
    /// Or else `username`.
    email: Option<String>,
    username: Option<String>,
    password: String,
    /// The authenticator app's code, or a recovery code, for an account that answers `totp_required`.
    totp: Option<String>,
}

/// Sign in with a password
#[utoipa::path(post, path = "/password/login", request_body = PasswordLogin,
    responses((status = 200, description = "Signed in", body = SessionAnswer)))]
async fn login(
    State(app): AppState,
    cx: Context,
    headers: HeaderMap,
    Body(request): Body<PasswordLogin>,
) -> Result<Response> {
    let login = Login::parse(request.email.as_deref(), request.username.as_deref())?;
    let attempt = || passwords::sign_in(&cx, &app.hashers, &login, &request.password);
    let opened = second_factor::sign_in(&cx, request.totp.as_deref(), StandIn::RecoveryCode, attempt).await?;
    sign_in::answer(&cx, &headers, opened).await
}
