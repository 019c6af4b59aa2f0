use crate::{
    http::routes::prelude::*,
    oidc::clients::{self, Client, ClientSettings, ClientWithSecret, NewClient},
};

pub fn routes() -> Routes {
    Routes::default()
        .add(ADMIN_OR_READER, routes!(list))
        .add(ADMIN, routes!(create))
        .add(ADMIN, routes!(update))
        .add(ADMIN, routes!(delete))
        .add(ADMIN, routes!(replace_secret))
}

/// List OpenID Connect clients
#[utoipa::path(get, path = "/admin/api/clients", params(Paging), responses((status = 200, description = "In order of id", body = Page<Client>)))]
async fn list(cx: Context, Query(paging): Query<Paging>) -> Result<Json<Page<Client>>> {
    Ok(Json(paging.page(clients::list(&cx.db, paging.cursor()?, paging.rows()).await?, |client| client.id.clone())))
}

/// Register a client
///
/// Needs `name` and `redirect_uris`.
#[utoipa::path(post, path = "/admin/api/clients", request_body = NewClient,
    responses((status = 200, description = "The client, with its secret", body = ClientWithSecret)))]
async fn create(cx: Context, Body(request): Body<NewClient>) -> Result<Json<ClientWithSecret>> {
    clients::create(&cx, request).await.map(Json)
}

/// Change a client
#[utoipa::path(patch, path = "/admin/api/clients/{id}", params(("id" = String, Path)), request_body = ClientSettings,
    responses((status = 200, description = "The client", body = Client)))]
async fn update(cx: Context, Path(id): Path<String>, Body(settings): Body<ClientSettings>) -> Result<Json<Client>> {
    clients::update(&cx, &id, settings).await.map(Json)
}

/// Delete a client, and end its tokens
#[utoipa::path(delete, path = "/admin/api/clients/{id}", params(("id" = String, Path)), responses((status = 204, description = "Deleted")))]
async fn delete(cx: Context, Path(id): Path<String>) -> Result<StatusCode> {
    clients::delete(&cx, &id).await.map(no_content)
}

/// Replace a client's secret
#[utoipa::path(post, path = "/admin/api/clients/{id}/secret", params(("id" = String, Path)),
    responses((status = 200, description = "The client, with its new secret", body = ClientWithSecret)))]
async fn replace_secret(cx: Context, Path(id): Path<String>) -> Result<Json<ClientWithSecret>> {
    clients::replace_secret(&cx, &id).await.map(Json)
}
