//! Logs: writing our own, replaying them, and monitoring those of users. See `docs/logs.md`.

mod checker;
mod columns;
mod json_array;
mod limits;
mod lines;
mod reader;
mod replay;
mod rows;
mod stamp;
mod stored;
mod summary;
mod timeline;
mod trace;
mod user_log;
mod writer;

pub use checker::{Against, Judged, Options};
pub use columns::Layout;
pub use lines::Lines;
pub use reader::{Entry, Reader};
pub use summary::{Status, Summary};
pub use timeline::{Timeline, TimelineRow};
pub use trace::{started_monitor, violation_of};
pub use user_log::events_of_row;
pub use writer::{Logs, Recorder, RunLog, Writer};

use crate::error::{Error, Result};
use std::path::Path;

/// Whether the file begins as one of our own logs does. A pipe is not read.
pub fn is_log(path: &Path) -> bool {
    let first = || Lines::open(path).ok()?.peek().ok()?.map(stored::is_header);
    path.is_file() && first().unwrap_or(false)
}

/// Judges each run of a log as it is read; `-` is standard input.
pub fn judge(path: &Path, layout: &Layout, options: Options) -> Result<Vec<Judged>> {
    let mut lines = Lines::open(path)?;
    let is_ours = lines.peek()?.map(stored::is_header);
    match (is_ours, options.against) {
        (None, _) => Err(Error::input("the log is empty").in_file(&lines.file)),
        (Some(true), _) => replay::replay(Reader::new(lines), options),
        (_, Some(against)) => Ok(vec![user_log::judge(lines, against, layout, options)?]),
        (_, None) => Err(Error::input("this is not a log of taiorun").in_file(&lines.file)),
    }
}
