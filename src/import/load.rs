//! Loads rows a batch at a time: first those who have an account, since they may give up what a newcomer then takes.

use std::collections::BTreeSet;

use futures_util::{StreamExt, TryStreamExt, stream};
use uuid::Uuid;

use super::{
    add::Newcomers,
    amend::{self, Amendment},
    identify,
    known::Known,
    outcome::Outcome,
    prepare::Person,
    record::Extent,
};
use crate::{
    accounts::{User, stage::Rollout},
    base::error::{Code, Result},
    context::Context,
    db::{Db, Tx, params},
};

/// Fewer than a node's connections. Their commits share a write to disk.
const AMENDED_AT_ONCE: usize = 12;
/// A batch is judged again when someone signs up under one of its names at that very moment.
const MOST_ATTEMPTS: u32 = 5;

pub struct Loader<'a> {
    cx: &'a Context,
    /// In a dry run, where new accounts go. The real database is then only read.
    scratch: Option<&'a Db>,
    is_update: bool,
    passwords_retired: bool,
    /// Whether any user name is spelled as an address. If none is, a lookup for each row is saved.
    has_address_like_names: bool,
    tx: Option<Tx>,
    /// Accounts from before this run that one of its rows has matched.
    matched: BTreeSet<Uuid>,
    /// In a dry run, real accounts whose amended form is in the scratch database.
    pretended: BTreeSet<Uuid>,
    /// Whether any account's row was bad, perhaps too bad to tell its id.
    pub had_bad_accounts: bool,
}

impl<'a> Loader<'a> {
    pub async fn new(cx: &'a Context, scratch: Option<&'a Db>, is_update: bool) -> Result<Self> {
        let passwords_retired = Rollout::load(&cx.db).await?.passwords_retired;
        let sql = "SELECT TRUE FROM users WHERE username_key LIKE '%@%' AND username_key IS NOT NULL LIMIT 1";
        let has_address_like_names = !cx.db.scan::<bool>(sql, params![]).await?.is_empty();
        let (matched, pretended) = Default::default();
        Ok(Self {
            cx,
            scratch,
            is_update,
            passwords_retired,
            has_address_like_names,
            tx: None,
            matched,
            pretended,
            had_bad_accounts: false,
        })
    }

