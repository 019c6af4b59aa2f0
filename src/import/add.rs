//! Judges the people who have no account here yet, and stores them in a few statements.

use std::collections::HashSet;

use serde_json::json;
use uuid::Uuid;

use super::{
    identify::describe,
    known::{Kept, Known},
    outcome::{Holds, Outcome, Totals},
    prepare::Person,
    record::{Extent, IdentityRecord},
};
use crate::{
    accounts::{NEXT_PASSWORD_NUMBER, User, identities::OutsideIdentity},
    audit::{self, EventKind},
    base::error::Result,
    context::Context,
    db::{Tx, params},
    passkeys::Passkey,
    second_factor,
    withdraw::tombstones::Removed,
};

/// The row's passkeys that its account neither has nor has removed. One that another account has is a fault.
pub fn unclaimed_passkeys(
    cx: &Context,
    known: &Known,
    person: &Person,
    owner: Uuid,
    outcome: &mut Outcome,
) -> Result<Vec<Passkey>, String> {
    const TAKEN: &str = "A passkey already belongs to another account.";
    let mut unclaimed = Vec::new();
    for (place, passkey) in &person.passkeys {
        let ids = || passkey.other_credential_id.iter().chain([&passkey.credential_id]);
        match (ids().find_map(|id| known.passkey_owners.get(&id.0)), place) {
            (Some(holder), _) if *holder == owner => {}
            (Some(_), Some(place)) => outcome.fault(Some(place.clone()), TAKEN.into()),
            (Some(_), None) => return Err(TAKEN.into()),
            (None, _) if ids().any(|id| known.was_removed(cx, Removed::Credential(id))) => {}
            (None, _) => unclaimed.push(Passkey { user_id: owner, ..passkey.clone() }),
        }
    }
    Ok(unclaimed)
}

/// The row's identities that its account neither has nor has unlinked. One that another account has is a fault.
pub fn unclaimed_identities(
    cx: &Context,
    known: &Known,
    person: &Person,
    owner: Uuid,
    outcome: &mut Outcome,
) -> Vec<IdentityRecord> {
    let mut unclaimed = Vec::new();
    for identity @ IdentityRecord { provider, subject } in &person.identities {
        match known.identity_owners.get(identity) {
            Some(holder) if *holder == owner => {}
            Some(_) => outcome.fault(None, format!("Its identity at {provider} already belongs to another account.")),
            None if known.was_removed(cx, Removed::Identity(provider, subject)) => {}
            None => unclaimed.push(identity.clone()),
        }
    }
    outcome.totals.identities = unclaimed.len() as u64;
    let waiting = unclaimed.iter().map(|it| &it.provider).filter(|provider| !known.providers.contains(provider));
    outcome.missing_providers = waiting.cloned().collect();
    unclaimed
}

/// Why the row's user name cannot be this account's.
pub fn username_clash(cx: &Context, known: &Known, row: &User, owner: Uuid) -> Option<String> {
    let (name, key) = row.username.as_ref().zip(row.username_key.as_deref())?;
    let was_anothers =
        known.was_removed(cx, Removed::Username(key)) && !known.was_removed(cx, Removed::UsernameOf(owner, key));
    match known.with_username(Some(key)) {
        Some((holder, _)) => {
            (holder.id != owner).then(|| format!("{name:?} is the name of another account ({})", describe(holder)))
        }
        None => was_anothers.then(|| format!("{name:?} was once the name of another account")),
    }
}

pub struct Newcomers<'a> {
    cx: &'a Context,
    known: Known,
    passwords_retired: bool,
    admitted: Vec<(&'a Person, Holds)>,
    passkeys: Vec<Passkey>,
    identities: Vec<OutsideIdentity>,
    /// Accounts from this run that have given their address to a later row.
    displaced: HashSet<Uuid>,
}

impl<'a> Newcomers<'a> {
    pub fn new(cx: &'a Context, known: Known, passwords_retired: bool) -> Self {
        let (admitted, passkeys, identities, displaced) = Default::default();
        Self { cx, known, passwords_retired, admitted, passkeys, identities, displaced }
    }

    pub fn judge(&mut self, person: &'a Person) -> Outcome {
        let (cx, row) = (self.cx, &person.user);
        let by_name =
            row.email_key.as_deref().map(Removed::Email).or(row.username_key.as_deref().map(Removed::Username));
        let name = row.external_id.as_deref().map(Removed::ExternalId).or(by_name);
        let was_removed =
            name.into_iter().chain([Removed::Account(row.id)]).any(|name| self.known.was_removed(cx, name));
        match person.extent {
            Extent::Deleted => Outcome::skipped("it is marked as deleted"),
            Extent::Parts if was_removed => Outcome::default(),
            Extent::Parts => {
                let id = row.external_id.as_deref().unwrap_or_default();
                Outcome {
                    shut_out: None,
                    ..Outcome::bad(format!("No account has the id {id:?}. Import its file too."))
                }
            }
            Extent::Whole if was_removed => {
                Outcome { totals: Totals { removed_since: 1, ..Totals::default() }, ..Outcome::default() }
            }
            Extent::Whole => self.admit(person).unwrap_or_else(Outcome::bad),
        }
    }

