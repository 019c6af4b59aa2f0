//! Public WebAuthn test vectors, which are kept outside the project in the folder that `KEYTURN_VECTORS` names.

use std::{io::Write, path::PathBuf};

use super::{Json, Value};

fn folder() -> PathBuf {
    std::env::var_os("KEYTURN_VECTORS")
        .map_or_else(|| PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../shared/vectors"), PathBuf::from)
}

pub fn vector_file(name: &str) -> Option<Value> {
    folder().exists().then(|| serde_json::from_slice(&std::fs::read(folder().join(name)).unwrap()).unwrap())
}

/// Each ceremony with its case and kind. None where the folder is absent.
pub fn vectors() -> Vec<(Value, &'static str, Value)> {
    let cases =
        ["w3c.json", "devices.json"].into_iter().filter_map(vector_file).flat_map(|file| file["cases"].list().to_vec());
    let ceremonies =
        cases.flat_map(|case| ["registration", "authentication"].map(|kind| (case.clone(), kind, case[kind].clone())));
    ceremonies.filter(|(.., ceremony)| ceremony.is_object()).collect()
}

/// Past the harness's capture, so that a run without vectors does not pass for one with them.
pub fn report_vectors(test: &str, count: usize) {
    assert!(count > 0 || !folder().exists());
    let outcome =
        if count == 0 { "SKIPPED, since KEYTURN_VECTORS names no folder".into() } else { format!("{count} checked") };
    writeln!(std::io::stderr().lock(), "vectors for {test}: {outcome}").unwrap();
}
