//! Ecdar's projects and XML files.

use super::Source;
use crate::error::{Error, Result};
use crate::model::network::Network;
use std::path::Path;

/// Reads a project, or an XML file that [`is_xml`] has claimed.
pub fn read(source: &Source) -> Result<Network> {
    Err(Error::input("Ecdar models are not supported yet").in_file(source.path()))
}

/// The files of a project's folder, as [`Source::from_files`] holds them.
pub fn gather(folder: &Path) -> Result<Source> {
    Err(Error::input("Ecdar projects are not supported yet").in_file(folder.display()))
}

/// Whether an XML file is Ecdar's rather than UPPAAL's.
pub fn is_xml(_source: &Source) -> bool {
    false
}
