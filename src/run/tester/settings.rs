//! What a user chooses for a run.

use crate::time::Nanos;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// The longest time between the runner and the system, each way. Events already allow for it.
    pub latency: Nanos,
    /// Counted from time zero.
    pub timeout: Nanos,
    pub seed: u64,
    /// Events happen exactly in the order told, as in virtual time.
    pub ordered: bool,
    pub policy: Policy,
    pub max_states: usize,
}

/// When to send an input within its window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Policy {
    /// As early as is safe
    Eager,
    /// As late as is safe
    Lazy,
    /// Inside the window, without waiting long
    #[default]
    Random,
    /// At either end, as close as the latency allows
    Bounds,
}
