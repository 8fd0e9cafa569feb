//! Conformance testing for systems whose timing matters.
//!
//! The programs `taio` and `taiorun` are the main interface. The library lets a program add an
//! [`adapter`] of its own to the stock [`cli`].

pub mod adapter;
pub mod cli;
mod conformance;
mod determinize;
mod error;
mod event;
mod files;
mod format;
mod generate;
mod model;
#[cfg(test)]
mod random_models;
mod report;
mod run;
mod semantics;
mod suite;
mod testcase;
mod text;
mod time;
mod zone;

pub use error::{Error, Result};
