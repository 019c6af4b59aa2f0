//! Verifying or changing an account's address.
//!
//! The mail holds a code and no link: a stranger who is sent one by mistake or malice has nothing to click.

use super::{MailedCode, Purpose};
use crate::{
    accounts::{self, User},
    base::{
        clock::DAY,
        error::{Code, Error, Result},
    },
    context::Context,
    limits::budgets::Budget,
    mail::{Email, Mail},
    passkeys,
    sessions::Viewer,
    trust::Action,
    withdraw,
};

/// Else one account could have us mail any number of strangers.
const REQUESTS: Budget = Budget { name: "address confirmations for one account", allowances: &[(10, DAY)] };

fn codes<'a>(viewer: &'a Viewer, email: &'a Email) -> MailedCode<'a> {
    MailedCode { purpose: Purpose::ConfirmAddress, email, session: Some(viewer), joiner: None }
}

/// Answers alike whether or not another account has the address.
pub async fn begin(cx: &Context, viewer: &Viewer, email: &Email) -> Result<()> {
    if !cx.config.mail.works() {
        return Err(Error::new(Code::SwitchedOff, "This server sends no mail, so it cannot confirm an address."));
    }
    // Any other spelling may be another mailbox.
    if viewer.user.email.as_ref() != Some(&email.address) {
        passkeys::require_proof(&cx.db, cx, viewer, Action::Sensitive, cx.now()).await?;
    }
    let tx = cx.db.begin().await?;
    withdraw::lock(&tx, cx, viewer.user.id).await?;
    REQUESTS.spend(&tx, cx, &format!("{}/{:?}", viewer.user.id, viewer.rank(cx))).await?;
    codes(viewer, email).allow_mail(&tx, cx).await?;
    match accounts::by_email(&tx, email).await? {
        Some(holder) if holder.id != viewer.user.id => holder.notify(&tx, cx, Mail::new("address-taken"))?,
        _ => {
            let mail = codes(viewer, email).issue(&tx, cx, Mail::new("confirm-address"), None, None)?;
            mail.queue(&tx, cx, &email.address, cx.caller.language)?;
        }
    }
    tx.commit().await
}

pub async fn finish(cx: &Context, viewer: &Viewer, email: &Email, code: &str) -> Result<User> {
    let (tx, link) = codes(viewer, email).spend(cx, code).await?;
    let mut user = accounts::lock(&tx, cx, viewer.user.id).await?;
    let proved = link.mailed_to()?.ok_or(Code::InvalidSecret)?;
    if user.email_key.as_ref() == Some(&proved.key) {
        user = super::email::arrive(&tx, cx, user, Some(viewer.session.id)).await?;
    }
    let user = accounts::set_email(&tx, cx, user, &proved, true, Some(viewer.session.id)).await?;
    tx.commit().await?;
    Ok(user)
}
