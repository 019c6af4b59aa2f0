use crate::{
    http::routes::prelude::*,
    tokens::{
        api_tokens::{self, ApiToken, CreatedApiToken, NewApiToken, Powers},
        signing,
    },
};

pub fn routes() -> Routes {
    Routes::default()
        .add(ADMIN_OR_READER, routes!(list_tokens))
        .add(ADMIN, routes!(create_token))
        .add(ADMIN, routes!(revoke_token))
        .add(ADMIN, routes!(rotate))
}

/// List API tokens
#[utoipa::path(get, path = "/admin/api/tokens", params(Paging), responses((status = 200, description = "Oldest first", body = Page<ApiToken>)))]
async fn list_tokens(cx: Context, Query(paging): Query<Paging>) -> Result<Json<Page<ApiToken>>> {
    Ok(Json(paging.page(api_tokens::list(&cx.db, paging.cursor()?, paging.rows()).await?, |token| token.id)))
}

/// Make an API token
///
/// With no `scopes`, it can do all that an administrator can. It works only while its maker is one.
#[utoipa::path(post, path = "/admin/api/tokens", request_body = NewApiToken,
    responses((status = 200, description = "The token", body = CreatedApiToken)))]
async fn create_token(cx: Context, powers: Powers, Body(request): Body<NewApiToken>) -> Result<Json<CreatedApiToken>> {
    api_tokens::create(&cx, &powers, request).await.map(Json)
}

/// Revoke an API token, and the unused links that it issued
#[utoipa::path(delete, path = "/admin/api/tokens/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Revoked")))]
async fn revoke_token(cx: Context, Path(id): Path<Uuid>) -> Result<StatusCode> {
    api_tokens::revoke(&cx, id).await.map(no_content)
}

#[derive(Deserialize, ToSchema)]
struct Rotation {
    /// For a leak: withdraw every existing key, which ends every signed token.
    revoke: Option<bool>,
}

/// Rotate the signing keys
///
/// Tokens already issued stay valid.
#[utoipa::path(post, path = "/admin/api/keys/rotate", request_body = Rotation, responses((status = 204, description = "Rotated")))]
async fn rotate(cx: Context, Body(rotation): Body<Rotation>) -> Result<StatusCode> {
    signing::rotate(&cx, rotation.revoke == Some(true)).await.map(no_content)
}
