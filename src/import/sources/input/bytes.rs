//! Undoes compression and text encodings.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::Stream;

const GZIP: &[u8] = b"\x1f\x8b";
const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";
const UNREADABLE: &[(&[u8], &str)] = &[
    (
        b"PK\x03\x04",
        "is a zip archive or a spreadsheet; save it as CSV, or unpack it (of Pocket ID's, give database.json)",
    ),
    (b"\xd0\xcf\x11\xe0", "is a spreadsheet; save it as CSV"),
    (b"\xff\xfe\0\0", "is in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "is in UTF-32; save it as UTF-8"),
    (b"-----BEGIN PGP", "is encrypted; decrypt it first"),
    (b"PGDMP", "is a PostgreSQL archive; load it with pg_restore, and import that database"),
];

/// The file's text, in UTF-8 if its encoding is marked or named, and otherwise as it is for `decode` to judge.
pub(super) fn unpack(file: File, count: Arc<AtomicU64>, named: Option<&'static Encoding>) -> io::Result<Stream> {
    let (mut start, mut stream) = peek(Box::new(Counted { file, count }), 16)?;
    if start.starts_with(GZIP) {
        (start, stream) = peek(Box::new(MultiGzDecoder::new(stream)), 16)?;
    }
    if let Some((_, cause)) = UNREADABLE.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(io::Error::other(*cause));
    }
    if start.starts_with(UTF_8_MARK) {
        stream.read_exact(&mut [0; UTF_8_MARK.len()])?;
        return Ok(stream);
    }
    if start.starts_with(b"SQLite format") {
        return Ok(stream);
    }
    let marked = Encoding::for_bom(&start).map(|(encoding, _)| encoding).or(match start.as_slice() {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    });
    Ok(match marked.or(named) {
        Some(encoding) => Box::new(Transcoded {
            source: BufReader::new(stream),
            decoder: Some(encoding.new_decoder()),
            ready: Cursor::default(),
        }),
        None => stream,
    })
}

/// The first bytes of a stream, and the whole stream again.
pub(super) fn peek(mut stream: Stream, length: usize) -> io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    stream.by_ref().take(length as u64).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// One row as text: UTF-8, or else Windows-1252 where that gives plausible Western text.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(bytes).or_else(|error| {
        let bytes = error.as_bytes();
        let text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
        let is_usual =
            |symbol| matches!(symbol, ..'\u{80}' | 'À'..='ÿ') || "\u{a0}’“”–—€£«»°´·©®ªºŠšžœ".contains(symbol);
        // Other scripts give long runs of such bytes, and other Latin code pages give stray symbols.
        let has_run = bytes.split(u8::is_ascii).any(|run| run.len() > 3);
        if has_run || !text.chars().all(is_usual) {
            return Err("the row is neither UTF-8 nor plainly Windows-1252; name the encoding with --encoding".into());
        }
        Ok(text.into_owned())
    })
}

struct Counted {
    file: File,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        self.count.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

struct Transcoded {
    source: BufReader<Stream>,
    /// Dropped at the end of the source, after which it must not be called.
    decoder: Option<Decoder>,
    ready: Cursor<String>,
}

impl Read for Transcoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let chunk = self.source.fill_buf()?;
            let is_last = chunk.is_empty();
            let mut text = String::with_capacity(3 * chunk.len() + 16);
            let (_, used, had_errors) = decoder.decode_to_string(chunk, &mut text, is_last);
            if had_errors {
                let name = decoder.encoding().name();
                return Err(io::Error::other(format!("is not valid {name}; check --encoding, or save it as UTF-8")));
            }
            self.source.consume(used);
            self.ready = Cursor::new(text);
            if is_last {
                self.decoder = None;
            }
        }
        self.ready.read(buffer)
    }
}
