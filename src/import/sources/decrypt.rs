//! Opens what the old system encrypted. Each cipher is authenticated, so a wrong secret never gives a wrong value.

use std::path::Path;

use chacha20poly1305::{KeyInit, XChaCha20Poly1305, aead::Aead};
use openssl::{md::Md, pkey::Id, pkey_ctx::PkeyCtx, symm};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::base::encoding::from_base64;

const NO_SECRET: &str = "is encrypted; give the old server's secret with --source-secret FILE";
const WRONG_SECRET: &str = "does not decrypt under --source-secret";

/// Every way to read the file: as one secret, or as a list of `name:secret` for a server that has changed it.
#[derive(Default)]
pub(super) struct SourceSecret(Vec<String>);

#[derive(Deserialize)]
struct SupabaseBox {
    data: String,
    nonce: String,
}

impl SourceSecret {
    pub fn read(path: &Path) -> Result<Self, String> {
        let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
        let text = crate::config::decode(&bytes).ok_or("is not UTF-8")?;
        let mut secrets = Vec::new();
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()).take(50) {
            // As a line of an environment file has it, too.
            for value in
                [line].into_iter().chain(line.split_once('=').map(|(_, value)| value.trim().trim_matches(['"', '\''])))
            {
                let listed = value.split(',').filter_map(|entry| Some(entry.split_once(':')?.1.trim()));
                secrets.extend([value].into_iter().chain(listed).take(50).map(String::from));
            }
        }
        if secrets.is_empty() { Err("is empty".into()) } else { Ok(Self(secrets)) }
    }

    fn open(&self, attempt: impl Fn(&str) -> Option<Vec<u8>>) -> Result<Vec<u8>, &'static str> {
        let fault = if self.0.is_empty() { NO_SECRET } else { WRONG_SECRET };
        self.0.iter().find_map(|secret| attempt(secret)).ok_or(fault)
    }

    /// XChaCha20-Poly1305 under the secret's SHA-256, as hex of nonce and ciphertext, perhaps after `$ba$VERSION$`.
    pub fn better_auth(&self, text: &str) -> Result<Vec<u8>, &'static str> {
        let sealed =
            hex::decode(text.rsplit('$').next().unwrap_or_default()).map_err(|_| "is not in Better Auth's form")?;
        let (nonce, data) = sealed.split_first_chunk::<24>().ok_or("is cut short")?;
        self.open(|secret| XChaCha20Poly1305::new(&Sha256::digest(secret)).decrypt(nonce.into(), data).ok())
    }

    /// AES-256-GCM under a key that HKDF derives for the row's id. Text that is not so encrypted is given as it is.
    pub fn supabase(&self, text: String, row_id: &str) -> Result<String, &'static str> {
        if !(text.starts_with('{') && text.contains("key_id")) {
            return Ok(text);
        }
        let parts = serde_json::from_str::<SupabaseBox>(&text).ok();
        let parts = parts.and_then(|parts| from_base64(&parts.data).zip(from_base64(&parts.nonce)));
        let (sealed, nonce) = parts.filter(|(_, nonce)| nonce.len() == 12).ok_or("is not in Supabase's form")?;
        let (data, tag) = sealed.split_last_chunk::<16>().ok_or("is cut short")?;
        let plain = self.open(|secret| {
            let key = derive(&from_base64(secret)?, row_id).ok()?;
            symm::decrypt_aead(symm::Cipher::aes_256_gcm(), &key, Some(&nonce), &[], data, tag).ok()
        })?;
        String::from_utf8(plain).map_err(|_| "is not text")
    }
}

fn derive(secret: &[u8], row_id: &str) -> Result<[u8; 32], openssl::error::ErrorStack> {
    let (mut hkdf, mut key) = (PkeyCtx::new_id(Id::HKDF)?, [0; 32]);
    hkdf.derive_init()?;
    hkdf.set_hkdf_md(Md::sha256())?;
    hkdf.set_hkdf_key(secret)?;
    hkdf.add_hkdf_info(row_id.as_bytes())?;
    hkdf.derive(Some(&mut key)).map(|_| key)
}
