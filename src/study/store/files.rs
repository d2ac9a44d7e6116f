//! Writing a file so that no reader ever sees half of it.

use std::fs::{self, File, Permissions};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::owner;
use crate::error::{Error, Result};

/// The prefix of every temporary name. It distinguishes the leftovers of a killed run from users' files.
pub const TEMPORARY: &str = ".knudsen-partial-";

/// The start of this process's temporary names.
pub fn temporary_prefix() -> String {
    format!("{TEMPORARY}{}", owner::tag())
}

/// Writes under a temporary name in the same folder, then renames.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        let (mut builder, prefix) = (tempfile::Builder::new(), temporary_prefix());
        builder.prefix(&prefix).permissions(Permissions::from_mode(0o666));
        let mut file = builder.tempfile_in(path.parent().unwrap_or(Path::new(".")))?;
        file.as_file_mut().write_all(bytes)?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(Error::io("write", path))
}

/// Flushes a file to its disk. A file system that cannot do so (EINVAL, ENOSYS, ENOTSUP) is no failure.
pub fn sync(path: &Path) -> std::io::Result<()> {
    match File::open(path)?.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

/// Makes the folders above a file that is about to be written.
pub fn make_parent(path: &Path) -> Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(Error::io("write", path))
}

/// Creates a file, and the folders above it.
pub fn create(path: &Path) -> Result<File> {
    make_parent(path)?;
    File::create(path).map_err(Error::io("write", path))
}

/// The names in a folder, sorted. A folder that is not there has none.
pub fn names(folder: &Path) -> Result<Vec<String>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if [ErrorKind::NotFound, ErrorKind::NotADirectory].contains(&error.kind()) => {
            return Ok(Vec::new());
        }
        entries => entries.map_err(Error::io("read", folder))?,
    };
    let mut names: Vec<String> =
        entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    Ok(names)
}

/// Removes a file that may be gone already.
pub fn remove(path: &Path) -> Result<()> {
    unless_gone(path, fs::remove_file(path))
}

/// Removes a file, or a folder with all in it, that may be gone already.
pub fn remove_tree(path: &Path) -> Result<()> {
    if path.is_dir() { unless_gone(path, fs::remove_dir_all(path)) } else { remove(path) }
}

fn unless_gone(path: &Path, removal: std::io::Result<()>) -> Result<()> {
    match removal {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::io("remove", path)(error)),
        _ => Ok(()),
    }
}
