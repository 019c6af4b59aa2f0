//! Ceilings on what one verification may cost. An imported hash sets the price of every guess at its account.

use super::{Hash, HashError, Prf, Scheme};

const MEMORY_KIB: u64 = 256 * 1024;
const BCRYPT_COST: u64 = 15;
const PBKDF2_ITERATIONS: u64 = 10_000_000;
const ARGON2_PASSES: u64 = 10;
const PARALLELISM: u64 = 16;
const SCRYPT_WORK: u64 = 1 << 23;
const SHA_CRYPT_ROUNDS: u64 = 2_000_000;
const PHPASS_LOG_ROUNDS: u64 = 18;

pub(super) fn check(hash: &Hash) -> Result<(), HashError> {
    match &hash.scheme {
        Scheme::Argon2 { params, .. } => {
            at_most("Argon2 memory in KiB", params.m_cost().into(), MEMORY_KIB)?;
            at_most("Argon2 pass count", params.t_cost().into(), ARGON2_PASSES)?;
            at_most("Argon2 parallelism", params.p_cost().into(), PARALLELISM)
        }
        Scheme::Bcrypt { cost, .. } => at_most("bcrypt cost", (*cost).into(), BCRYPT_COST),
        Scheme::Pbkdf2 { prf, iterations } => {
            let block_bytes = match prf {
                Prf::Sha1 => 20,
                Prf::Sha256 => 32,
                Prf::Sha512 => 64,
            };
            // Each block of the output repeats all the iterations.
            let blocks = hash.expected.len().div_ceil(block_bytes) as u64;
            at_most("PBKDF2 iteration count over all blocks", u64::from(*iterations) * blocks, PBKDF2_ITERATIONS)
        }
        Scheme::Scrypt(params) | Scheme::NormalizedScrypt(params) | Scheme::FirebaseScrypt { params, .. } => {
            let (n, r, p) = (params.n(), params.r(), params.p());
            at_most("scrypt parallelism", p.into(), PARALLELISM)?;
            at_most("scrypt memory in KiB", scrypt_kib(n, r, p), MEMORY_KIB)?;
            at_most("scrypt work (N * r * p)", n.saturating_mul(u64::from(r) * u64::from(p)), SCRYPT_WORK)
        }
        Scheme::Phpass { log_rounds } => at_most("phpass cost", (*log_rounds).into(), PHPASS_LOG_ROUNDS),
        Scheme::ShaCrypt { rounds, .. } => at_most("SHA-crypt round count", (*rounds).into(), SHA_CRYPT_ROUNDS),
        Scheme::Md5 | Scheme::Sha1 => Ok(()),
    }
}

/// scrypt holds N + p + 1 blocks of 128 * r bytes.
pub(super) fn scrypt_kib(n: u64, r: u32, p: u32) -> u64 {
    n.saturating_add(u64::from(p) + 1).saturating_mul(r.into()).div_ceil(8)
}

fn at_most(parameter: &'static str, value: u64, ceiling: u64) -> Result<(), HashError> {
    if value > ceiling { Err(HashError::TooCostly { parameter, value, ceiling }) } else { Ok(()) }
}
