//! Brings an account that is already here up to its row. Any import fills in what it lacks, and an update also carries
//! what the old system has changed. What a person changed here always stays.

use serde_json::json;
use uuid::Uuid;

use super::{
    add::{unclaimed_identities, unclaimed_passkeys, username_clash},
    identify::describe,
    known::{self, Account, Known},
    outcome::{Holds, Outcome},
    prepare::Person,
    record::{Extent, IdentityRecord},
};
use crate::{
    accounts::{self, Changes, Field, Origin, User, identities::OutsideIdentity},
    audit::{self, EventKind},
    base::error::{Code, Result},
    context::Context,
    db::{Tx, params},
    mail::Mail,
    passkeys::Passkey,
    passwords, second_factor,
    trust::{Basis, Protection},
    withdraw::{self, Cause, Thing, tombstones::Removed, withdraw},
};

pub struct Amendment<'a> {
    person: &'a Person,
    /// As it was when the changes were worked out.
    before: Account,
    /// As it would be after them.
    pub after: User,
    fields: Vec<Field>,
    passkeys: Vec<Passkey>,
    pub identities: Vec<IdentityRecord>,
    pub outcome: Outcome,
}

/// An error makes the row bad.
pub fn plan<'a>(
    cx: &Context,
    known: &Known,
    person: &'a Person,
    account: &Account,
    is_update: bool,
) -> Result<Amendment<'a>, String> {
    let ((user, kept), row, says) = (account, &person.user, person.says);
    if !is_update && user.imported_at.is_none() && person.extent == Extent::Whole && row.disabled && !user.disabled {
        // An account that an app made is in use, so it is not disabled unasked.
        return Err(format!("The row is disabled, but {} is enabled here. Disable it first.", user.label()));
    }
    let mut outcome = Outcome::default();
    let passkeys = unclaimed_passkeys(cx, known, person, user.id, &mut outcome)?;
    let identities = unclaimed_identities(cx, known, person, user.id, &mut outcome);
    let lacks_password = kept.password_hash.as_deref().is_none_or(|hash| hash == passwords::ELSEWHERE);
    let secrets = second_factor::open(cx, kept.totp.as_deref()).map_err(|error| error.to_string())?;
    let differs = |given: &Option<String>, now: &Option<String>| given.is_some() && given != now;

    let needs_high = says.password_needs_passkey && user.protection == Protection::Standard;
    if needs_high && passkeys.is_empty() && !kept.has_passkey {
        return Err("Its password now needs a passkey that was removed here, so nothing was carried.".into());
    }
    let is_verified_otherwise = match user.email_verified {
        true => says.no_verified_email && (row.email.is_none() || row.email == user.email),
        false => row.email_verified && row.email == user.email,
    };

    // Each field, whether the row differs, and whether that only fills a gap.
    let candidates = [
        (Field::Password, password_differs(cx, person, account), lacks_password && person.password_hash.is_some()),
        (Field::Totp, person.secrets != secrets && (row.has_totp || says.no_second_factor), !user.has_totp),
        (Field::Email, differs(&row.email, &user.email), user.email.is_none() && user.imported_at.is_none()),
        (Field::EmailVerified, is_verified_otherwise, false),
        (Field::Protection, needs_high, true),
        (Field::Disabled, says.disabled && row.disabled != user.disabled, false),
        (Field::Username, differs(&row.username, &user.username), user.username.is_none()),
        (Field::Name, differs(&row.name, &user.name), false),
        (Field::GivenName, differs(&row.given_name, &user.given_name), user.given_name.is_none()),
        (Field::FamilyName, differs(&row.family_name, &user.family_name), user.family_name.is_none()),
        (Field::Groups, says.groups && row.groups != user.groups, false),
        (Field::Claims, says.claims && row.claims != user.claims, user.claims == json!({})),
    ];
    let mut fields = Vec::new();
    for (field, _, fills_a_gap) in candidates.into_iter().filter(|(_, differs, _)| *differs) {
        let is_ours = kept.was_changed_here(field)
            || (field == Field::Password && known.was_removed(cx, Removed::PasswordOf(user.id)));
        let holder = known.with_email(row.email_key.as_deref()).filter(|(holder, _)| holder.id != user.id);
        match (field, holder) {
            (Field::Disabled, _) if row.disabled && (is_ours || !is_update) && person.extent == Extent::Whole => {
                outcome
                    .remarks
                    .push((None, format!("{} is disabled in the file, and stays enabled here.", user.label())));
            }
            _ if is_ours || !(is_update || fills_a_gap) => {}
            // The old system is weaker than such an account, and its address is half of the way back in.
            (Field::Email | Field::EmailVerified, _) if user.protection == Protection::High && !fills_a_gap => {
                outcome.loss("its address was not changed, since the account has high protection".into());
            }
            (Field::Email, Some((holder, _))) => {
                let clash = format!("{} is the address of another account ({})", row.label(), describe(holder));
                match user.email.is_none() && user.username.is_some() {
                    true => outcome.loss(format!("it has no address, since {clash}")),
                    false => outcome.fault(None, format!("The address was not carried: {clash}.")),
                }
            }
            (Field::Username, _) if let Some(clash) = username_clash(cx, known, row, user.id) => {
                outcome.loss(format!("its user name was not carried, since {clash}"));
            }
            _ => fields.push(field),
        }
    }
    let totals = &mut outcome.totals;
    totals.passkeys = passkeys.len() as u64;
    totals.passwords = (fields.contains(&Field::Password) && row.has_password).into();
    totals.second_factors = (fields.contains(&Field::Totp) && row.has_totp).into();
    totals.updated = (!fields.is_empty() || !passkeys.is_empty() || !identities.is_empty()).into();
    totals.already_there = (person.extent == Extent::Whole || totals.updated == 1).into();
    Ok(Amendment {
        person,
        before: account.clone(),
        after: after(user, row, &fields),
        fields,
        passkeys,
        identities,
        outcome,
    })
}

