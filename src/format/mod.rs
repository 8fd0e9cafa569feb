//! Readers and writers of models.

mod allowance;
mod ecdar;
mod faults;
mod folder;
pub mod guard;
mod language;
mod model;
mod readers;
mod reading;
pub mod scenario;
mod source;
mod tchecker;
mod uppaal;
pub mod write;

pub use model::{Model, read_purpose, read_spec};
pub use reading::{Reading, names};
pub use source::{PurposeSource, Source};

pub use crate::model::network::Span;
