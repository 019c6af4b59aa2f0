//! CBOR, read as far as it goes.

use ciborium::{Value as Cbor, de};
use serde_json::{Map, Value, json};

use super::{encodings, report::Report};

const DEEPEST: usize = 32;
/// The lengths that challenges, ids and hashes come in.
const RANDOM_LENGTHS: [usize; 6] = [16, 20, 24, 32, 48, 64];

#[derive(Clone, Copy)]
enum Fault {
    CutShort,
    Malformed,
}

fn read(bytes: &mut &[u8]) -> Result<Cbor, Fault> {
    de::from_reader_with_recursion_limit(bytes, DEEPEST)
        .map_err(|error| if matches!(error, de::Error::Io(_)) { Fault::CutShort } else { Fault::Malformed })
}

/// The entries of a map, up to the first that is damaged.
pub(super) struct Entries {
    pairs: Vec<(Cbor, Cbor)>,
    fault: Option<Fault>,
}

impl Entries {
    pub fn read(bytes: &mut &[u8]) -> Self {
        let start = *bytes;
        match read(bytes).and_then(|item| item.into_map().map_err(|_| Fault::Malformed)) {
            Ok(pairs) => Self { pairs, fault: None },
            Err(fault) => {
                *bytes = &[];
                Self { pairs: salvage(start), fault: Some(fault) }
            }
        }
    }

    /// Takes in an entry that the map's own length left out.
    pub fn read_one_more(&mut self, bytes: &mut &[u8]) {
        self.pairs.extend(read(bytes).ok().zip(read(bytes).ok()));
    }

    pub fn get(&self, key: impl Into<Cbor>) -> Option<&Cbor> {
        find(&self.pairs, key)
    }

    pub fn is_whole(&self) -> bool {
        self.fault.is_none()
    }

    /// Chance does not spell words.
    pub fn has_named_keys(&self) -> bool {
        let is_name = |key: &str| key.len() >= 3 && key.bytes().all(|byte| byte.is_ascii_graphic());
        !self.pairs.is_empty() && self.pairs.iter().all(|(key, _)| key.as_text().is_some_and(is_name))
    }

    pub fn report_fault(&self, part: &str, report: &mut Report) {
        match self.fault {
            Some(Fault::CutShort) => report.cut_short(part),
            Some(Fault::Malformed) => report.damaged(part, "a CBOR map"),
            None => {}
        }
    }

    pub fn to_json(&self) -> Value {
        map_to_json(&self.pairs)
    }
}

fn salvage(bytes: &[u8]) -> Vec<(Cbor, Cbor)> {
    let Some((header @ 0xa1..=0xb7, mut rest)) = bytes.split_first() else { return Vec::new() };
    let next_pair = |_| {
        let key = read(&mut rest).ok()?;
        let start = rest;
        match (read(&mut rest), start) {
            (Ok(value), _) => Some((key, value)),
            // A byte string with a length of one or two bytes, cut short.
            (Err(_), [0x58, _, remains @ ..] | [0x59, _, _, remains @ ..]) => {
                rest = &[];
                Some((key, remains.into()))
            }
            _ => None,
        }
    };
    (0xa0..*header).map_while(next_pair).collect()
}

pub(super) fn find(pairs: &[(Cbor, Cbor)], key: impl Into<Cbor>) -> Option<&Cbor> {
    let key = key.into();
    pairs.iter().find(|(name, _)| *name == key).map(|(_, value)| value)
}

pub(super) fn number(item: &Cbor) -> Option<i64> {
    item.as_integer()?.try_into().ok()
}

/// The bytes as one map, array or tagged item. A lone number or string says too little to count.
pub(super) fn whole(mut bytes: &[u8]) -> Option<Value> {
    let item = read(&mut bytes).ok()?;
    (bytes.is_empty() && (item.is_map() || item.is_array() || item.is_tag())).then(|| to_json(&item))
}

/// Random bytes are well-formed CBOR often enough to be met.
pub(super) fn may_be_chance(mut bytes: &[u8]) -> bool {
    RANDOM_LENGTHS.contains(&bytes.len()) && !Entries::read(&mut bytes).has_named_keys()
}

pub(super) fn to_json(item: &Cbor) -> Value {
    match item {
        Cbor::Integer(integer) => number(item).map_or_else(|| i128::from(*integer).to_string().into(), Value::from),
        Cbor::Bytes(bytes) => encodings::brief(bytes),
        Cbor::Float(float) if float.is_finite() => json!(float),
        Cbor::Float(float) => float.to_string().into(),
        Cbor::Text(text) => json!(text),
        Cbor::Bool(flag) => json!(flag),
        Cbor::Tag(tag, inner) => json!({ "tag": tag, "value": to_json(inner) }),
        Cbor::Array(items) => items.iter().map(to_json).collect(),
        Cbor::Map(pairs) => map_to_json(pairs),
        _ => Value::Null,
    }
}

/// An object, or a list of pairs where JSON could not tell the keys apart.
fn map_to_json(pairs: &[(Cbor, Cbor)]) -> Value {
    let name = |key: &Cbor| key.as_text().map(str::to_owned).or_else(|| Some(number(key)?.to_string()));
    let names: Vec<String> = pairs.iter().filter_map(|(key, _)| name(key)).collect();
    if names.iter().collect::<std::collections::HashSet<_>>().len() == pairs.len() {
        return names.into_iter().zip(pairs.iter().map(|(_, value)| to_json(value))).collect::<Map<_, _>>().into();
    }
    pairs.iter().map(|(key, value)| json!({ "key": to_json(key), "value": to_json(value) })).collect()
}
