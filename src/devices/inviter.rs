//! The trusted device's side: it invites, watches and approves.

use base64::{Engine, engine::general_purpose::STANDARD};
use qrcode::{QrCode, render::svg};
use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use super::{DeviceInvitation, InvitationState, LIFE};
use crate::{
    audit::{self, EventKind},
    base::{
        clock::Time,
        error::{Code, Error, Result},
        keys,
    },
    context::Context,
    db::{Sql, params},
    passkeys,
    sessions::Viewer,
    withdraw::{self, Cause, Thing, withdraw},
};

const MOST_WRONG_CODES: u32 = 5;
/// Without those that are mistaken for each other.
const SYMBOLS: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";

#[derive(Serialize, utoipa::ToSchema)]
pub struct NewDeviceInvitation {
    id: Uuid,
    url: String,
    token: String,
    /// `url` as a QR code, in a `data:` address.
    qr_code: String,
    expires_at: Time,
}

/// 60 bits: short enough to type, and worth nothing without an approval.
fn new_token() -> String {
    let group =
        || keys::random::<4>().map(|byte| char::from(SYMBOLS[usize::from(byte % 32)])).iter().collect::<String>();
    [group(), group(), group()].join("-")
}

/// Replaces the session's earlier invitation. The caller has checked for fresh proof.
pub async fn invite(cx: &Context, Viewer { user, session }: &Viewer) -> Result<NewDeviceInvitation> {
    let (id, token, expires_at) = (Uuid::now_v7(), new_token(), cx.now() + LIFE);
    let url = cx.config.site.link(&format!("/device#{token}"));
    let picture = QrCode::new(&url).map_err(Error::internal)?.render::<svg::Color>().build();
    let tx = cx.db.begin().await?;
    withdraw(&tx, cx, user.id, &[Thing::DeviceInvitation(session.id)], Cause::new("another invitation")).await?;
    if passkeys::usable_by(&tx, cx, user.id).await?.len() >= cx.config.max_passkeys as usize {
        return Err(Code::TooManyPasskeys.into());
    }
    tx.write(
        "INSERT INTO device_invitations (id, user_id, session_id, token_hash, wrong_codes, state, expires_at)
         VALUES ($1, $2, $3, $4, 0, $5, $6)",
        params![id, user.id, session.id, super::token_hash(cx, &token), InvitationState::Waiting, expires_at],
    )?;
    audit::record(
        &tx,
        cx,
        EventKind::DeviceInvited,
        user.id,
        json!({ "invitation_id": id, "session_id": session.id }),
    )?;
    tx.commit().await?;
    let qr_code = format!("data:image/svg+xml;base64,{}", STANDARD.encode(picture));
    Ok(NewDeviceInvitation { id, url, token, qr_code, expires_at })
}

/// No other session of the account finds it.
pub async fn own(db: &Sql, cx: &Context, viewer: &Viewer, id: Uuid) -> Result<DeviceInvitation> {
    let found = super::find(db, cx, "id = $2 AND session_id = $3", params![id, viewer.session.id]).await?;
    found.ok_or_else(|| Error::new(Code::NotFound, "This session has no such invitation. It may have expired."))
}

/// The caller has checked for fresh proof.
pub async fn approve(cx: &Context, viewer: &Viewer, id: Uuid, code: &str) -> Result<DeviceInvitation> {
    let (tx, user_id) = (cx.db.begin().await?, viewer.user.id);
    withdraw::lock(&tx, cx, user_id).await?;
    let invitation = own(&tx, cx, viewer, id).await?;
    let (InvitationState::Opened, Some(holder)) = (invitation.state, &invitation.holder_hash) else {
        return Err(Error::new(Code::Conflict, "No device is waiting for an approval of this invitation."));
    };
    let typed: String = code.chars().filter(|c| !c.is_whitespace() && *c != '-').collect();
    if !keys::equal(typed.as_bytes(), super::code(cx, holder).as_bytes()) {
        tx.write("UPDATE device_invitations SET wrong_codes = wrong_codes + 1 WHERE id = $1", params![id])?;
        if invitation.wrong_codes + 1 >= MOST_WRONG_CODES {
            withdraw(&tx, cx, user_id, &[Thing::DeviceInvitation(viewer.session.id)], Cause::new("wrong codes"))
                .await?;
        }
        tx.commit().await?;
        return Err(Error::new(Code::InvalidSecret, "That is not the code on the device that opened the link."));
    }
    let (state, now) = (InvitationState::Approved, cx.now());
    tx.write("UPDATE device_invitations SET state = $2, approved_at = $3 WHERE id = $1", params![id, state, now])?;
    let details = json!({ "invitation_id": id, "name": invitation.device, "ip": invitation.ip });
    audit::record(&tx, cx, EventKind::DeviceApproved, user_id, details)?;
    tx.commit().await.map(|()| DeviceInvitation { state, ..invitation })
}

pub async fn cancel(cx: &Context, viewer: &Viewer, id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    withdraw::lock(&tx, cx, viewer.user.id).await?;
    own(&tx, cx, viewer, id).await?;
    withdraw(&tx, cx, viewer.user.id, &[Thing::DeviceInvitation(viewer.session.id)], Cause::new("owner")).await?;
    tx.commit().await
}
