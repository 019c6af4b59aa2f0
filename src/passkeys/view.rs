//! A passkey as its owner and administrators are shown it.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Passkey, names};
use crate::{base::error::Result, context::Context};

#[derive(Serialize, ToSchema)]
pub struct PasskeyView {
    #[serde(flatten)]
    passkey: Passkey,
    /// Who made the authenticator, by its own claim.
    provider: Option<&'static str>,
    /// Whether it gives fresh proof.
    trusted: bool,
    /// False for one made before the RP ID changed, or one that the server's policy refuses.
    usable: bool,
}

impl PasskeyView {
    pub fn new(cx: &Context, passkey: Passkey) -> Self {
        let provider = passkey.aaguid.and_then(names::provider);
        Self { provider, trusted: passkey.is_trusted(cx), usable: passkey.is_usable(cx), passkey }
    }

    pub async fn of_user(cx: &Context, user_id: Uuid) -> Result<Vec<Self>> {
        Ok(super::of_user(&cx.db, user_id).await?.into_iter().map(|passkey| Self::new(cx, passkey)).collect())
    }
}
