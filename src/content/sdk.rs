//! Joins the SDK's modules into the one file that a script tag loads, so that no bundler is needed.
//!
//! They share one scope there, so their top-level names must differ, and none may be imported under another name.

use super::{
    assets::{self, Web},
    scripts,
};

pub const WHOLE: &str = "keyturn.js";
pub const FOR_PAGES: &str = "pages/sdk.js";

pub fn joined(entry: &str) -> Option<String> {
    let mut whole = String::new();
    add(entry, &mut Vec::new(), &mut whole).map(|()| whole)
}

/// Appends what the module imports, and then the module. Only the entry keeps its exports.
fn add(path: &str, added: &mut Vec<String>, whole: &mut String) -> Option<()> {
    if added.iter().any(|earlier| earlier == path) {
        return Some(());
    }
    let is_entry = added.is_empty();
    added.push(path.to_owned());
    let (source, mut own) = (assets::text::<Web>(path)?, String::new());
    let mut rest = source.as_str();
    while !rest.is_empty() {
        let may_name_a_module = ["import {", "export {", "export *"].iter().any(|start| rest.starts_with(start));
        let end = rest.find(if may_name_a_module { ';' } else { '\n' }).map_or(rest.len(), |at| at + 1);
        let piece;
        (piece, rest) = rest.split_at(end);
        match piece.split_once(" from '").filter(|_| may_name_a_module) {
            // Types alone.
            Some(("export *", _)) => {}
            Some((names, file)) => {
                add(&scripts::beside(path, file.strip_suffix("';")?), added, whole)?;
                own.extend(names.starts_with("export").then(|| format!("{names};")));
            }
            None if is_entry => own += piece,
            None => own += piece.strip_prefix("export ").unwrap_or(piece),
        }
    }
    *whole += &own;
    Some(())
}
