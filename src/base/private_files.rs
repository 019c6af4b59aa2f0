//! Files that only this user can read.

#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::{
    fs::{DirBuilder, File, OpenOptions},
    io,
    path::Path,
};

use crate::base::error::{Code, Error};

/// Makes the file and the folders above it. Fails if the file exists.
pub fn create(path: &Path) -> io::Result<File> {
    create_folder(folder_of(path))?;
    let mut file = OpenOptions::new();
    #[cfg(unix)]
    file.mode(0o600);
    file.write(true).create_new(true).open(path)
}

pub fn create_folder(path: &Path) -> io::Result<()> {
    let mut folder = DirBuilder::new();
    #[cfg(unix)]
    folder.mode(0o700);
    folder.recursive(true).create(path)
}

/// In the system's temporary folder. It is removed when dropped.
pub fn scratch_folder() -> io::Result<tempfile::TempDir> {
    scratch_folder_in(&std::env::temp_dir())
}

pub fn scratch_folder_in(parent: &Path) -> io::Result<tempfile::TempDir> {
    let mut folder = tempfile::Builder::new();
    #[cfg(unix)]
    folder.permissions(std::fs::Permissions::from_mode(0o700));
    folder.tempdir_in(parent)
}

/// True where the system has no such permissions to look at.
pub fn is_private(path: &Path) -> bool {
    #[cfg(unix)]
    return path.metadata().is_ok_and(|file| file.permissions().mode() & 0o077 == 0);
    #[cfg(not(unix))]
    path.exists()
}

/// Makes the file's name durable, where the system can.
pub fn sync_folder_of(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn unusable(path: &Path, error: io::Error) -> Error {
    let mend = "KEYTURN_DATA must name a folder that this user can write";
    Code::Unavailable.because(format!("Cannot use {}: {error}. {mend}.", path.display()))
}
