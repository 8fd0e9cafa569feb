//! The start and the end of both programs: diagnostics, exit codes, and where an error is shown.

use crate::error::{Error, Kind, Result};
pub use crate::report::{note, say};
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

/// Runs a command, and shows its error if it has one. If `TAIO_LOG` is a level such as `debug`,
/// diagnostics go to standard error.
pub fn main(command: impl FnOnce() -> Result<Exit>) -> ExitCode {
    if let Ok(level) = std::env::var("TAIO_LOG").unwrap_or_default().parse::<tracing::Level>() {
        let subscriber = tracing_subscriber::fmt().with_max_level(level);
        // A program that embeds us may have a subscriber of its own, which then stays.
        let _ = subscriber.with_writer(std::io::stderr).log_internal_errors(false).try_init();
    }
    ExitCode::from(command().unwrap_or_else(|error| show(&error)) as u8)
}

/// Prints the error, and gives its exit code.
pub fn show(error: &Error) -> Exit {
    note(format_args!("error: {error}"));
    if error.kind() == Kind::Adapter { Exit::AdapterBroke } else { Exit::BadInput }
}
