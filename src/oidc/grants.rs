//! One authorization, with its code and its family of refresh tokens.
//!
//! Each of those is the grant's id, a generation number, and a keyed hash of both. The code is generation 0. None is
//! stored, yet any older one can be recognised when it comes back, and parallel refreshes get the same successor.

use uuid::Uuid;

use super::clients::Client;
use crate::{
    accounts::User,
    base::{
        clock::Time,
        encoding::{base64url, from_base64},
        error::Result,
        keys,
    },
    context::Context,
    db::{Sql, Tx, params, record, stored},
    trust::{Acr, Basis},
};

record! {
    pub struct Grant in "grants" {
        pub id: Uuid,
        pub client_id: String,
        pub session_id: Uuid,
        pub sid: Uuid,
        pub salt: Vec<u8>,
        pub generation: u32,
        pub scopes: Vec<String>,
        pub redirect_uri: String,
        pub code_challenge: Option<String>,
        pub nonce: Option<String>,
        pub auth_time: Time,
        pub amr: Vec<String>,
        pub rotated_at: Time,
        pub expires_at: Time,
        /// What the session that made it rested on. That stays when the browser signs in again in another way.
        pub rests_on: Basis,
        pub resources: Vec<String>,
        /// The trusted passkey that had verified the user. The grant goes with that too.
        pub proved_by: Option<Uuid>,
    }
}

stored! {
    Grant: id client_id session_id sid salt generation scopes redirect_uri code_challenge nonce auth_time amr rotated_at
    expires_at rests_on resources proved_by
}

/// `{}`, for keycloak-js, which decodes a refresh token as if it were a JWT.
const EMPTY_PAYLOAD: &str = ".e30";

impl Grant {
    pub fn secret(&self, cx: &Context, generation: u32) -> String {
        let name = [&self.id.as_bytes()[..], &generation.to_be_bytes()].concat();
        base64url([&name[..], &cx.keys.hash("grant", [&name[..], &self.salt].concat())].concat())
    }

    pub fn refresh_token(&self, cx: &Context, generation: u32) -> String {
        self.secret(cx, generation) + EMPTY_PAYLOAD
    }

    pub fn has_scope(&self, scope: &str) -> bool {
        self.scopes.iter().any(|granted| granted == scope)
    }

    pub fn acr(&self) -> Acr {
        Acr::of(self.proved_by.is_some())
    }

    /// Whether its app could be given it today.
    pub fn suits(&self, client: &Client, user: &User) -> bool {
        client.admits(user) && self.acr() >= client.required_acr
    }
}

/// Signing in again for one app must not sign the same person out of the others. The account must be locked.
pub fn move_to(tx: &Tx, from_session: Uuid, to_session: Uuid) -> Result<()> {
    tx.write("UPDATE grants SET session_id = $2 WHERE session_id = $1", params![from_session, to_session])
}

pub async fn by_id(db: &Sql, cx: &Context, id: Uuid) -> Result<Option<Grant>> {
    let sql = format!("SELECT {} FROM grants WHERE id = $1 AND expires_at > $2", Grant::COLUMNS);
    db.optional(&sql, params![id, cx.now()]).await
}

/// The grant that a code or refresh token truly came from, and the token's generation.
pub async fn by_secret(db: &Sql, cx: &Context, secret: &str) -> Result<Option<(Grant, u32)>> {
    let secret = secret.strip_suffix(EMPTY_PAYLOAD).unwrap_or(secret);
    let named = from_base64(secret).and_then(|bytes| {
        let (id, rest) = bytes.split_first_chunk()?;
        Some((Uuid::from_bytes(*id), u32::from_be_bytes(*rest.first_chunk()?)))
    });
    let Some((id, generation)) = named else { return Ok(None) };
    let is_its_own = |grant: &Grant| keys::equal(grant.secret(cx, generation).as_bytes(), secret.as_bytes());
    Ok(by_id(db, cx, id).await?.filter(is_its_own).map(|grant| (grant, generation)))
}
