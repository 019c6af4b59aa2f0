//! The catalogues against each other and against the code that names their messages.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use fluent_syntax::ast::Entry;

pub fn sources(folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| match path.is_dir() {
        true => sources(path.to_str().unwrap()),
        false => vec![std::fs::read_to_string(path).unwrap()],
    };
    entries.flat_map(read).collect()
}

/// Each message with the variables that it uses.
fn messages(language: &str) -> BTreeMap<String, BTreeSet<String>> {
    let mut messages = BTreeMap::new();
    for source in sources(&format!("locales/{language}")) {
        for entry in fluent_syntax::parser::parse(&*source).unwrap().body {
            // A term shares one namespace with the messages, and would hide one of its name.
            let (id, pattern) = match entry {
                Entry::Message(message) => (message.id.name, message.value),
                Entry::Term(term) => (term.id.name, Some(term.value)),
                _ => continue,
            };
            let variables = quoted_after(&format!("{pattern:?}"), "VariableReference { id: Identifier { name: ");
            assert!(messages.insert(id.to_owned(), variables).is_none(), "{id} is there twice");
        }
    }
    messages
}

/// Every whole quoted string that directly follows `marker`.
fn quoted_after(text: &str, marker: &str) -> BTreeSet<String> {
    let quoted = |(at, _): (usize, &str)| {
        let follows_word = text[..at].ends_with(|c: char| c.is_alphanumeric());
        let (name, rest) = text[at + marker.len()..].strip_prefix(['"', '\''])?.split_once(['"', '\''])?;
        (!follows_word && !rest.starts_with(" ~")).then(|| name.to_owned())
    };
    text.match_indices(marker).filter_map(quoted).collect()
}

#[test]
fn every_message_that_pages_and_mails_name_exists() {
    let (pages, server) = ([sources("web"), sources("templates")].concat().concat(), sources("src").concat());
    let mut named = quoted_after(&pages, "t(");
    for topic in ["Mail::new(", "Mail::warning(cx, "].iter().flat_map(|marker| quoted_after(&server, marker)) {
        named.extend([format!("mail-{topic}-subject"), format!("mail-{topic}-body")]);
    }
    assert!(named.len() > 100);
    let messages = messages("en");
    named.retain(|id| !messages.contains_key(id));
    assert_eq!(named, BTreeSet::new());
}

#[test]
fn every_kind_of_audit_event_has_words() {
    let (audit, messages) = (include_str!("../../src/audit/mod.rs"), messages("en"));
    let kinds = audit.split_once("enum EventKind").unwrap().1.split_once('}').unwrap().0.split('"').skip(1).step_by(2);
    let ids = kinds.map(|kind| format!("event-{}", kind.replace(['.', '_'], "-")));
    assert_eq!(ids.filter(|id| !messages.contains_key(id)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn spanish_has_every_message_outside_the_console_with_the_same_variables() {
    let mut english = messages("en");
    english.retain(|id, _| !["admin-", "inspect-", "event-server-"].iter().any(|prefix| id.starts_with(prefix)));
    let (english, spanish) = (BTreeSet::from_iter(english), BTreeSet::from_iter(messages("es")));
    assert!(english.iter().any(|(_, variables)| variables.contains("site")));
    assert_eq!(english.symmetric_difference(&spanish).collect::<Vec<_>>(), Vec::<&(_, _)>::new());
}

#[test]
fn no_field_lets_the_browser_rewrite_an_address() {
    let pages = [sources("web"), sources("templates")].concat().concat();
    assert!(!pages.contains(" type=\"email\"") && !pages.contains("type: 'email'"));
}
