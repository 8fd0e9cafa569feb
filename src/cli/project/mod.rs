//! A project: `taio.toml`, the suites that are generated for it, and its regression tests.
//!
//! The keys of the file are the flags of `taio gen` and `taiorun`. So a project is turned into their
//! command lines, and they check and use each option as they always do.

mod cache;
mod file;
mod keys;
mod regressions;
mod settings;
mod suite;

pub use file::{Project, read_file};
pub use keys::{FILE, Flags};
pub use suite::{ReadySuite, Suite};
