//! A passkey for another device, by the word of one that is trusted.
//!
//! The trusted device shows a link. The first device to open it shows a code, and only once that has been typed on the
//! trusted device may it make one passkey. So the link alone gives nothing.

pub mod inviter;
pub mod newcomer;

use std::time::Duration;

use serde::Serialize;
use uuid::Uuid;

use crate::{
    base::{
        clock::{MINUTE, Time},
        error::Result,
    },
    context::Context,
    db::{Sql, Value, params, record, text_enum},
};

pub const LIFE: Duration = MINUTE.saturating_mul(10);

text_enum! {
    pub enum InvitationState {
        Waiting = "waiting",
        Opened = "opened",
        Approved = "approved",
        Done = "done",
    }
}

record! {
    #[derive(Clone, Serialize, utoipa::ToSchema)]
    pub struct DeviceInvitation in "device_invitations" {
        id: Uuid,
        pub state: InvitationState,
        /// The browser that opened the link, by its own claim.
        device: Option<String>,
        ip: Option<String>,
        expires_at: Time,
        #[serde(skip)]
        user_id: Uuid,
        #[serde(skip)]
        session_id: Uuid,
        #[serde(skip)]
        holder_hash: Option<Vec<u8>>,
        #[serde(skip)]
        wrong_codes: u32,
        #[serde(skip)]
        approved_at: Option<Time>,
    }
}

/// Values of the condition begin at `$2`.
async fn find(db: &Sql, cx: &Context, condition: &str, values: Vec<Value>) -> Result<Option<DeviceInvitation>> {
    let sql =
        format!("SELECT {} FROM device_invitations WHERE expires_at > $1 AND {condition}", DeviceInvitation::COLUMNS);
    db.optional(&sql, [params![cx.now()], values].concat()).await
}

/// People type it, in either case and with or without its dashes.
fn token_hash(cx: &Context, token: &str) -> [u8; 32] {
    let plain: String = token.chars().filter(char::is_ascii_alphanumeric).collect();
    cx.keys.hash("device link", plain.to_ascii_lowercase())
}

/// Derived from the new device's own secret, so that the link tells nothing of it.
fn code(cx: &Context, holder_hash: &[u8]) -> String {
    let [a, b, c, d, e, f, g, h, ..] = cx.keys.hash("device code", holder_hash);
    format!("{:06}", u64::from_be_bytes([a, b, c, d, e, f, g, h]) % 1_000_000)
}
