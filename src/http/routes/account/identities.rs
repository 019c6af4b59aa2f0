use crate::{
    accounts::identities::{self, OutsideIdentity},
    http::routes::{prelude::*, providers::set_out},
    providers::{self, flow::Flow, linking},
};

pub fn routes() -> Routes {
    Routes::default()
        .add(SIGNED_IN, routes!(list))
        .add(Needs { origins: Origins::Own, ..FRESH }, routes!(link))
        .add(FRESH, routes!(unlink))
}

#[derive(Serialize, ToSchema)]
struct Identities {
    identities: Vec<OutsideIdentity>,
}

/// The account's identities at outside providers
#[utoipa::path(get, path = "/account/identities", responses((status = 200, description = "Oldest first", body = Identities)))]
async fn list(cx: Context, viewer: Viewer) -> Result<Json<Identities>> {
    Ok(Json(Identities { identities: identities::of_user(&cx.db, viewer.user.id).await? }))
}

#[derive(Deserialize, ToSchema)]
struct NewIdentity {
    /// The provider's `id`.
    provider: String,
}

#[derive(Serialize, ToSchema)]
struct AtProvider {
    url: String,
}

/// Begin to link an identity
///
/// Needs fresh proof, and the cookie. Send this browser to `url`; it comes back to the settings.
#[utoipa::path(post, path = "/account/identities", request_body = NewIdentity,
    responses((status = 200, description = "Where to go", body = AtProvider)))]
async fn link(
    State(app): AppState,
    cx: Context,
    headers: HeaderMap,
    viewer: Viewer,
    Body(request): Body<NewIdentity>,
) -> Result<Response> {
    let flow = Flow { return_to: None, linking: Some(viewer.session.id), began_at: cx.now() };
    linking::check_admits_providers(&viewer.user)?;
    let (cookie, url) = set_out(&app, &cx, &headers, &providers::get(&cx.db, &request.provider).await?, &flow).await?;
    Ok((cookie, Json(AtProvider { url })).into_response())
}

/// Unlink an identity
///
/// Needs fresh proof. Ends the other sessions that it opened.
#[utoipa::path(delete, path = "/account/identities/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Unlinked")))]
async fn unlink(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<StatusCode> {
    linking::unlink(&cx, viewer.user.id, id, Some(viewer.session.id)).await.map(no_content)
}
