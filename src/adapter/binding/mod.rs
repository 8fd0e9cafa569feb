//! Bindings: which bytes an input is, and which output a frame is. docs/bindings.md defines them.

mod document;
mod meaning;
mod pattern;
mod read;
#[cfg(test)]
mod tests;

pub use meaning::{Binding, Meaning};
pub use read::BindingFile;
