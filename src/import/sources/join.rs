//! Gives each account its parts from other files and tables before it is loaded, so that none is ever stored with its
//! password and without its second factor.

use std::ops::ControlFlow;

use super::detect::{Kind, Role};
use super::fields::{NAME, fixed};
use super::options::Settings;
use super::readers::{self, Owner, django, parts, parts::GroupNames};
use super::row::{Cells, Row};
use crate::db::spool::{Joined, Spool};
use crate::import::record::{AccountRecord, Extent, Item, Place, Who};

pub(super) type Sink<'a> = dyn FnMut(Place, Item) -> ControlFlow<()> + 'a;

/// A row with the number of its source, its role there, and its line.
type Spooled = (usize, Role, u64, Cells);

/// For a source of accounts that has no other beside it.
pub(super) fn alone(kind: Kind, cells: Result<Cells, String>, settings: &Settings) -> Item {
    let mut row = match cells {
        Ok(cells) => Row::new(cells, settings),
        Err(cause) => return Item::Bad(Extent::Whole, Who::default(), cause),
    };
    let prepared = readers::prepare(kind.format, &mut row);
    let who = row.who();
    match prepared.and_then(|()| readers::account(kind, row, &GroupNames::new())) {
        Ok(Item::Account(extent, account)) => readers::finish(extent, account, settings),
        Ok(other) => other,
        Err(cause) => Item::Bad(Extent::Whole, who, cause),
    }
}

pub(super) struct Join<'a> {
    spool: Spool,
    settings: &'a Settings,
    /// Each source's kind, and its place but for the line.
    sources: Vec<(Kind, Place)>,
    groups: GroupNames,
    pub accounts: u64,
    has_factors: bool,
    lost_factor: Option<Place>,
    lost_in_mixed: Option<Place>,
}

fn key(owner: Owner) -> String {
    match owner {
        Owner::Id(id) => format!("id {id}"),
        Owner::Name(name) => format!("name {name}"),
    }
}

fn unspool(body: &[u8]) -> Spooled {
    serde_json::from_slice(body).unwrap_or_default()
}

impl<'a> Join<'a> {
    pub fn new(settings: &'a Settings, sources: Vec<(Kind, Place)>) -> Result<Self, String> {
        let (spool, groups) = (Spool::new().map_err(|error| error.to_string())?, GroupNames::new());
        Ok(Self {
            spool,
            settings,
            sources,
            groups,
            accounts: 0,
            has_factors: false,
            lost_factor: None,
            lost_in_mixed: None,
        })
    }

    fn source(&self, number: usize, line: u64) -> Option<(Kind, Place)> {
        self.sources.get(number).map(|(kind, place)| (*kind, Place { line, ..place.clone() }))
    }

    /// Keeps the row for later, or gives what there is to say of it now.
    pub fn add(&mut self, source: usize, line: u64, cells: Result<Cells, String>) -> Result<Option<Item>, String> {
        let Some((kind, place)) = self.source(source, line) else { return Ok(None) };
        let (mut role, mut who) = (kind.role, Who::default());
        let read = cells.and_then(|cells| {
            let mut row = Row::new(cells, self.settings);
            if role == Role::Mixed {
                let Some(flat) = django::flatten(&row)? else { return Ok(None) };
                (role, row) = flat;
            }
            who = if role.is_accounts() { row.who() } else { who.clone() };
            readers::prepare(kind.format, &mut row)?;
            self.keys(kind, role, &row).map(|keys| Some((keys, row)))
        });
        let (keys, row) = match read {
            Ok(Some(read)) => read,
            Ok(None) => return Ok(None),
            Err(cause) => {
                match role {
                    Role::Factors => self.lost_factor = Some(place),
                    Role::Mixed => self.lost_in_mixed = Some(place),
                    _ => {}
                }
                let extent = if role.is_accounts() || role == Role::Mixed { Extent::Whole } else { Extent::Parts };
                return Ok(Some(Item::Bad(extent, who, cause)));
            }
        };
        self.has_factors |= role == Role::Factors;
        self.accounts += u64::from(role.is_accounts());
        let body = serde_json::to_vec(&(source, role, line, row.into_cells())).map_err(|error| error.to_string())?;
        let kept = match keys.as_slice() {
            _ if role.is_accounts() => self.spool.add_head(&keys, &body),
            [owner] => self.spool.add_part(owner, &body),
            _ => Ok(()),
        };
        kept.map(|()| None)
            .map_err(|error| format!("the rows do not fit in the temporary folder ({error}); see TMPDIR"))
    }

