//! What the database has of a batch of people, read in a few queries so that each row can be judged without one.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::{prepare::Person, record::IdentityRecord};
use crate::{
    accounts::{Field, User},
    base::error::Result,
    context::Context,
    db::{Sql, ToValue, Value, params, record},
    passwords,
    withdraw::tombstones::Removed,
};

record! {
    #[derive(Clone, Default)]
    pub struct Kept in "users" {
        pub password_hash: Option<String>,
        pub rehashed_from: Option<Vec<u8>>,
        pub totp: Option<Vec<u8>>,
        changed_here: i64,
        pub has_passkey: bool = "EXISTS (SELECT 1 FROM passkeys WHERE user_id = users.id)",
        pub has_identity: bool = "EXISTS (SELECT 1 FROM outside_identities WHERE user_id = users.id)",
        pub has_usable_identity: bool =
            "EXISTS (SELECT 1 FROM outside_identities JOIN providers ON providers.id = provider WHERE user_id = users.id)",
        pub is_in_use_here: bool = "coalesce(other_sign_in_at > imported_at, imported_at IS NULL)
                                    OR EXISTS (SELECT 1 FROM passkeys WHERE user_id = users.id AND NOT untried)",
    }
}

impl Kept {
    pub fn is_rehash_of(&self, cx: &Context, imported_hash: &str) -> bool {
        self.rehashed_from.as_deref() == Some(&passwords::fingerprint(cx, imported_hash))
    }

    pub fn was_changed_here(&self, field: Field) -> bool {
        field.is_among(self.changed_here)
    }
}

pub type Account = (User, Kept);

fn select() -> String {
    format!("SELECT {}, {} FROM users WHERE ", User::COLUMNS, Kept::COLUMNS)
}

pub async fn account(db: &Sql, id: Uuid) -> Result<Option<Account>> {
    db.optional(&(select() + "id = $1"), params![id]).await
}

#[derive(Default)]
pub struct Known {
    accounts: HashMap<Uuid, Account>,
    external_ids: HashMap<String, Uuid>,
    emails: HashMap<String, Uuid>,
    usernames: HashMap<String, Uuid>,
    /// By either reading of the credential's id.
    pub passkey_owners: HashMap<Vec<u8>, Uuid>,
    pub identity_owners: HashMap<IdentityRecord, Uuid>,
    /// The ids of those that are set up.
    pub providers: Vec<String>,
    tombstones: HashSet<Vec<u8>>,
}

fn keys<'a, T: ToValue + 'a>(people: &[&'a Person], key: impl Fn(&'a Person) -> Option<T>) -> Vec<Value> {
    people.iter().filter_map(|person| key(person)).map(|key| key.to_value()).collect()
}

impl Known {
    /// Adds what one database has, but for the accounts that `is_outdated` there.
    pub async fn read(
        &mut self,
        db: &Sql,
        people: &[&Person],
        has_address_like_names: bool,
        is_outdated: impl Fn(Uuid) -> bool,
    ) -> Result<()> {
        let address_like = keys(people, |person| person.user.username_key.as_ref().filter(|key| key.contains('@')));
        let as_usernames = keys(people, |person| person.user.email_key.as_ref().filter(|_| has_address_like_names));
        let lookups = [
            ("id", keys(people, |person| person.says.id.then_some(person.user.id))),
            ("external_id", keys(people, |person| person.user.external_id.as_ref())),
            ("email_key", [keys(people, |person| person.user.email_key.as_ref()), address_like].concat()),
            ("username_key", [keys(people, |person| person.user.username_key.as_ref()), as_usernames].concat()),
        ];
        for (column, mut keys) in lookups {
            let seen = match column {
                "email_key" => &self.emails,
                "username_key" => &self.usernames,
                _ => &self.external_ids,
            };
            keys.retain(|key| !matches!(key, Value::Text(key) if seen.contains_key(key)));
            let found: Vec<Account> = db.with_any_of(&(select() + column), keys).await?;
            found.into_iter().filter(|(user, _)| !is_outdated(user.id)).for_each(|account| self.add(account));
        }
        let passkeys = people.iter().flat_map(|person| &person.passkeys);
        let ids = passkeys.flat_map(|(_, passkey)| passkey.other_credential_id.iter().chain([&passkey.credential_id]));
        let select = "SELECT credential_id, user_id FROM passkeys WHERE credential_id";
        self.passkey_owners
            .extend(db.with_any_of::<(Vec<u8>, Uuid)>(select, ids.map(ToValue::to_value).collect()).await?);
        let subjects: Vec<_> =
            people.iter().flat_map(|person| &person.identities).map(|it| it.subject.to_value()).collect();
        if !subjects.is_empty() {
            self.providers.extend(db.all::<String>("SELECT id FROM providers", params![]).await?);
            let select = "SELECT provider, subject, user_id FROM outside_identities WHERE subject";
            for (provider, subject, owner) in db.with_any_of(select, subjects).await? {
                self.identity_owners.insert(IdentityRecord { provider, subject }, owner);
            }
        }
        Ok(())
    }

