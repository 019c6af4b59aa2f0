use crate::{
    http::routes::prelude::*,
    providers::{
        self, linking,
        manage::{self, ProviderSettings, ProviderView, Reliance},
    },
};

pub fn routes() -> Routes {
    Routes::default()
        .add(ADMIN_OR_READER, routes!(list))
        .add(ADMIN, routes!(create))
        .add(ADMIN_OR_READER, routes!(show))
        .add(ADMIN, routes!(update))
        .add(ADMIN, routes!(delete))
        .add(ADMIN, routes!(unlink))
}

/// List outside providers
#[utoipa::path(get, path = "/admin/api/providers", params(Paging), responses((status = 200, description = "In order of id", body = Page<ProviderView>)))]
async fn list(cx: Context, Query(paging): Query<Paging>) -> Result<Json<Page<ProviderView>>> {
    let (after, all): (Option<String>, _) = (paging.cursor()?, providers::all(&cx.db).await?);
    let rest = all.into_iter().filter(|provider| after.as_ref().is_none_or(|after| provider.id > *after));
    let views = rest.take(paging.rows() as usize).map(|provider| ProviderView::new(&cx, provider)).collect();
    Ok(Json(paging.page(views, |view| view.provider.id.clone())))
}

/// Add a provider
///
/// Needs `client_id` and `client_secret`, and a `kind`, or else `id` and `issuer`. Imported identities that name its id begin to work.
#[utoipa::path(post, path = "/admin/api/providers", request_body = ProviderSettings,
    responses((status = 200, description = "The provider", body = ProviderView)))]
async fn create(cx: Context, Body(settings): Body<ProviderSettings>) -> Result<Json<ProviderView>> {
    Ok(Json(ProviderView::new(&cx, manage::create(&cx, settings).await?)))
}

#[derive(Serialize, ToSchema)]
struct ProviderDetails {
    #[serde(flatten)]
    provider: ProviderView,
    #[serde(flatten)]
    reliance: Reliance,
}

/// A provider, and who would be left with no way in without it
#[utoipa::path(get, path = "/admin/api/providers/{id}", params(("id" = String, Path)),
    responses((status = 200, description = "The provider", body = ProviderDetails)))]
async fn show(cx: Context, Path(id): Path<String>) -> Result<Json<ProviderDetails>> {
    let provider = ProviderView::new(&cx, providers::get(&cx.db, &id).await?);
    Ok(Json(ProviderDetails { provider, reliance: manage::reliance(&cx, &id).await? }))
}

/// Change a provider
#[utoipa::path(patch, path = "/admin/api/providers/{id}", params(("id" = String, Path)), request_body = ProviderSettings,
    responses((status = 200, description = "The provider", body = ProviderView)))]
async fn update(
    cx: Context,
    Path(id): Path<String>,
    Body(settings): Body<ProviderSettings>,
) -> Result<Json<ProviderView>> {
    Ok(Json(ProviderView::new(&cx, manage::update(&cx, &id, settings).await?)))
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Removal {
    /// Even though some would be left with no way in.
    force: Option<bool>,
}

/// Remove a provider, with its identities and their sessions
///
/// Refused with `conflict`, unless forced, if anyone would be left with no way in.
#[utoipa::path(delete, path = "/admin/api/providers/{id}", params(("id" = String, Path), Removal), responses((status = 204, description = "Removed")))]
async fn delete(cx: Context, Path(id): Path<String>, Query(removal): Query<Removal>) -> Result<StatusCode> {
    manage::delete(&cx, &id, removal.force == Some(true)).await.map(no_content)
}

/// Unlink a user's identity
#[utoipa::path(delete, path = "/admin/api/users/{id}/identities/{identity_id}",
    params(("id" = Uuid, Path), ("identity_id" = Uuid, Path)), responses((status = 204, description = "Unlinked")))]
async fn unlink(cx: Context, Path((id, identity_id)): Path<(Uuid, Uuid)>) -> Result<StatusCode> {
    linking::unlink(&cx, id, identity_id, None).await.map(no_content)
}
