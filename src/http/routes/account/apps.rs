use crate::{
    http::routes::prelude::*,
    oidc::consents::{self, Consent},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list)).routes(routes!(withdraw))
}

#[derive(Serialize, ToSchema)]
struct Apps {
    apps: Vec<Consent>,
}

/// The apps that the person has consented to
#[utoipa::path(get, path = "/account/apps", responses((status = 200, description = "Oldest first", body = Apps)))]
async fn list(cx: Context, SignedIn(viewer): SignedIn) -> Result<Json<Apps>> {
    Ok(Json(Apps { apps: consents::of_user(&cx.db, viewer.user.id).await? }))
}

/// Withdraw consent, and end the app's tokens
#[utoipa::path(delete, path = "/account/apps/{id}", params(("id" = String, Path, description = "The client")),
    responses((status = 204, description = "Withdrawn")))]
async fn withdraw(cx: Context, SignedIn(viewer): SignedIn, Path(id): Path<String>) -> Result<StatusCode> {
    consents::withdraw(&cx, viewer.user.id, &id).await.map(no_content)
}
