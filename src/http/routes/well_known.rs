use axum::{http::header, routing::get};
use serde_json::{Value, json};

use super::prelude::*;
use crate::{oidc, passkeys::well_known, sessions::binding, tokens::signing};

const ANY_PAGE: Needs = Needs { origins: Origins::Cookieless, ..ANYONE };

/// RFC 8414 puts an issuer's path after the well-known name, at the root of its host.
pub fn for_path(base_path: &str) -> Routes {
    let add = |routes: Routes, name| {
        routes.unlisted(ANY_PAGE, &format!("/.well-known/{name}{base_path}"), get(openid_configuration))
    };
    ["oauth-authorization-server", "openid-configuration"].into_iter().fold(Routes::default(), add)
}

pub fn routes() -> Routes {
    Routes::default()
        .add(ANY_PAGE, routes!(jwks))
        .add(ANY_PAGE, routes!(openid_configuration))
        .add(ANY_PAGE, routes!(authorization_server))
        .add(ANYONE, routes!(related_origins))
        .add(ANYONE, routes!(passkey_endpoints))
        .add(ANYONE, routes!(bound_sessions))
        .add(ANYONE, routes!(android_apps))
        .add(ANYONE, routes!(apple_apps))
}

/// Anyone may read these, and keep them a few minutes.
fn public(document: Value) -> Response {
    let headers = [(header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"), (header::CACHE_CONTROL, "public, max-age=300")];
    (headers, Json(document)).into_response()
}

/// The keys that verify our tokens
#[utoipa::path(get, path = "/.well-known/jwks.json", responses((status = 200, description = "A JWK set", body = Object)))]
async fn jwks(cx: Context) -> Result<Response> {
    Ok(public(json!({ "keys": signing::key_set(&cx).await? })))
}

/// OpenID Connect discovery
#[utoipa::path(get, path = "/.well-known/openid-configuration", responses((status = 200, description = "The provider's metadata", body = Object)))]
async fn openid_configuration(cx: Context) -> Response {
    public(oidc::discovery(&cx.config.site))
}

/// The same, under the name of RFC 8414
#[utoipa::path(get, path = "/.well-known/oauth-authorization-server", responses((status = 200, description = "The provider's metadata", body = Object)))]
async fn authorization_server(cx: Context) -> Response {
    openid_configuration(cx).await
}

/// The origins that may use this RP ID
#[utoipa::path(get, path = "/.well-known/webauthn", responses((status = 200, description = "Related origins", body = Object)))]
async fn related_origins(cx: Context) -> Response {
    public(well_known::related_origins(&cx.config.site))
}

/// Where a password manager sends people to add or manage passkeys
#[utoipa::path(get, path = "/.well-known/passkey-endpoints", responses((status = 200, description = "Two addresses", body = Object)))]
async fn passkey_endpoints(cx: Context) -> Response {
    let settings = cx.config.site.link("/settings");
    public(json!({ "enroll": settings, "manage": settings }))
}

/// The origin that may bind sessions for the whole site
#[utoipa::path(get, path = "/.well-known/device-bound-sessions", responses((status = 200, description = "Registering origins", body = Object)))]
async fn bound_sessions(cx: Context) -> Response {
    public(binding::registering_origins(&cx.config.site))
}

/// The Android apps that may use this RP ID
#[utoipa::path(get, path = "/.well-known/assetlinks.json", responses((status = 200, description = "Digital Asset Links", body = Vec<Object>)))]
async fn android_apps(cx: Context) -> Response {
    public(well_known::android_apps(&cx.config.site))
}

/// The Apple apps that may use this RP ID
#[utoipa::path(get, path = "/.well-known/apple-app-site-association", responses((status = 200, description = "Associated domains", body = Object)))]
async fn apple_apps(cx: Context) -> Response {
    public(well_known::apple_apps(&cx.config.site))
}
