//! Conformance testing for systems whose timing matters.
//!
//! The programs `taio` and `taiorun` are the main interface. The library lets a program add an
//! [`adapter`] of its own to the stock [`cli`]: implement [`adapter::Adapter`], and give it a
//! scheme with [`cli::Taiorun::scheme`].
//!
//! This is a `taiorun` for which `--adapter counter:3` is a system that answers its first three
//! inputs with `ok`, and the rest with `full`:
//!
//! ```no_run
//! use std::collections::VecDeque;
//! use taio::adapter::{Adapter, Seen, Setup};
//! use taio::{Error, Result};
//!
//! struct Counter {
//!     room: u32,
//!     answers: VecDeque<&'static str>,
//! }
//!
//! impl Adapter for Counter {
//!     fn send(&mut self, _input: &str) -> Result<()> {
//!         self.answers.push_back(if self.room > 0 { "ok" } else { "full" });
//!         self.room = self.room.saturating_sub(1);
//!         Ok(())
//!     }
//!
//!     fn look(&mut self) -> Result<Seen> {
//!         Ok(self.answers.pop_front().map_or(Seen::Nothing, |answer| Seen::Output(answer.into())))
//!     }
//! }
//!
//! async fn open(setup: Setup) -> Result<Counter> {
//!     let room = setup.target().parse().map_err(|_| Error::input("write counter:NUMBER"))?;
//!     Ok(Counter { room, answers: VecDeque::new() })
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     taio::cli::Taiorun::new().scheme("counter", open).main()
//! }
//! ```
//!
//! An [`Error`] is the whole message for a person, and its constructor decides the exit code:
//!
//! ```
//! let error = taio::Error::adapter("the board does not answer").help("is it switched on?");
//! assert_eq!(error.to_string(), "the board does not answer\n  help: is it switched on?");
//! ```

pub mod adapter;
pub mod cli;
mod conformance;
mod determinize;
mod document;
mod effort;
mod error;
mod event;
mod files;
mod format;
mod generate;
mod hash;
mod model;
mod random;
#[cfg(test)]
mod random_models;
mod report;
mod run;
mod runner;
mod semantics;
#[cfg(target_os = "linux")]
mod sock_diag;
mod suite;
mod testcase;
mod text;
mod time;
mod tracer;
mod zone;

pub use error::{Error, Result};
