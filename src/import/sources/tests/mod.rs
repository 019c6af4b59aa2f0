mod exports;
mod factors;
mod file_forms;
mod misreadings;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;

use super::{Options, SourceError, open};
use crate::import::record::{AccountRecord, Item};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/import").join(name)
}

fn read_paths(paths: &[PathBuf], options: &Options) -> Result<Vec<(u64, Item)>, SourceError> {
    let sources = open(paths, options)?;
    let (total, progress, mut items) = (sources.size(), AtomicU64::new(0), Vec::new());
    sources.read(&progress, &mut |place, item| {
        items.push((place.line, item));
        ControlFlow::Continue(())
    })?;
    assert!(total.is_none_or(|total| total == progress.into_inner()));
    Ok(items)
}

fn read_fixtures(names: &[&str]) -> Vec<Item> {
    let paths: Vec<_> = names.iter().copied().map(fixture).collect();
    read_paths(&paths, &Options::default()).unwrap().into_iter().map(|(_, item)| item).collect()
}

fn read_bytes(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Vec<(u64, Item)>, SourceError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_paths(&[file.path().into()], options)
}

fn items(bytes: impl AsRef<[u8]>, options: &Options) -> Vec<Item> {
    read_bytes(bytes, options).unwrap().into_iter().map(|(_, item)| item).collect()
}

fn account(item: &Item) -> &AccountRecord {
    match item {
        Item::Account(_, account) => account,
        other => panic!("not an account: {other:?}"),
    }
}
