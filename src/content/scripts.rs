//! What can be read off our own scripts with no bundler: their code without its comments, their imports, and the
//! messages that they may show. It leans on the formatter's layout, and is not for anyone else's code.

use std::collections::HashSet;

use super::assets::{self, Web};

/// Without indentation, and comments that start a line. Each line keeps its number, for a stack trace.
pub fn lean(source: &str) -> String {
    let (mut kept, mut rest) = (String::with_capacity(source.len()), source.trim_start_matches(' '));
    while !rest.is_empty() {
        let comment = match rest.get(..2) {
            Some("//") => rest.find('\n'),
            Some("/*") => rest.find("*/").filter(|end| !rest[..*end].contains("@license")).map(|end| end + 2),
            _ => None,
        };
        let piece;
        (piece, rest) = rest.split_at(comment.or(rest.find('\n').map(|end| end + 1)).unwrap_or(rest.len()));
        match comment {
            Some(_) => kept.extend(piece.matches('\n')),
            None => kept += piece,
        }
        rest = rest.trim_start_matches(' ');
    }
    kept
}

#[derive(Clone, Copy, PartialEq)]
pub enum Imports {
    AtStart,
    AlsoLater,
}

/// The path under `web/` and the code of a module, and of all that it imports.
pub fn graph(entry: &str, imports: Imports) -> Option<Vec<(String, String)>> {
    let (mut found, mut waiting) = (Vec::<(String, String)>::new(), vec![entry.to_owned()]);
    while let Some(path) = waiting.pop() {
        if found.iter().any(|(known, _)| *known == path) {
            continue;
        }
        let code = lean(&assets::text::<Web>(&path)?);
        let marks = [Some(" from '"), (imports == Imports::AlsoLater).then_some("import('")];
        for after in marks.into_iter().flatten().flat_map(|mark| code.split(mark).skip(1)) {
            waiting.push(beside(&path, after.split_once('\'')?.0));
        }
        found.push((path, code));
    }
    Some(found)
}

pub fn beside(module: &str, relative: &str) -> String {
    let mut parts: Vec<_> = module.split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        match part {
            "." => {}
            ".." => drop(parts.pop()),
            name => parts.push(name),
        }
    }
    parts.join("/")
}

/// The pieces of message ids in some code.
pub struct Vocabulary<'a>(HashSet<&'a str>);

impl<'a> Vocabulary<'a> {
    pub fn of(code: impl Iterator<Item = &'a str>) -> Self {
        Self(code.flat_map(|code| code.split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_')).collect())
    }

    /// Whether the code has the id whole, or can build it: `error-${code}`, or `${stem}-text` from a stem that it has.
    pub fn spells(&self, id: &str) -> bool {
        let builds = |at: usize| self.0.contains(&id[..=at]) || (self.0.contains(&id[at..]) && self.spells(&id[..at]));
        self.0.contains(id) || id.match_indices('-').any(|(at, _)| builds(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_comments_that_start_a_line_go_and_lines_keep_their_numbers() {
        let source = "/** @license MIT */\n// a\n  /**\n   * b\n   */\n  /** c */ (x).y('//z', '/* d */');\n";
        assert_eq!(lean(source), "/** @license MIT */\n\n\n\n\n(x).y('//z', '/* d */');\n");
    }
}
