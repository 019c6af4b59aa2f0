//! What happens around every request, so that no handler can forget it: the checks that its route declares, safe
//! headers, the log line, and the audit event for a refusal.

use std::{sync::Arc, time::Instant};

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{
    auth::Door,
    caller,
    extract::{LARGEST_BODY, read_body},
    needs::{Audit, Needs, Rate, Who},
    origin,
};
use crate::{
    app::App,
    audit::{self, EventKind},
    base::error::{Code, Error, Result},
    context::Context,
    oidc::OAuthError,
    trust::Rank,
};

#[derive(Clone)]
pub struct Gate {
    pub app: Arc<App>,
    pub needs: Needs,
}

pub async fn around(State(Gate { app, needs }): State<Gate>, request: Request, next: Next) -> Response {
    let started = Instant::now();
    let cx = caller::context(&app.core, request.headers(), request.extensions());
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let door = Door { app: &app, cx: &cx, needs, route: matched.as_ref().map_or("unmatched", MatchedPath::as_str) };
    let reader = origin::reader(&cx.config.site, needs.origins, request.headers());
    let has_credentials = request.headers().contains_key(header::AUTHORIZATION);

    let mut response = match admit(&door, request).await {
        Ok(request) => next.run(request).await,
        Err(error) => error.into_response(),
    };
    let error = response.extensions_mut().remove::<Error>();
    if let Some(error) = error.as_ref().filter(|error| is_refusal(error.code, needs, has_credentials)) {
        // Past the limit a refusal is only logged, so that a flood of them cannot fill the disk.
        let rank = if cx.caller.session.get().is_some() { Rank::Session } else { Rank::Stranger };
        match (app.limits.client(&cx, "refusals", rank), needs.rate, rank) {
            (Ok(()), ..) => record_refusal(&door, &method, error).await,
            (Err(limited), Rate::OAuthBackend, _) => response = OAuthError::from(limited).into_response(),
            (Err(limited), Rate::Backend, Rank::Stranger) => response = limited.into_response(),
            (Err(_), ..) => {}
        }
    }

    app.metrics.time_request(door.route, started.elapsed());
    if let Some(ceremony) = needs.ceremony {
        app.metrics.count_ceremony(ceremony.name, error.as_ref().map_or("ok", |error| error.code.as_str()));
    }
    protect(response.headers_mut(), &cx);
    if let Some(reader) = reader {
        origin::share_with(reader, method == Method::OPTIONS, response.headers_mut());
    }
    log(&door, &method, uri.path(), response.status(), started, error.as_ref());
    response
}

async fn admit(door: &Door<'_>, request: Request) -> Result<Request> {
    let (mut parts, mut body) = request.into_parts();
    door.app.check_secret()?;
    origin::check(&door.cx.config.site, door.needs.origins, &parts.method, &parts.headers)?;
    if parts.method.is_safe() || matches!(door.needs.who, Who::Anyone) {
        door.admit(&mut parts).await?;
    } else {
        // The body first, or a caller could hold it back, and act after their session or token has been ended.
        let whole = read_body(body, LARGEST_BODY).await;
        door.admit(&mut parts).await?;
        body = whole?.into();
    }
    parts.extensions.insert(door.cx.clone());
    Ok(Request::from_parts(parts, body))
}

fn is_refusal(code: Code, needs: Needs, has_credentials: bool) -> bool {
    use Code::*;
    match code {
        _ if needs.audit == Audit::None => false,
        InvalidRequest => needs.audit == Audit::AlsoMalformed,
        NotFound | MethodNotAllowed | TooSlow | TooLarge | Internal | Unavailable => false,
        SwitchedOff | Conflict | WeakPassword | AdoptionTooLow | SecondProofRequired | NoPasskey => false,
        Unauthenticated => needs.rate != Rate::Person && (has_credentials || needs.audit == Audit::AlsoAnonymous),
        _ => true,
    }
}

async fn record_refusal(Door { cx, needs, route, .. }: &Door<'_>, method: &Method, error: &Error) {
    // A spent budget names itself. A request-rate limit does not, and is only logged.
    if error.code == Code::RateLimited && error.cause.is_none() {
        return;
    }
    let kind = needs.ceremony.map_or(EventKind::RequestRefused, |ceremony| ceremony.refusal);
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
fn log(door: &Door, method: &Method, path: &str, status: StatusCode, started: Instant, error: Option<&Error>) {
    let cx = door.cx;
    let (request_id, method, status) = (cx.caller.request_id.as_deref(), method.as_str(), status.as_u16());
    let (ip, micros) = (cx.caller.ip.map(tracing::field::display), started.elapsed().as_micros() as u64);
    let code = error.map(|error| error.code.as_str());
    // The detail of a malformed request may quote it, and so a password.
    let cause = error
        .and_then(|error| error.cause.as_deref().or((error.code != Code::InvalidRequest).then_some(&error.detail)));
    match status {
        500.. => tracing::error!(request_id, method, path, status, micros, ip, code, cause, "request"),
        _ if door.needs.quiet => tracing::debug!(request_id, method, path, status, micros, ip, code, "request"),
        _ => tracing::info!(request_id, method, path, status, micros, ip, code, cause, "request"),
    }
}
