//! `taio judge`.

use super::exit::Exit;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<Exit> {
        Err(Error::input("this command is not built yet"))
    }
}