    /// After the accounts, since some tombstones are an account's own.
    pub async fn read_tombstones(&mut self, db: &Sql, cx: &Context, people: &[&Person]) -> Result<()> {
        if !db.exists("SELECT 1 FROM tombstones", params![]).await? {
            return Ok(());
        }
        let mut names = Vec::new();
        for Person { user, passkeys, identities, says, .. } in people {
            let (email, username) = (user.email_key.as_deref(), user.username_key.as_deref());
            names.extend(says.id.then_some(Removed::Account(user.id)));
            names.extend(user.external_id.as_deref().map(Removed::ExternalId).or(email.map(Removed::Email)));
            names.extend(username.map(Removed::Username));
            if let Some(&(User { id, .. }, _)) =
                self.with_same_id(user).or(self.with_email(email)).or(self.with_username(username))
            {
                names.extend([Removed::EmailOf(id, email), Removed::PasswordOf(id)]);
                names.extend(username.map(|key| Removed::UsernameOf(id, key)));
            }
            let ids = passkeys.iter().flat_map(|(_, it)| it.other_credential_id.iter().chain([&it.credential_id]));
            names.extend(ids.map(|id| Removed::Credential(id)));
            names.extend(identities.iter().map(|it| Removed::Identity(&it.provider, &it.subject)));
        }
        let hashes = names.into_iter().map(|name| name.hash(cx).to_value()).collect();
        self.tombstones = db.with_any_of("SELECT hash FROM tombstones WHERE hash", hashes).await?.into_iter().collect();
        Ok(())
    }

    /// Or replaces it.
    pub fn add(&mut self, (user, kept): Account) {
        if let Some((old, _)) = self.accounts.remove(&user.id) {
            old.email_key.and_then(|key| self.emails.remove(&key));
            old.username_key.and_then(|key| self.usernames.remove(&key));
        }
        self.external_ids.extend(user.external_id.clone().map(|key| (key, user.id)));
        self.emails.extend(user.email_key.clone().map(|key| (key, user.id)));
        self.usernames.extend(user.username_key.clone().map(|key| (key, user.id)));
        self.accounts.insert(user.id, (user, kept));
    }

    pub fn get(&self, id: Uuid) -> Option<&Account> {
        self.accounts.get(&id)
    }

    fn find(&self, names: &HashMap<String, Uuid>, key: Option<&str>) -> Option<&Account> {
        self.get(*names.get(key?)?)
    }

    pub fn with_same_id(&self, row: &User) -> Option<&Account> {
        self.get(row.id).or_else(|| self.find(&self.external_ids, row.external_id.as_deref()))
    }

    pub fn with_email(&self, key: Option<&str>) -> Option<&Account> {
        self.find(&self.emails, key)
    }

    /// The account whose user name this address would hide.
    pub fn with_address_as_username(&self, key: Option<&str>) -> Option<&Account> {
        self.find(&self.usernames, key)
    }

    /// An address comes first at sign-in, so it holds a user name that is spelled like it.
    pub fn with_username(&self, key: Option<&str>) -> Option<&Account> {
        self.with_email(key).or_else(|| self.find(&self.usernames, key))
    }

    pub fn was_removed(&self, cx: &Context, name: Removed<'_>) -> bool {
        !self.tombstones.is_empty() && self.tombstones.contains(&name.hash(cx)[..])
    }
}
