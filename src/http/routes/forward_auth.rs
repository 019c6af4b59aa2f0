use axum::http::{HeaderName, HeaderValue, header};

use super::prelude::*;
use crate::{
    accounts::User,
    http::{caller, page},
    sessions,
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(check))
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Check {
    /// Admit only members of this group, or of any of these, comma-separated.
    #[serde(alias = "groups")]
    group: Option<String>,
    /// `1` to answer a stranger with a 302, for a proxy that passes our answer on.
    redirect: Option<String>,
}

/// Forward auth
///
/// The address to come back to is read from `X-Forwarded-Proto`, `-Host` and `-Uri`, or from `X-Original-URL`.
#[utoipa::path(get, path = "/auth/check", security(("session" = [])), params(Check), responses(
    (status = 200, description = "Signed in. Every header is present, even if empty", headers(
        ("Remote-User", description = "The user's id"), ("Remote-Email"), ("Remote-Name"), ("Remote-Groups", description = "Comma-separated"))),
    (status = 302, description = "Not signed in, with `redirect=1`", headers(("Location")))))]
async fn check(cx: Context, Query(query): Query<Check>, headers: HeaderMap) -> Result<Response> {
    let Some(viewer) = sessions::signed_in(&cx).await? else {
        let location =
            [(header::LOCATION, page::sign_in_address(&cx.config.site, original_address(&headers).as_deref()))];
        return Ok(match query.redirect.as_deref() {
            Some("1" | "true") => (StatusCode::FOUND, location).into_response(),
            _ => (location, Error::from(Code::Unauthenticated)).into_response(),
        });
    };
    // An empty `group` admits nobody, so that an unset variable in a proxy's configuration fails shut.
    if query
        .group
        .is_some_and(|any_of| !any_of.split(',').any(|group| viewer.user.groups.iter().any(|own| own == group.trim())))
    {
        let refusal = Error::new(Code::Forbidden, "Your account is not in a group that may open this.");
        return page::refusal_for_any_client(&cx, &headers, "not-in-group", refusal);
    }
    Ok(identity(viewer.user)?.into_response())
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

/// All four always: a proxy that is told to copy a missing header may pass on the client's own.
fn identity(user: User) -> Result<HeaderMap> {
    let values = [
        ("remote-user", user.id.to_string()),
        ("remote-email", user.vouched_email().unwrap_or_default().to_owned()),
        ("remote-name", user.name.unwrap_or_default()),
        ("remote-groups", user.groups.join(",")),
    ];
    let header = |(name, value): (_, String)| {
        Ok((HeaderName::from_static(name), HeaderValue::try_from(value.into_bytes()).map_err(Error::internal)?))
    };
    values.into_iter().map(header).collect()
}
