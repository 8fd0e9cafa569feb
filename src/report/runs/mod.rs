//! Reports of runs: the console, JSON Lines, JUnit and an HTML page.
//!
//! One stream of [`Progress`] feeds every reporter. It does so on the main thread and never on that
//! of a run, where a blocked terminal would delay inputs and timestamps. The page needs every event
//! of a run, which that stream lacks, so it is always made from a log.

mod console;
mod html;
mod json;
mod junit;
mod progress;
mod recorded;

pub use console::{Console, StatusLine};
pub use html::Page;
pub use json::Json;
pub use junit::Junit;
pub use progress::{Progress, Reporter, Tally};
pub use recorded::summaries;
