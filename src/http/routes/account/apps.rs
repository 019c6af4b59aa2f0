use crate::{
    http::routes::prelude::*,
    oidc::consents::{self, Consent},
};

pub fn routes() -> Routes {
    Routes::default().add(SIGNED_IN, routes!(list)).add(SIGNED_IN, routes!(withdraw))
}

#[derive(Serialize, ToSchema)]
struct Apps {
    apps: Vec<Consent>,
}

/// The apps that the person has consented to, or that hold tokens for them
#[utoipa::path(get, path = "/account/apps", responses((status = 200, description = "Oldest first", body = Apps)))]
async fn list(cx: Context, viewer: Viewer) -> Result<Json<Apps>> {
    Ok(Json(Apps { apps: consents::of_user(&cx.db, &cx, viewer.user.id).await? }))
}

/// Withdraw consent, and end the app's tokens
#[utoipa::path(delete, path = "/account/apps/{id}", params(("id" = String, Path, description = "The client")),
    responses((status = 204, description = "Withdrawn")))]
async fn withdraw(cx: Context, viewer: Viewer, Path(id): Path<String>) -> Result<StatusCode> {
    consents::withdraw(&cx, viewer.user.id, &id).await.map(no_content)
}
