//! Reads other systems' exports, and our own, as one stream of items.
//!
//! `input` turns a file of any form into rows of named cells, `detect` tells whose rows they are, and `readers` turns
//! each row into items.

mod dates;
mod detect;
mod fields;
mod firebase_config;
mod input;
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

pub use self::options::{DateOrder, Format, Options};

use self::detect::{Kind, Role};
use self::firebase_config::{FirebaseConfig, MISSING_FIREBASE_CONFIG};
use self::input::{Input, Opened};
use self::options::Settings;
use self::row::Row;
use super::record::{Item, Place};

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

/// Recognised files, in the order in which they will be read.
pub struct Sources {
    files: Vec<Source>,
    settings: Settings,
}

struct Source {
    path: PathBuf,
    kind: Kind,
    bytes: Option<u64>,
    assumed_windows_1252: bool,
    /// Of an unknown system's users, where one might mark who is blocked.
    ignored_columns: Vec<String>,
    /// Only a pipe stays open after detection: Keycloak splits a realm into thousands of files.
    pipe: Option<Input>,
}

/// Detects every file, so that a wrong call fails before any row loads.
pub fn open(files: &[PathBuf], options: &Options) -> Result<Sources, SourceError> {
    let mut settings = Settings::new(options)?;
    let mut unseen_columns: Vec<_> = options.map.iter().map(|(_, column)| column).collect();
    let mut sources = Vec::new();
    for path in files.iter().chain(&options.firebase_hash_config) {
        let fail = |cause: String| SourceError::in_file(path, cause);
        let input = match input::open(path, &settings).map_err(|cause| SourceError::in_file(path, cause))? {
            Opened::FirebaseConfig(text) => {
                settings.set_firebase(FirebaseConfig::parse(&text).map_err(fail)?).map_err(fail)?;
                continue;
            }
            Opened::Rows(_) if options.firebase_hash_config.as_ref() == Some(path) => {
                return Err(fail("has no base64_signer_key, so it is not a Firebase hash_config".into()));
            }
            Opened::Rows(input) => input,
        };
        unseen_columns.retain(|column| !column.is_empty() && !input.has_column(&fields::normalize(*column)));
        let kind = detect::kind(&input, options.format, &settings).map_err(fail)?;
        let is_ignored = |column: &&String| {
            let is_read = column.is_empty() || settings.is_known_column(column);
            (kind.format, kind.role) == (Format::Table, Role::Accounts) && !is_read
        };
        sources.push(Source {
            path: path.clone(),
            kind,
            ignored_columns: input.columns.iter().filter(is_ignored).cloned().collect(),
            bytes: input.file_bytes,
            assumed_windows_1252: input.assumed_windows_1252,
            pipe: input.file_bytes.is_none().then_some(input),
        });
    }
    if sources.is_empty() {
        return Err(SourceError("there is no file of accounts to import".into()));
    }
    if let Some(column) = unseen_columns.first() {
        return Err(SourceError(format!("--map names the column {column:?}, which none of the files has")));
    }
    if let Some(source) = sources.iter().find(|source| source.kind.needs_firebase_config && settings.firebase.is_none())
    {
        return Err(SourceError::in_file(&source.path, MISSING_FIREBASE_CONFIG));
    }
    arrange(&mut sources);
    Ok(Sources { files: sources, settings })
}

/// Puts accounts before what attaches to them. Auth0's hash file gives accounts only when it comes without profiles.
fn arrange(sources: &mut [Source]) {
    if sources.iter().any(|source| (source.kind.format, source.kind.role) == (Format::Auth0, Role::Accounts)) {
        for source in sources.iter_mut().filter(|source| source.kind.role == Role::Auth0HashesAlone) {
            source.kind.role = Role::Passwords;
        }
    }
    sources.sort_by_key(|source| source.kind.role);
}

impl Sources {
    /// The files' size as stored, which `read` counts up to. Unknown when one of them is a pipe.
    pub fn total_bytes(&self) -> Option<u64> {
        self.files.iter().map(|source| source.bytes).sum()
    }

    /// A line to show for each file, such as `users.csv: supabase accounts`.
    pub fn detected(&self) -> Vec<String> {
        let describe = |source: &Source| {
            let note = if source.assumed_windows_1252 { ", read as Windows-1252 (see --encoding)" } else { "" };
            let ignored = match source.ignored_columns.join(", ") {
                columns if columns.is_empty() => columns,
                columns => format!("; columns not read (see --map): {}", crate::base::text::excerpt(&columns, 600)),
            };
            format!("{}: {} {}{note}{ignored}", source.path.display(), source.kind.format, source.kind.role.contents())
        };
        self.files.iter().map(describe).collect()
    }

    /// Hands every item to `sink` until it breaks, and keeps `progress` at the number of bytes read.
    pub fn read(
        self,
        progress: &AtomicU64,
        sink: &mut dyn FnMut(Place, Item) -> ControlFlow<()>,
    ) -> Result<(), SourceError> {
        let mut finished_bytes = 0;
        let mut items = Vec::new();
        for Source { path, kind, pipe, .. } in self.files {
            let fail = |cause| SourceError::in_file(&path, cause);
            let mut input = pipe.map_or_else(|| input::reopen(&path, &self.settings), Ok).map_err(fail)?;
            let file: Arc<str> = path.display().to_string().into();
            while let Some(record) = input.next_record().map_err(fail)? {
                let read = |cells| readers::read(kind, Row::new(cells, &self.settings), &mut items);
                if let Err(cause) = record.cells.and_then(read) {
                    items.clear();
                    items.push(Item::Bad(cause));
                }
                progress.store(finished_bytes + input.bytes_read(), Ordering::Relaxed);
                for item in items.drain(..) {
                    if sink(Place { file: file.clone(), line: record.line }, item).is_break() {
                        return Ok(());
                    }
                }
            }
            finished_bytes += input.bytes_read();
            progress.store(finished_bytes, Ordering::Relaxed);
        }
        Ok(())
    }
}
