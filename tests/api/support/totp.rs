//! An authenticator app, which does not share the server's library.

use hmac::{Hmac, KeyInit, Mac};

use super::{BCRYPT, Client, Reply, TestApp, Value, json, password_account};

const KEY: &[u8] = b"12345678901234567890";
pub const TOTP_SECRET: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

pub fn totp_at(seconds: u64) -> String {
    let mac = Hmac::<sha1::Sha1>::new_from_slice(KEY)
        .unwrap()
        .chain_update((seconds / 30).to_be_bytes())
        .finalize()
        .into_bytes();
    let at = usize::from(mac[19] & 15);
    format!("{:06}", (u32::from_be_bytes(mac[at..at + 4].try_into().unwrap()) & 0x7fff_ffff) % 1_000_000)
}

pub fn totp_account(email: &str) -> Value {
    let mut row = password_account(email);
    row["totp"] = TOTP_SECRET.into();
    row
}

impl TestApp {
    /// Waits for a step that has not been used.
    pub fn next_totp(&self) -> String {
        self.advance(super::SECOND * 30);
        totp_at(self.seconds())
    }
}

impl Client {
    pub async fn with_totp(&self, email: &str, totp: &str) -> Reply {
        self.post("/password/login", json!({ "email": email, "password": BCRYPT.0, "totp": totp })).await
    }

    pub async fn with_username(&self, username: &str, password: &str) -> Reply {
        self.post("/password/login", json!({ "username": username, "password": password })).await
    }
}
