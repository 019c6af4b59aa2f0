//! Guards against a changed RP ID, which would strand every passkey.

use serde_json::json;

use crate::{
    audit::{self, EventKind},
    base::error::{Code, Error, Result},
    context::Context,
    db::{params, state},
};

/// Holds `old new` for the change that was last confirmed.
const CONFIRMED: &str = "confirmed_rp_id_change";

/// The RP ID of the newest passkey, if it is another and nobody has confirmed the change. With no passkeys, a change
/// is free.
pub async fn unconfirmed_change(cx: &Context) -> Result<Option<String>> {
    let new = &cx.config.site.rp_id;
    let newest: Option<String> =
        cx.db.optional("SELECT rp_id FROM passkeys ORDER BY id DESC LIMIT 1", params![]).await?;
    let confirmed: Option<String> = state::get(&cx.db, CONFIRMED).await?;
    Ok(newest.filter(|old| old != new && confirmed != Some(format!("{old} {new}"))))
}

pub async fn check(cx: &Context) -> Result<()> {
    let (new, Some(old)) = (&cx.config.site.rp_id, unconfirmed_change(cx).await?) else { return Ok(()) };
    if cx.config.confirm_rp_id.as_ref() != Some(new) {
        return Err(Error::new(
            Code::InvalidRequest,
            format!(
                "The passkeys in this database were made for the RP ID {old}, and none of them will work on {new}. \
                 Set KEYTURN_URL (and KEYTURN_RP_ID) as they were. To move all the same, start once with \
                 KEYTURN_CONFIRM_RP_ID={new}; people then get back in by email or with `keyturn recover EMAIL`."
            ),
        ));
    }
    let tx = cx.db.begin().await?;
    state::set(&tx, CONFIRMED, format!("{old} {new}"))?;
    audit::record(&tx, cx, EventKind::RpIdChanged, None, json!({ "from": old, "to": new }))?;
    tx.commit().await
}
