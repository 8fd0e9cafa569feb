//! A test case after selection, with what the later steps need to know of each location.

use crate::model::LocId;
use crate::testcase::Location;
use crate::zone::{Federation, simplify};

/// Its actions have the product's ids.
pub struct Draft {
    pub clocks: Vec<String>,
    pub locations: Vec<DraftLocation>,
}

#[derive(Clone)]
pub struct DraftLocation {
    pub location: Location,
    /// The location of the deterministic automaton that it comes from.
    pub origin: usize,
    pub estimate: Vec<LocId>,
    /// Includes the valuations with which it is entered.
    pub entry: Federation,
    /// The care set: it includes the reachable valuations, and is closed under delay. Outside it,
    /// guards and verdict sets may be anything.
    pub care: Federation,
}

impl Draft {
    pub fn can_pass(&self) -> bool {
        let DraftLocation { location, entry, .. } = &self.locations[0];
        location.none.intersects(entry) || location.pass.intersects(entry)
    }
}

impl DraftLocation {
    /// Rewrites its sets for people to read.
    pub fn simplify(&mut self) {
        let Location { none, pass, inconc, edges, .. } = &mut self.location;
        simplify(&mut [none, pass, inconc], &self.care);
        let undecided = none.intersection(&self.care);
        edges.sort_by_key(|edge| edge.action);
        for same_action in edges.chunk_by_mut(|a, b| a.action == b.action) {
            let mut guards: Vec<_> = same_action.iter_mut().map(|edge| &mut edge.guard).collect();
            simplify(&mut guards, &undecided);
        }
        edges.retain(|edge| !edge.guard.is_empty());
    }
}