    fn keys(&mut self, kind: Kind, role: Role, row: &Row) -> Result<Vec<String>, String> {
        Ok(match role {
            _ if role.is_accounts() => readers::names(kind.format, row).into_iter().map(key).collect(),
            Role::GroupNames => {
                self.groups.extend(row.text(fixed!("id"))?.zip(row.text(NAME)?));
                Vec::new()
            }
            // Pocket ID keeps the claims of groups in the same table.
            Role::Claims if readers::owner(kind.format, row).is_err() => Vec::new(),
            _ => vec![key(readers::owner(kind.format, row)?)],
        })
    }

    /// A row that may be someone's second factor, and does not say whose.
    pub fn unreadable_factor(&self) -> Option<&Place> {
        self.lost_factor.as_ref().or(self.lost_in_mixed.as_ref().filter(|_| self.has_factors))
    }

    /// `after_each` hears of each account that is done.
    pub fn finish(self, sink: &mut Sink, mut after_each: impl FnMut()) -> Result<(), String> {
        let joined = self.spool.join(|joined| {
            after_each();
            self.items(joined).into_iter().try_for_each(|(place, item)| sink(place, item))
        });
        joined.map_err(|error| error.to_string())
    }

    fn items(&self, Joined { head, parts, is_ambiguous }: Joined) -> Vec<(Place, Item)> {
        let spooled = |body: &Vec<u8>| {
            let (source, role, line, cells) = unspool(body);
            self.source(source, line).map(|(kind, place)| (kind, role, place, Row::new(cells, self.settings)))
        };
        let parts: Vec<_> = parts.iter().filter_map(spooled).collect();
        let (place, first) = match (head.as_ref().and_then(spooled), parts.first()) {
            (Some((kind, _, place, row)), _) => {
                let who = row.who();
                let ambiguous = "another row has the same id, so it is in doubt whose its password or passkeys are";
                let item = if is_ambiguous { Err(ambiguous.into()) } else { readers::account(kind, row, &self.groups) };
                (place, item.unwrap_or_else(|cause| Item::Bad(Extent::Whole, who, cause)))
            }
            (None, Some((kind, _, place, row))) => (place.clone(), without_account(*kind, row)),
            (None, None) => return Vec::new(),
        };
        let Item::Account(extent, mut account) = first else { return vec![(place, first)] };
        let (mut remarks, count) = (Vec::new(), parts.len());
        for (kind, role, place, row) in parts.into_iter().filter(|_| extent != Extent::Deleted) {
            match parts::add((kind.format, role), row, &place, &self.groups, &mut account) {
                Ok(None) => {}
                Ok(Some(why)) => remarks.push((place, Item::Skipped(account.who(), why))),
                Err(cause) => remarks.push((place, Item::Bad(Extent::Parts, account.who(), cause))),
            }
        }
        let is_empty = extent == Extent::Parts && remarks.len() == count;
        (!is_empty)
            .then(|| (place, readers::finish(extent, account, self.settings)))
            .into_iter()
            .chain(remarks)
            .collect()
    }
}

fn without_account(kind: Kind, row: &Row) -> Item {
    match readers::owner(kind.format, row) {
        Ok(Owner::Id(id)) => {
            Item::Account(Extent::Parts, AccountRecord { external_id: Some(id), ..AccountRecord::default() }.into())
        }
        Ok(Owner::Name(name)) => {
            let who = Who { username: Some(name), ..Who::default() };
            Item::Bad(Extent::Parts, who, "its user is not in the dump; dump the users with it".into())
        }
        Err(cause) => Item::Bad(Extent::Parts, Who::default(), cause),
    }
}
