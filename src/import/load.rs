//! Stores one row. It only ever adds: what exists, or existed and was removed by a person, is left alone.

use std::collections::HashSet;

use uuid::Uuid;

use super::{
    Totals,
    prepare::{Credentials, Row},
};
use crate::{
    accounts::{self, User},
    base::{
        clock::Time,
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Sql, Tx, params},
    mail::Email,
    passwords,
    withdraw::tombstones::Removed,
};

/// Whose the old ids are, by this run's account rows. Two systems both number their users from 1, and a password must
/// never attach to the other system's user.
#[derive(Default)]
pub struct Owners {
    /// Accounts from before this run that one of its rows has matched.
    matched: HashSet<Uuid>,
    /// The ids of account rows that were refused.
    disputed: HashSet<String>,
    /// Whether any account row was bad, perhaps too bad to tell its id. Set at the first attachment.
    had_bad_rows: Option<bool>,
}

pub struct Loader<'a> {
    pub cx: &'a Context,
    pub tx: &'a Tx,
    /// In a dry run `tx` is on a scratch database, and this is the real one, which is only read.
    pub real: Option<&'a Sql>,
    pub totals: &'a mut Totals,
    pub owners: &'a mut Owners,
    pub run: Time,
    /// False on a database from which nothing was ever removed, which saves several lookups a row.
    pub has_tombstones: bool,
}

/// What there is to say about a row that is not bad.
type Remark = Option<String>;

