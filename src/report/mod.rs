//! What people and programs read: drawings, reports of runs, and lines on the terminal.

pub mod draw;
pub mod runs;

use crate::error::{Error, Result};
use std::io::Write;

/// Writes a line to standard output. A reader that has left is no error.
pub fn say(line: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{line}") {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::input(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, where a failure has nobody left to tell.
pub fn note(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
