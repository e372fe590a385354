//! The files that a path on the command line stands for.

use std::io;
use std::path::{Path, PathBuf};

/// A file stands for itself, and a folder for those of its files that are wanted, in order.
pub fn files_at(path: &Path, is_wanted: impl Fn(&Path) -> bool) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let entries = std::fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
    let mut files = entries.collect::<io::Result<Vec<_>>>()?;
    files.retain(|file| is_wanted(file));
    files.sort();
    Ok(files)
}
