//! What people and programs read: drawings, reports of runs, and lines on the terminal.

pub mod draw;
pub mod runs;

use crate::error::{Error, Result};
use std::cell::Cell;
use std::io::Write;

thread_local! {
    static IS_DIVERTED: Cell<bool> = const { Cell::new(false) };
}

/// Does `work`, during which [`say`] writes to standard error.
pub fn to_standard_error<T>(work: impl FnOnce() -> T) -> T {
    let before = IS_DIVERTED.replace(true);
    let result = work();
    IS_DIVERTED.set(before);
    result
}

/// Writes a line to standard output. A reader that has left is no error.
pub fn say(line: impl std::fmt::Display) -> Result<()> {
    if IS_DIVERTED.get() {
        note(line);
        return Ok(());
    }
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