    pub fn target(&self) -> &'a Db {
        self.scratch.unwrap_or(&self.cx.db)
    }

    pub async fn commit(&mut self) -> Result<()> {
        match self.tx.take() {
            Some(tx) => tx.commit().await,
            None => Ok(()),
        }
    }

    /// The open transaction, or a new one. It is the caller's to put back.
    async fn take_transaction(&mut self) -> Result<Tx> {
        match self.tx.take() {
            Some(tx) => Ok(tx),
            None => self.target().begin().await,
        }
    }

    async fn look_up(&mut self, people: &[&Person]) -> Result<Known> {
        let (tx, mut known) = (self.take_transaction().await?, Known::default());
        self.has_address_like_names |=
            people.iter().flat_map(|person| &person.user.username_key).any(|key| key.contains('@'));
        known.read(&tx, people, self.has_address_like_names, |_| false).await?;
        if self.scratch.is_some() {
            known.read(&self.cx.db, people, self.has_address_like_names, |id| self.pretended.contains(&id)).await?;
        }
        known.read_tombstones(if self.scratch.is_some() { &self.cx.db } else { &tx }, self.cx, people).await?;
        self.tx = Some(tx);
        Ok(known)
    }

    /// Gives each person's outcome, which holds once [`Self::commit`] has been called.
    pub async fn load(&mut self, people: &[&Person]) -> Result<Vec<Outcome>> {
        let mut known = self.look_up(people).await?;
        let (mut outcomes, mut amendments, mut newcomers) = (Vec::new(), Vec::new(), Vec::new());
        for (at, &person) in people.iter().enumerate() {
            match self.amendment(&mut known, person) {
                Ok(Some(amendment)) => amendments.push((at, amendment)),
                Ok(None) => newcomers.push((at, person)),
                Err(cause) if person.extent == Extent::Whole => outcomes.push((at, Outcome::bad(cause))),
                Err(cause) => outcomes.push((at, Outcome { shut_out: None, ..Outcome::bad(cause) })),
            }
        }
        let mut known = Some(known);
        if amendments.iter().any(|(_, amendment)| !amendment.is_empty()) {
            self.carry_out(amendments.iter_mut().map(|(_, amendment)| amendment).filter(|it| !it.is_empty()).collect())
                .await?;
            known = None;
        }
        for (at, mut amendment) in amendments {
            if people.get(at).is_some_and(|person| person.extent == Extent::Whole) {
                let holds = amendment.holds();
                amendment.outcome.count_ways_in(self.cx, &amendment.after, holds, self.passwords_retired);
            }
            outcomes.push((at, amendment.outcome));
        }
        let (places, newcomers): (Vec<_>, Vec<_>) = newcomers.into_iter().unzip();
        outcomes.extend(places.into_iter().zip(self.add(&newcomers, known).await?));
        outcomes.sort_by_key(|(at, _)| *at);
        Ok(outcomes.into_iter().map(|(_, outcome)| outcome).collect())
    }

    /// `None` for someone who has no account yet.
    fn amendment<'p>(&mut self, known: &mut Known, person: &'p Person) -> Result<Option<Amendment<'p>>, String> {
        let Some(account @ (user, _)) = identify::account_of(self.cx, known, person, self.is_update)? else {
            return Ok(None);
        };
        if person.extent == Extent::Deleted && !self.is_update {
            return Ok(None);
        }
        if person.extent == Extent::Parts && self.had_bad_accounts {
            let (id, owner) = (user.external_id.as_deref().unwrap_or_default(), user.label());
            return Err(format!(
                "The id {id:?} may not mean {owner}, since account rows were refused. Mend those first."
            ));
        }
        if !self.matched.insert(user.id) {
            return Err(format!("An earlier row ({}) has the same id.", user.label()));
        }
        let amendment = amend::plan(self.cx, known, person, account, self.is_update)?;
        known.passkey_owners.extend(amendment.passkey_ids());
        known.identity_owners.extend(amendment.identities.iter().map(|it| (it.clone(), amendment.after.id)));
        Ok(Some(amendment))
    }

    async fn carry_out(&mut self, amendments: Vec<&mut Amendment<'_>>) -> Result<()> {
        if self.scratch.is_none() {
            self.commit().await?;
            let all = stream::iter(amendments).map(|amendment| amendment.carry_out(self.cx));
            return all.buffer_unordered(AMENDED_AT_ONCE).try_collect().await;
        }
        let tx = self.take_transaction().await?;
        for Amendment { after, .. } in amendments {
            if tx.insert_if_new("users", User::STORED, after.stored_values()).await? {
                self.pretended.insert(after.id);
            }
        }
        self.tx = Some(tx);
        Ok(())
    }

    async fn add(&mut self, people: &[&Person], mut known: Option<Known>) -> Result<Vec<Outcome>> {
        let mut attempts = 0;
        loop {
            let known = match known.take() {
                Some(known) => known,
                None => self.look_up(people).await?,
            };
            let mut newcomers = Newcomers::new(self.cx, known, self.passwords_retired);
            let mut outcomes: Vec<_> = people.iter().map(|person| newcomers.judge(person)).collect();
            let tx = self.take_transaction().await?;
            attempts += 1;
            match newcomers.store(&tx, outcomes.iter_mut()).await {
                Err(error) if error.code == Code::Conflict && attempts < MOST_ATTEMPTS => {}
                stored => {
                    self.tx = Some(tx);
                    return stored.map(|()| outcomes);
                }
            }
        }
    }
}
