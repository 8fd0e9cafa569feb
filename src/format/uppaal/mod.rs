//! UPPAAL's XML files.

use super::Source;
use crate::error::{Error, Result};
use crate::model::network::Network;

pub fn read(source: &Source) -> Result<Network> {
    Err(Error::input("UPPAAL files are not supported yet").in_file(source.path()))
}
