//! What a browser's old session leaves to its new one. Every sign-in must do this in its own transaction, so it is here
//! rather than with the grants and recovery cases that it moves.

use uuid::Uuid;

use super::{Session, Token};
use crate::{
    context::Context,
    db::{Tx, params},
    error::Result,
    trust::Scope,
};

pub const CASE_IS_OPEN: &str = "recovery_cases.state IN ('pending', 'waiting', 'ready')";

/// The browser is about to forget its old token, which must not stay usable by anyone who copied it.
pub fn replace(tx: &Tx, cx: &Context, old: &Token, new: &Session, user_id: Uuid) -> Result<()> {
    let (old_session, hash) = ("FROM sessions WHERE id = $1 AND token_hash = $2", old.hash(&cx.keys));
    let (own, values) =
        (format!("session_id = (SELECT id {old_session} AND user_id = $4)"), || params![old.id, hash, new.id, user_id]);
    match new.scope {
        // Signing in again for one app must not sign the same person out of the others.
        Scope::Full => tx.write(&format!("UPDATE grants SET session_id = $3 WHERE {own}"), values())?,
        // Nor may a second emailed code cost them the proofs that they gave and the days that they waited.
        Scope::Recovery => {
            let open_case = format!("{own} AND {CASE_IS_OPEN}");
            let inherit_life = format!(
                "UPDATE sessions SET expires_at = (SELECT expires_at {old_session})
                 WHERE id = $3 AND EXISTS (SELECT 1 FROM recovery_cases WHERE {open_case})"
            );
            tx.write(&inherit_life, values())?;
            tx.write(&format!("UPDATE recovery_cases SET session_id = $3 WHERE {open_case}"), values())?;
        }
    }
    tx.write(&format!("DELETE {old_session}"), params![old.id, hash])
}
