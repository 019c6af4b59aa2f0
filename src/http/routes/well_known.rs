use axum::http::header;
use serde_json::{Value, json};

use super::prelude::*;
use crate::signing;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(jwks))
}

/// Anyone may read these, and keep them a few minutes.
fn public(document: Value) -> Response {
    ([(header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"), (header::CACHE_CONTROL, "public, max-age=300")], Json(document))
        .into_response()
}

/// The keys that verify our tokens
#[utoipa::path(get, path = "/.well-known/jwks.json", responses((status = 200, description = "A JWK set", body = Object)))]
async fn jwks(cx: Context) -> Result<Response> {
    Ok(public(json!({ "keys": signing::key_set(&cx).await? })))
}
