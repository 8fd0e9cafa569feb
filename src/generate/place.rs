//! A location of a test case that is being made.

use crate::model::LocId;
use crate::testcase::Location;
use crate::zone::{Federation, simplify};

#[derive(Clone, Default)]
pub struct Place {
    pub location: Location,
    /// The state of the deterministic automaton that it comes from.
    pub origin: usize,
    pub estimate: Vec<LocId>,
    /// Includes the valuations with which it is entered.
    pub entry: Federation,
    /// Includes the valuations that occur, and is closed under delay. Elsewhere anything goes.
    pub care: Federation,
}

impl Place {
    /// Rewrites its sets for people to read.
    pub fn simplify(&mut self) {
        let Location { none, pass, inconc, edges, .. } = &mut self.location;
        simplify(&mut [none, pass, inconc], &self.care);
        let live = none.intersection(&self.care);
        edges.sort_by_key(|edge| edge.action);
        for rivals in edges.chunk_by_mut(|a, b| a.action == b.action) {
            simplify(&mut rivals.iter_mut().map(|edge| &mut edge.guard).collect::<Vec<_>>(), &live);
        }
        edges.retain(|edge| !edge.guard.is_empty());
    }
}
