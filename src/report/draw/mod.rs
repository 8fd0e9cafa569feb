//! Drawings. Whatever is drawn first becomes a [`Drawing`], which is written as DOT or as SVG.
//!
//! The SVG is laid out here. The `layout-rs` crate was the alternative, but it puts self-loops on
//! top of each other and runs edges through labels, and automata are full of both.

mod appearance;
mod automaton;
mod dot;
mod drawing;
mod game;
mod layout;
mod limits;
mod process;
mod source_text;
mod svg;
mod testcase;
#[cfg(test)]
mod tests;

pub use drawing::{Drawing, Style};
pub use limits::MAX_NODES;
