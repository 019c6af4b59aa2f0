//! The mailed code by which someone who comes from an outside provider shows that an address is theirs.
//!
//! It opens what a sign-in by email would, and no `high` account. The mail holds no link: its reader may not be who asked.

use super::{
    MailedCode, Purpose,
    codes::Joiner,
    email::{Door, LEAST_TIME_TO_ANSWER, allow_mail, arrive, check_switched_on, door},
};
use crate::{
    accounts::User,
    base::error::{Code, Result},
    context::Context,
    db::Tx,
    mail::{Email, Mail},
    trust::{self, Method},
};

fn codes(email: &Email, joiner: Joiner) -> MailedCode<'_> {
    MailedCode { purpose: Purpose::JoinIdentity, email, session: None, joiner: Some(joiner) }
}

fn admits_providers(user: &User) -> bool {
    trust::scope_for(Method::Provider, user.protection).is_some()
}

/// Answers alike whatever the address leads to.
pub async fn begin(cx: &Context, email: &Email, joiner: Joiner, provider_name: &str) -> Result<()> {
    check_switched_on(cx)?;
    let least_time = tokio::time::sleep(LEAST_TIME_TO_ANSWER);
    let tx = cx.db.begin().await?;
    if allow_mail(&tx, cx, &codes(email, joiner)).await? {
        let issue = |to: &Email| {
            codes(to, joiner).issue(&tx, cx, Mail::new("identity-code").with("provider", provider_name), None, None)
        };
        match door(&tx, cx, email).await? {
            // Not in the asker's language, which would let a stranger make the warning in it unreadable.
            Door::Account(user) if admits_providers(&user) => {
                user.notify(&tx, cx, issue(&user.address().unwrap_or_else(|| email.clone()))?)?;
            }
            Door::SignUp => issue(email)?.queue(&tx, cx, &email.address, cx.caller.language)?,
            Door::Account(user) | Door::Invited(user) | Door::Shut(Some(user)) if !user.disabled => {
                user.notify(&tx, cx, Mail::new("identity-shut").with("provider", provider_name))?;
            }
            // Stored and never sent, so that the work is nearly the same.
            _ => drop(issue(email)?),
        }
        tx.commit().await?;
    } else {
        drop(tx);
    }
    least_time.await;
    Ok(())
}

pub enum Proved {
    /// It is locked.
    Account(Box<User>),
    /// In the spelling that the mail went to. Sign-up is open to it.
    Newcomer(Email),
}

/// The transaction that spends the code is the caller's to finish.
pub async fn finish(cx: &Context, email: &Email, joiner: Joiner, code: &str) -> Result<(Tx, Proved)> {
    check_switched_on(cx)?;
    let (tx, link) = codes(email, joiner).spend(cx, code).await?;
    let mailed_to = link.mailed_to()?.ok_or(Code::InvalidSecret)?;
    let proved = match door(&tx, cx, &mailed_to).await? {
        Door::Account(user) if user.email == link.email && admits_providers(&user) => {
            Proved::Account(arrive(&tx, cx, *user, None).await?.into())
        }
        Door::SignUp => Proved::Newcomer(mailed_to),
        _ => return Err(Code::InvalidSecret.because("The address does not open an account to a provider.")),
    };
    Ok((tx, proved))
}
