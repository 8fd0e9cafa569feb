//! The two command lines: arguments in, library call, exit code out.
//!
//! [`taio()`] and [`taiorun()`] are the stock programs. [`Taiorun`] is the latter with adapters of
//! your own.

mod check;
mod conforms;
mod determinize;
mod draw;
mod exit;
mod generate;
mod init;
mod judge;
mod model;
mod progress;
mod project;
mod resources;
mod score;
mod suite;
mod taio;
mod taiorun;
mod test;

pub use taio::taio;
pub use taiorun::{Taiorun, taiorun};