/// A rehash at sign-in is no difference.
fn password_differs(cx: &Context, person: &Person, (_, kept): &Account) -> bool {
    let is_rehash_of = |hash| kept.is_rehash_of(cx, hash);
    match (person.password_hash.as_deref(), kept.password_hash.as_deref()) {
        (None, stored) => {
            // The export of a system that keeps its hashes to itself says nothing by lacking one.
            let was_elsewhere = stored == Some(passwords::ELSEWHERE) || is_rehash_of(passwords::ELSEWHERE);
            person.says.no_password && stored.is_some() && (person.says.refuses_passwords || !was_elsewhere)
        }
        (Some(_), None) => true,
        (Some(passwords::ELSEWHERE), Some(_)) => false,
        (Some(given), Some(stored)) => given != stored && !is_rehash_of(given),
    }
}

/// In what bears on signing in.
fn after(user: &User, row: &User, fields: &[Field]) -> User {
    let from = |field| if fields.contains(&field) { row } else { user };
    User {
        email: from(Field::Email).email.clone(),
        email_key: from(Field::Email).email_key.clone(),
        email_verified: from(Field::Email).email_verified ^ fields.contains(&Field::EmailVerified),
        protection: from(Field::Protection).protection,
        username: from(Field::Username).username.clone(),
        username_key: from(Field::Username).username_key.clone(),
        disabled: from(Field::Disabled).disabled,
        has_password: from(Field::Password).has_password,
        has_totp: from(Field::Totp).has_totp,
        ..user.clone()
    }
}

