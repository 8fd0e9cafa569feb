//! Readers and writers of models.

mod source;

pub use source::{PurposeSource, Source};