    fn admit(&mut self, person: &'a Person) -> Result<Outcome, String> {
        let (cx, mut user, mut outcome) = (self.cx, person.user.clone(), Outcome::default());
        if let Some((earlier, _)) = self.known.with_same_id(&user) {
            return Err(format!("An earlier row ({}) has the same id.", earlier.label()));
        }
        if let Some(clash) = username_clash(cx, &self.known, &user, user.id) {
            if user.email.is_none() {
                return Err(format!("{clash}, and the row has no address to sign in with."));
            }
            outcome.loss(format!("it has no user name, since {clash}"));
            (user.username, user.username_key) = (None, None);
        }
        if let Some((holder, _)) = self.known.with_address_as_username(user.email_key.as_deref()) {
            return Err(format!(
                "{} is the user name of another account ({}). They were not merged.",
                user.label(),
                describe(holder)
            ));
        }
        let passkeys = unclaimed_passkeys(cx, &self.known, person, user.id, &mut outcome)?;
        if let Some((holder, _)) = self.known.with_email(user.email_key.as_deref()) {
            let (holder, address) = (holder.clone(), user.label());
            let is_unproved_or_disabled = holder.disabled || !holder.email_verified;
            let has_better_claim = (!user.disabled, user.email_verified) > (!holder.disabled, holder.email_verified);
            if holder.imported_at == user.imported_at
                && holder.username.is_some()
                && is_unproved_or_disabled
                && has_better_claim
            {
                let holder = without_address(holder);
                outcome.loss(format!("it keeps {address}, so the earlier row ({}) has no address", describe(&holder)));
                self.displaced.insert(holder.id);
                self.known.add((holder, Kept::default()));
            } else if user.username.is_some() && holder.imported_at.is_some() {
                outcome.loss(format!(
                    "it has no address, since {address} stays with another account ({})",
                    named(&holder)
                ));
                user = without_address(user);
            } else {
                return Err(not_merged(&user, &holder));
            }
        }
        self.known.passkey_owners.extend(passkeys.iter().map(|passkey| (passkey.credential_id.0.clone(), user.id)));
        outcome.totals.passkeys = passkeys.len() as u64;
        let identities = unclaimed_identities(cx, &self.known, person, user.id, &mut outcome);
        let holds = Holds {
            passkey: passkeys.iter().any(|passkey| passkey.is_usable(cx)),
            identity: !identities.is_empty(),
            usable_identity: identities.len() > outcome.missing_providers.len(),
        };
        self.admitted.push((person, holds));
        self.identities
            .extend(identities.iter().map(|it| OutsideIdentity::new(cx, user.id, &it.provider, &it.subject)));
        self.known.identity_owners.extend(identities.into_iter().map(|identity| (identity, user.id)));
        self.passkeys.extend(passkeys);
        self.known.add((user, Kept::default()));
        outcome.totals.accounts = 1;
        Ok(outcome)
    }

    /// Completes the outcomes of those who were admitted, in the order in which they were judged. Fails with `conflict`
    /// if someone took one of their names meanwhile.
    pub async fn store(mut self, tx: &Tx, outcomes: impl Iterator<Item = &mut Outcome>) -> Result<()> {
        if self.admitted.is_empty() {
            return Ok(());
        }
        let (cx, mut rows, mut added) = (self.cx, Vec::new(), Totals::default());
        let mut number: i64 = tx.one(&format!("SELECT {NEXT_PASSWORD_NUMBER}"), params![]).await?;
        for (&(person, holds), outcome) in self.admitted.iter().zip(outcomes.filter(|it| it.totals.accounts == 1)) {
            let Some((user, _)) = self.known.get(person.user.id) else { continue };
            self.displaced.remove(&user.id);
            let (hash, totp) = (&person.password_hash, second_factor::seal(cx, &person.secrets)?);
            let mut row = user.stored_values();
            row.extend(params![hash, hash.as_ref().map(|_| number), totp, person.last_sign_in_at]);
            rows.push(row);
            number += i64::from(hash.is_some());
            outcome.totals += Totals {
                unverified: (user.email.is_some() && !user.email_verified).into(),
                disabled: user.disabled.into(),
                without_address: user.email.is_none().into(),
                passwords: user.has_password.into(),
                second_factors: user.has_totp.into(),
                ..Totals::default()
            };
            outcome.count_ways_in(cx, user, holds, self.passwords_retired);
            added += outcome.totals;
        }
        for id in self.displaced {
            // Nothing can rest on the address of such an account.
            let sql = "UPDATE users SET email = NULL, email_key = NULL, email_verified = FALSE
                       WHERE id = $1 AND (disabled OR NOT email_verified)";
            tx.write(sql, params![id])?;
        }
        let columns = [User::STORED, &["password_hash", "password_number", "totp", "other_sign_in_at"]].concat();
        tx.insert_all("users", &columns, rows).await?;
        tx.insert_all("passkeys", Passkey::STORED, self.passkeys.iter().map(Passkey::stored_values).collect()).await?;
        let identities = self.identities.iter().map(OutsideIdentity::stored_values).collect();
        tx.insert_all("outside_identities", OutsideIdentity::STORED, identities).await?;
        let details = json!({ "accounts": added.accounts, "passwords": added.passwords, "passkeys": added.passkeys });
        audit::record(tx, cx, EventKind::AccountsImported, None, details)
    }
}

fn without_address(user: User) -> User {
    User { email: None, email_key: None, email_verified: false, ..user }
}

/// By its user name, where the address is what two accounts share.
fn named(user: &User) -> String {
    describe(&User { email: user.email.clone().filter(|_| user.username.is_none()), ..user.clone() })
}

fn not_merged(row: &User, holder: &User) -> String {
    let can_be_joined = holder.imported_at.is_none() && holder.external_id.is_none() && row.external_id.is_some();
    let mend = format!(" If they are one person, set `external_id` by PATCH /admin/api/users/{}.", holder.id);
    let (address, holder, mend) = (row.label(), named(holder), if can_be_joined { &mend } else { "" });
    format!("{address} is the address of another account ({holder}). They were not merged.{mend}")
}
