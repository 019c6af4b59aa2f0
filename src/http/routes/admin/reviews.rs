use crate::{
    http::routes::prelude::*,
    recovery::identity::review::{self, Decision, Review},
};

pub fn routes() -> Routes {
    Routes::default().add(ADMIN_OR_READER, routes!(queue)).add(ADMIN, routes!(decide))
}

/// Identity checks that wait for a decision
#[utoipa::path(get, path = "/admin/api/reviews", params(Paging), responses((status = 200, description = "Oldest first", body = Page<Review>)))]
async fn queue(cx: Context, Query(paging): Query<Paging>) -> Result<Json<Page<Review>>> {
    Ok(Json(paging.page(review::queue(&cx, paging.cursor()?, paging.rows()).await?, |review| review.id)))
}

/// Approve or reject an identity check
///
/// An approval is the case's second proof, so the delay still follows.
#[utoipa::path(post, path = "/admin/api/reviews/{id}", params(("id" = Uuid, Path)), request_body = Decision,
    responses((status = 204, description = "Decided")))]
async fn decide(cx: Context, Path(id): Path<Uuid>, Body(decision): Body<Decision>) -> Result<StatusCode> {
    review::decide(&cx, id, decision).await.map(no_content)
}
