//! A system that lives on the tokio runtime of the library's caller, the *host*.
//!
//! A run keeps its own thread, as in `taiorun`: on the host's thread, the tester's work would delay
//! the system. So the run makes requests through a `client`, and the `server` answers them on the
//! host. A stream is joined to a socket, so that bindings work as they do over any transport.
//!
//! If the host's clock is paused, the server blocks between requests. The clock then moves only
//! while the run waits for it, and stops at the first output.

mod client;
mod remote_adapter;
mod request;
mod server;
mod streams;

pub use client::Host;
pub use remote_adapter::RemoteAdapter;
pub use server::{Open, Opened, Server, is_between_ticks, is_paused};
