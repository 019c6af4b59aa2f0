use serde_json::json;

use crate::{
    audit::{
        self, EventKind,
        webhooks::{self, CreatedWebhook, NewWebhook, Webhook},
    },
    http::routes::prelude::*,
    outbox::{self, Message},
    tokens::api_tokens::Powers,
};

pub fn routes() -> Routes {
    Routes::default()
        .add(ADMIN_OR_READER, routes!(list))
        .add(ADMIN, routes!(create))
        .add(ADMIN, routes!(delete))
        .add(ADMIN, routes!(enable))
        .add(ADMIN_OR_READER, routes!(undelivered))
        .add(ADMIN, routes!(retry))
}

/// List webhooks
///
/// A `read` token is shown only the origin of each address, since the rest may be a secret.
#[utoipa::path(get, path = "/admin/api/webhooks", responses((status = 200, description = "All of them, oldest first", body = Page<Webhook>)))]
async fn list(cx: Context, powers: Powers) -> Result<Json<Page<Webhook>>> {
    let shown = |webhook: Webhook| if powers.are_full() { webhook } else { webhook.redacted() };
    Ok(Json(Page::whole(webhooks::all(&cx.db).await?.into_iter().map(shown).collect())))
}

/// Add a webhook
#[utoipa::path(post, path = "/admin/api/webhooks", request_body = NewWebhook,
    responses((status = 200, description = "The webhook, with its signing secret", body = CreatedWebhook)))]
async fn create(cx: Context, Body(request): Body<NewWebhook>) -> Result<Json<CreatedWebhook>> {
    webhooks::create(&cx, request).await.map(Json)
}

/// Remove a webhook, with its undelivered messages
#[utoipa::path(delete, path = "/admin/api/webhooks/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Removed")))]
async fn delete(cx: Context, Path(id): Path<Uuid>) -> Result<StatusCode> {
    webhooks::delete(&cx, id).await.map(no_content)
}

/// Switch on a webhook whose receiver answered 410
#[utoipa::path(post, path = "/admin/api/webhooks/{id}/enable", params(("id" = Uuid, Path)), responses((status = 204, description = "It is on")))]
async fn enable(cx: Context, Path(id): Path<Uuid>) -> Result<StatusCode> {
    webhooks::enable(&cx, id).await.map(no_content)
}

/// Mails and webhook messages that have not been delivered
#[utoipa::path(get, path = "/admin/api/outbox", params(Paging), responses((status = 200, description = "Newest first", body = Page<Message>)))]
async fn undelivered(cx: Context, Query(paging): Query<Paging>) -> Result<Json<Page<Message>>> {
    Ok(Json(paging.page(outbox::undelivered(&cx.db, paging.cursor()?, paging.rows()).await?, |message| message.id)))
}

/// Try a failed message again now
#[utoipa::path(post, path = "/admin/api/outbox/{id}/retry", params(("id" = i64, Path)), responses((status = 204, description = "It is due")))]
async fn retry(cx: Context, Path(id): Path<i64>) -> Result<StatusCode> {
    let tx = cx.db.begin().await?;
    outbox::retry(&tx, &cx, id).await?;
    audit::record(&tx, &cx, EventKind::DeliveryRetried, None, json!({ "message_id": id }))?;
    tx.commit().await.map(no_content)
}
