//! When, within its window, a purpose wants an input to be sent.

use serde::{Deserialize, Serialize};

/// The end of its window at which to send an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    Early,
    Late,
}

/// What a script asks of an edge's instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Aim {
    pub end: End,
    /// Whether the edge is the step itself, and not just on the way to it.
    pub decisive: bool,
}
