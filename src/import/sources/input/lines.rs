//! Numbered lines of bounded length, ended by LF, CRLF or CR.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader};

use super::{MAX_ROW_BYTES, Stream, TOO_LONG, bytes};

pub(super) struct Line {
    pub number: u64,
    pub text: Result<String, String>,
}

pub(super) struct Lines {
    reader: BufReader<Stream>,
    number: u64,
    returned: VecDeque<Line>,
}

impl Lines {
    pub fn new(reader: BufReader<Stream>) -> Self {
        Self { reader, number: 0, returned: VecDeque::new() }
    }

    /// Makes these the next lines again.
    pub fn put_back(&mut self, lines: Vec<Line>) {
        for line in lines.into_iter().rev() {
            self.returned.push_front(line);
        }
    }

    pub fn next_line(&mut self) -> io::Result<Option<Line>> {
        if let Some(line) = self.returned.pop_front() {
            return Ok(Some(line));
        }
        if self.reader.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut line = Vec::new();
        loop {
            let chunk = self.reader.fill_buf()?;
            let part = chunk.split(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or_default();
            let (length, ending) = (part.len(), chunk.get(part.len()).copied());
            if line.len() <= MAX_ROW_BYTES {
                line.extend_from_slice(part);
            }
            self.reader.consume(length + usize::from(ending.is_some()));
            if ending == Some(b'\r') && self.reader.fill_buf()?.starts_with(b"\n") {
                self.reader.consume(1);
            }
            if ending.is_some() || length == 0 {
                break;
            }
        }
        self.number += 1;
        let text = if line.len() > MAX_ROW_BYTES { Err(TOO_LONG.into()) } else { bytes::decode(line) };
        // Joining files leaves byte-order marks at the start of lines, and DOS tools end a file with Ctrl-Z.
        let marks = ['\u{feff}', '\x1a'];
        let text = text.map(|text| if text.starts_with(marks) { text.trim_start_matches(marks).into() } else { text });
        Ok(Some(Line { number: self.number, text }))
    }
}