impl Loader<'_> {
    /// An `invalid_request` error means a bad row, of which nothing was stored.
    pub async fn load(&mut self, row: Row) -> Result<Remark> {
        match row {
            Row::Account { user, last_sign_in_at, credentials } => {
                let loaded = self.account(&user, last_sign_in_at, credentials).await;
                self.owners.disputed.extend(user.external_id.filter(|_| loaded.is_err()));
                loaded
            }
            Row::Attachment { external_id, credentials } => {
                let had_bad_rows = *self.owners.had_bad_rows.get_or_insert(self.totals.bad_rows > 0);
                let in_doubt = |owner: &User| {
                    let of_this_run = owner.imported_at == Some(self.run) || self.owners.matched.contains(&owner.id);
                    self.owners.disputed.contains(&external_id) || (had_bad_rows && !of_this_run)
                };
                self.borrow_real("external_id = $1", params![external_id]).await?;
                match accounts::by_external_id(self.tx, &external_id).await? {
                    Some(owner) if in_doubt(&owner) => Err(Error::invalid(format!(
                        "The id {external_id:?} may not mean {}, since account rows were refused. Mend those first.",
                        owner.label()
                    ))),
                    Some(owner) => {
                        let credentials = self.unclaimed(owner.id, credentials).await?;
                        self.attach(&owner, credentials).await.map(|()| None)
                    }
                    None if self.was_removed(Removed::ExternalId(&external_id)).await? => Ok(None),
                    None => Err(Error::invalid(format!("No account has the id {external_id:?}. Import its file too."))),
                }
            }
            Row::Skipped(why) => {
                self.totals.skipped += 1;
                Ok(Some(format!("skipped: {why}")))
            }
        }
    }

    async fn account(
        &mut self,
        user: &User,
        last_sign_in_at: Option<Time>,
        credentials: Credentials,
    ) -> Result<Remark> {
        let condition = "id = $1 OR external_id = $2 OR email_key = $3";
        let names = || params![user.id, user.external_id, user.email_key];
        self.borrow_real(condition, names()).await?;
        let known: Vec<User> =
            self.tx.all(&format!("SELECT {} FROM users WHERE {condition}", User::COLUMNS), names()).await?;

        let same_old_id = |other: &&User| other.external_id.is_some() && other.external_id == user.external_id;
        if let Some(same) = known.iter().find(|other| other.id == user.id).or(known.iter().find(same_old_id)) {
            return self.again(user, same, credentials).await;
        }
        let name =
            user.external_id.as_deref().map(Removed::ExternalId).or(user.email_key.as_deref().map(Removed::Email));
        for name in name.into_iter().chain([Removed::Account(user.id)]) {
            if self.was_removed(name).await? {
                self.totals.removed_since += 1;
                return Ok(None);
            }
        }
        if let Some(holder) = known.first() {
            let earlier_run = holder.imported_at.is_some() && holder.imported_at != user.imported_at;
            if !(earlier_run && holder.email == user.email && user.external_id.is_none()) {
                let (given, held) = (user.label(), holder.label());
                let can_be_joined =
                    holder.imported_at.is_none() && holder.external_id.is_none() && user.external_id.is_some();
                let mend = match can_be_joined {
                    true => {
                        format!(" If they are one person, set `external_id` by PATCH /admin/api/users/{}.", holder.id)
                    }
                    false => String::new(),
                };
                return Err(Error::invalid(format!(
                    "{given} is the address of another account ({held}). They were not merged.{mend}"
                )));
            }
            self.totals.already_there += 1;
            return Ok(None);
        }

        let Credentials { password_hash, passkeys } = self.unclaimed(user.id, credentials).await?;
        if !accounts::insert(self.tx, user, password_hash.as_deref()).await? {
            return Err(Error::invalid("Another account took this address or id during the import."));
        }
        if last_sign_in_at.is_some() {
            self.tx.write("UPDATE users SET other_sign_in_at = $2 WHERE id = $1", params![user.id, last_sign_in_at])?;
        }
        self.totals.accounts += 1;
        self.totals.unverified += u64::from(user.email.is_some() && !user.email_verified);
        self.totals.disabled += u64::from(user.disabled);
        self.totals.without_address += u64::from(user.email.is_none());
        self.totals.passwords += u64::from(password_hash.is_some());
        self.store(user.id, Credentials { password_hash: None, passkeys }).await.map(|()| None)
    }

    /// A row whose id is known: from an earlier run, or for an account that an app made through the admin API.
    async fn again(&mut self, row: &User, known: &User, credentials: Credentials) -> Result<Remark> {
        if known.imported_at == row.imported_at {
            return Err(Error::invalid(format!("An earlier row ({}) has the same id.", known.label())));
        }
        if !self.could_be_one_person(row, known).await? {
            return Err(Error::invalid(format!(
                "Another account ({}) has the same id as {}.",
                known.label(),
                row.label()
            )));
        }
        let credentials = self.unclaimed(known.id, credentials).await?;
        if known.imported_at.is_none() {
            self.complete(row, known).await?;
        }
        self.attach(known, credentials).await?;
        self.owners.matched.insert(known.id);
        self.totals.already_there += 1;
        let stays_enabled = row.disabled && !known.disabled;
        Ok(stays_enabled.then(|| format!("{} is disabled in the file, and stays enabled here.", known.label())))
    }

    /// An old id alone does not prove it, so the row must have the address that the account has, or once had.
    async fn could_be_one_person(&self, row: &User, known: &User) -> Result<bool> {
        match (row.email_key.as_deref(), known.email_key.as_deref()) {
            (given, now) if given == now => Ok(true),
            // The app that made the account gave it that id.
            (None, _) | (_, None) if known.imported_at.is_none() => Ok(true),
            (given, _) => self.was_removed(Removed::EmailOf(known.id, given)).await,
        }
    }

    /// An account that an app made is in use, so it is not disabled unasked. It gains the address that it lacks.
    async fn complete(&self, row: &User, known: &User) -> Result<()> {
        if row.disabled && !known.disabled {
            let name = known.label();
            return Err(Error::invalid(format!("The row is disabled, but {name} is enabled here. Disable it first.")));
        }
        let Some(email) = row.email.as_deref().filter(|_| known.email.is_none()) else { return Ok(()) };
        let (email, known) = (Email::parse(email)?, accounts::lock(self.tx, self.cx, known.id).await?);
        match accounts::set_email(self.tx, self.cx, known, &email, row.email_verified, None).await {
            Err(error) if error.code == Code::EmailTaken => Err(Error::invalid(error.to_string())),
            other => other.map(drop),
        }
    }

    /// `credentials` must have been through [`Self::unclaimed`].
    async fn attach(&mut self, owner: &User, mut credentials: Credentials) -> Result<()> {
        if owner.has_password || self.was_removed(Removed::PasswordOf(owner.id)).await? {
            credentials.password_hash = None;
        }
        self.store(owner.id, credentials).await
    }

    /// Without the passkeys that the owner has or has removed. Refuses one that another account has.
    async fn unclaimed(&self, owner: Uuid, credentials: Credentials) -> Result<Credentials> {
        let mut passkeys = Vec::new();
        for passkey in credentials.passkeys {
            let mut holder = None;
            for db in [Some(&**self.tx), self.real].into_iter().flatten() {
                let sql = "SELECT user_id FROM passkeys WHERE credential_id = $1";
                holder = holder.or(db.optional::<Uuid>(sql, params![passkey.credential_id]).await?);
            }
            match holder {
                Some(holder) if holder != owner => {
                    return Err(Error::invalid("A passkey already belongs to another account."));
                }
                None if !self.was_removed(Removed::Credential(&passkey.credential_id)).await? => passkeys.push(passkey),
                _ => {}
            }
        }
        Ok(Credentials { passkeys, ..credentials })
    }

    async fn store(&mut self, owner: Uuid, Credentials { password_hash, passkeys }: Credentials) -> Result<()> {
        if let Some(hash) = password_hash {
            passwords::store_first(self.tx, owner, &hash)?;
            self.totals.passwords += 1;
        }
        for mut passkey in passkeys {
            passkey.user_id = owner;
            self.totals.passkeys += u64::from(passkey.insert(self.tx).await?);
        }
        Ok(())
    }

    async fn was_removed(&self, name: Removed<'_>) -> Result<bool> {
        Ok(self.has_tombstones && name.is_remembered(self.real.unwrap_or(self.tx), self.cx).await?)
    }

    /// In a dry run, copies the real accounts that a row touches, so that the same rules can judge it.
    async fn borrow_real(&self, condition: &str, values: Vec<crate::db::Value>) -> Result<()> {
        let Some(real) = self.real else { return Ok(()) };
        for user in real.all::<User>(&format!("SELECT {} FROM users WHERE {condition}", User::COLUMNS), values).await? {
            accounts::insert(self.tx, &user, user.has_password.then_some("")).await?;
        }
        Ok(())
    }
}
