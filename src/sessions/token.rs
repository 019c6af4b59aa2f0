//! A session token is the session's id followed by 32 random bytes, of which only a keyed hash is stored.
//!
//! Finding the row by its time-ordered id, not by the hash, keeps inserts at the end of one index.

use uuid::Uuid;

use crate::base::{
    encoding::{base64url, from_base64},
    keys::{self, Keys},
};

pub struct Token {
    pub id: Uuid,
    secret: [u8; 32],
}

impl Token {
    pub fn new(id: Uuid) -> Self {
        Self { id, secret: keys::random() }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let bytes = from_base64(text)?;
        let (id, secret) = bytes.split_first_chunk()?;
        Some(Self { id: Uuid::from_bytes(*id), secret: secret.try_into().ok()? })
    }

    fn bytes(&self) -> Vec<u8> {
        [&self.id.as_bytes()[..], &self.secret].concat()
    }

    pub fn text(&self) -> String {
        base64url(self.bytes())
    }

    pub fn hash(&self, keys: &Keys) -> [u8; 32] {
        keys.hash("session", self.bytes())
    }
}
