//! Reads other systems' exports, and our own, as one stream of items.
//!
//! `input` turns a file of any form into rows of named cells, and `database` a table. `detect` and `layout` tell whose
//! rows they are, `join` brings each account's rows together, and `readers` turns them into items.

mod database;
mod dates;
mod decrypt;
mod detect;
mod fields;
mod firebase_config;
mod input;
mod join;
mod layout;
mod open;
mod options;
mod readers;
mod row;
#[cfg(test)]
mod tests;
mod values;

use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub use self::database::why_missing;
pub use self::open::open;
pub use self::options::{DateOrder, Format, Options};

use self::database::Database;
use self::detect::Kind;
use self::input::Input;
use self::join::{Join, Sink};
use self::options::Settings;
use self::row::Cells;
use super::record::Place;
use crate::db::foreign::Table;

/// A fault of a whole file or of the call, with its mend. A fault of one row is an `Item::Bad`.
#[derive(Debug)]
pub struct SourceError(String);

impl SourceError {
    fn in_file(path: &Path, cause: impl fmt::Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

impl fmt::Display for SourceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SourceError {}

/// Recognised files and tables.
pub struct Sources {
    sources: Vec<Source>,
    settings: Settings,
}

struct Source {
    name: Arc<str>,
    system: String,
    kind: Kind,
    /// What the operator should know of it.
    notes: String,
    /// Whether it would show that someone has a second factor.
    has_own_factors: bool,
    /// A file's bytes or a table's rows. Unknown for a pipe.
    size: Option<u64>,
    rows: Rows,
}

enum Rows {
    File(PathBuf),
    Pipe(Box<Input>),
    Table(Arc<Database>, Table),
}

/// Takes a row's line, its cells, and how much of the source has been read.
type TakeRow<'a> = dyn FnMut(u64, Result<Cells, String>, u64) -> ControlFlow<()> + 'a;

impl Rows {
    fn each(self, settings: &Settings, take: &mut TakeRow) -> Result<(), String> {
        let mut input = match self {
            Self::File(path) => input::reopen(&path, settings).map_err(|error| error.to_string())?,
            Self::Pipe(input) => *input,
            Self::Table(database, table) => {
                let mut number = 0;
                return database.each_row(&table, &mut |cells| {
                    number += 1;
                    take(number, cells, number)
                });
            }
        };
        while let Some(record) = input.next_record().map_err(|error| error.to_string())?
            && take(record.line, record.cells, input.bytes_read()).is_continue()
        {}
        Ok(())
    }
}

impl Sources {
    /// What `read` counts up to. Unknown when one of them is a pipe.
    pub fn size(&self) -> Option<u64> {
        self.sources.iter().map(|source| source.size).sum()
    }

    /// A line to show for each, such as `users.csv: supabase accounts`.
    pub fn detected(&self) -> Vec<String> {
        let describe = |Source { name, system, kind, notes, .. }: &Source| match (system.as_str(), kind.role.contents())
        {
            ("table", contents) => format!("{name}: a table of {contents}{notes}"),
            (system, contents) => format!("{name}: {system} {contents}{notes}"),
        };
        self.sources.iter().map(describe).collect()
    }

    /// Hands every item to `sink` until it breaks.
    pub fn read(self, progress: &AtomicU64, sink: &mut Sink) -> Result<(), SourceError> {
        let (size, Self { sources, settings }) = (self.size().unwrap_or(0), self);
        let place = |name: &Arc<str>, line| Place { file: name.clone(), line };
        // A database is joined even if it has one table, so that its owner is not kept waiting while the rows load.
        let is_plain = |source: &Source| source.kind.role.is_accounts() && !matches!(source.rows, Rows::Table(..));
        let kinds = sources.iter().map(|source| (source.kind, place(&source.name, 0))).collect();
        let mut join =
            (!sources.iter().all(is_plain)).then(|| Join::new(&settings, kinds)).transpose().map_err(SourceError)?;
        let (mut done, passes) = (0, if join.is_some() { 2 } else { 1 });
        for (number, Source { name, kind, size, rows, .. }) in sources.into_iter().enumerate() {
            let mut stopped = None;
            let mut take = |line, cells, read| {
                progress.store((done + read) / passes, Ordering::Relaxed);
                let item = match &mut join {
                    Some(join) => join.add(number, line, cells),
                    None => Ok(Some(join::alone(kind, cells, &settings))),
                };
                match item.map(|item| item.map_or(ControlFlow::Continue(()), |item| sink(place(&name, line), item))) {
                    Ok(ControlFlow::Continue(())) => return ControlFlow::Continue(()),
                    other => stopped = Some(other.map(drop)),
                }
                ControlFlow::Break(())
            };
            let fail = |cause| SourceError(format!("{name}: {cause}"));
            rows.each(&settings, &mut take).map_err(fail)?;
            if let Some(outcome) = stopped {
                return outcome.map_err(fail);
            }
            done += size.unwrap_or(0);
        }
        if let Some(join) = join {
            if let Some(place) = join.unreadable_factor().filter(|_| !settings.accept_downgrade) {
                return Err(SourceError(format!(
                    "{place} may be someone's second factor, so nobody was imported; mend it, or pass --accept-downgrade"
                )));
            }
            let (accounts, mut joined) = (join.accounts.max(1), 0);
            let after_each = || {
                joined = accounts.min(joined + 1);
                progress.store(
                    size / 2 + (u128::from(size / 2) * u128::from(joined) / u128::from(accounts)) as u64,
                    Ordering::Relaxed,
                );
            };
            join.finish(sink, after_each).map_err(SourceError)?;
        }
        progress.store(size, Ordering::Relaxed);
        Ok(())
    }
}
