//! Reading and writing users' files.

use crate::error::{Error, Result};
use std::path::Path;

/// The text of a file that a user wrote.
pub fn read_text(path: &Path) -> Result<String> {
    std::fs::read_to_string(path)
        .map_err(|cause| Error::input(format!("cannot be read: {cause}")).in_file(path.display()))
}

/// Replaces the file in one step, so that a failure leaves the old one whole.
pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    let attempt = || {
        let folder = path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        std::io::Write::write_all(&mut file, content)?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| {
        Error::input(format!("cannot be written: {cause}")).in_file(path.display())
    })
}
