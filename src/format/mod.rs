//! Readers and writers of models.

mod ecdar;
pub mod guard;
mod language;
mod model;
mod outline;
mod reading;
mod source;
mod uppaal;

pub use model::{Model, read_purpose, read_spec};
pub use outline::Outline;
pub use reading::{Reading, names};
pub use source::{PurposeSource, Source, Span};
