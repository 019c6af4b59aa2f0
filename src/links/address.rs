//! Verifying or changing an account's address.
//!
//! The mail holds a code and no link: a stranger who is sent one by mistake or malice has nothing to click.

use super::{MailedCode, Purpose};
use crate::{
    accounts::{self, User},
    budgets::Budget,
    clock::DAY,
    context::Context,
    error::{Code, Error, Result},
    mail::{Email, Mail},
    passkeys,
    sessions::Viewer,
};

/// Else one account could have us mail any number of strangers.
const REQUESTS: Budget = Budget { name: "address confirmations for one account", allowances: &[(10, DAY)] };

fn codes<'a>(viewer: &Viewer, email: &'a Email) -> MailedCode<'a> {
    MailedCode { purpose: Purpose::ConfirmAddress, email, session_id: Some(viewer.session.id) }
}

/// Answers alike whether or not another account has the address.
pub async fn begin(cx: &Context, viewer: &Viewer, email: &Email) -> Result<()> {
    if !cx.config.mail.works() {
        return Err(Error::new(Code::SwitchedOff, "This server sends no mail, so it cannot confirm an address."));
    }
    let is_change = viewer.user.email_key.as_ref() != Some(&email.key);
    if is_change && !passkeys::is_fresh(&cx.db, cx, viewer, cx.now()).await? {
        return Err(Code::StepUpRequired.into());
    }
    let tx = cx.db.begin().await?;
    REQUESTS.spend(&tx, cx, &viewer.user.id.to_string()).await?;
    codes(viewer, email).allow_mail(&tx, cx).await?;
    match accounts::by_email(&tx, email).await? {
        Some(holder) if is_change => holder.notify(&tx, cx, Mail::new("address-taken"))?,
        _ => {
            let mail = codes(viewer, email).issue(&tx, cx, "confirm-address", None, None)?;
            mail.queue(&tx, cx, &email.address, cx.caller.language)?;
        }
    }
    tx.commit().await
}

pub async fn finish(cx: &Context, viewer: &Viewer, email: &Email, code: &str) -> Result<User> {
    let (tx, link) = codes(viewer, email).spend(cx, code).await?;
    let user = accounts::lock(&tx, viewer.user.id).await?;
    let proved = link.mailed_to()?.ok_or(Code::InvalidSecret)?;
    let user = accounts::set_email(&tx, cx, user, &proved, true, Some(viewer.session.id)).await?;
    tx.commit().await?;
    Ok(user)
}
