//! Files that only this user can read.

#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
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
    file.write(true).create_new(true).open(path).inspect(|file| give_to_folders_owner(file, path))
}

/// Empties the file, or makes it.
pub fn replace(path: &Path) -> io::Result<File> {
    let mut file = OpenOptions::new();
    #[cfg(unix)]
    file.mode(0o600);
    file.write(true).create(true).truncate(true).open(path)
}

/// So that the server can open what root has made in its folder. For anyone else it fails, and nothing changes.
pub fn give_to_folders_owner(file: &File, path: &Path) {
    #[cfg(unix)]
    if let Ok(folder) = folder_of(path).metadata() {
        std::os::unix::fs::fchown(file, Some(folder.uid()), Some(folder.gid())).ok();
    }
}

pub fn belongs_to_root(path: &Path) -> bool {
    #[cfg(unix)]
    return path.metadata().is_ok_and(|file| file.uid() == 0);
    #[cfg(not(unix))]
    false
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
    let mend = "KEYTURN_DATA must name a folder that this user can write; on a new machine, make it first";
    Code::Unavailable.because(format!("Cannot use {}: {error}. {mend}.", path.display()))
}
