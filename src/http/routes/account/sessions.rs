use crate::{
    audit::{self, Event},
    http::routes::prelude::*,
    sessions::{self, Session},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list, end_others)).routes(routes!(end)).routes(routes!(activity))
}

#[derive(Serialize, ToSchema)]
struct SessionList {
    sessions: Vec<Session>,
    /// The id of the session that asked.
    current: Uuid,
}

/// List the account's sessions
#[utoipa::path(get, path = "/account/sessions", responses((status = 200, description = "Newest first", body = SessionList)))]
async fn list(cx: Context, SignedIn(viewer): SignedIn) -> Result<Json<SessionList>> {
    Ok(Json(SessionList { sessions: sessions::of_user(&cx, viewer.user.id).await?, current: viewer.session.id }))
}

/// End every other session
#[utoipa::path(delete, path = "/account/sessions", responses((status = 204, description = "Ended")))]
async fn end_others(cx: Context, SignedIn(viewer): SignedIn) -> Result<StatusCode> {
    sessions::end_all_now(&cx, viewer.user.id, Some(viewer.session.id)).await.map(no_content)
}

/// End one session
#[utoipa::path(delete, path = "/account/sessions/{id}", params(("id" = Uuid, Path)),
    responses((status = 204, description = "Ended")))]
async fn end(cx: Context, SignedIn(viewer): SignedIn, Path(id): Path<Uuid>) -> Result<StatusCode> {
    sessions::end(&cx, viewer.user.id, id).await.map(no_content)
}

/// The account's activity
#[utoipa::path(get, path = "/account/activity", params(Paging),
    responses((status = 200, description = "Newest first", body = Page<Event>)))]
async fn activity(cx: Context, SignedIn(viewer): SignedIn, Query(paging): Query<Paging>) -> Result<Json<Page<Event>>> {
    let events = audit::for_owner(&cx.db, viewer.user.id, paging.cursor()?, paging.rows()).await?;
    Ok(Json(paging.page(events, |event| event.id)))
}
