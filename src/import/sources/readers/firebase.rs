//! Firebase's export.

use super::account;
use crate::import::record::Item;
use crate::import::sources::fields::{PASSWORD_HASH, fixed};
use crate::import::sources::firebase_config::MISSING_FIREBASE_CONFIG;
use crate::import::sources::row::Row;

pub(super) fn read(mut row: Row) -> Result<Item, String> {
    if let Some(hash) = row.text(PASSWORD_HASH)? {
        let config = row.settings.firebase.as_ref().ok_or(MISSING_FIREBASE_CONFIG)?;
        row.set("passwordhash", config.whole_hash(&row.required(fixed!("salt"))?, &hash)?);
    }
    account::default_to_unverified(&mut row);
    account::item(account::read(&row)?)
}
