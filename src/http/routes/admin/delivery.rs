use serde_json::json;

use crate::{
    audit::{self, EventKind},
    http::routes::prelude::*,
    outbox::{self, Message},
    webhooks::{self, CreatedWebhook, NewWebhook, Webhook},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list, create))
        .routes(routes!(delete))
        .routes(routes!(undelivered))
        .routes(routes!(retry))
}

/// List webhooks
#[utoipa::path(get, path = "/admin/api/webhooks", responses((status = 200, description = "All of them, oldest first", body = Page<Webhook>)))]
async fn list(cx: Context, _: Admin) -> Result<Json<Page<Webhook>>> {
    Ok(Json(Page::whole(webhooks::all(&cx.db).await?)))
}

/// Add a webhook
#[utoipa::path(post, path = "/admin/api/webhooks", request_body = NewWebhook,
    responses((status = 200, description = "The webhook, with its signing secret", body = CreatedWebhook)))]
async fn create(cx: Context, _: Admin, Body(request): Body<NewWebhook>) -> Result<Json<CreatedWebhook>> {
    webhooks::create(&cx, request).await.map(Json)
}

/// Remove a webhook, with its undelivered messages
#[utoipa::path(delete, path = "/admin/api/webhooks/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Removed")))]
async fn delete(cx: Context, _: Admin, Path(id): Path<Uuid>) -> Result<StatusCode> {
    webhooks::delete(&cx, id).await.map(no_content)
}

/// Mails and webhook messages that have not been delivered
#[utoipa::path(get, path = "/admin/api/outbox", params(Paging), responses((status = 200, description = "Newest first", body = Page<Message>)))]
async fn undelivered(cx: Context, _: Admin, Query(paging): Query<Paging>) -> Result<Json<Page<Message>>> {
    Ok(Json(paging.page(outbox::undelivered(&cx.db, paging.cursor()?, paging.rows()).await?, |message| message.id)))
}

/// Try a failed message again now
#[utoipa::path(post, path = "/admin/api/outbox/{id}/retry", params(("id" = i64, Path)), responses((status = 204, description = "It is due")))]
async fn retry(cx: Context, _: Admin, Path(id): Path<i64>) -> Result<StatusCode> {
    let tx = cx.db.begin().await?;
    outbox::retry(&tx, &cx, id).await?;
    audit::record(&tx, &cx, EventKind::DeliveryRetried, None, json!({ "message_id": id }))?;
    tx.commit().await.map(no_content)
}
