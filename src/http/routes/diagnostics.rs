use std::net::SocketAddr;

use axum::{
    extract::ConnectInfo,
    http::{Extensions, header},
};
use minijinja::context;
use serde_json::{Value, json};

use super::{pages, prelude::*};
use crate::{
    base::keys,
    doctor::served::{self, Echo},
    http::{caller, page},
    inspect::{self, Hints, Inspection},
    tokens::{api_tokens::TokenScope, signing},
};

pub fn routes() -> Routes {
    Routes::default()
        .add(ANYONE, routes!(inspector_page))
        .add(Needs { who: Who::Inspector, ..ANYONE }, routes!(decode))
        .add(admin_or(&[TokenScope::Metrics, TokenScope::Read]).quietly(), routes!(metrics))
        .add(ANYONE, routes!(echo))
}

/// The inspector's page
///
/// Open on localhost, and for administrators elsewhere.
#[utoipa::path(get, path = "/inspect", responses(
    (status = 200, description = "The page", content_type = "text/html"), (status = 303, description = "To sign in")))]
async fn inspector_page(cx: Context) -> Result<Response> {
    match cx.config.site.localhost {
        true => page::render(&cx, "inspect.html", context! {}),
        false => pages::for_administrators(&cx, "/inspect", "inspect.html").await,
    }
}

#[derive(Deserialize, ToSchema)]
struct Pasted {
    value: String,
    /// For a JWT's signature. This server's own keys, if absent.
    #[schema(value_type = Option<Object>)]
    jwks: Option<Value>,
    rp_id: Option<String>,
    origin: Option<String>,
}

/// Say what a value is, and decode it
///
/// Open on localhost, and for administrators elsewhere. The value is neither stored nor logged.
#[utoipa::path(post, path = "/inspect", request_body = Pasted, responses((status = 200, description = "What it is", body = Inspection)))]
async fn decode(cx: Context, Body(pasted): Body<Pasted>) -> Result<Json<Inspection>> {
    let own = signing::published_key_named_by(&cx, pasted.value.trim().trim_start_matches("Bearer ")).await?;
    let jwks = pasted.jwks.or(own.map(|key| json!({ "keys": [key] })));
    let [rp_id, origin] =
        [&pasted.rp_id, &pasted.origin].map(|hint| hint.as_deref().map(str::trim).filter(|hint| !hint.is_empty()));
    Ok(Json(inspect::inspect(pasted.value.as_bytes(), &Hints { now: cx.now(), jwks: jwks.as_ref(), rp_id, origin })))
}

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", responses((status = 200, description = "OpenMetrics, for a client that accepts it",
    content((String = "text/plain"), (String = "application/openmetrics-text")))))]
async fn metrics(State(app): AppState, cx: Context, headers: HeaderMap) -> Result<Response> {
    let text = app.metrics.render(&cx).await?;
    let (content_type, text) =
        match caller::text(&headers, header::ACCEPT).is_some_and(|kinds| kinds.contains("openmetrics")) {
            true => ("application/openmetrics-text; version=1.0.0; charset=utf-8", text),
            false => ("text/plain; version=0.0.4; charset=utf-8", crate::app::metrics::in_prometheus_format(&text)),
        };
    Ok(([(header::CONTENT_TYPE, content_type)], text).into_response())
}

/// How a request arrived
///
/// For `keyturn doctor`, whose bearer token is derived from the master secret.
#[utoipa::path(get, path = "/doctor/echo", responses((status = 200, description = "The peer and its forwarded header", body = Echo)))]
async fn echo(cx: Context, headers: HeaderMap, extensions: Extensions) -> Result<Json<Echo>> {
    let given = caller::authorization(&headers, "Bearer").unwrap_or_default();
    if !keys::equal(given.as_bytes(), served::token(&cx.keys).as_bytes()) {
        return Err(Code::Unauthenticated.into());
    }
    let peer = extensions.get::<ConnectInfo<SocketAddr>>().map(|ConnectInfo(peer)| peer.ip().to_canonical());
    let hops: Vec<_> = headers.get_all("x-forwarded-for").iter().filter_map(|line| line.to_str().ok()).collect();
    Ok(Json(Echo {
        peer,
        peer_is_trusted: peer.is_some_and(|peer| cx.config.is_trusted_proxy(peer)),
        forwarded_for: hops.join(","),
    }))
}
