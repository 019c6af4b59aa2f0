//! The account's lock, under which things are made and withdrawn, so that nothing is made of what has just gone.
//!
//! On PostgreSQL every transaction takes its locks in this order: named ones such as `administrators`, accounts by
//! id, an address, then any other row.

use uuid::Uuid;

use crate::{
    base::error::{Code, Result},
    context::Context,
    db::{Tx, params},
};

/// Holds off other changes to the account until the transaction ends. Refuses if the caller's session was ended, or
/// lost its token or its proof, while the request was under way. With no session it costs no round trip.
pub async fn lock(tx: &Tx, cx: &Context, user_id: Uuid) -> Result<()> {
    lock_row(tx, user_id)?;
    // Only once, since the transaction may go on to end or renew that very session.
    let Some(session) = cx.caller.session.get().filter(|_| tx.is_first_account_lock()) else { return Ok(()) };
    let sql = "SELECT 1 FROM sessions WHERE id = $1 AND token_hash = $2 AND (proved_at IS NOT NULL OR NOT $3)";
    match tx.exists(sql, params![session.id, session.token_hash, session.was_proved]).await? {
        true => Ok(()),
        false => Err(Code::Unauthenticated.because("The session ended while its request was under way.")),
    }
}

/// For a change that concerns several accounts.
pub async fn lock_all(tx: &Tx, cx: &Context, mut user_ids: Vec<Uuid>) -> Result<()> {
    user_ids.sort();
    let Some(last) = user_ids.pop() else { return Ok(()) };
    user_ids.into_iter().try_for_each(|id| lock_row(tx, id))?;
    lock(tx, cx, last).await
}

fn lock_row(tx: &Tx, user_id: Uuid) -> Result<()> {
    // The weaker lock lets rows that refer to the account be inserted meanwhile, where the full one would deadlock.
    tx.lock_rows("SELECT 1 FROM users WHERE id = $1 FOR NO KEY UPDATE", params![user_id])
}
