use std::{collections::BTreeSet, sync::Mutex};

use axum::{
    extract::RawQuery,
    http::{HeaderName, HeaderValue, header},
    routing::{MethodRouter, any},
};

use super::prelude::*;
use crate::{
    accounts::User,
    base::{mutex::locked, text},
    config::Site,
    http::{caller, cookies, page},
    sessions,
    trust::{Acr, Scope},
};

/// Visitors choose these names, so only so many are remembered and logged.
const MOST_WARNINGS: usize = 32;

pub fn routes() -> Routes {
    let needs = Needs { origins: Origins::Forwarded, rate: Rate::Unlimited, audit: Audit::None, ..ANYONE }.quietly();
    let (schemas, paths, _): (_, _, MethodRouter) = routes!(check);
    Routes::default().add(needs, (schemas, paths, any(check)))
}

/// Some proxies add the visitor's own query, so a parameter that we do not know is never refused.
#[derive(Default)]
struct Check {
    group: Option<String>,
    redirect: bool,
    needs_passkey: bool,
}

impl Check {
    fn parse(query: &str) -> Result<Self> {
        let mut check = Self::default();
        for (name, value) in url::form_urlencoded::parse(query.as_bytes()) {
            match &*name {
                // The second may be the visitor's.
                "group" | "groups" if check.group.is_some() => return Err(Error::invalid("`group` is given twice.")),
                "group" | "groups" => check.group = Some(value.into_owned()),
                // Whatever is not the weakest counts as the strongest, so that a slip fails shut.
                "acr" | "acr_values" => check.needs_passkey |= value != Acr::Basic.as_str(),
                "redirect" => check.redirect |= matches!(&*value, "1" | "true"),
                other => warn_if_mistyped(other),
            }
        }
        Ok(check)
    }

    /// An empty `group` admits nobody, so that an unset variable in a proxy's configuration fails shut.
    fn admits(&self, user: &User) -> bool {
        let is_member = |group: &str| user.groups.iter().any(|own| own == group.trim());
        self.group.as_ref().is_none_or(|any_of| any_of.split(',').any(is_member))
    }
}

fn warn_if_mistyped(name: &str) {
    static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let name = text::excerpt(name, 32);
    let lower = name.to_lowercase();
    if lower.contains("group") || (lower.starts_with('g') && strsim::damerau_levenshtein(&lower, "group") <= 2) {
        let mut warned = locked(&WARNED);
        if warned.len() < MOST_WARNINGS && warned.insert(name.clone()) {
            tracing::warn!(
                name,
                "a parameter of /auth/check looks like a mistyped `group`; it is ignored, and shuts nobody out"
            );
        }
    }
}

/// Forward auth
///
/// Every method gets the same verdict. The address to come back to is read from `X-Forwarded-Proto`, `-Host` and `-Uri`, or from `X-Original-URL`.
#[utoipa::path(get, path = "/auth/check", security(("cookie" = []), ("session" = [])), params(
    ("group" = Option<String>, Query, description = "Admit only members of this group, or of any of these, comma-separated."),
    ("acr" = Option<String>, Query, description = "`phr` to admit only someone whom a trusted passkey has verified."),
    ("Sec-Keyturn-Strip" = Option<String>, Header, description = "Answer also with the request's `Cookie` and `Authorization`, less what is Keyturn's."),
    ("redirect" = Option<String>, Query, description = "`1` to answer a stranger with a 302, for a proxy that passes our answer on.")), responses(
    (status = 200, description = "Signed in. Every header is present, even if empty", headers(
        ("Remote-User", description = "The user's id"), ("Remote-Email"), ("Remote-Username"), ("Remote-Name"), ("Remote-Groups", description = "Comma-separated"))),
    (status = 302, description = "Not signed in, with `redirect=1`", headers(("Location")))))]
async fn check(cx: Context, RawQuery(query): RawQuery, headers: HeaderMap) -> Result<Response> {
    let check = Check::parse(&query.unwrap_or_default())?;
    let mut viewer = sessions::presented(&cx).await?;
    let has_bearer_session = viewer.is_some() && caller::bearer_session(&headers).is_some();
    // The app's own bearer token may have the shape of ours.
    for token in
        cookies::SESSION.read_all(&cx.config.site, &headers).filter(|_| caller::bearer_session(&headers).is_some())
    {
        if viewer.is_none() {
            viewer = sessions::by_token(&cx, token).await?;
        }
    }
    let send_to = |page: fn(&Site, Option<&str>) -> String| {
        let location = [(header::LOCATION, page(&cx.config.site, original_address(&headers).as_deref()))];
        match check.redirect {
            true => (StatusCode::FOUND, location).into_response(),
            false => (location, Error::from(Code::Unauthenticated)).into_response(),
        }
    };
    let Some(viewer) = viewer.filter(|viewer| viewer.session.scope == Scope::Full) else {
        return Ok(send_to(page::sign_in_address));
    };
    if !check.admits(&viewer.user) {
        let refusal = Error::new(Code::Forbidden, "Your account is not in a group that may open this.");
        return page::refusal_for_any_client(&cx, &headers, "not-in-group", refusal);
    }
    if check.needs_passkey && viewer.session.acr() < Acr::PhishingResistant {
        return Ok(send_to(page::confirm_address));
    }
    Ok((identity(viewer.user)?, credentials_for_app(&headers, has_bearer_session)).into_response())
}

/// For a proxy to put in place of the visitor's. No script can send a `Sec-` header, and so read its `HttpOnly` cookies.
fn credentials_for_app(headers: &HeaderMap, has_bearer_session: bool) -> HeaderMap {
    if !headers.contains_key("sec-keyturn-strip") {
        return HeaderMap::new();
    }
    let cookies = HeaderValue::try_from(cookies::of_others(headers)).ok().filter(|cookies| !cookies.is_empty());
    let authorization = headers.get(header::AUTHORIZATION).filter(|_| !has_bearer_session).cloned();
    let both = [(header::COOKIE, cookies), (header::AUTHORIZATION, authorization)];
    both.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

/// Only a wish: it is followed if it is on a listed origin.
fn original_address(headers: &HeaderMap) -> Option<String> {
    let part = |name| headers.get(name).and_then(|value: &HeaderValue| str::from_utf8(value.as_bytes()).ok());
    let forwarded = || {
        Some(format!(
            "{}://{}{}",
            caller::text(headers, "x-forwarded-proto")?,
            part("x-forwarded-host")?,
            part("x-forwarded-uri")?
        ))
    };
    forwarded().or_else(|| part("x-original-url").map(str::to_owned))
}

/// All of them always: a proxy that is told to copy a missing header may pass on the client's own.
fn identity(user: User) -> Result<HeaderMap> {
    let values = [
        ("remote-user", user.id.to_string()),
        ("remote-email", user.vouched_email().unwrap_or_default().to_owned()),
        ("remote-username", user.username.unwrap_or_default()),
        ("remote-name", user.name.unwrap_or_default()),
        ("remote-groups", user.groups.join(",")),
    ];
    let header = |(name, value): (_, String)| {
        Ok((HeaderName::from_static(name), HeaderValue::try_from(value.into_bytes()).map_err(Error::internal)?))
    };
    values.into_iter().map(header).collect()
}
