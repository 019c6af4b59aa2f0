//! Turns a file of any accepted form into records, in bounded memory and in one pass, so that pipes work.

mod bytes;
mod firebase_csv;
mod json;
mod lines;
mod table;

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

const MAX_ROW_BYTES: usize = 1 << 20;
const TOO_LONG: &str = "the row is longer than 1 MiB";
/// JSON leaves out absent values, so detection looks at many rows.
const SAMPLE_ROWS: usize = 100;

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
}

pub(super) struct Input {
    records: Box<dyn Records>,
    sample: VecDeque<Record>,
    bytes_read: Arc<AtomicU64>,
    /// The names seen in the first rows.
    pub columns: BTreeSet<String>,
    /// `None` for a pipe.
    pub file_bytes: Option<u64>,
    pub is_json: bool,
    pub is_keycloak_realm: bool,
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
    if head_text.trim().is_empty() && head.len() < MAX_ROW_BYTES {
        return Err(io::Error::other("is empty; check that the export succeeded"));
    }
    if head.len() < 4096 && head_text.contains("base64_signer_key") {
        return Ok(Opened::FirebaseConfig(head_text.into_owned()));
    }
    let shape = json::shape(&head_text);
    let reader = BufReader::with_capacity(1 << 16, stream);
    let mut records: Box<dyn Records> = match shape {
        Some(Shape::Lines) => Box::new(json::JsonLines(Lines::new(reader))),
        Some(Shape::Values) => Box::new(json::Document::new(reader, false)),
        Some(Shape::Users | Shape::Realm) => Box::new(json::Document::new(reader, true)),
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
        is_json: shape.is_some(),
        is_keycloak_realm: shape == Some(Shape::Realm),
        assumed_windows_1252: str::from_utf8(&head).is_err_and(|error| error.error_len().is_some()),
    };
    // Django keeps a row's columns one level down.
    let nested = input.sample_cells().filter(|(name, _)| name == "fields").filter_map(|(_, value)| value.as_object());
    let names = input.sample_cells().map(|(name, _)| name).chain(nested.flat_map(|object| object.keys()));
    input.columns = names.map(normalize).collect();
    Ok(Opened::Rows(input))
}

pub(super) fn reopen(path: &Path, settings: &Settings) -> io::Result<Input> {
    match open(path, settings)? {
        Opened::Rows(input) => Ok(input),
        Opened::FirebaseConfig(_) => Err(io::Error::other("changed during the import; run it again")),
    }
}

impl Input {
    pub fn next_record(&mut self) -> io::Result<Option<Record>> {
        self.sample.pop_front().map_or_else(|| self.records.next_record(), |record| Ok(Some(record)))
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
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
