//! The way to a system under test: the [`Adapter`] trait, and the adapters that come with `taiorun`.
//!
//! An adapter moves actions, by name. It need not read a clock: the runner brackets every call and
//! makes the windows. What it owes in return is honest evidence, which [`Seen::Nothing`] is.
//! [`crate::cli::Taiorun`] shows how to give an adapter a scheme on the stock command line.

mod actions;
pub(crate) mod binding;
mod bound;
pub(crate) mod children;
mod contract;
mod ecdar;
mod frames;
mod framing;
mod integer;
mod process;
pub(crate) mod schemes;
pub(crate) mod setup;
mod spool;
mod transport;
mod tron;
pub(crate) mod variables;
pub(crate) mod wakeup;
mod wire;

pub use contract::{Adapter, Clock, Seen};
pub use setup::Setup;
