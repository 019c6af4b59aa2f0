//! Pages. Each is a shell that its script fills from the same API that any other client uses.

use axum::{response::Redirect, routing::get};
use minijinja::context;

use super::{meta::Capabilities, prelude::*};
use crate::{
    http::{cookies, page},
    oidc::authorize,
    remedy::hand_over,
    sessions,
    trust::Scope,
};

pub fn routes() -> Routes {
    Routes::default()
        .page("/", get(home))
        .page("/signin", get(sign_in_page))
        .page("/confirm", get(confirm))
        .page("/recover", get(recover))
        .page("/admin", get(async |cx: Context| for_administrators(&cx, "/admin", "admin.html").await))
        .page("/settings", get(async |cx: Context| private(&cx, "/settings", "settings.html").await))
        .page("/settings/secure", get(async |cx: Context| private(&cx, "/settings/secure", "secure.html").await))
        .page("/contacts", get(async |cx: Context| private(&cx, "/contacts", "contacts.html").await))
}

pub async fn home(cx: Context) -> Redirect {
    Redirect::to(&cx.config.site.link("/settings"))
}

#[derive(Deserialize)]
struct SignInQuery {
    return_to: Option<String>,
    /// Fills in the address.
    email: Option<String>,
    /// Asks for a new sign-in even where there is a session.
    again: Option<String>,
}

async fn sign_in_page(cx: Context, Query(query): Query<SignInQuery>) -> Result<Response> {
    let site = &cx.config.site;
    let return_to = query.return_to.and_then(|wanted| site.return_address(&wanted));
    if query.again.is_none() && sessions::signed_in(&cx).await?.is_some() {
        return Ok(Redirect::to(&return_to.unwrap_or_else(|| site.link("/settings"))).into_response());
    }
    let (return_query, server) = (page::return_query(return_to.as_deref()), Capabilities::for_page(&cx).await?);
    let app = authorize::app_behind(&cx, return_to.as_deref()).await?.map(|(name, _)| name);
    page::render(&cx, "signin.html", context! { app, return_to, return_query, email => query.email, ..server })
}

async fn confirm(cx: Context, Query(query): Query<SignInQuery>) -> Result<Response> {
    let (site, viewer) = (&cx.config.site, sessions::signed_in(&cx).await?);
    let return_to = query.return_to.and_then(|wanted| site.return_address(&wanted));
    let Some(Viewer { user, .. }) = viewer else {
        return Ok(Redirect::to(&page::sign_in_address(site, return_to.as_deref())).into_response());
    };
    let (app, declined) = authorize::app_behind(&cx, return_to.as_deref()).await?.unzip();
    page::render(&cx, "confirm.html", context! { return_to, app, declined, label => user.label(), user })
}

async fn recover(cx: Context, headers: HeaderMap, Query(query): Query<SignInQuery>) -> Result<Response> {
    let return_to = query.return_to.and_then(|wanted| cx.config.site.return_address(&wanted));
    let recovering = sessions::presented(&cx).await?.is_some_and(|viewer| viewer.session.scope == Scope::Recovery);
    let aside = cookies::RECOVERY.read(&cx.config.site, &headers).unwrap_or_default();
    let kept_aside = match sessions::by_token(&cx, aside).await? {
        Some(viewer) => !recovering && hand_over::has_open_case(&cx, &viewer).await?,
        None => false,
    };
    let (return_query, server) = (page::return_query(return_to.as_deref()), Capabilities::for_page(&cx).await?);
    page::render(&cx, "recover.html", context! { return_to, return_query, recovering, kept_aside, ..server })
}

async fn private(cx: &Context, path: &str, template: &str) -> Result<Response> {
    let site = &cx.config.site;
    // A contact may borrow the browser of the person whose recovery they approve.
    let viewer = if path == "/contacts" { sessions::signed_in(cx).await? } else { sessions::presented(cx).await? };
    let Some(Viewer { user, session }) = viewer else {
        let return_to = (path != "/settings").then(|| site.link(path));
        return Ok(Redirect::to(&page::sign_in_address(site, return_to.as_deref())).into_response());
    };
    if session.scope == Scope::Recovery {
        return Ok(Redirect::to(&site.link("/recover")).into_response());
    }
    page::render(cx, template, context! { label => user.label(), user, ..Capabilities::for_page(cx).await? })
}

pub async fn for_administrators(cx: &Context, path: &str, template: &str) -> Result<Response> {
    match sessions::signed_in(cx).await? {
        Some(viewer) if !viewer.user.admin => page::refusal(cx, "not-admin", Code::Forbidden.into()),
        _ => private(cx, path, template).await,
    }
}
