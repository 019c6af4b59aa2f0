//! Sign-in and sign-up by an emailed link or code.

use std::time::Duration;

use uuid::Uuid;

use super::{Link, MailedCode, Purpose};
use crate::{
    accounts::{self, NewAccount, User, stage::Rollout},
    base::error::{Code, Error, Result},
    config::EmailSignIn,
    context::Context,
    db::{Sql, Tx, params},
    mail::{Email, Mail},
    passkeys,
    sessions::{self, Proof, SignIn},
    trust::{Address, Basis, Method, Protection, Scope},
    withdraw::{Cause, Thing, withdraw},
};

/// Well above what queuing a mail takes, so that the time of the answer does not tell whether one was queued.
pub(super) const LEAST_TIME_TO_ANSWER: Duration = Duration::from_millis(20);

/// What proving an address would lead to.
pub(super) enum Door {
    Account(Box<User>),
    SignUp,
    /// A `high` account that nobody has entered yet. A code would end its invitation, and lead nowhere.
    Invited(Box<User>),
    /// With the account, if there is one that the address does not open.
    Shut(Option<Box<User>>),
}

fn codes(email: &Email) -> MailedCode<'_> {
    MailedCode { purpose: Purpose::EmailSignIn, email, session: None, joiner: None }
}

pub async fn whose_address(db: &Sql, user: &User) -> Result<Address> {
    Ok(user.whose_address(is_held(db, user.id).await?))
}

async fn is_held(db: &Sql, user_id: Uuid) -> Result<bool> {
    Ok(passkeys::has_any(db, user_id).await? | accounts::identities::has_any(db, user_id).await?)
}

/// The same queries whether or not there is an account.
pub(super) async fn door(db: &Sql, cx: &Context, email: &Email) -> Result<Door> {
    let (mail, user) = (&cx.config.mail, accounts::by_email(db, email).await?);
    let is_held = is_held(db, user.as_ref().map(|user| user.id).unwrap_or_default()).await?;
    let passwords_work = !Rollout::load(db).await?.passwords_retired;
    let is_a_name = accounts::username::is_hidden_by(db, email, Uuid::nil()).await?;
    let Some(user) = user else {
        return Ok(if mail.admits(email.domain()) && !is_a_name { Door::SignUp } else { Door::Shut(None) });
    };
    let opens = !user.disabled
        && mail.sign_in.allows(passwords_work && user.may_use_password())
        && user.whose_address(is_held) != Address::Doubtful;
    let is_invited = user.protection == Protection::High && user.whose_address(is_held) == Address::Unclaimed;
    Ok(match opens {
        true if is_invited => Door::Invited(user.into()),
        true => Door::Account(user.into()),
        false => Door::Shut(Some(user.into())),
    })
}

pub(super) fn check_switched_on(cx: &Context) -> Result<()> {
    match cx.config.mail.sign_in {
        EmailSignIn::Off => Err(Error::new(Code::SwitchedOff, "Sign-in by email is switched off on this server.")),
        _ => Ok(()),
    }
}

/// Answers alike, after one commit, whatever the address leads to. Only the mail says more.
pub async fn begin(cx: &Context, email: &Email, browser: &str, return_to: Option<String>) -> Result<()> {
    check_switched_on(cx)?;
    let least_time = tokio::time::sleep(LEAST_TIME_TO_ANSWER);
    send(cx, email, browser, return_to).await?;
    least_time.await;
    Ok(())
}

/// A spent allowance is not told to whoever asks.
pub(super) async fn allow_mail(tx: &Tx, cx: &Context, codes: &MailedCode<'_>) -> Result<bool> {
    match codes.allow_mail(tx, cx).await {
        Err(error) if error.code == Code::RateLimited => {
            tracing::info!("no mail sent: the address has had its share");
            Ok(false)
        }
        other => other.map(|()| true),
    }
}

async fn send(cx: &Context, email: &Email, browser: &str, return_to: Option<String>) -> Result<()> {
    let tx = cx.db.begin().await?;
    if !allow_mail(&tx, cx, &codes(email)).await? {
        return Ok(());
    }
    let issue = |mail, to: &Email| codes(to).issue(&tx, cx, mail, Some(browser), return_to.clone());
    match door(&tx, cx, email).await? {
        Door::Account(user) => {
            let to = user.address().unwrap_or_else(|| email.clone());
            let language = cx.caller.language.or(user.language.as_deref());
            issue(Mail::new("sign-in"), &to)?.queue(&tx, cx, &to.address, language)?;
        }
        Door::SignUp => issue(Mail::new("sign-up"), email)?.queue(&tx, cx, &email.address, cx.caller.language)?,
        Door::Invited(user) => user.notify(&tx, cx, Mail::new("sign-in-invited"))?,
        Door::Shut(Some(user)) if !user.disabled => user.notify(&tx, cx, Mail::new("sign-in-shut"))?,
        // Stored and never sent, so that the work is nearly the same.
        Door::Shut(_) => drop(issue(Mail::new("sign-in"), email)?),
    }
    tx.commit().await
}

pub async fn finish(cx: &Context, email: &Email, code: &str) -> Result<SignIn> {
    check_switched_on(cx)?;
    let (tx, link) = codes(email).spend(cx, code).await?;
    let sign_in = open(&tx, cx, &link).await?;
    tx.commit().await?;
    Ok(SignIn { return_to: link.return_to, ..sign_in })
}

pub(super) async fn enter(tx: &Tx, cx: &Context, link: &Link, email: &Email) -> Result<SignIn> {
    check_switched_on(cx)?;
    codes(email).close(tx, cx)?;
    open(tx, cx, link).await
}

/// For someone who has just proved the account's address, perhaps from a session of it. `user` must be locked.
pub(super) async fn arrive(tx: &Tx, cx: &Context, user: User, own_session: Option<Uuid>) -> Result<User> {
    let is_unclaimed = whose_address(tx, &user).await? == Address::Unclaimed;
    let Some(email) = user.address().filter(|_| is_unclaimed) else { return Ok(user) };
    withdraw(tx, cx, user.id, &[Thing::EarlierHolder], Cause::new("address first proved").sparing(own_session)).await?;
    tx.write("UPDATE users SET vouched_by_app = FALSE WHERE id = $1", params![user.id])?;
    accounts::set_email(tx, cx, accounts::get(tx, user.id).await?, &email, true, None).await
}

/// The door is looked at again, since the account may have changed since the mail left.
async fn open(tx: &Tx, cx: &Context, link: &Link) -> Result<SignIn> {
    // Only the spelling that the mail went to was proved.
    let email = &link.mailed_to()?.ok_or(Code::InvalidSecret)?;
    let user = match door(tx, cx, email).await? {
        Door::Account(user) if user.email == link.email => arrive(tx, cx, *user, None).await?,
        Door::SignUp => {
            let account =
                NewAccount { email: Some(email.address.clone()), email_verified: Some(true), ..NewAccount::default() };
            accounts::create(tx, cx, account.validate(cx)?).await?
        }
        Door::Account(_) | Door::Invited(_) | Door::Shut(_) => {
            return Err(Code::InvalidSecret.because("The address does not open an account."));
        }
    };
    let sign_in = sessions::open(tx, cx, user, Proof::of(Method::Email, Basis::Mailbox))?;
    if sign_in.viewer.session.scope == Scope::Recovery {
        sign_in.viewer.user.notify(tx, cx, Mail::warning(cx, "recovery-mailbox"))?;
    }
    Ok(sign_in)
}
