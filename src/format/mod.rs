//! Readers and writers of models.

pub mod guard;
mod language;
mod model;
mod outline;
mod source;

pub use model::{Model, read_purpose, read_spec};
pub use outline::Outline;
pub use source::{PurposeSource, Source, Span};
