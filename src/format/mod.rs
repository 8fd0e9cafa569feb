//! Readers and writers of models.
//!
//! Each format has its own parser, since their grammars and precedences differ, and each is lowered
//! to one `Network`. A model is read from a [`Source`] and never from the disk, so that a test case
//! can carry its specification and read it again.

mod ecdar;
mod faults;
pub mod guard;
mod interface;
mod language;
mod limits;
mod model;
mod read_options;
mod reading;
pub mod scenario;
mod source;
mod tchecker;
mod tokens;
mod uppaal;
pub mod write;

pub use model::{Model, read_links, read_purpose, read_spec};
pub use read_options::ReadOptions;
pub use reading::{Reading, names};
pub use source::{PurposeSource, Source};

pub use crate::model::network::Span;
