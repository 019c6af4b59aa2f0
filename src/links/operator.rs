//! Links that an operator hands out: set-up, invitation, enrolment and recovery.

use std::time::Duration;

use serde_json::json;
use uuid::Uuid;

use super::{IssuedLink, Link, Purpose, email};
use crate::{
    accounts::{self, NewAccount, User},
    audit::{self, EventKind},
    base::{
        clock::{DAY, HOUR},
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Tx, params},
    mail::{Email, Mail},
    passkeys,
    sessions::{self, Proof, SignIn},
    trust::{Address, Basis, Method, Protection},
    withdraw::tombstones::Removed,
};

const SETUP_LIFE: Duration = DAY;
pub const INVITATION_LIFE: Duration = DAY.saturating_mul(7);
pub const LINK_LIFE: Duration = HOUR;

/// `None` once there is an administrator.
pub async fn setup_link(cx: &Context) -> Result<Option<IssuedLink>> {
    if !accounts::administrators(&cx.db).await?.is_empty() {
        return Ok(None);
    }
    let tx = cx.db.begin().await?;
    let link = Link::new(Purpose::Setup, None).store(&tx, cx, None, SETUP_LIFE)?;
    audit::record(&tx, cx, EventKind::LinkIssued, None, json!({ "purpose": Purpose::Setup }))?;
    tx.commit().await?;
    Ok(Some(link))
}

/// An `Enrol` or `Recover` link. With `mail`, it is also sent to the account's address.
pub async fn issue(
    tx: &Tx,
    cx: &Context,
    user: &User,
    purpose: Purpose,
    life: Duration,
    mail: bool,
) -> Result<IssuedLink> {
    check_allowed(tx, cx, user, purpose).await?;
    if mail && !(cx.config.mail.works() && user.email.is_some()) {
        return Err(Error::new(
            Code::Conflict,
            "To mail a link, the account needs an address and the server needs SMTP.",
        ));
    }
    if mail && email::whose_address(tx, user).await? == Address::Doubtful {
        return Err(Error::new(Code::Conflict, "The account's address is not verified, so no link is mailed to it."));
    }
    let email = user.email.clone().filter(|_| mail);
    let (maker_id, token_id) = (cx.caller.administrator_id(), cx.caller.token_id());
    let link = Link { email, maker_id, token_id, ..Link::new(purpose, Some(user.id)) }.store(tx, cx, None, life)?;
    audit::record(tx, cx, EventKind::LinkIssued, user.id, json!({ "purpose": purpose, "mailed": mail }))?;
    if mail {
        let topic = if purpose == Purpose::Recover { "recovery-link" } else { "invitation" };
        let mail = Mail::new(topic).with("until", link.expires_at.to_minute()).link(link.url.clone()).useful_for(life);
        user.notify(tx, cx, mail)?;
    }
    Ok(link)
}

/// An app hands out `enrol` links on the strength of its own password, which must not open a `high` account.
async fn check_allowed(tx: &Tx, cx: &Context, user: &User, purpose: Purpose) -> Result<()> {
    if user.disabled {
        return Err(Code::AccountDisabled.into());
    }
    if purpose == Purpose::Enrol
        && user.protection == Protection::High
        && (passkeys::has_any(tx, user.id).await? || Removed::AnyPasskeyOf(user.id).is_remembered(tx, cx).await?)
    {
        let detail = "This account has high protection and has had a passkey, so only a `recover` link opens it.";
        return Err(Error::new(Code::Forbidden, detail));
    }
    Ok(())
}

/// For a token that has expired, and a link that was being issued at the very moment when its maker went.
async fn check_maker(tx: &Tx, cx: &Context, link: &Link) -> Result<()> {
    let sql = "SELECT EXISTS (SELECT 1 FROM users WHERE id = $1 AND admin AND NOT disabled),
                      EXISTS (SELECT 1 FROM api_tokens WHERE id = $2 AND (expires_at IS NULL OR expires_at > $3))";
    let (maker_stands, token_stands): (bool, bool) =
        tx.one(sql, params![link.maker_id, link.token_id, cx.now()]).await?;
    match (link.maker_id.is_none() || maker_stands) && (link.token_id.is_none() || token_stands) {
        true => Ok(()),
        false => Err(Code::InvalidSecret.because("Whoever issued the link has lost the right to.")),
    }
}

/// The set of administrators must be locked.
pub(super) async fn set_up(tx: &Tx, cx: &Context, email: Option<Email>) -> Result<SignIn> {
    if !accounts::administrators(tx).await?.is_empty() {
        return Err(Code::InvalidSecret.because("A set-up link was used after there was an administrator."));
    }
    let name = email.is_none().then(|| "Administrator".to_owned());
    let account =
        NewAccount { email: email.map(|email| email.address), name, admin: Some(true), ..NewAccount::default() };
    let user = accounts::create(tx, cx, account.validate(cx)?).await?;
    sessions::open(tx, cx, user, Proof::of(Method::Link, Basis::Link))
}

pub(super) async fn enter(tx: &Tx, cx: &Context, link: &Link, user_id: Uuid) -> Result<SignIn> {
    cx.concerns(user_id);
    let mut user = accounts::lock(tx, cx, user_id).await?;
    check_allowed(tx, cx, &user, link.purpose).await?;
    check_maker(tx, cx, link).await?;
    // An invitation that lay in a mailbox proves the address, unless the account has been claimed since it was sent.
    if link.email.is_some() {
        if link.email != user.email || email::whose_address(tx, &user).await? == Address::Doubtful {
            return Err(Code::InvalidSecret.because("The account was claimed after the link was mailed."));
        }
        user = email::arrive(tx, cx, user, None).await?;
    }
    let basis = if link.email.is_some() { Basis::Mailbox } else { Basis::Link };
    let fresh = link.purpose == Purpose::Recover;
    if fresh {
        user.notify(tx, cx, Mail::warning(cx, "recovery-link-used"))?;
    }
    sessions::open(tx, cx, user, Proof { fresh, ..Proof::of(Method::Link, basis) })
}
