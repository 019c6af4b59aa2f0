//! Firebase's export.

use super::{account, factor, identity};
use crate::import::record::AccountRecord;
use crate::import::sources::fields::{CLAIMS, PASSWORD_HASH, fixed};
use crate::import::sources::firebase_config::MISSING_FIREBASE_CONFIG;
use crate::import::sources::row::Row;

pub(super) fn read(mut row: Row) -> Result<AccountRecord, String> {
    if let Some(hash) = row.text(PASSWORD_HASH)? {
        let config = row.settings.firebase.as_ref().ok_or(MISSING_FIREBASE_CONFIG)?;
        row.set("passwordhash", config.whole_hash(&row.required(fixed!("salt"))?, &hash)?);
    }
    account::default_to_unverified(&mut row);
    let mut account = account::read(&row)?;
    account.disabled.get_or_insert(false);
    if !row.settings.leaves_out(CLAIMS) {
        account.claims.get_or_insert_default();
    }
    // Its export leaves out the hashes that are not its own.
    account.has_no_password = false;
    if factor::lists_any(row.value(fixed!("mfaInfo", "mfainfo"))) {
        account.second_factor.is_enabled = Some(true);
    }
    let list = fixed!("providerUserInfo", "provideruserinfo");
    identity::listed(&row, &mut account, [list, fixed!("providerId", "providerid"), fixed!("rawId", "rawid")])?;
    Ok(account)
}
