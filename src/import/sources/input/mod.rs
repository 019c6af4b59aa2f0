//! Turns a file of any accepted form into records, in bounded memory and in one pass, so that pipes work.

mod bytes;
mod firebase_csv;
mod json;
mod lines;
mod table;
mod unread;
mod yaml;

use std::collections::{BTreeSet, VecDeque};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde_json::Value;

use self::json::Shape;
use self::lines::Lines;
use super::fields::normalize;
use super::options::Settings;
use super::row::Cells;
use crate::mail::Email;

const MAX_ROW_BYTES: usize = 1 << 20;
const TOO_LONG: &str = "the row is longer than 1 MiB";
/// JSON leaves out absent values, so detection looks at many rows.
const SAMPLE_ROWS: usize = 100;
/// For the forms that are read whole.
const MAX_DOCUMENT_BYTES: u64 = 32 << 20;

type Stream = Box<dyn Read + Send>;

pub(super) struct Record {
    pub line: u64,
    pub cells: Result<Cells, String>,
}

trait Records: Send {
    fn next_record(&mut self) -> io::Result<Option<Record>>;
}

pub(super) enum Opened {
    Rows(Input),
    FirebaseConfig(String),
    /// JSON with every table of a database.
    Tables(Value),
    Sqlite,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Table,
    Json,
    KeycloakRealm,
    Yaml,
}

pub(super) struct Input {
    records: Box<dyn Records>,
    sample: VecDeque<Record>,
    bytes_read: Arc<AtomicU64>,
    /// The names seen in the first rows.
    pub columns: BTreeSet<String>,
    /// `None` for a pipe.
    pub file_bytes: Option<u64>,
    pub form: Form,
    /// Each text begins with an apostrophe, to keep a spreadsheet from reading it as a formula.
    has_apostrophes: bool,
    pub assumed_windows_1252: bool,
}

pub(super) fn open(path: &Path, settings: &Settings) -> io::Result<Opened> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(io::Error::other("is a folder; name the files in it, as in FOLDER/*.json"));
    }
    let bytes_read = Arc::default();
    let (head, stream) = bytes::peek(bytes::unpack(file, Arc::clone(&bytes_read), settings.encoding)?, MAX_ROW_BYTES)?;
    let head_text = String::from_utf8_lossy(&head);
    if head.starts_with(b"SQLite format 3\0") {
        let is_plain = metadata.is_file() && bytes_read.load(Ordering::Relaxed) >= head.len() as u64;
        return is_plain
            .then_some(Opened::Sqlite)
            .ok_or_else(|| io::Error::other("is an SQLite database; give it as a plain file"));
    }
    if head_text.trim().is_empty() && head.len() < MAX_ROW_BYTES {
        return Err(io::Error::other("is empty; check that the export succeeded"));
    }
    if head.len() < 4096 && head_text.contains("base64_signer_key") {
        return Ok(Opened::FirebaseConfig(head_text.into_owned()));
    }
    let shape = json::shape(&head_text);
    if let Some(cause) = unread::why(&head_text, shape) {
        return Err(io::Error::other(cause));
    }
    let form = match shape {
        Some(Shape::Realm) => Form::KeycloakRealm,
        Some(_) => Form::Json,
        None if yaml::has_users(&head_text) => Form::Yaml,
        None => Form::Table,
    };
    let reader = BufReader::with_capacity(1 << 16, stream);
    let mut records: Box<dyn Records> = match shape {
        Some(Shape::Lines) => Box::new(json::JsonLines(Lines::new(reader))),
        Some(Shape::Values) => Box::new(json::Document::new(reader, false)),
        Some(Shape::Users | Shape::Realm) => Box::new(json::Document::new(reader, true)),
        Some(Shape::Tables | Shape::Realms) => {
            let unreadable = |error: serde_json::Error| io::Error::other(format!("is not valid JSON: {error}"));
            return serde_json::from_str(&whole(reader)?).map(Opened::Tables).map_err(unreadable);
        }
        None if form == Form::Yaml => Box::new(yaml::users(&whole(reader)?).map_err(io::Error::other)?.into_iter()),
        None => Box::new(table::Table::new(Lines::new(reader), settings)?),
    };
    let mut sample = VecDeque::new();
    while sample.len() < SAMPLE_ROWS
        && bytes_read.load(Ordering::Relaxed) < 4 * MAX_ROW_BYTES as u64
        && let Some(record) = records.next_record()?
    {
        sample.push_back(record);
    }
    let mut input = Input {
        records,
        sample,
        bytes_read,
        columns: BTreeSet::new(),
        file_bytes: metadata.is_file().then_some(metadata.len()),
        form,
        has_apostrophes: false,
        assumed_windows_1252: str::from_utf8(&head).is_err_and(|error| error.error_len().is_some()),
    };
    // Django keeps a row's columns one level down.
    let nested = input.sample_cells().filter(|(name, _)| name == "fields").filter_map(|(_, value)| value.as_object());
    let names = input.sample_cells().map(|(name, _)| name).chain(nested.flat_map(|object| object.keys()));
    input.columns = names.map(normalize).collect();
    let names =
        input.sample_cells().filter(|(name, value)| ["email", "userid"].contains(&name.as_str()) && value != "");
    let marks: BTreeSet<bool> =
        names.map(|(_, value)| value.as_str().is_some_and(|text| text.starts_with('\''))).collect();
    input.has_apostrophes = form == Form::Table && marks.into_iter().eq([true]);
    if input.has_apostrophes {
        input.sample.iter_mut().for_each(drop_apostrophes);
    }
    Ok(Opened::Rows(input))
}

