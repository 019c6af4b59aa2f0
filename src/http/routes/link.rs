use minijinja::context;

use super::{meta::Capabilities, prelude::*};
use crate::{
    http::{cookies, page},
    links,
    mail::Email,
};

pub fn routes() -> Routes {
    Routes::default().add(ANYONE, routes!(show)).add(signs_in("link_sign_in"), routes!(redeem))
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct LinkQuery {
    token: Option<String>,
}

/// A link's page
///
/// Spends nothing.
#[utoipa::path(get, path = "/link", params(LinkQuery), responses(
    (status = 200, description = "A page with a button, or one that says the link is dead", content_type = "text/html")))]
async fn show(cx: Context, headers: HeaderMap, Query(query): Query<LinkQuery>) -> Result<Response> {
    let Some(link) = links::peek(&cx.db, &cx, &query.token.unwrap_or_default()).await? else {
        return page::render(&cx, "message.html", context! { message => "link-dead" });
    };
    let needs_email = link.needs_email(&cx, cookies::BROWSER.read(&cx.config.site, &headers));
    let server = Capabilities::for_page(&cx).await?;
    page::render(&cx, "link.html", context! { purpose => link.purpose, needs_email, ..server })
}

#[derive(Deserialize, ToSchema)]
struct RedeemLink {
    token: String,
    /// The address that a mailed link went to, needed in any browser but the one that asked for it.
    /// With the set-up link, the first administrator's address.
    email: Option<String>,
    /// The authenticator app's code, or a recovery code, for an account that answers `totp_required`.
    totp: Option<String>,
}

/// Sign in with a link
#[utoipa::path(post, path = "/link", request_body = RedeemLink,
    responses((status = 200, description = "Signed in", body = SessionAnswer)))]
async fn redeem(cx: Context, headers: HeaderMap, Body(request): Body<RedeemLink>) -> Result<Response> {
    let (email, browser) =
        (Email::parse_optional(request.email.as_deref())?, cookies::BROWSER.read(&cx.config.site, &headers));
    let attempt = || links::redeem(&cx, &request.token, email.clone(), browser);
    let opened = second_factor::sign_in(&cx, request.totp.as_deref(), StandIn::RecoveryCode, attempt).await?;
    sign_in::answer(&cx, &headers, opened).await
}
