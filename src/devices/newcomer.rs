//! The new device's side. It learns nothing of the account until it has been approved.

use super::{DeviceInvitation, InvitationState};
use crate::{
    accounts,
    base::{
        error::{Code, Error, Result},
        keys,
    },
    context::Context,
    db::{Sql, params},
    passkeys::{
        self, Ceremonies, CreationOptions, Passkey,
        registration::{self, BeginRegistration, FinishRegistration},
    },
    sessions::{self, Viewer},
    trust::Action,
    withdraw::{Cause, Thing, withdraw},
};

pub struct Opened {
    pub state: InvitationState,
    pub code: String,
    /// For the device's cookie.
    pub secret: String,
}

fn dead() -> Error {
    Error::new(Code::InvalidSecret, "This link is wrong, used or expired. Begin again on the device that showed it.")
}

fn holder_hash(cx: &Context, secret: &str) -> [u8; 32] {
    cx.keys.hash("device holder", secret)
}

/// Only the first device to ask gets it. `held` is the secret that it has, if it opens the link again.
pub async fn open(cx: &Context, token: &str, held: Option<&str>) -> Result<Opened> {
    let invitation = super::find(&cx.db, cx, "token_hash = $2", params![super::token_hash(cx, token)]).await?;
    let (DeviceInvitation { id, user_id, state, holder_hash: first, .. }, secret) =
        (invitation.ok_or_else(dead)?, keys::random_token());
    cx.concerns(user_id);
    if let Some((first, held)) = first.zip(held).filter(|(first, held)| keys::equal(first, &holder_hash(cx, held))) {
        return Ok(Opened { state, code: super::code(cx, &first), secret: held.into() });
    }
    let (holder, ip) = (holder_hash(cx, &secret), cx.caller.ip.map(|ip| ip.to_string()));
    let sql = "UPDATE device_invitations SET state = $2, holder_hash = $3, device = $4, ip = $5
               WHERE id = $1 AND holder_hash IS NULL";
    match cx.db.execute(sql, params![id, InvitationState::Opened, holder, cx.caller.device, ip]).await? {
        0 => Err(dead().because("Another device has opened this invitation.")),
        _ => Ok(Opened { state: InvitationState::Opened, code: super::code(cx, &holder), secret }),
    }
}

async fn held(db: &Sql, cx: &Context, secret: &str) -> Result<Option<DeviceInvitation>> {
    super::find(db, cx, "holder_hash = $2", params![holder_hash(cx, secret)]).await
}

/// With its code.
pub async fn progress(cx: &Context, secret: &str) -> Result<(InvitationState, String)> {
    Ok((held(&cx.db, cx, secret).await?.ok_or_else(dead)?.state, super::code(cx, &holder_hash(cx, secret))))
}

/// For a device that turns out to need no passkey.
pub async fn give_up(cx: &Context, secret: &str) -> Result<()> {
    let Some(DeviceInvitation { user_id, session_id, .. }) = held(&cx.db, cx, secret).await? else { return Ok(()) };
    let tx = cx.db.begin().await?;
    withdraw(&tx, cx, user_id, &[Thing::DeviceInvitation(session_id)], Cause::new("the device gave it up")).await?;
    tx.commit().await
}

/// A device that may make its one passkey.
#[derive(Clone)]
pub struct Approved(DeviceInvitation);

impl Approved {
    pub async fn find(cx: &Context, secret: &str) -> Result<Option<Self>> {
        Ok(held(&cx.db, cx, secret).await?.filter(|found| found.state == InvitationState::Approved).map(Self))
    }

    /// The session that approved, if it is live and the proof that it had then still stands.
    async fn inviter(&self, db: &Sql, cx: &Context) -> Result<Viewer> {
        let DeviceInvitation { user_id, session_id, approved_at, .. } = self.0;
        cx.concerns(user_id);
        let (user, session) = (accounts::get(db, user_id).await?, sessions::by_id(db, user_id, session_id).await?);
        let session = session.filter(|session| session.is_live(cx) && !user.disabled).ok_or_else(dead)?;
        let viewer = Viewer { user, session };
        match passkeys::require_proof(db, cx, &viewer, Action::Sensitive, approved_at.ok_or_else(dead)?).await {
            Err(error) if error.code == Code::StepUpRequired => Err(dead().because("Its approval has lost its proof.")),
            other => other.map(|()| viewer),
        }
    }

    pub async fn begin(
        &self,
        cx: &Context,
        ceremonies: &Ceremonies,
        request: BeginRegistration,
    ) -> Result<CreationOptions> {
        let user = self.inviter(&cx.db, cx).await?.user;
        registration::offer(cx, ceremonies, &user, self.0.id, request.verifying_user(), cx.config.max_passkeys).await
    }

    pub async fn finish(&self, cx: &Context, ceremonies: &Ceremonies, request: FinishRegistration) -> Result<Passkey> {
        let user = self.inviter(&cx.db, cx).await?.user;
        let verified = registration::verify(cx, ceremonies, &user, self.0.id, request).await?;
        let tx = cx.db.begin().await?;
        accounts::lock(&tx, cx, user.id).await?;
        let spend = "UPDATE device_invitations SET state = $2 WHERE id = $1 AND state = $3";
        if tx.execute(spend, params![self.0.id, InvitationState::Done, InvitationState::Approved]).await? == 0 {
            return Err(dead());
        }
        let user = self.inviter(&tx, cx).await?.user;
        let passkey = registration::store(&tx, cx, &user, verified, None, cx.config.max_passkeys).await?;
        tx.commit().await.map(|()| passkey)
    }
}
