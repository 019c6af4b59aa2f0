//! The two routes that a browser calls by itself for a bound session. Neither reads a cookie.

use serde_json::json;

use super::prelude::*;
use crate::{
    http::{caller, cookies},
    sessions::binding::{self, PASS_LIFE, Pass, Refresh},
};

pub fn routes() -> Routes {
    // A browser that is refused does not try again, so no flood from its network may count against it.
    let needs = Needs { origins: Origins::Any, rate: Rate::Unlimited, ..ANYONE };
    Routes::default().add(needs, routes!(register)).add(needs, routes!(refresh))
}

/// The standard has it in quotes, and Chrome sends it bare.
fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    caller::text(headers, name).map(|value| value.trim_matches('"'))
}

fn instructions(cx: &Context, Pass { session_name, cookie }: Pass) -> Response {
    let site = &cx.config.site;
    let whole_site = binding::whole_site(site);
    let instructions = json!({
        "session_identifier": session_name,
        "refresh_url": site.link("/session/binding/refresh"),
        "scope": { "include_site": whole_site.is_some(), "origin": whole_site.as_ref().or(site.origins.first()) },
        "credentials": [{ "type": "cookie", "name": cookies::PASS.name(site), "attributes": cookies::PASS.attributes(site) }],
        // An app on any site may send its visitor here.
        "allowed_refresh_initiators": ["*"],
    });
    (cookies::PASS.set(site, &cookie, PASS_LIFE), Json(instructions)).into_response()
}

/// Bind a session to the browser's key
///
/// Device Bound Session Credentials. The challenge is in a sign-in's `Secure-Session-Registration`.
#[utoipa::path(post, path = "/session/binding", params(("Secure-Session-Response" = String, Header)),
    responses((status = 200, description = "The session's instructions", body = Object)))]
async fn register(cx: Context, headers: HeaderMap) -> Result<Response> {
    let proof = header(&headers, "secure-session-response").unwrap_or_default();
    Ok(instructions(&cx, binding::register(&cx, proof).await?))
}

/// Renew a bound session's short-lived cookie
#[utoipa::path(post, path = "/session/binding/refresh",
    params(("Sec-Secure-Session-Id" = String, Header), ("Secure-Session-Response" = Option<String>, Header)), responses(
    (status = 200, description = "The session's instructions, or that it has ended", body = Object),
    (status = 403, description = "Sign this, and ask again", headers(("Secure-Session-Challenge")))))]
async fn refresh(State(app): AppState, cx: Context, headers: HeaderMap) -> Result<Response> {
    let name = header(&headers, "sec-secure-session-id").unwrap_or_default();
    // A browser outlasts a 503, and gives up after a 429.
    app.limits
        .account(&cx, "binding/refresh", (name, cx.caller.network()))
        .map_err(|_| Code::Unavailable.because("too many renewals"))?;
    Ok(match app.refreshes.run(&cx, name, header(&headers, "secure-session-response")).await? {
        Refresh::Passed(pass) => instructions(&cx, pass),
        Refresh::Ended => Json(json!({ "session_identifier": name, "continue": false })).into_response(),
        Refresh::Challenge(challenge) => {
            let asked = [("secure-session-challenge", format!("\"{challenge}\";id=\"{name}\""))];
            (StatusCode::FORBIDDEN, asked).into_response()
        }
    })
}
