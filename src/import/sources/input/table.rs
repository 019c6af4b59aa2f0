//! CSV and its relatives. Rows are framed by line, so that an unclosed quote costs one row and not the file.

use std::cmp::Reverse;
use std::io;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::firebase_csv;
use super::lines::{Line, Lines};
use super::{MAX_ROW_BYTES, Record, Records, is_comment, naming};
use crate::import::sources::fields::normalize;
use crate::import::sources::options::Settings;
use crate::import::sources::row::Cells;

const DELIMITERS: [u8; 4] = *b",;\t|";
const HEADER_SEARCH_LINES: usize = 30;
const MAX_LINES_IN_ROW: usize = 200;
const NULLS: [&str; 3] = ["NULL", "null", "\\N"];
const NO_HEADER: &str = "is not JSON, and has no header row with a known column such as email; add a header, or \
                         name its columns with --map FIELD=COLUMN";

pub(super) struct Table {
    lines: Lines,
    splitter: Splitter,
    header: Vec<String>,
    /// Firebase writes no header, and rows of uneven length.
    is_firebase: bool,
}

impl Table {
    /// The header is the line near the top, and the delimiter the one, that give the most known column names.
    pub fn new(mut lines: Lines, settings: &Settings) -> io::Result<Self> {
        let mut top = Vec::new();
        while top.len() < HEADER_SEARCH_LINES
            && let Some(line) = lines.next_line()?
        {
            top.push(line);
        }
        let mut candidates = Vec::new();
        for delimiter in DELIMITERS {
            let mut splitter = Splitter::new(delimiter);
            for (index, line) in top.iter().enumerate() {
                let cells = line.text.as_ref().ok().and_then(|text| splitter.split(text));
                candidates.extend(cells.map(|cells| (index, delimiter, cells)));
            }
        }
        let known = |cells: &[String]| cells.iter().filter(|cell| settings.is_known_column(&normalize(*cell))).count();
        let best = candidates.iter().min_by_key(|(index, _, cells)| (Reverse(known(cells)), *index));
        let firebase = candidates.iter().find(|(_, _, cells)| firebase_csv::is_row(cells));
        let (first_row, delimiter, mut header, is_firebase) = match (best, firebase) {
            (Some((index, delimiter, cells)), _) if known(cells) > usize::from(firebase.is_some()) => {
                (index + 1, *delimiter, cells.iter().map(normalize).collect::<Vec<_>>(), false)
            }
            (_, Some((_, delimiter, _))) => (title_lines(&top, *delimiter), *delimiter, firebase_csv::header(), true),
            _ => return Err(io::Error::other(NO_HEADER)),
        };
        while header.pop_if(|name| name.is_empty()).is_some() {}
        let is_repeated = |name: &&String| header.iter().filter(|other| other == name).count() > 1;
        if let Some(name) = header.iter().filter(|name| settings.is_known_column(name)).find(is_repeated) {
            return Err(io::Error::other(format!("line {first_row}: two columns are named {name:?}; rename one")));
        }
        lines.put_back(top.into_iter().skip(first_row).collect());
        Ok(Self { lines, splitter: Splitter::new(delimiter), header, is_firebase })
    }

    /// Joins lines until a quoted value closes. If that gives no sound row, the lines are left to be rows themselves.
    fn continue_row(&mut self, mut text: String) -> io::Result<Option<Vec<String>>> {
        let (mut taken, mut cells) = (Vec::<Line>::new(), None);
        while cells.is_none()
            && taken.len() + 1 < MAX_LINES_IN_ROW
            && text.len() <= MAX_ROW_BYTES
            && let Some(line) = self.lines.next_line()?
        {
            let more = line.text.as_deref().unwrap_or_default();
            text.extend(["\n", more]);
            cells = more.contains('"').then(|| self.splitter.split(&text)).flatten();
            taken.push(line);
        }
        let is_sound = text.matches('"').count().is_multiple_of(2) && taken.iter().all(|line| line.text.is_ok());
        let cells = cells.filter(|cells| is_sound && self.fits(cells));
        if cells.is_none() {
            self.lines.put_back(taken);
        }
        Ok(cells)
    }

