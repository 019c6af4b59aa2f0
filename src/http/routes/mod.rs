//! One file for each group of URLs. A handler's doc comment and `utoipa::path` note go into the OpenAPI document,
//! and the top of its file declares what it needs.

mod account;
mod admin;
mod assets;
mod diagnostics;
mod email;
mod forward_auth;
mod link;
mod meta;
mod oidc;
mod pages;
mod password;
mod recovery;
mod session;
mod webauthn;
mod well_known;

pub use pages::home;

use super::table::Routes;

/// What nearly every file of handlers needs.
mod prelude {
    pub use axum::{
        Json,
        extract::State,
        http::{HeaderMap, StatusCode},
        response::{IntoResponse, Response},
    };
    pub use serde::{Deserialize, Serialize};
    pub use utoipa::ToSchema;
    pub use utoipa_axum::routes;
    pub use uuid::Uuid;

    pub(in crate::http) use crate::http::{AppState, sign_in};
    pub use crate::{
        base::error::{Code, Error, Result},
        context::Context,
        http::{
            extract::{Body, Path, Query},
            needs::*,
            paging::{Page, Paging},
            sign_in::SessionAnswer,
            table::Routes,
        },
        sessions::Viewer,
    };

    pub fn no_content<T>(_: T) -> StatusCode {
        StatusCode::NO_CONTENT
    }
}

pub fn api() -> Routes {
    let groups = [
        account::routes,
        admin::routes,
        diagnostics::routes,
        email::routes,
        forward_auth::routes,
        oidc::routes,
        link::routes,
        meta::routes,
        password::routes,
        recovery::routes,
        session::routes,
        webauthn::routes,
    ];
    groups.into_iter().fold(at_root(), |all, group| all.merge(group()))
}

pub fn at_root() -> Routes {
    meta::probes().merge(well_known::routes())
}

pub fn pages() -> Routes {
    pages::routes().merge(assets::routes())
}
