//! Keeps a decoded tree to a size that can be shown, and prints it for a terminal.

use std::fmt::{self, Formatter, Write};

use serde_json::{Value, json};

use super::{Inspection, Severity};
use crate::base::text::excerpt;

const DEEPEST: usize = 16;
const MOST_ENTRIES: usize = 5000;
const OMITTED: &str = "…";

/// Whether anything had to be left out.
pub(super) fn prune(value: &mut Value) -> bool {
    prune_within(value, DEEPEST, &mut { MOST_ENTRIES })
}

fn prune_within(value: &mut Value, depth: usize, entries_left: &mut usize) -> bool {
    if depth == 0 && (value.is_array() || value.is_object()) {
        *value = OMITTED.into();
        return true;
    }
    // One list may not use up the room of its neighbours.
    let mut room = (*entries_left).min(MOST_ENTRIES / 10);
    let mut pruned = false;
    let mut keep = |child: &mut Value| {
        let fits = room > 0 && *entries_left > 0;
        room = room.saturating_sub(1);
        *entries_left -= usize::from(fits);
        pruned |= !fits || prune_within(child, depth.saturating_sub(1), entries_left);
        fits
    };
    match value {
        Value::Array(items) => items.retain_mut(keep),
        Value::Object(fields) => fields.retain(|_, child| keep(child)),
        _ => {}
    }
    pruned
}

/// Pasted text may hold escape sequences, or characters that reorder a line.
struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let safe = excerpt(self.0, usize::MAX);
        self.0.chars().zip(safe.chars()).try_for_each(|(c, safe)| match c == safe {
            true => f.write_char(c),
            false => write!(f, "{}", c.escape_default()),
        })
    }
}

fn write_entry(f: &mut Formatter<'_>, indent: usize, name: &str, value: &Value) -> fmt::Result {
    write!(f, "\n{:indent$}{}:", "", Escaped(name))?;
    match value {
        Value::Object(fields) if !fields.is_empty() => {
            fields.iter().try_for_each(|(name, child)| write_entry(f, indent + 2, name, child))
        }
        Value::Array(items) if items.iter().any(|item| item.is_object() || item.is_array()) => {
            items.iter().enumerate().try_for_each(|(index, item)| write_entry(f, indent + 2, &index.to_string(), item))
        }
        Value::String(text) if !text.is_empty() => write!(f, " {}", Escaped(text)),
        other => write!(f, " {}", Escaped(&other.to_string())),
    }
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", Escaped(&self.summary))?;
        write_entry(f, 0, "kind", &json!(self.kind))?;
        write_entry(f, 0, "decoded", &self.decoded)?;
        self.findings.iter().try_for_each(|finding| {
            let severity = if finding.severity == Severity::Problem { "Problem" } else { "Note" };
            write!(f, "\n\n{severity} ({}): {}", finding.code, Escaped(&finding.message))
        })
    }
}
