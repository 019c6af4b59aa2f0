use axum::routing::get;

use super::{meta::Capabilities, prelude::*};
use crate::{
    devices::{
        self, DeviceInvitation, InvitationState,
        inviter::{self, NewDeviceInvitation},
        newcomer::{self, Opened},
    },
    http::{cookies, page},
};

pub fn routes() -> Routes {
    Routes::default()
        .add(FRESH, routes!(invite))
        .add(SIGNED_IN.quietly(), routes!(watch))
        .add(SIGNED_IN, routes!(cancel))
        .add(FRESH, routes!(approve))
        .add(ANYONE, routes!(open))
        .add(ANYONE, routes!(give_up))
        .add(Needs { audit: Audit::None, ..ANYONE }.quietly(), routes!(progress))
}

pub fn pages() -> Routes {
    let show = async |cx: Context| page::render(&cx, "device.html", Capabilities::for_page(&cx).await?);
    Routes::default().page("/device", get(show))
}

/// Invite another device to make a passkey
///
/// Needs fresh proof. Replaces this session's earlier invitation.
#[utoipa::path(post, path = "/account/devices", responses((status = 200, description = "The link", body = NewDeviceInvitation)))]
async fn invite(cx: Context, viewer: Viewer) -> Result<Json<NewDeviceInvitation>> {
    inviter::invite(&cx, &viewer).await.map(Json)
}

/// How far an invitation has come, and which device has opened it
#[utoipa::path(get, path = "/account/devices/{id}", params(("id" = Uuid, Path)),
    responses((status = 200, description = "The invitation", body = DeviceInvitation)))]
async fn watch(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<Json<DeviceInvitation>> {
    inviter::own(&cx.db, &cx, &viewer, id).await.map(Json)
}

/// Cancel an invitation
#[utoipa::path(delete, path = "/account/devices/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Cancelled")))]
async fn cancel(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<StatusCode> {
    inviter::cancel(&cx, &viewer, id).await.map(no_content)
}

#[derive(Deserialize, ToSchema)]
struct DeviceApproval {
    /// As the new device shows it.
    code: String,
}

/// Approve the device that opened an invitation
///
/// From the session that invited, with fresh proof. The registration routes then give that device one trusted passkey.
#[utoipa::path(post, path = "/account/devices/{id}/approve", params(("id" = Uuid, Path)), request_body = DeviceApproval,
    responses((status = 200, description = "The invitation", body = DeviceInvitation)))]
async fn approve(
    cx: Context,
    viewer: Viewer,
    Path(id): Path<Uuid>,
    Body(approval): Body<DeviceApproval>,
) -> Result<Json<DeviceInvitation>> {
    inviter::approve(&cx, &viewer, id, &approval.code).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct DeviceLink {
    token: String,
}

#[derive(Serialize, ToSchema)]
struct DeviceProgress {
    state: InvitationState,
    /// For the person to type on the device that invited.
    code: String,
}

/// Open an invitation, on the new device
///
/// Works once. Sets a cookie that opens nothing else.
#[utoipa::path(post, path = "/device", request_body = DeviceLink, responses((status = 200, description = "The code to show", body = DeviceProgress)))]
async fn open(cx: Context, headers: HeaderMap, Body(link): Body<DeviceLink>) -> Result<Response> {
    let Opened { state, code, secret } =
        newcomer::open(&cx, &link.token, cookies::DEVICE.read(&cx.config.site, &headers)).await?;
    let cookie = cookies::DEVICE.set(&cx.config.site, &secret, devices::LIFE);
    Ok((cookie, Json(DeviceProgress { state, code })).into_response())
}

/// Whether this device has been approved yet
#[utoipa::path(get, path = "/device/progress", responses((status = 200, description = "How far it has come", body = DeviceProgress)))]
async fn progress(cx: Context, headers: HeaderMap) -> Result<Json<DeviceProgress>> {
    let (state, code) =
        newcomer::progress(&cx, cookies::DEVICE.read(&cx.config.site, &headers).unwrap_or_default()).await?;
    Ok(Json(DeviceProgress { state, code }))
}

/// Give an invitation up, on the new device
#[utoipa::path(delete, path = "/device", responses((status = 204, description = "It has ended")))]
async fn give_up(cx: Context, headers: HeaderMap) -> Result<StatusCode> {
    newcomer::give_up(&cx, cookies::DEVICE.read(&cx.config.site, &headers).unwrap_or_default()).await.map(no_content)
}
