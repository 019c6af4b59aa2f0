//! Passwords, as the fallback while accounts move to passkeys.

mod change;
mod decoy;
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
    db::{Sql, Tx, params},
};

/// Longer than any real password, and short enough that no scheme's cost grows much with it.
const LONGEST_BYTES: usize = 4096;

pub async fn any_exist(db: &Sql) -> Result<bool> {
    db.exists("SELECT 1 FROM users WHERE password_hash IS NOT NULL", params![]).await
}

pub fn store(tx: &Tx, user_id: Uuid, hash: Option<&str>) -> Result<()> {
    let number = format!("CASE WHEN password_hash IS NULL THEN {NEXT_PASSWORD_NUMBER} ELSE password_number END");
    tx.write(
        &format!("UPDATE users SET password_hash = $2, password_number = {number} WHERE id = $1"),
        params![user_id, hash],
    )
}

/// As [`store`], unless the owner has a password by now.
pub fn store_first(tx: &Tx, user_id: Uuid, hash: &str) -> Result<()> {
    let sql = format!(
        "UPDATE users SET password_hash = $2, password_number = {NEXT_PASSWORD_NUMBER}
         WHERE id = $1 AND password_hash IS NULL"
    );
    tx.write(&sql, params![user_id, hash])
}
