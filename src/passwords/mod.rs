//! Passwords, as the fallback while accounts move to passkeys.

mod change;
mod decoy;
mod elsewhere;
mod hash;
mod login;
mod pool;

pub use change::{remove, set};
pub use hash::{Hash, HashError};
pub use login::sign_in;
pub use pool::Hashers;
use uuid::Uuid;

use crate::{
    accounts::NEXT_PASSWORD_NUMBER,
    base::error::Result,
    context::Context,
    db::{Sql, Tx, params},
};

/// Longer than any real password, and short enough that no scheme's cost grows much with it.
const LONGEST_BYTES: usize = 4096;

/// In place of a hash, for a password that only the old system can check.
pub const ELSEWHERE: &str = "elsewhere";

pub async fn any_exist(db: &Sql) -> Result<bool> {
    db.exists("SELECT 1 FROM users WHERE password_hash IS NOT NULL", params![]).await
}

pub fn store(tx: &Tx, user_id: Uuid, hash: Option<&str>) -> Result<()> {
    let number = format!("CASE WHEN password_hash IS NULL THEN {NEXT_PASSWORD_NUMBER} ELSE password_number END");
    tx.write(
        &format!("UPDATE users SET password_hash = $2, password_number = {number}, rehashed_from = NULL WHERE id = $1"),
        params![user_id, hash],
    )
}

/// By which an import knows that a hash is the one that it brought before, after a sign-in has replaced it.
pub fn fingerprint(cx: &Context, imported_hash: &str) -> [u8; 32] {
    cx.keys.lasting_hash("imported password hash", imported_hash)
}

fn store_rehashed(tx: &Tx, cx: &Context, user_id: Uuid, old: &str, new: &str) -> Result<()> {
    let sql = "UPDATE users SET password_hash = $2, rehashed_from = coalesce(rehashed_from, $3) WHERE id = $1";
    tx.write(sql, params![user_id, new, fingerprint(cx, old)])
}
