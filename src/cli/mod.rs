//! The two command lines: arguments in, library call, exit code out.
//!
//! [`taio()`] and [`taiorun()`] are the stock programs. [`Taiorun`] is the latter with adapters of
//! your own.

mod check;
mod completions;
mod conforms;
mod determinize;
mod draw;
mod exit;
mod generate;
mod init;
mod judge;
mod model;
mod resources;
mod score;
mod taio;
mod taiorun;

pub use taio::taio;
pub use taiorun::{Taiorun, taiorun};

/// Shows the crate's own diagnostics on standard error, if `TAIO_LOG` is a level such as `debug`.
fn diagnostics() {
    let level = std::env::var("TAIO_LOG").ok().and_then(|level| level.parse().ok());
    if let Some::<tracing::Level>(level) = level {
        let subscriber = tracing_subscriber::fmt().with_max_level(level);
        // A program that embeds us may have a subscriber of its own, which then stays.
        let _ = subscriber.with_writer(std::io::stderr).log_internal_errors(false).try_init();
    }
}
