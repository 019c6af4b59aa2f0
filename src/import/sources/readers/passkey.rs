//! The fields of a passkey, under whichever names the source has for them.

use crate::import::record::PasskeyRecord;
use crate::import::sources::fields::{
    AAGUID, BACKED_UP, BACKUP_ELIGIBLE, COUNTER, CREATED_AT, CREDENTIAL_ID, DEVICE_TYPE, LAST_USED_AT, NAME,
    PUBLIC_KEY, RP_ID, TRANSPORTS, USER_HANDLE, fixed, normalize,
};
use crate::import::sources::row::{Row, missing};
use crate::import::sources::values;

pub(super) fn read(row: &Row) -> Result<PasskeyRecord, String> {
    let required = |field| row.bytes(field)?.filter(|bytes| !bytes.is_empty()).ok_or_else(|| missing(field));
    Ok(PasskeyRecord {
        credential_id: required(CREDENTIAL_ID)?,
        public_key: required(PUBLIC_KEY)?,
        user_handle: row.bytes(USER_HANDLE)?,
        counter: row.parsed(COUNTER, values::counter)?.unwrap_or(0),
        transports: row.list(TRANSPORTS)?,
        multi_device: row.parsed(DEVICE_TYPE, is_multi_device)?.or(row.flag(BACKUP_ELIGIBLE)?),
        backed_up: row.flag(BACKED_UP)?,
        name: row.text(NAME)?,
        aaguid: row.uuid(AAGUID)?,
        rp_id: row.text(RP_ID)?,
        trusted: row.flag(fixed!("trusted"))?,
        trusted_at: row.time(fixed!("trusted_at", "trustedat"))?,
        created_at: row.time(CREATED_AT)?,
        last_used_at: row.time(LAST_USED_AT)?,
        ..PasskeyRecord::default()
    })
}

fn is_multi_device(text: &str) -> Result<bool, &'static str> {
    match normalize(text).as_str() {
        "multidevice" => Ok(true),
        "singledevice" => Ok(false),
        _ => Err("is neither singleDevice nor multiDevice"),
    }
}
