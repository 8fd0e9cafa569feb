//! Conformance testing for systems whose timing matters.
//!
//! The programs `taio` and `taiorun` are built on this library. It installs no signal handlers and
//! never exits, unless you call [`cli`], which is those programs.
//!
//! Read a [`Spec`], generate a [`Suite`], run it against a [`System`], and get a [`Report`]. On
//! tokio's paused clock, the 30 minutes of this service take no real time:
//!
//! ```
//! use std::time::Duration;
//! use taio::{RunOptions, Spec, System};
//! use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
//!
//! const SPEC: &str = "spec egg_timer
//! unit 1min
//! clocks x
//! inputs start
//! outputs ring
//! initial idle
//! location running invariant x <= 30
//! idle -> running on start? reset x
//! running -> idle on ring! when x == 30";
//!
//! async fn serve(mut stream: DuplexStream) -> std::io::Result<()> {
//!     loop {
//!         stream.read_exact(&mut [0; b"start\n".len()]).await?;
//!         tokio::time::sleep(Duration::from_secs(30 * 60)).await;
//!         stream.write_all(b"ring\n").await?;
//!     }
//! }
//!
//! # #[tokio::main(flavor = "current_thread", start_paused = true)]
//! # async fn main() -> taio::Result<()> {
//! // In a #[tokio::test(start_paused = true)]:
//! let suite = Spec::parse("timer.taio", SPEC)?.generate()?;
//! let system = System::stream(async |_| {
//!     let (ours, theirs) = tokio::io::duplex(1024);
//!     tokio::spawn(serve(theirs));
//!     Ok(ours)
//! });
//! suite.run(system, RunOptions::new().steps(200)).await?.assert_passed();
//!
//! // A trace, or a stream of events, needs no suite.
//! let spec = Spec::parse("timer.taio", SPEC)?;
//! assert_eq!(spec.judge("start? 29min ring!")?, taio::Conformance::Violates);
//! let mut monitor = spec.monitor(Duration::from_millis(5))?;
//! monitor.observe("start", Duration::ZERO)?;
//! monitor.silence_until(Duration::from_secs(31 * 60))?;
//! assert!(monitor.violation().is_some());
//! # Ok(())
//! # }
//! ```
//!
//! For any other way to reach a system, implement [`adapter::Adapter`].
//!
//! An [`Error`] has a [kind](ErrorKind), and shows as the whole message for a person. Where that
//! names a flag, look for the method of that name.
//!
//! ```
//! let error = taio::Error::adapter("the board does not answer").help("is it switched on?");
//! assert_eq!(error.to_string(), "the board does not answer\n  help: is it switched on?");
//! ```

pub mod adapter;
mod api;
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

pub use api::{
    Criterion, GenerateOptions, Monitor, Report, Rule, Spec, Status, Suite, System, TestRun,
    Violation,
};
pub use error::{Error, Kind as ErrorKind, Result};
pub use format::ReadOptions;
pub use runner::RunOptions;
pub use semantics::estimate::Conformance;