    fn fits(&self, cells: &[String]) -> bool {
        if self.is_firebase {
            return firebase_csv::is_row(cells);
        }
        cells.get(self.header.len()..).is_some_and(|extra| extra.iter().all(String::is_empty))
    }

    fn is_filler(&self, cells: &[String]) -> bool {
        let is_header =
            || cells.iter().map(normalize).take(self.header.len()).eq(self.header.iter().map(String::as_str));
        let is_remark = cells.first().is_some_and(|cell| is_comment(cell))
            && (!self.fits(cells) || cells.iter().skip(1).all(String::is_empty));
        let is_total = cells.first().is_some_and(|cell| cell.eq_ignore_ascii_case("total"))
            && cells.iter().skip(1).all(|cell| !cell.contains(char::is_alphabetic));
        cells.iter().all(String::is_empty) || is_total || is_remark || is_header()
    }

    fn name_cells(&self, mut cells: Vec<String>, text: &str) -> Result<Cells, String> {
        if self.is_firebase {
            firebase_csv::realign(&mut cells, text)?;
        } else if !self.fits(&cells) {
            let (found, expected) = (cells.len(), self.header.len());
            return Err(format!(
                "the row has {found} values and the header {expected}; check its delimiters and quotes"
            ));
        }
        let values = cells.into_iter().map(|cell| if NULLS.contains(&cell.as_str()) { String::new() } else { cell });
        Ok(self.header.iter().cloned().zip(values.map(Into::into)).collect())
    }
}

/// Without a header, only lines that are plainly not rows may be passed over.
fn title_lines(top: &[Line], delimiter: u8) -> usize {
    let values = |text: &str| text.split(char::from(delimiter)).filter(|cell| !cell.trim().is_empty()).count();
    top.iter().take_while(|line| line.text.as_ref().is_ok_and(|text| values(text) < 3 || is_comment(text))).count()
}

impl Records for Table {
    fn next_record(&mut self) -> io::Result<Option<Record>> {
        while let Some(Line { number, text }) = self.lines.next_line()? {
            let text = match text {
                Ok(text) => text,
                Err(cause) => return Ok(Some(Record { line: number, cells: Err(cause) })),
            };
            let cells = match self.splitter.split(&text) {
                Some(cells) => Ok(cells),
                None => self.continue_row(text.clone())?.ok_or_else(|| "a quote in the row is never closed".into()),
            };
            if !cells.as_ref().is_ok_and(|cells| self.is_filler(cells)) {
                let cells = cells.and_then(|cells| self.name_cells(cells, &text));
                return Ok(Some(Record { line: number, cells: cells.map_err(|cause| naming(cause, &text)) }));
            }
        }
        Ok(None)
    }
}

struct Splitter {
    reader: Reader,
    delimiter: u8,
    buffer: Vec<u8>,
}

impl Splitter {
    fn new(delimiter: u8) -> Self {
        Self { reader: ReaderBuilder::new().delimiter(delimiter).build(), delimiter, buffer: Vec::new() }
    }

    /// The trimmed cells, or `None` while a quote is open.
    fn split(&mut self, text: &str) -> Option<Vec<String>> {
        // A last delimiter ends the last cell, unless it falls inside quotes.
        let input = [text.as_bytes(), &[self.delimiter]].concat();
        let (mut rest, mut cells) = (input.as_slice(), Vec::new());
        self.reader.reset();
        self.buffer.resize(input.len(), 0);
        while !rest.is_empty() {
            // A space after the delimiter would otherwise hide an opening quote.
            let spaces = rest.iter().take_while(|byte| **byte == b' ').count();
            rest = rest.get(spaces..)?;
            let (ReadFieldResult::Field { .. }, used, length) = self.reader.read_field(rest, &mut self.buffer) else {
                return None;
            };
            cells.push(String::from_utf8_lossy(self.buffer.get(..length)?).trim().to_owned());
            rest = rest.get(used..)?;
        }
        Some(cells)
    }
}
