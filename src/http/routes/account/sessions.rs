use crate::{
    audit::{self, Event},
    http::{caller, routes::prelude::*},
    remedy::{self, Secured},
    sessions::{self, Session},
    withdraw::Withdrawn,
};

pub fn routes() -> Routes {
    Routes::default()
        .add(SIGNED_IN, routes!(list))
        .add(SIGNED_IN, routes!(end_others))
        .add(SIGNED_IN, routes!(end))
        .add(SIGNED_IN, routes!(activity))
        .add(FRESH, routes!(secure))
}

#[derive(Serialize, ToSchema)]
struct SessionList {
    sessions: Vec<Session>,
    /// The id of the session that asked.
    current: Uuid,
}

/// List the account's sessions
#[utoipa::path(get, path = "/account/sessions", responses((status = 200, description = "Newest first", body = SessionList)))]
async fn list(cx: Context, viewer: Viewer) -> Result<Json<SessionList>> {
    Ok(Json(SessionList { sessions: sessions::of_user(&cx, viewer.user.id).await?, current: viewer.session.id }))
}

/// End every other session
///
/// Also ends every app's tokens, and renews this session as a step-up does. Without fresh proof, it leaves the sessions
/// that have it.
#[utoipa::path(delete, path = "/account/sessions", responses((status = 204, description = "Ended")))]
async fn end_others(cx: Context, viewer: Viewer, headers: HeaderMap) -> Result<Response> {
    let renewal = remedy::end_other_sessions(&cx, &viewer).await?;
    Ok((StatusCode::NO_CONTENT, sign_in::renewed(&cx, &headers, renewal), ()).into_response())
}

/// Secure the account
///
/// Needs fresh proof. Ends every other session, every app's tokens, open cases, and unused links and mailed codes.
/// Removes passkeys that are not yet trusted, and renews this session as a step-up does.
#[utoipa::path(post, path = "/account/secure", responses((status = 200, description = "What was ended", body = Withdrawn)))]
async fn secure(cx: Context, viewer: Viewer, headers: HeaderMap) -> Result<Response> {
    let Secured { user, withdrawn, renewal } = remedy::secure(&cx, viewer.user.id, Some(&viewer)).await?;
    let known = caller::bearer_session(&headers).is_none().then(|| sign_in::mark_as_known(&cx, &user));
    Ok((sign_in::renewed(&cx, &headers, renewal), known, Json(withdrawn)).into_response())
}

/// End one session
///
/// With the apps' tokens that came of it. One that has fresh proof is ended only with fresh proof.
#[utoipa::path(delete, path = "/account/sessions/{id}", params(("id" = Uuid, Path)),
    responses((status = 204, description = "Ended")))]
async fn end(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<StatusCode> {
    remedy::end_session(&cx, &viewer, id).await.map(no_content)
}

/// The account's activity
#[utoipa::path(get, path = "/account/activity", params(Paging),
    responses((status = 200, description = "Newest first", body = Page<Event>)))]
async fn activity(cx: Context, viewer: Viewer, Query(paging): Query<Paging>) -> Result<Json<Page<Event>>> {
    let events = audit::for_owner(&cx.db, viewer.user.id, paging.cursor()?, paging.rows()).await?;
    Ok(Json(paging.page(events, |event| event.id)))
}
