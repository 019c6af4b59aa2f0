//! Cuts JSON into rows without parsing it whole, so that a row's syntax error stays that row's.

use std::io::{self, BufRead};

use super::lines::Lines;
use super::{MAX_ROW_BYTES, Record, Records, TOO_LONG, bytes, is_comment, naming};
use crate::import::sources::row::{Cells, cells_of_json};

const CUT_SHORT: &str = "the file ends before its JSON does; it was cut short, or a bracket is missing";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// An object on each line.
    Lines,
    /// An array of objects, or objects over several lines each.
    Values,
    /// An object with the rows under `users`.
    Users,
    /// The same from Keycloak, where `users` may be absent.
    Realm,
    /// An array of those.
    Realms,
    /// Pocket ID's export, with every table under `tables`.
    Tables,
}

/// `None` if the text that a file begins with is not JSON.
pub(super) fn shape(head: &str) -> Option<Shape> {
    let mut lines = head.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !is_comment(line));
    let Some(first) = lines.next() else { return Some(Shape::Lines) };
    let second_is_row = lines.next().is_some_and(|line| line.starts_with("{\""));
    if let Some(rest) = first.strip_prefix('[') {
        // SQL Server puts column names in brackets.
        let first_row = head.split_once('[').map(|(_, rows)| rows).unwrap_or_default();
        let shape = if shape_of_object(first_row) == Some(Shape::Realm) { Shape::Realms } else { Shape::Values };
        return (!rest.starts_with(char::is_alphabetic)).then_some(shape);
    }
    if !first.starts_with('{') {
        return second_is_row.then_some(Shape::Lines);
    }
    shape_of_object(head).or(Some(if first.ends_with('}') || second_is_row { Shape::Lines } else { Shape::Values }))
}

/// `None` for one that is a row itself.
fn shape_of_object(text: &str) -> Option<Shape> {
    let keys = Document::new(text.as_bytes(), true).outer_keys().unwrap_or_default();
    let has = |name: &str| keys.iter().any(|key| *key == format!("\"{name}\"").as_bytes());
    match () {
        () if has("realm") && !has("email") && !has("username") => Some(Shape::Realm),
        () if has("tables") && has("provider") => Some(Shape::Tables),
        () => has("users").then_some(Shape::Users),
    }
}

fn named_cells(text: &str) -> Result<Cells, String> {
    cells_of_json(text).map_err(|cause| naming(cause, text))
}

pub(super) struct JsonLines(pub Lines);

impl Records for JsonLines {
    fn next_record(&mut self) -> io::Result<Option<Record>> {
        while let Some(line) = self.0.next_line()? {
            if !line.text.as_ref().is_ok_and(|text| text.trim().is_empty() || is_comment(text)) {
                let cells = line.text.and_then(|text| named_cells(text.trim_end().trim_end_matches(',')));
                return Ok(Some(Record { line: line.number, cells }));
            }
        }
        Ok(None)
    }
}

pub(super) struct Document<R> {
    reader: R,
    line: u64,
    /// Whether the rows are under `users`.
    is_wrapped: bool,
    in_wrapper: bool,
    in_array: bool,
}

impl<R: BufRead> Document<R> {
    pub fn new(reader: R, is_wrapped: bool) -> Self {
        Self { reader, line: 1, is_wrapped, in_wrapper: false, in_array: false }
    }

    fn outer_keys(mut self) -> io::Result<Vec<Vec<u8>>> {
        let mut keys = Vec::new();
        self.next_token()?;
        self.reader.consume(1);
        while self.next_token()? == Some(b'"') {
            keys.push(self.value()?);
            self.next_token()?;
            self.value()?;
        }
        Ok(keys)
    }

