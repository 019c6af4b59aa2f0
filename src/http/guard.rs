//! What happens around every request, so that no handler can forget it: the origin check, the client's rate limit,
//! safe headers, the log line, and the audit event for a refusal.

use std::time::Instant;

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{AppState, caller, origin};
use crate::{
    app::App,
    audit::{self, EventKind},
    context::Context,
    error::{Code, Error, Result},
    oidc::OAuthError,
};

/// Called by backends, whose one address speaks for all their users. Only their refusals are limited.
const FOR_BACKENDS: &[&str] =
    &["/admin/api/", "/metrics", "/oidc/token", "/oidc/userinfo", "/oidc/introspect", "/oidc/revoke"];
/// Called so often that a line for each would bury the log.
const PROBES: &[&str] = &["/healthz", "/readyz", "/auth/check", "/metrics"];

pub async fn around(State(app): AppState, mut request: Request, next: Next) -> Response {
    let started = Instant::now();
    let cx = caller::context(&app.core, request.headers(), request.extensions());
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("unmatched", MatchedPath::as_str);
    let reader = origin::reader(&cx.config.site, uri.path(), request.headers());
    let has_credentials = request.headers().contains_key(header::AUTHORIZATION);

    let mut response = match admit(&app, &cx, route, &request) {
        Err(error) => error.into_response(),
        Ok(()) if method == Method::OPTIONS && matched.is_some() => StatusCode::NO_CONTENT.into_response(),
        Ok(()) => {
            request.extensions_mut().insert(cx.clone());
            next.run(request).await
        }
    };
    let error = response.extensions_mut().remove::<Error>();
    if let Some(error) = error.as_ref().filter(|error| is_refusal(error.code, has_credentials, uri.path())) {
        // Past the limit a refusal is only logged, so that a flood of them cannot fill the disk.
        match app.limits.client(&cx, "refusals") {
            Ok(()) => record_refusal(&cx, &method, uri.path(), route, error).await,
            Err(limited) if uri.path().starts_with("/oidc/") && is_for_backends(uri.path()) => {
                response = OAuthError::from(limited).into_response();
            }
            Err(limited) if is_for_backends(uri.path()) => response = limited.into_response(),
            Err(_) => {}
        }
    }

    app.metrics.time_request(route, started.elapsed());
    if let Some((ceremony, _)) = ceremony(&method, uri.path()) {
        app.metrics.count_ceremony(ceremony, error.as_ref().map_or("ok", |error| error.code.as_str()));
    }
    protect(response.headers_mut(), &cx);
    if let Some(reader) = reader {
        origin::share_with(reader, method == Method::OPTIONS, response.headers_mut());
    }
    log(&cx, &method, uri.path(), response.status(), started, error.as_ref());
    response
}

/// For a route that finishes a ceremony: its name in metrics, and the kind of its refusals in the audit trail.
fn ceremony(method: &Method, path: &str) -> Option<(&'static str, EventKind)> {
    Some(match path {
        _ if method != Method::POST => return None,
        "/webauthn/register/finish" => ("registration", EventKind::RegistrationRefused),
        "/webauthn/step-up/finish" => ("step_up", EventKind::StepUpRefused),
        "/webauthn/login/finish" => ("passkey_sign_in", EventKind::SignInRefused),
        "/password/login" => ("password_sign_in", EventKind::SignInRefused),
        "/email/finish" => ("email_sign_in", EventKind::SignInRefused),
        "/link" => ("link_sign_in", EventKind::SignInRefused),
        "/recovery/code" => ("recovery_code_sign_in", EventKind::SignInRefused),
        _ => return None,
    })
}

fn is_for_backends(path: &str) -> bool {
    FOR_BACKENDS.iter().any(|prefix| path.starts_with(prefix))
}

fn admit(app: &App, cx: &Context, route: &str, request: &Request) -> Result<()> {
    let (method, path) = (request.method(), request.uri().path());
    origin::check(&cx.config.site, method, path, request.headers())?;
    if method.is_safe() || is_for_backends(path) { Ok(()) } else { app.limits.client(cx, route) }
}

/// Whether the error says something about security, rather than about a slip or an outage.
fn is_refusal(code: Code, has_credentials: bool, path: &str) -> bool {
    use Code::*;
    match code {
        // A wrong address or client is the commonest fault in setting an app up, and the trail shows what was sent.
        InvalidRequest if path == "/oidc/authorize" => true,
        InvalidRequest | NotFound | MethodNotAllowed | TooSlow | TooLarge | Internal | Unavailable => false,
        SwitchedOff | Conflict | WeakPassword | AdoptionTooLow | SecondProofRequired | NoPasskey => false,
        _ if path == "/auth/check" => false,
        Unauthenticated => (has_credentials || path == "/oidc/token") && is_for_backends(path),
        _ => true,
    }
}

async fn record_refusal(cx: &Context, method: &Method, path: &str, route: &str, error: &Error) {
    // A spent budget names itself. A request-rate limit does not, and is only logged.
    if error.code == Code::RateLimited && error.cause.is_none() {
        return;
    }
    let kind = ceremony(method, path).map_or(EventKind::RequestRefused, |(_, kind)| kind);
    if let Err(fault) = audit::record_refusal(cx, kind, &format!("{method} {route}"), error).await {
        tracing::error!(request_id = cx.caller.request_id, %fault, "could not audit a refusal");
    }
}

fn protect(headers: &mut HeaderMap, cx: &Context) {
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.append(header::VARY, HeaderValue::from_static("Origin"));
    if let Some(id) = cx.caller.request_id.as_deref().and_then(|id| HeaderValue::from_str(id).ok()) {
        headers.insert("x-request-id", id);
    }
}

/// The query is left out, since a link's token travels in it.
fn log(cx: &Context, method: &Method, path: &str, status: StatusCode, started: Instant, error: Option<&Error>) {
    let (request_id, method, status) = (cx.caller.request_id.as_deref(), method.as_str(), status.as_u16());
    let (ip, micros) = (cx.caller.ip.map(tracing::field::display), started.elapsed().as_micros() as u64);
    let code = error.map(|error| error.code.as_str());
    // The detail of a malformed request may quote it, and so a password.
    let cause = error
        .and_then(|error| error.cause.as_deref().or((error.code != Code::InvalidRequest).then_some(&error.detail)));
    match status {
        500.. => tracing::error!(request_id, method, path, status, micros, ip, code, cause, "request"),
        _ if PROBES.contains(&path) => tracing::debug!(request_id, method, path, status, micros, ip, code, "request"),
        _ => tracing::info!(request_id, method, path, status, micros, ip, code, cause, "request"),
    }
}
