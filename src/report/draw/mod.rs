//! Drawings. Whatever is drawn first becomes a [`Graph`], which is written as DOT or as SVG.
//!
//! The SVG is laid out here. The `layout-rs` crate was the alternative, but it puts self-loops on
//! top of each other and runs edges through labels, and automata are full of both.

mod automaton;
mod dot;
mod game;
mod graph;
mod layout;
mod look;
mod process;
mod svg;
mod testcase;
#[cfg(test)]
mod tests;
mod written;

pub use graph::{Graph, MAX_NODES, Style};
pub use look::escape;