fn whole(reader: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    if reader.take(MAX_DOCUMENT_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_DOCUMENT_BYTES {
        return Err(io::Error::other("is larger than 32 MiB, which is too much to read in this form"));
    }
    bytes::decode(bytes).map_err(|cause| io::Error::other(cause.replace("the row ", "")))
}

fn drop_apostrophes(record: &mut Record) {
    for (_, value) in record.cells.iter_mut().flatten() {
        if let Some(text) = value.as_str().and_then(|text| text.strip_prefix('\'')) {
            *value = text.into();
        }
    }
}

/// For a row that cannot be split into cells, the first address in it is the best name that there is.
fn naming(cause: String, text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || ",;|:\"{}[]".contains(c)).take(1000);
    let mut addresses = words.filter(|word| word.contains('@') && word.contains('.') && !word.contains('$'));
    addresses
        .next()
        .filter(|word| Email::parse(word).is_ok())
        .map_or(cause.clone(), |address| format!("{cause} [{address}]"))
}

impl Records for std::vec::IntoIter<Record> {
    fn next_record(&mut self) -> io::Result<Option<Record>> {
        Ok(self.next())
    }
}

pub(super) fn reopen(path: &Path, settings: &Settings) -> io::Result<Input> {
    match open(path, settings)? {
        Opened::Rows(input) => Ok(input),
        _ => Err(io::Error::other("changed during the import; run it again")),
    }
}

impl Input {
    pub fn next_record(&mut self) -> io::Result<Option<Record>> {
        if let Some(record) = self.sample.pop_front() {
            return Ok(Some(record));
        }
        let mut record = self.records.next_record()?;
        record.iter_mut().filter(|_| self.has_apostrophes).for_each(drop_apostrophes);
        Ok(record)
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }

    pub fn is_empty(&self) -> bool {
        self.sample.is_empty()
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.columns.contains(name)
    }

    pub fn sample_cells(&self) -> impl Iterator<Item = &(String, Value)> {
        self.sample.iter().flat_map(|record| record.cells.iter().flatten())
    }
}

fn is_comment(line: &str) -> bool {
    ["#", "//", "--"].iter().any(|mark| line.trim_start().starts_with(mark))
}
