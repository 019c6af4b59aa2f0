//! Imports go down the layers of `src/lib.rs`, and never in a circle, between the files of one folder either.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

/// From each module's path, such as `http::routes`, to the modules beside it that it uses.
type Graph = BTreeMap<String, BTreeSet<String>>;

fn files_in(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// Each path of the tree at the start of `text`, such as `a::{b, c::d}`, and the rest of the text.
fn paths_of(text: &str) -> (Vec<Vec<&str>>, &str) {
    if let Some(mut rest) = text.strip_prefix('{') {
        let mut all = Vec::new();
        loop {
            let (paths, after) = paths_of(rest.trim_start());
            all.extend(paths);
            rest = &after[after.find([',', '}']).unwrap()..];
            let ends = rest.starts_with('}');
            rest = &rest[1..];
            if ends {
                return (all, rest);
            }
        }
    }
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    let Some(rest) = rest.strip_prefix("::") else { return (vec![vec![name]], rest) };
    let (paths, rest) = paths_of(rest);
    (paths.into_iter().map(|path| [vec![name], path].concat()).collect(), rest)
}

fn add_uses(graph: &mut Graph, own: &[&str], source: &str) {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let starts = ["crate::", "super::"].into_iter().flat_map(|word| code.match_indices(word));
    for (at, _) in starts.filter(|(at, _)| !code[..*at].ends_with("::")) {
        for path in paths_of(&code[at..]).0 {
            let steps_up = path.iter().take_while(|name| **name == "super").count();
            let used = if steps_up == 0 {
                path[1..].to_vec()
            } else {
                [&own[..own.len() - steps_up], &path[steps_up..]].concat()
            };
            let shared = own.iter().zip(&used).take_while(|(ours, theirs)| ours == theirs).count();
            if shared < own.len() && shared < used.len() {
                graph.entry(own[..=shared].join("::")).or_default().insert(used[..=shared].join("::"));
            }
        }
    }
}

fn graph() -> Graph {
    let (root, mut graph) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Graph::new());
    for file in files_in(&root) {
        let module = file.strip_prefix(&root).unwrap().with_extension("");
        let own: Vec<_> = module.iter().map(|name| name.to_str().unwrap()).filter(|name| *name != "mod").collect();
        add_uses(&mut graph, &own, &std::fs::read_to_string(file).unwrap());
    }
    graph
}

/// What is left once every module that uses none of the others has been taken away, again and again.
fn in_or_above_a_circle(mut graph: Graph) -> Vec<String> {
    while let Some(leaf) = graph.keys().find(|name| graph[*name].iter().all(|used| !graph.contains_key(used))).cloned()
    {
        graph.remove(&leaf);
    }
    graph.into_keys().collect()
}

#[test]
fn no_module_uses_a_layer_above_its_own() {
    let layers: Vec<_> = include_str!("../../src/lib.rs").split("\n\n// ").collect();
    let layer_of = |name: &str| layers.iter().position(|layer| layer.contains(&format!("mod {name};")));
    let top_level: Vec<_> = graph().into_iter().filter(|(name, _)| !name.contains("::")).collect();
    assert!(layers.len() > 5 && top_level.len() > 20);
    for (name, uses) in top_level {
        let above: Vec<_> =
            uses.iter().filter(|used| layer_of(used).is_some_and(|it| Some(it) < layer_of(&name))).collect();
        assert!(above.is_empty(), "{name} uses {above:?}");
    }
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    assert_eq!(in_or_above_a_circle(graph()), [""; 0]);
}

#[test]
fn a_circle_is_seen_through_grouped_inline_and_relative_paths() {
    let mut graph = Graph::new();
    add_uses(&mut graph, &["http", "page"], "use crate::{\n base::{a, b as c},\n http::problem::status };");
    add_uses(&mut graph, &["http", "problem"], "fn f() { super::routes::api({ g, h }) }");
    assert!(in_or_above_a_circle(graph.clone()).is_empty());
    add_uses(&mut graph, &["http", "routes", "meta"], "use super::super::{page};");
    assert_eq!(in_or_above_a_circle(graph), ["http::page", "http::problem", "http::routes"]);
}
