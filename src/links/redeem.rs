//! Spends a link, and hands it to whoever knows its purpose.

use super::{Purpose, email, hash, lock_address, operator, peek};
use crate::{
    accounts,
    base::error::{Code, Result},
    context::Context,
    db::params,
    mail::Email,
    sessions::SignIn,
    withdraw,
};

/// A refusal spends nothing.
pub async fn redeem(cx: &Context, token: &str, typed: Option<Email>, browser: Option<&str>) -> Result<SignIn> {
    let link = peek(&cx.db, cx, token).await?.ok_or(Code::InvalidSecret)?;
    let mailed_to = link.mailed_to()?;
    if link.needs_email(cx, browser)
        && typed.as_ref().map(|email| &email.key) != mailed_to.as_ref().map(|email| &email.key)
    {
        return Err(Code::EmailRequired.into());
    }
    let tx = cx.db.begin().await?;
    match (link.user_id, &mailed_to) {
        (Some(user_id), _) => withdraw::lock(&tx, cx, user_id).await?,
        (None, Some(email)) => drop(lock_address(&tx, cx, email).await?),
        (None, None) => accounts::lock_administrators(&tx)?,
    }
    if tx.execute("DELETE FROM links WHERE token_hash = $1", params![hash(cx, token)]).await? == 0 {
        return Err(Code::InvalidSecret.into());
    }
    let sign_in = match (link.purpose, link.user_id, &mailed_to) {
        (Purpose::Setup, ..) => operator::set_up(&tx, cx, typed).await?,
        (Purpose::Enrol | Purpose::Recover, Some(user_id), _) => operator::enter(&tx, cx, &link, user_id).await?,
        (Purpose::EmailSignIn, _, Some(email)) => email::enter(&tx, cx, &link, email).await?,
        _ => return Err(Code::InvalidSecret.into()),
    };
    tx.commit().await?;
    Ok(SignIn { return_to: link.return_to, ..sign_in })
}
