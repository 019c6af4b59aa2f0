//! Randomness, and everything derived from the master secret.

use hmac::{Hmac, KeyInit, Mac};
use openssl::symm::{self, Cipher};
use sha2::Sha256;
use subtle::ConstantTimeEq;

use crate::base::{
    clock::Time,
    encoding::{base64url, from_base64},
    error::{Error, Result},
};

const NONCE_BYTES: usize = 12;
const TAG_BYTES: usize = 16;

/// From a generator that the operating system seeds.
pub fn random<const N: usize>() -> [u8; N] {
    rand::random()
}

pub fn random_token() -> String {
    base64url(random::<32>())
}

pub fn equal(a: &[u8], b: &[u8]) -> bool {
    a.ct_eq(b).into()
}

pub struct Keys {
    current: Hmac<Sha256>,
    /// Of the database's first master secret.
    lasting: Hmac<Sha256>,
}

fn keyed_hash(key: &Hmac<Sha256>, purpose: &str, data: &[u8]) -> [u8; 32] {
    key.clone().chain_update(purpose).chain_update([0]).chain_update(data).finalize().into_bytes().into()
}

impl Keys {
    pub fn new(secret: &str) -> Result<Self> {
        let current = Hmac::new_from_slice(secret.as_bytes()).map_err(Error::internal)?;
        Ok(Self { lasting: current.clone(), current })
    }

    /// For a database whose master secret has been changed.
    pub fn with_first_secret(self, first: &[u8]) -> Result<Self> {
        Ok(Self { lasting: Hmac::new_from_slice(first).map_err(Error::internal)?, ..self })
    }

    /// A keyed hash. `purpose` keeps a value hashed for one use from passing for another.
    pub fn hash(&self, purpose: &'static str, data: impl AsRef<[u8]>) -> [u8; 32] {
        keyed_hash(&self.current, purpose, data.as_ref())
    }

    /// As [`hash`](Self::hash), and the same after the master secret has changed. Only for a hash that opens nothing
    /// by itself: whoever had the first secret can compute it.
    pub fn lasting_hash(&self, purpose: &'static str, data: impl AsRef<[u8]>) -> [u8; 32] {
        keyed_hash(&self.lasting, purpose, data.as_ref())
    }

    /// Data that anyone can read, and that only we can have issued for this purpose. Nothing is stored.
    pub fn stamp(&self, purpose: &'static str, data: &[u8], until: Time) -> String {
        let dated = [&until.0.to_be_bytes(), data].concat();
        base64url([&self.hash(purpose, &dated)[..], &dated].concat())
    }

    /// The data of a [`stamp`](Self::stamp) that has not run out.
    pub fn read_stamp(&self, purpose: &'static str, stamp: &str, now: Time) -> Option<Vec<u8>> {
        let bytes = from_base64(stamp)?;
        let (hash, dated) = bytes.split_first_chunk::<32>()?;
        let (until, data) = dated.split_first_chunk()?;
        (equal(hash, &self.hash(purpose, dated)) && now.0 < i64::from_be_bytes(*until)).then(|| data.to_vec())
    }

    /// AES-256-GCM under a key of that purpose's own, as nonce, tag, ciphertext.
    pub fn seal(&self, purpose: &'static str, plain: &[u8]) -> Result<Vec<u8>> {
        let (key, nonce, mut tag) = (self.hash("seal", purpose), random::<NONCE_BYTES>(), [0; TAG_BYTES]);
        let sealed = symm::encrypt_aead(Cipher::aes_256_gcm(), &key, Some(&nonce), &[], plain, &mut tag);
        Ok([&nonce[..], &tag, &sealed.map_err(Error::internal)?].concat())
    }

    pub fn open(&self, purpose: &'static str, sealed: &[u8]) -> Result<Vec<u8>> {
        let open = || {
            let (nonce, rest) = sealed.split_at_checked(NONCE_BYTES)?;
            let (tag, data) = rest.split_at_checked(TAG_BYTES)?;
            symm::decrypt_aead(Cipher::aes_256_gcm(), &self.hash("seal", purpose), Some(nonce), &[], data, tag).ok()
        };
        open().ok_or_else(|| Error::internal(format!("a stored {purpose} does not decrypt under the master secret")))
    }

    pub fn seal_json(&self, purpose: &'static str, value: &impl serde::Serialize) -> Result<Vec<u8>> {
        self.seal(purpose, &serde_json::to_vec(value).map_err(Error::internal)?)
    }

    pub fn open_json<T: serde::de::DeserializeOwned>(&self, purpose: &'static str, sealed: &[u8]) -> Result<T> {
        serde_json::from_slice(&self.open(purpose, sealed)?).map_err(Error::internal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sealed_data_opens_only_whole_and_for_its_purpose_and_secret() {
        let keys = Keys::new("one secret").unwrap();
        let sealed = keys.seal("mail", b"hello").unwrap();
        assert_eq!(keys.open("mail", &sealed).unwrap(), b"hello");
        assert!(keys.open("identity", &sealed).is_err());
        assert!(Keys::new("another").unwrap().open("mail", &sealed).is_err());
        assert!((0..sealed.len()).all(|length| keys.open("mail", &sealed[..length]).is_err()));
    }

    /// Stored hashes depend on this construction: HMAC-SHA-256 of purpose, a zero byte, and data.
    #[test]
    fn the_keyed_hash_is_stable() {
        assert_eq!(
            hex::encode(Keys::new("secret").unwrap().hash("session", "data")),
            "489dbef876c40086923c4877f6a755cd2ec01af9d3c782909f0b9da7618cc0ea"
        );
    }
}
