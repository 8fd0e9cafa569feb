//! Access to a system under test: the [`Adapter`] trait, and the adapters that come with `taiorun`.
//!
//! An adapter sends and receives actions, by name. It need not read a clock: the runner reads its
//! own before and after every call, and so gives each event a window of time. In return,
//! [`Seen::Nothing`] must be true whenever the adapter says it, since a Fail for a missed deadline
//! rests on it. [`crate::cli::Taiorun`] shows how to add an adapter to the command line.

// The built-in adapters are layered: `transport` opens a `wire`, which reads and writes bytes;
// `frames` splits those into messages; and a `binding` or a protocol turns messages into actions.
pub(crate) mod binding;
mod binding_adapter;
pub(crate) mod children;
mod contract;
mod ecdar;
mod frames;
mod framing;
mod integer;
pub(crate) mod interrupt;
mod limits;
mod medium;
mod process;
pub(crate) mod schemes;
pub(crate) mod setup;
mod transport;
mod tron;
pub(crate) mod variables;
pub(crate) mod wakeup;
mod wire;

pub use contract::{Adapter, Clock, Seen};
pub use setup::Setup;
