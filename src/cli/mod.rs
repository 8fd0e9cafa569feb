//! The two command lines: arguments in, library call, exit code out.

mod check;
mod conforms;
mod determinize;
mod draw;
mod exit;
mod generate;
mod judge;
mod model;
mod resources;
mod score;
mod taio;
mod taiorun;

pub use taio::taio;
pub use taiorun::*;
