//! Authelia's `users_database.yml`: under `users`, each user's name with their fields.

use std::collections::HashMap;

use serde_json::{Map, Value};
use yaml_rust2::{Event, parser::Parser, scanner::TScalarStyle};

use super::Record;
use crate::import::sources::row::cells_of;

const DEEPEST: usize = 16;
/// A few lines of aliases can stand for gigabytes.
const MOST_ALIASED_BYTES: usize = 16 << 20;

pub(super) fn has_users(head: &str) -> bool {
    head.split(['\n', '\r']).any(|line| line.split('#').next().is_some_and(|line| line.trim_end() == "users:"))
}

pub(super) fn users(text: &str) -> Result<Vec<Record>, String> {
    let mut reader = Reader { parser: Parser::new_from_str(text), anchors: HashMap::new(), aliased_bytes: 0, line: 1 };
    while !matches!(reader.next()?, Event::MappingStart(..) | Event::StreamEnd) {}
    let mut records = Vec::new();
    while let Some(key) = reader.key(1)? {
        let event = reader.next()?;
        if key != "users" || !matches!(event, Event::MappingStart(..)) {
            reader.value(event, 1)?;
            continue;
        }
        while let Some(name) = reader.key(2)? {
            let (line, event) = (reader.line, reader.next()?);
            let mut cells = cells_of(reader.value(event, 2)?).map_err(|_| format!("the user {name:?} has no fields"));
            for column in ["username", "externalid"] {
                cells.iter_mut().for_each(|cells| cells.insert(0, (column.into(), name.as_str().into())));
            }
            records.push(Record { line, cells });
        }
    }
    Ok(records)
}

struct Reader<'a> {
    parser: Parser<std::str::Chars<'a>>,
    anchors: HashMap<usize, Value>,
    aliased_bytes: usize,
    line: u64,
}

impl Reader<'_> {
    fn next(&mut self) -> Result<Event, String> {
        let fault =
            |error: yaml_rust2::ScanError| format!("line {}: not valid YAML: {}", error.marker().line(), error.info());
        let (event, at) = self.parser.next_token().map_err(fault)?;
        self.line = at.line() as u64;
        Ok(event)
    }

    /// `None` at the end of the mapping.
    fn key(&mut self, depth: usize) -> Result<Option<String>, String> {
        match self.next()? {
            Event::MappingEnd => Ok(None),
            Event::Scalar(text, ..) => Ok(Some(text)),
            other => self.value(other, depth).map(|key| Some(key.to_string())),
        }
    }

    fn value(&mut self, event: Event, depth: usize) -> Result<Value, String> {
        if depth > DEEPEST {
            return Err(format!("line {}: it is nested too deeply", self.line));
        }
        let (value, anchor) = match event {
            Event::Scalar(text, TScalarStyle::Plain, anchor, _) if ["", "~", "null"].contains(&&*text) => {
                (Value::Null, anchor)
            }
            Event::Scalar(text, _, anchor, _) => (text.into(), anchor),
            Event::Alias(anchor) => {
                let value = self.anchors.get(&anchor).cloned().unwrap_or_default();
                self.count(&value).map(|()| (value, 0))?
            }
            Event::SequenceStart(anchor, _) => {
                let mut items = Vec::new();
                while let Some(event) = Some(self.next()?).filter(|event| *event != Event::SequenceEnd) {
                    items.push(self.value(event, depth + 1)?);
                }
                (items.into(), anchor)
            }
            Event::MappingStart(anchor, _) => (self.mapping(depth)?.into(), anchor),
            _ => return Err(format!("line {}: not valid YAML", self.line)),
        };
        if anchor > 0 {
            self.count(&value)?;
            self.anchors.insert(anchor, value.clone());
        }
        Ok(value)
    }

    fn mapping(&mut self, depth: usize) -> Result<Map<String, Value>, String> {
        let (mut own, mut merged) = (Map::new(), Map::new());
        while let Some(key) = self.key(depth + 1)? {
            let event = self.next()?;
            match (key.as_str(), self.value(event, depth + 1)?) {
                ("<<", Value::Object(more)) => merged.extend(more),
                ("<<", Value::Array(all)) => merged.extend(
                    all.iter()
                        .rev()
                        .filter_map(Value::as_object)
                        .flatten()
                        .map(|(key, value)| (key.clone(), value.clone())),
                ),
                (_, value) => drop(own.insert(key, value)),
            }
        }
        merged.extend(own);
        Ok(merged)
    }

    /// Also keeps aliases from nesting without end, since each level is written out.
    fn count(&mut self, value: &Value) -> Result<(), String> {
        let text = value.to_string();
        self.aliased_bytes += text.len();
        match self.aliased_bytes <= MOST_ALIASED_BYTES && serde_json::from_str::<Value>(&text).is_ok() {
            true => Ok(()),
            false => Err(format!("line {}: its aliases stand for too much; write them out", self.line)),
        }
    }
}