impl Amendment<'_> {
    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.passkeys.is_empty() && self.identities.is_empty()
    }

    pub fn holds(&self) -> Holds {
        let kept = &self.before.1;
        Holds {
            passkey: kept.has_passkey || !self.passkeys.is_empty(),
            identity: kept.has_identity || !self.identities.is_empty(),
            usable_identity: kept.has_usable_identity || self.identities.len() > self.outcome.missing_providers.len(),
        }
    }

    pub fn passkey_ids(&self) -> impl Iterator<Item = (Vec<u8>, Uuid)> {
        self.passkeys.iter().map(|passkey| (passkey.credential_id.0.clone(), passkey.user_id))
    }

    /// In a transaction of its own, under the account's lock. What cannot be done makes the row bad.
    pub async fn carry_out(&mut self, cx: &Context) -> Result<()> {
        match self.commit(cx).await {
            Err(error)
                if matches!(
                    error.code,
                    Code::Conflict | Code::EmailTaken | Code::UsernameTaken | Code::IdentityTaken | Code::NotFound
                ) =>
            {
                (self.outcome, self.after) = (Outcome::default(), self.before.0.clone());
                self.outcome.fault(None, format!("Nothing of the row was carried. {error}"));
                Ok(())
            }
            other => other,
        }
    }

    async fn commit(&self, cx: &Context) -> Result<()> {
        let (tx, id, row) = (cx.db.begin().await?, self.before.0.id, &self.person.user);
        if self.fields.contains(&Field::Disabled) {
            accounts::lock_administrators(&tx)?;
            withdraw::lock_with_those_helped(&tx, cx, id).await?;
        }
        withdraw::lock(&tx, cx, id).await?;
        // Read again, since its owner may have changed something in the moment since.
        let Some((user, kept)) = known::account(&tx, id).await? else { return Ok(()) };
        let is_raised = user.protection > self.before.0.protection;
        let carries = |field| {
            self.fields.contains(&field) && !kept.was_changed_here(field) && !(is_raised && field == Field::Email)
        };
        let text = |field, value: &Option<String>| value.clone().filter(|_| carries(field));
        let changes = Changes {
            email: text(Field::Email, &row.email),
            email_verified: (carries(Field::Email)
                || (carries(Field::EmailVerified) && user.email == self.before.0.email))
                .then_some(row.email_verified && (user.email_verified || !kept.was_changed_here(Field::EmailVerified))),
            protection: carries(Field::Protection).then_some(Protection::High),
            disabled: carries(Field::Disabled).then_some(row.disabled),
            username: text(Field::Username, &row.username),
            name: text(Field::Name, &row.name),
            given_name: text(Field::GivenName, &row.given_name),
            family_name: text(Field::FamilyName, &row.family_name),
            groups: carries(Field::Groups).then(|| row.groups.clone()),
            claims: carries(Field::Claims).then(|| row.claims.clone()),
            ..Changes::default()
        };
        // First, since high protection without one would lock the owner out.
        for passkey in &self.passkeys {
            passkey.insert(&tx).await?;
        }
        let origin = Origin::OldSystem { is_in_use_here: kept.is_in_use_here };
        let user = match self.fields.iter().all(|field| matches!(field, Field::Password | Field::Totp)) {
            true => user,
            false => accounts::apply_from(&tx, cx, id, changes, origin).await?,
        };
        let mut notices = Vec::new();
        if carries(Field::Password) {
            notices.extend(self.carry_password(&tx, cx, &user).await?);
        }
        if carries(Field::Totp) {
            notices.extend(self.carry_second_factor(&tx, cx, &user).await?);
        }
        for topic in notices.into_iter().filter(|_| kept.is_in_use_here) {
            user.notify(&tx, cx, Mail::warning(cx, topic))?;
        }
        for IdentityRecord { provider, subject } in &self.identities {
            OutsideIdentity::new(cx, id, provider, subject).link(&tx, cx, kept.is_in_use_here.then_some(&user)).await?;
        }
        let totals = self.outcome.totals;
        let details = json!({ "accounts": 0, "passwords": totals.passwords, "passkeys": totals.passkeys });
        audit::record(&tx, cx, EventKind::AccountsImported, id, details)?;
        tx.commit().await
    }

    /// Gives the topic of a mail to the owner, if one is due.
    async fn carry_password(&self, tx: &Tx, cx: &Context, user: &User) -> Result<Option<&'static str>> {
        let hash = self.person.password_hash.as_deref();
        passwords::store(tx, user.id, hash)?;
        if !user.has_password {
            return Ok(None);
        }
        withdraw(tx, cx, user.id, &[Thing::Basis(Basis::Password)], Cause::new("password changed in the old system"))
            .await?;
        let (kind, topic) = match hash {
            Some(_) => (EventKind::PasswordSet, "password-set"),
            None => (EventKind::PasswordRemoved, "password-removed"),
        };
        audit::record(tx, cx, kind, user.id, json!({ "imported": true })).map(|()| Some(topic))
    }

    async fn carry_second_factor(&self, tx: &Tx, cx: &Context, user: &User) -> Result<Option<&'static str>> {
        let sealed = second_factor::seal(cx, &self.person.secrets)?;
        tx.write("UPDATE users SET totp = $2 WHERE id = $1", params![user.id, sealed])?;
        if sealed.is_none() {
            return audit::record(tx, cx, EventKind::TotpRemoved, user.id, json!({ "imported": true }))
                .map(|()| Some("totp-removed"));
        }
        withdraw(tx, cx, user.id, &[Thing::WithOneFactor], Cause::new("second factor imported")).await?;
        audit::record(tx, cx, EventKind::TotpImported, user.id, json!({})).map(|()| None)
    }
}
