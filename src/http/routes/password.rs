use super::prelude::*;
use crate::{mail::Email, passwords};

pub fn routes() -> Routes {
    Routes::default().add(signs_in("password_sign_in"), routes!(login))
}

#[derive(Deserialize, ToSchema)]
struct PasswordLogin {
    email: String,
    password: String,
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
    let opened = passwords::sign_in(&cx, &app.hashers, &Email::parse(&request.email)?, &request.password).await?;
    sign_in::answer(&cx, &headers, opened).await
}
