//! Exit codes, and the one place where an error is shown.

use crate::error::{Error, Kind, Result};
use std::io::Write;
use std::process::ExitCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Pass, or done.
    Success = 0,
    Fail = 1,
    BadInput = 2,
    Inconc = 3,
    AdapterBroke = 4,
}

/// Shows the error, if there is one, and gives the process its exit code.
pub fn finish(result: Result<Exit>) -> ExitCode {
    let exit = result.unwrap_or_else(|error| {
        note(format_args!("error: {error}"));
        if error.kind() == Kind::Adapter { Exit::AdapterBroke } else { Exit::BadInput }
    });
    ExitCode::from(exit as u8)
}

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
