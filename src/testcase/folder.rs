//! Finding test cases.

use crate::error::{Error, Result};
use std::path::{Path, PathBuf};

/// The `.json` files of a folder that are not hidden, in the order of their names.
pub fn in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = || std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect();
    let listed: std::io::Result<Vec<PathBuf>> = list();
    let mut files = listed.map_err(|cause| {
        Error::input(format!("cannot be read: {cause}")).in_file(folder.display())
    })?;
    files.retain(|file| {
        let hidden = file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        file.extension().is_some_and(|extension| extension == "json") && !hidden && !file.is_dir()
    });
    files.sort();
    Ok(files)
}

/// These files, and those in these folders. None at all is an error.
pub fn find(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(if path.is_dir() { in_folder(path)? } else { vec![path.clone()] });
    }
    if files.is_empty() {
        return Err(Error::input("the suite has no tests")
            .help("a test case is a .json file from `taio gen`"));
    }
    Ok(files)
}
