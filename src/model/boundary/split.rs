//! The two networks that a boundary makes of one.

use crate::model::network::Network;

pub struct Split {
    /// The open system alone, which is the specification.
    pub system: Network,
    /// What purposes keep to, if that is another: the system with the processes marked as its
    /// environment, and without what was loosened. Visible actions have the same ids.
    pub closed: Option<Network>,
}
