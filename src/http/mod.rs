//! The HTTP door. Handlers in `routes/` mirror the URLs, and leave every decision to the features.

mod auth;
mod caller;
mod connections;
mod cookies;
mod extract;
mod guard;
mod host_app;
mod needs;
mod openapi;
mod origin;
mod page;
mod paging;
mod problem;
mod routes;
pub mod server;
mod sign_in;
mod table;

use std::sync::Arc;

use axum::{
    Router,
    routing::{any, get},
};
pub use extract::parse_json;
pub use host_app::user_of_host_app;

use crate::{
    app::App,
    base::error::{Code, Error},
};

type AppState = axum::extract::State<Arc<App>>;

/// Every route, relative to the public URL.
pub fn router<S>(app: &Arc<App>) -> Router<S> {
    routes::api().merge(routes::pages()).into_router(app, any(page::not_found))
}

/// The router under the public URL's path. Probes and well-known files also answer at the root, where their
/// clients look for them.
pub fn standalone(app: &Arc<App>) -> Router {
    let site = &app.core.config.site;
    if site.base_path.is_empty() {
        return router(app);
    }
    let hint =
        Error::new(Code::NotFound, format!("Keyturn is served under {}. A proxy must keep that path.", site.base_path));
    let at_root = routes::at_root()
        .merge(routes::discovery_for_path(&site.base_path))
        .page(&format!("{}/", site.base_path), get(routes::home));
    at_root.into_router(app, any(async || hint)).nest(&site.base_path, router(app))
}
