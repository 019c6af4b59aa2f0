//! The HTTP door. Handlers in `routes/` mirror the URLs, and leave every decision to the features.

mod auth;
mod caller;
mod connections;
mod cookies;
mod extract;
mod guard;
mod host_app;
mod openapi;
mod origin;
mod page;
mod paging;
mod problem;
mod routes;
pub mod server;
mod sign_in;

use std::sync::Arc;

use axum::{Router, middleware, routing::get};
pub use extract::parse_json;
pub use host_app::user_of_host_app;

use crate::{
    app::App,
    error::{Code, Error},
};

type AppState = axum::extract::State<Arc<App>>;
type Routes = utoipa_axum::router::OpenApiRouter<Arc<App>>;

/// Every route, relative to the public URL.
pub fn router<S>(app: &Arc<App>) -> Router<S> {
    let (api, _) = routes::api().split_for_parts();
    guarded(app, api.merge(routes::pages()).fallback(page::not_found))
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
    let (at_root, _) = routes::at_root().split_for_parts();
    let at_root = at_root.route(&format!("{}/", site.base_path), get(routes::home)).fallback(async || hint);
    guarded(app, at_root).nest(&site.base_path, router(app))
}

fn guarded<S>(app: &Arc<App>, routes: Router<Arc<App>>) -> Router<S> {
    routes
        .method_not_allowed_fallback(async || Error::from(Code::MethodNotAllowed))
        .layer(middleware::from_fn_with_state(app.clone(), guard::around))
        .with_state(app.clone())
}
