//! Passwords, as the fallback while accounts move to passkeys.

mod change;
mod hash;
mod login;
mod pool;

pub use change::{remove, set};
pub use hash::{Hash, HashError};
pub use login::sign_in;
pub use pool::Hashers;
use uuid::Uuid;

use crate::{
    db::{Sql, Tx, params},
    error::Result,
};

/// Longer than any real password, and short enough that no scheme's cost grows much with it.
const LONGEST_BYTES: usize = 4096;

pub async fn any_exist(db: &Sql) -> Result<bool> {
    db.exists("SELECT 1 FROM users WHERE password_hash IS NOT NULL", params![]).await
}

pub fn store(tx: &Tx, user_id: Uuid, hash: Option<&str>) -> Result<()> {
    tx.write("UPDATE users SET password_hash = $2 WHERE id = $1", params![user_id, hash])
}
