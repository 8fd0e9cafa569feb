//! Reports of runs. One stream of [`Progress`] feeds every reporter, never from a run's own thread
//! of timing: a blocked terminal must not bend a clock. The page needs every event, and so it is
//! always made from a log.

mod console;
mod html;
mod json;
mod junit;
mod progress;
mod recorded;
mod status_line;

pub use console::Console;
pub use html::Page;
pub use json::Json;
pub use junit::Junit;
pub use progress::{Progress, Reporter, Tally};
pub use recorded::summaries;
pub use status_line::StatusLine;
