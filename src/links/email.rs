//! Sign-in and sign-up by an emailed link or code.

use super::{MailedCode, Purpose, operator::has_passkey};
use crate::{
    accounts::{self, NewAccount, User},
    config::EmailSignIn,
    context::Context,
    db::{Sql, Tx},
    error::{Code, Error, Result},
    mail::{Email, Mail},
    sessions::{self, Proof, SignIn},
    trust::{self, Method, Scope},
};

/// What proving an address would lead to.
enum Door {
    Account(Box<User>),
    SignUp,
    /// With the account, if there is one that the address does not open.
    Shut(Option<Box<User>>),
}

fn codes(email: &Email) -> MailedCode<'_> {
    MailedCode { purpose: Purpose::EmailSignIn, email, session_id: None }
}

pub async fn is_owners_mailbox(db: &Sql, user: &User) -> Result<bool> {
    let claimed = user.has_password || user.external_id.is_some() || has_passkey(db, user.id).await?;
    Ok(trust::mailbox_opens(user.email_verified, claimed))
}

async fn door(db: &Sql, cx: &Context, email: &Email) -> Result<Door> {
    let mail = &cx.config.mail;
    let Some(user) = accounts::by_email(db, email).await? else {
        return Ok(if mail.admits(email.domain()) { Door::SignUp } else { Door::Shut(None) });
    };
    let opens = !user.disabled
        && mail.sign_in.allows(user.has_working_password(db).await?)
        && is_owners_mailbox(db, &user).await?;
    Ok(if opens { Door::Account(user.into()) } else { Door::Shut(Some(user.into())) })
}

fn check_switched_on(cx: &Context) -> Result<()> {
    match cx.config.mail.sign_in {
        EmailSignIn::Off => Err(Error::new(Code::SwitchedOff, "Sign-in by email is switched off on this server.")),
        _ => Ok(()),
    }
}

/// Answers alike, after one commit, whatever the address leads to. Only the mail says more.
pub async fn begin(cx: &Context, email: &Email, browser: &str, return_to: Option<String>) -> Result<()> {
    check_switched_on(cx)?;
    let tx = cx.db.begin().await?;
    match codes(email).allow_mail(&tx, cx).await {
        Err(error) if error.code == Code::RateLimited => {
            tracing::info!("no mail sent: the address has had its share");
            return Ok(());
        }
        other => other?,
    }
    let issue = |topic| codes(email).issue(&tx, cx, topic, Some(browser), return_to.clone());
    match door(&tx, cx, email).await? {
        Door::Account(user) => {
            let (to, language) = (user.email.as_deref(), cx.caller.language.or(user.language.as_deref()));
            issue("sign-in")?.queue(&tx, cx, to.unwrap_or(&email.address), language)?;
        }
        Door::SignUp => issue("sign-up")?.queue(&tx, cx, &email.address, cx.caller.language)?,
        Door::Shut(Some(user)) if !user.disabled => user.notify(&tx, cx, Mail::new("sign-in-shut"))?,
        // Stored and never sent, so that the work is nearly the same.
        Door::Shut(_) => drop(issue("sign-in")?),
    }
    tx.commit().await
}

pub async fn finish(cx: &Context, email: &Email, code: &str) -> Result<SignIn> {
    check_switched_on(cx)?;
    if let Some(user) = accounts::by_email(&cx.db, email).await? {
        cx.concerns(user.id);
    }
    let (tx, link) = codes(email).spend(cx, code).await?;
    // A new account gets the spelling that the mail went to, which is the one that was proved.
    let sign_in = open(&tx, cx, link.mailed_to()?.as_ref().unwrap_or(email)).await?;
    tx.commit().await?;
    Ok(SignIn { return_to: link.return_to, ..sign_in })
}

pub(super) async fn enter(tx: &Tx, cx: &Context, email: &Email) -> Result<SignIn> {
    check_switched_on(cx)?;
    codes(email).close(tx, cx)?;
    open(tx, cx, email).await
}

/// The door is looked at again, since the account may have changed since the mail left.
async fn open(tx: &Tx, cx: &Context, email: &Email) -> Result<SignIn> {
    if let Some(user) = accounts::by_email(tx, email).await? {
        accounts::hold(tx, user.id)?;
    }
    let user = match door(tx, cx, email).await? {
        Door::Account(user) if user.email_verified => *user,
        Door::Account(user) => {
            // Whoever was in the account before its address was proved may not be its owner.
            sessions::end_all(tx, cx, user.id, None).await?;
            accounts::set_email(tx, cx, *user, email, true, None).await?
        }
        Door::SignUp => {
            let account =
                NewAccount { email: Some(email.address.clone()), email_verified: Some(true), ..NewAccount::default() };
            accounts::create(tx, cx, account.validate(cx)?).await?
        }
        Door::Shut(_) => return Err(Code::InvalidSecret.because("The address does not open an account.")),
    };
    let sign_in = sessions::open(tx, cx, user, Proof::of(Method::Email))?;
    if sign_in.viewer.session.scope == Scope::Recovery {
        sign_in.viewer.user.notify(tx, cx, Mail::new("recovery-mailbox").link(cx.config.site.link("/settings")))?;
    }
    Ok(sign_in)
}
