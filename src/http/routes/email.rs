use super::prelude::*;
use crate::{
    base::{clock::HOUR, keys},
    http::cookies,
    links,
    mail::Email,
};

pub fn routes() -> Routes {
    Routes::default().add(ANYONE, routes!(begin)).add(signs_in("email_sign_in"), routes!(finish))
}

#[derive(Deserialize, ToSchema)]
struct BeginEmail {
    email: String,
    /// Where the link leads afterwards. Dropped unless it is on a listed origin.
    return_to: Option<String>,
}

#[derive(Deserialize, ToSchema)]
struct FinishEmail {
    email: String,
    code: String,
    /// The authenticator app's code, or a recovery code, for an account that answers `totp_required`.
    totp: Option<String>,
}

/// Mail a sign-in link and code
///
/// The answer is the same whether or not the address has an account, and whether or not a mail is sent.
#[utoipa::path(post, path = "/email/begin", request_body = BeginEmail, responses((status = 202, description = "Accepted")))]
async fn begin(cx: Context, headers: HeaderMap, Body(request): Body<BeginEmail>) -> Result<Response> {
    let site = &cx.config.site;
    // The mark is kept across a resend, so that the earlier mail's link still knows this browser.
    let known = cookies::BROWSER.read(site, &headers).filter(|mark| mark.len() == 32 && hex::decode(mark).is_ok());
    let browser = known.map_or_else(|| hex::encode(keys::random::<16>()), str::to_owned);
    let return_to = request.return_to.and_then(|wanted| site.return_address(&wanted));
    links::email::begin(&cx, &Email::parse(&request.email)?, &browser, return_to).await?;
    Ok((StatusCode::ACCEPTED, cookies::BROWSER.set(site, &browser, HOUR), Json(serde_json::json!({}))).into_response())
}

/// Sign in with a mailed code
///
/// Makes the account, where sign-up is open.
#[utoipa::path(post, path = "/email/finish", request_body = FinishEmail,
    responses((status = 200, description = "Signed in", body = SessionAnswer)))]
async fn finish(cx: Context, headers: HeaderMap, Body(request): Body<FinishEmail>) -> Result<Response> {
    let email = Email::parse(&request.email)?;
    let attempt = || links::email::finish(&cx, &email, &request.code);
    let opened = second_factor::sign_in(&cx, request.totp.as_deref(), StandIn::RecoveryCode, attempt).await?;
    sign_in::answer(&cx, &headers, opened).await
}
