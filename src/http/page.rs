//! HTML pages, and the headers that confine them.

use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use minijinja::context;

use super::{caller, problem};
use crate::{
    base::error::{Code, Error, Result},
    config::Site,
    content::locale,
    context::Context,
};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src data:; \
    connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// In English only, like the causes and advice that they show.
const FOR_OPERATORS: [&str; 2] = ["admin.html", "inspect.html"];

pub fn render(cx: &Context, template: &str, values: impl serde::Serialize) -> Result<Response> {
    let language = cx.caller.language.filter(|_| !FOR_OPERATORS.contains(&template)).unwrap_or(locale::DEFAULT);
    let html = cx.config.render(template, language, values)?;
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_FRAME_OPTIONS, "DENY"),
        // A link's token is in the address of its page, and must not follow the person elsewhere.
        (header::REFERRER_POLICY, "same-origin"),
    ];
    Ok((headers, Html(html)).into_response())
}

/// A page that posts `fields` to the address `to`. It holds nothing to click on for a framing site, and an app may renew
/// its tokens in a frame, or redirect the post anywhere.
pub fn posting(cx: &Context, form: impl serde::Serialize) -> Result<Response> {
    let policy = POLICY.replace("form-action 'self'; ", "").replace("; frame-ancestors 'none'", "");
    let html = cx.config.render("post.html", cx.caller.language.unwrap_or(locale::DEFAULT), form)?;
    Ok(([(header::CONTENT_SECURITY_POLICY, &*policy), (header::REFERRER_POLICY, "origin")], Html(html)).into_response())
}

/// A page that says `<message>-title` and `<message>-text`, for an error that a person has walked into.
pub fn refusal(cx: &Context, message: &str, error: Error) -> Result<Response> {
    let page = render(
        cx,
        "message.html",
        context! { message, detail => (error.code == Code::InvalidRequest).then_some(&error.detail) },
    )?;
    let status: StatusCode = problem::status(error.code);
    Ok(problem::describe((status, page).into_response(), error))
}

/// A page for a browser, and a problem document for a program.
pub fn refusal_for_any_client(cx: &Context, headers: &HeaderMap, message: &str, error: Error) -> Result<Response> {
    match caller::wants_a_page(headers) {
        true => refusal(cx, message, error),
        false => Err(error),
    }
}

pub async fn not_found(cx: Context, headers: HeaderMap) -> Result<Response> {
    refusal_for_any_client(&cx, &headers, "not-found", Code::NotFound.into())
}

/// The sign-in page, with `return_to` if that is an address which it would follow.
pub fn sign_in_address(site: &Site, return_to: Option<&str>) -> String {
    on_the_way(site, "/signin", return_to)
}

/// Likewise the page that asks someone who is signed in for their passkey.
pub fn confirm_address(site: &Site, return_to: Option<&str>) -> String {
    on_the_way(site, "/confirm", return_to)
}

fn on_the_way(site: &Site, path: &str, return_to: Option<&str>) -> String {
    let return_to = return_to.and_then(|wanted| site.return_address(wanted));
    site.link(&format!("{path}{}", return_query(return_to.as_deref())))
}

pub fn return_query(return_to: Option<&str>) -> String {
    let encoded = |address: &str| url::form_urlencoded::byte_serialize(address.as_bytes()).collect::<String>();
    return_to.map(|address| format!("?return_to={}", encoded(address))).unwrap_or_default()
}
