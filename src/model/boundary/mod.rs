//! Where the system under test ends, in a network that also models its surroundings.

use super::network::Network;
use crate::error::{Error, Result};

/// The names given to `--inputs`, `--outputs` and `--system`, split at commas outside brackets.
#[derive(Clone, Debug, Default)]
pub struct Boundary {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub system: Vec<String>,
}

pub struct Split {
    /// The open system alone, which is the specification.
    pub system: Network,
    /// The system with the processes marked as its environment. Visible actions have the same ids.
    pub closed: Option<Network>,
}

pub fn split(_network: &Network, _boundary: &Boundary) -> Result<Split> {
    Err(Error::input("--inputs, --outputs and --system are not supported yet"))
}

/// A hint at the options that would open the network.
pub fn guess(_network: &Network) -> String {
    "say where the system ends with --inputs, --outputs and --system".into()
}
