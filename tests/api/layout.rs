//! Imports go down the layout, as docs/architecture.md draws it, and never in a circle.

use std::{collections::BTreeSet, path::Path};

/// From the top. A module may use only those after it.
const ORDER: &str = "
    main lib cli embed fuzzing http jobs app doctor metrics
    hand_over remedy rotation migration recovery oidc inspect
    links passwords passkeys tokens
    sessions accounts api_tokens signing webhooks withdraw
    audit mail outbox budgets counts limits startup secret sweep tombstones
    context templates trust verifier well_known config stage db
    keys locale remote text assets clock device encoding private_files error terminal";

fn source_of(path: &Path) -> String {
    match path.read_dir() {
        Ok(files) => files.map(|file| source_of(&file.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

/// The first names of the paths that follow `crate::`, where braces may group several.
fn modules_used(source: &str) -> BTreeSet<&str> {
    let mut paths = Vec::new();
    for rest in source.split("crate::").skip(1) {
        let mut depth = 0;
        paths.push(rest);
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => paths.push(rest[at + 1..].trim_start()),
                _ => {}
            }
        }
    }
    paths.into_iter().filter_map(|path| path.split(|c: char| !c.is_alphanumeric() && c != '_').next()).collect()
}

#[test]
fn no_module_uses_one_above_it() {
    let order: Vec<_> = ORDER.split_whitespace().collect();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("src").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let (name, source) = (path.file_stem().unwrap().to_str().unwrap(), source_of(&path));
        let place = order.iter().position(|module| *module == name).unwrap_or_else(|| panic!("{name} has no place"));
        let above: Vec<_> = modules_used(&source).into_iter().filter(|used| order[..place].contains(used)).collect();
        assert!(above.is_empty(), "{name} uses {above:?}");
    }
}

#[test]
fn grouped_and_inline_paths_are_both_seen() {
    let used = modules_used("use crate::{\n a::{b, c},\n d };\n fn e() { crate::f::g({ h, i }) }");
    assert_eq!(used, ["", "a", "d", "f"].into());
}
