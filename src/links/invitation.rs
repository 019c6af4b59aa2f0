//! An operator's invitation or promotion, which finds or makes the account that it is for.

use super::{IssuedLink, Purpose, email, operator};
use crate::{
    accounts::{self, Changes, NewAccount, User},
    base::error::{Code, Error, Result},
    context::Context,
    db::Tx,
    mail::Email,
    passkeys,
    trust::Address,
    withdraw::{Cause, Thing, withdraw},
};

pub struct Invited {
    pub user: User,
    pub promoted: bool,
    /// `None` for an account that has a passkey already.
    pub link: Option<IssuedLink>,
}

/// `name` is an address, or the id or external id of an account that exists.
pub async fn invite(cx: &Context, name: &str, as_administrator: bool, by_mail: bool) -> Result<Invited> {
    let tx = cx.db.begin().await?;
    accounts::lock_administrators(&tx)?;
    let mut user = match Email::parse(name) {
        Ok(email) => account_for(&tx, cx, email, as_administrator).await?,
        Err(_) => accounts::by_any_name(&tx, name).await.map_err(|error| match error.code {
            Code::NotFound => Error::invalid(format!("{name:?} is not an email address, or an account's id.")),
            _ => error,
        })?,
    };
    let promoted = as_administrator && !user.admin;
    if promoted {
        user = accounts::apply(&tx, cx, user.id, Changes { admin: Some(true), ..Changes::default() }, None).await?;
    }
    let link = match passkeys::has_any(&tx, user.id).await? {
        true => None,
        false => Some(operator::issue(&tx, cx, &user, Purpose::Enrol, operator::INVITATION_LIFE, by_mail).await?),
    };
    tx.commit().await.map(|()| Invited { user, promoted, link })
}

async fn account_for(tx: &Tx, cx: &Context, email: Email, as_administrator: bool) -> Result<User> {
    let Some(known) = accounts::by_email(tx, &email).await? else {
        let account = NewAccount { email: Some(email.address), admin: Some(as_administrator), ..NewAccount::default() };
        return accounts::create(tx, cx, account.validate(cx)?).await;
    };
    let user = accounts::lock(tx, cx, known.id).await?;
    let is_same_spelling = user.email.as_ref().is_some_and(|stored| stored.eq_ignore_ascii_case(&email.address));
    match email::whose_address(tx, &user).await? {
        Address::Proved if is_same_spelling => Ok(user),
        Address::Unclaimed if is_same_spelling => {
            withdraw(tx, cx, user.id, &[Thing::EarlierHolder], Cause::new("invited again")).await?;
            Ok(user)
        }
        _ => {
            let (address, id) = (&email.address, user.id);
            Err(Error::new(
                Code::Conflict,
                format!(
                    "The account {id} has the address {address}, but its holder has not proved it, and may be someone \
                     else. If you know that it is the same person, name the account by that id instead, or use \
                     `keyturn recover {address}` for a lost passkey. If not, change its address or delete it first."
                ),
            ))
        }
    }
}
