//! Runs a hash's scheme over a password.

use aes::Aes256;
use argon2::{Argon2, Block};
use base64::Engine;
use base64::engine::general_purpose::{NO_PAD, STANDARD};
use base64::{alphabet, engine::GeneralPurpose};
use ctr::Ctr128BE;
use ctr::cipher::{KeyIvInit, StreamCipher};
use hmac::{Hmac, KeyInit, Mac};
use md5::Md5;
use pbkdf2::pbkdf2_hmac;
use sha_crypt::{PasswordVerifier, ShaCrypt};
use sha1::Sha1;
use sha2::{Digest, Sha256, Sha384, Sha512};
use unicode_normalization::UnicodeNormalization;

use super::{BCRYPT_INPUT_BYTES, BcryptInput, Hash, Prf, Scheme};

/// phpass hashes the password again in every round, so WordPress refuses longer ones.
const PHPASS_PASSWORD_BYTES: usize = 4096;
/// SHA-crypt does so too, in far more rounds.
const SHA_CRYPT_PASSWORD_BYTES: usize = 256;

/// glibc takes anything above 32 MiB straight from the kernel, and gives it back. Smaller aligned blocks fragment its
/// heap, which then grows by one with nearly every hash. Pages that are reserved and never touched cost nothing.
const UNPOOLED_BLOCKS: usize = 33 * 1024;

pub(super) fn argon2_into(argon2: Argon2, password: &[u8], salt: &[u8], output: &mut [u8]) -> Option<()> {
    let blocks = argon2.params().block_count();
    let mut memory = Vec::with_capacity(blocks.max(UNPOOLED_BLOCKS));
    memory.resize(blocks, Block::new());
    argon2.hash_password_into_with_memory(password, salt, output, memory).ok()
}

/// The bytes that equal `hash.expected` when the password is right.
pub(super) fn output(hash: &Hash, text: &str) -> Option<Vec<u8>> {
    let (password, salt) = (text.as_bytes(), hash.salt.as_slice());
    let mut output = vec![0; hash.expected.len()];
    match &hash.scheme {
        Scheme::Argon2 { algorithm, version, params } => {
            argon2_into(Argon2::new(*algorithm, *version, params.clone()), password, salt, &mut output)?;
        }
        Scheme::Bcrypt { cost, input } => {
            let mut key = bcrypt_input(*input, password, salt)?;
            key.push(0);
            key.truncate(BCRYPT_INPUT_BYTES);
            output = bcrypt::bcrypt(*cost, salt.try_into().ok()?, &key).get(..output.len())?.to_vec();
        }
        Scheme::Pbkdf2 { prf, iterations } => match prf {
            Prf::Sha1 => pbkdf2_hmac::<Sha1>(password, salt, *iterations, &mut output),
            Prf::Sha256 => pbkdf2_hmac::<Sha256>(password, salt, *iterations, &mut output),
            Prf::Sha512 => pbkdf2_hmac::<Sha512>(password, salt, *iterations, &mut output),
        },
        Scheme::Scrypt(params) => scrypt::scrypt(password, salt, params, &mut output).ok()?,
        Scheme::NormalizedScrypt(params) => {
            scrypt::scrypt(text.nfkc().collect::<String>().as_bytes(), salt, params, &mut output).ok()?;
        }
        Scheme::FirebaseScrypt { params, signer_key } => {
            let mut key = [0; 32];
            scrypt::scrypt(password, salt, params, &mut key).ok()?;
            output.clone_from(signer_key);
            Ctr128BE::<Aes256>::new(&key.into(), &[0; 16].into()).try_apply_keystream(&mut output).ok()?;
        }
        Scheme::Phpass { .. } if password.len() > PHPASS_PASSWORD_BYTES => return None,
        Scheme::Phpass { log_rounds } => {
            let first = salted::<Md5>(salt, password);
            output = (0..1_u64 << log_rounds).fold(first, |digest, _| salted::<Md5>(&digest, password));
        }
        Scheme::ShaCrypt { .. } if password.len() > SHA_CRYPT_PASSWORD_BYTES => return None,
        Scheme::ShaCrypt { stored, .. } => {
            ShaCrypt::default().verify_password(password, stored.as_str()).ok()?;
            output.clone_from(&hash.expected);
        }
        Scheme::Md5 => output = salted::<Md5>(salt, password),
        Scheme::Sha1 => output = salted::<Sha1>(salt, password),
    }
    Some(output)
}

fn bcrypt_input(input: BcryptInput, password: &[u8], salt: &[u8]) -> Option<Vec<u8>> {
    Some(match input {
        BcryptInput::Plain => password.to_vec(),
        BcryptInput::DjangoSha256 => hex::encode(Sha256::digest(password)).into_bytes(),
        BcryptInput::PasslibSha256 => STANDARD.encode(Sha256::digest(password)).into_bytes(),
        BcryptInput::PasslibHmac => {
            let key = GeneralPurpose::new(&alphabet::BCRYPT, NO_PAD).encode(salt);
            let mac = Hmac::<Sha256>::new_from_slice(key.as_bytes()).ok()?.chain_update(password);
            STANDARD.encode(mac.finalize().into_bytes()).into_bytes()
        }
        BcryptInput::WordPressHmac => {
            let mac = Hmac::<Sha384>::new_from_slice(b"wp-sha384").ok()?.chain_update(password);
            STANDARD.encode(mac.finalize().into_bytes()).into_bytes()
        }
    })
}

fn salted<D: Digest>(salt: &[u8], password: &[u8]) -> Vec<u8> {
    D::new().chain_update(salt).chain_update(password).finalize().to_vec()
}
