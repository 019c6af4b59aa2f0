//! One file for each group of URLs. A handler's doc comment and `utoipa::path` note go into the OpenAPI document,
//! and the top of its file declares what it needs.

mod account;
mod admin;
mod assets;
mod binding;
mod devices;
mod diagnostics;
mod email;
mod forward_auth;
mod link;
mod meta;
mod oidc;
mod pages;
mod password;
mod prelude;
mod providers;
mod recovery;
mod session;
mod webauthn;
mod well_known;

pub use pages::home;
pub use well_known::for_path as discovery_for_path;

use self::prelude::*;
use super::openapi;

pub fn api() -> Routes {
    let groups = [
        account::routes,
        admin::routes,
        binding::routes,
        devices::routes,
        diagnostics::routes,
        email::routes,
        forward_auth::routes,
        oidc::routes,
        link::routes,
        meta::routes,
        password::routes,
        providers::routes,
        recovery::routes,
        session::routes,
        webauthn::routes,
    ];
    groups.into_iter().fold(at_root(), |all, group| all.merge(group())).add(ANYONE, routes!(document))
}

/// This document
#[utoipa::path(get, path = "/openapi.json", responses((status = 200, description = "OpenAPI 3.1", body = Object)))]
async fn document(cx: Context) -> Json<serde_json::Value> {
    Json(openapi::document(&cx.config.site, api()))
}

pub fn at_root() -> Routes {
    meta::probes().merge(well_known::routes())
}

pub fn pages() -> Routes {
    pages::routes().merge(providers::pages()).merge(devices::pages()).merge(assets::routes())
}
