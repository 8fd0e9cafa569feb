//! Finding test cases.

use crate::error::{Error, Result};
use crate::files;
use std::path::{Path, PathBuf};

/// The `.json` files of a folder that are not hidden, in the order of their names.
pub fn in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = || std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect();
    let listed: std::io::Result<Vec<PathBuf>> = list();
    let mut files = listed.map_err(|cause| files::unreadable(folder.display(), &cause))?;
    files.retain(|file| {
        let hidden = file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        file.extension().is_some_and(|extension| extension == "json") && !hidden && !file.is_dir()
    });
    files.sort();
    Ok(files)
}

/// These files, and those in these folders. A missing path is an error, and so is finding none.
pub fn find(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let is_folder =
            path.metadata().map_err(|cause| files::unreadable(path.display(), &cause))?.is_dir();
        files.extend(if is_folder { in_folder(path)? } else { vec![path.clone()] });
    }
    if let ([], [first, ..]) = (&files[..], paths) {
        let error = Error::input("there are no tests here").in_file(first.display());
        return Err(error.help("a folder's tests are its .json files, which `taio gen` writes"));
    }
    Ok(files)
}