    /// Passes over space, separators and comments, and shows the byte after them.
    fn next_token(&mut self) -> io::Result<Option<u8>> {
        let mut in_comment = false;
        while let Some(&byte) = self.reader.fill_buf()?.first() {
            match byte {
                b'\n' => (self.line, in_comment) = (self.line + 1, false),
                b'#' | b'/' => in_comment = true,
                b' ' | b'\t' | b'\r' | b',' | b':' | 0x1a => {}
                _ if in_comment => {}
                _ => return Ok(Some(byte)),
            }
            self.reader.consume(1);
        }
        Ok(None)
    }

    /// Consumes one value, or at least one byte, and returns it up to a little past the size limit.
    fn value(&mut self) -> io::Result<Vec<u8>> {
        let (mut value, mut extent) = (Vec::new(), Extent::default());
        loop {
            let chunk = self.reader.fill_buf()?;
            let end = chunk.iter().position(|byte| extent.ends_before(*byte));
            let part = chunk.get(..end.unwrap_or(chunk.len())).unwrap_or_default();
            if value.len() <= MAX_ROW_BYTES {
                value.extend_from_slice(part);
            }
            self.line += part.iter().filter(|byte| **byte == b'\n').count() as u64;
            let length = part.len();
            self.reader.consume(length);
            if end.is_some() || length == 0 {
                return Ok(value);
            }
        }
    }

    /// Enters the `users` array, or passes over another member of the outer object.
    fn member(&mut self) -> io::Result<()> {
        let key = self.value()?;
        if self.next_token()? == Some(b'[') && key == b"\"users\"" {
            self.reader.consume(1);
            self.in_array = true;
        } else if !key.starts_with(b"\"") {
            return Err(io::Error::other(format!("line {}: not valid JSON; check the brackets above it", self.line)));
        } else {
            self.value()?;
        }
        Ok(())
    }
}

impl<R: BufRead + Send> Records for Document<R> {
    fn next_record(&mut self) -> io::Result<Option<Record>> {
        while let Some(token) = self.next_token()? {
            match (token, self.in_array, self.in_wrapper) {
                (b']', true, _) | (b'[', false, false) => self.in_array = !self.in_array,
                (b'{', false, false) if self.is_wrapped => self.in_wrapper = true,
                (b'}', false, true) => self.in_wrapper = false,
                (_, false, true) => {
                    self.member()?;
                    continue;
                }
                _ => {
                    let (line, value) = (self.line, self.value()?);
                    let text = if value.len() > MAX_ROW_BYTES { Err(TOO_LONG.into()) } else { bytes::decode(value) };
                    return Ok(Some(Record { line, cells: text.and_then(|text| named_cells(&text)) }));
                }
            }
            self.reader.consume(1);
        }
        let is_unfinished = self.in_array || self.in_wrapper;
        (self.in_array, self.in_wrapper) = (false, false);
        Ok(is_unfinished.then(|| Record { line: self.line, cells: Err(CUT_SHORT.into()) }))
    }
}

/// Follows brackets and strings to find where a value ends.
#[derive(Default)]
struct Extent {
    depth: u64,
    has_begun: bool,
    is_closed: bool,
    in_string: bool,
    is_escaped: bool,
}

impl Extent {
    fn ends_before(&mut self, byte: u8) -> bool {
        let ends_word = self.has_begun && self.depth == 0 && !self.in_string && b",]}\n".contains(&byte);
        if self.is_closed || ends_word {
            return true;
        }
        self.has_begun = true;
        match (self.in_string, byte) {
            (true, _) if self.is_escaped => self.is_escaped = false,
            (true, b'\\') => self.is_escaped = true,
            // No string spans lines, so a missing quote does not swallow the rows after it.
            (true, b'"' | b'\n') => (self.in_string, self.is_closed) = (false, self.depth == 0),
            (false, b'"') => self.in_string = true,
            (false, b'{' | b'[') => self.depth += 1,
            (false, b'}' | b']') => (self.depth, self.is_closed) = (self.depth.saturating_sub(1), self.depth <= 1),
            _ => {}
        }
        false
    }
}
