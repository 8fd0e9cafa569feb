//! An automaton with all its locations written out.

use super::{Automaton, LocId, Location, Signature};
use crate::error::Result;
use crate::zone::{Constraint, LuBounds};
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::Arc;

/// The paper's TAIO, or its OTAIO if the signature has observed clocks.
#[derive(Clone, Debug)]
pub struct Taio {
    signature: Signature,
    initial: LocId,
    names: Vec<String>,
    locations: Vec<Arc<Location>>,
}

impl Taio {
    /// Works out the LU bounds, the diagonals and the largest constant; what is given is ignored.
    pub fn new(signature: Signature, initial: LocId, named: Vec<(String, Location)>) -> Self {
        Self::beside_resets(signature, initial, named, 0)
    }

    /// The same, where other automata set the clocks to values up to `foreign`.
    pub fn beside_resets(
        mut signature: Signature,
        initial: LocId,
        named: Vec<(String, Location)>,
        foreign: i64,
    ) -> Self {
        let (names, mut locations): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let resets = locations.iter().flat_map(|l| &l.edges).flat_map(|edge| &edge.resets);
        let largest_reset = resets.map(|reset| reset.value).fold(foreign, i64::max);
        for location in &mut locations {
            location.lu_bounds = own_lu_bounds(location, signature.clocks.len(), largest_reset);
        }
        let incoming = incoming(&locations);
        propagate_lu_bounds(&mut locations, &incoming);
        propagate_diagonals(&mut locations, &incoming);
        let lu_bounds = locations.iter().flat_map(|l| &l.lu_bounds).map(|c| c.largest());
        // `x > -5` raises no LU bounds, yet its constant is scaled like any other.
        let written =
            locations.iter().flat_map(Location::constraints).map(|c| c.bound.value().abs());
        signature.largest_constant = lu_bounds.chain(written).fold(largest_reset, i64::max);
        Self { signature, initial, names, locations: locations.into_iter().map(Arc::new).collect() }
    }

    pub fn at(&self, index: usize) -> &Location {
        &self.locations[index]
    }

    /// Every location with its name, in the order of their ids.
    pub fn locations(&self) -> impl ExactSizeIterator<Item = (&str, &Location)> {
        self.names.iter().map(String::as_str).zip(self.locations.iter().map(Arc::as_ref))
    }
}

impl Automaton for Taio {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn initial(&self) -> LocId {
        self.initial
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        Ok(self.locations[id.index()].clone())
    }

    fn location_name(&self, id: LocId) -> String {
        self.names[id.index()].clone()
    }
}

fn own_lu_bounds(location: &Location, clocks: usize, largest_reset: i64) -> Vec<LuBounds> {
    let mut lu_bounds = vec![LuBounds::INACTIVE; clocks];
    for c in location.constraints() {
        if !c.is_diagonal() {
            LuBounds::raise(&mut lu_bounds, c);
            continue;
        }
        // Once one of the two is reset, the difference is a bound on the other.
        let either = LuBounds::both(c.bound.value().abs() + largest_reset);
        for clock in [c.left, c.right] {
            lu_bounds[clock - 1] = lu_bounds[clock - 1].join(either);
        }
    }
    lu_bounds
}

/// For each location, the edges into it: their source, and their index there.
type Incoming = Vec<Vec<(usize, usize)>>;

fn incoming(locations: &[Location]) -> Incoming {
    let mut incoming = vec![Vec::new(); locations.len()];
    for (source, location) in locations.iter().enumerate() {
        for (index, edge) in location.edges.iter().enumerate() {
            incoming[edge.target.index()].push((source, index));
        }
    }
    incoming
}

/// Carries each difference back along the edges that reset neither of its clocks. Beyond a reset
/// it is a bound on the other clock, which the LU bounds cover.
fn propagate_diagonals(locations: &mut [Location], incoming: &Incoming) {
    let mut askers = BTreeMap::<Constraint, Vec<usize>>::new();
    for (id, location) in locations.iter_mut().enumerate() {
        location.diagonals.clear();
        for c in location.constraints().filter(|c| c.is_diagonal()) {
            askers.entry(c.min(c.negated())).or_default().push(id);
        }
    }
    for (c, mut open) in askers {
        while let Some(target) = open.pop() {
            if locations[target].diagonals.last() != Some(&c) {
                locations[target].diagonals.push(c);
                let keeps = |&&(source, index): &&(usize, usize)| {
                    !locations[source].edges[index].resets.iter().any(|r| c.mentions(r.clock))
                };
                open.extend(incoming[target].iter().filter(keeps).map(|&(source, _)| source));
            }
        }
    }
}

/// Carries the LU bounds of each clock back along the edges that do not reset it.
fn propagate_lu_bounds(locations: &mut [Location], incoming: &Incoming) {
    // Largest first, so that a chain is walked once and not once for each constant on it.
    let height = |l: &Location| l.lu_bounds.iter().map(|c| c.largest()).max();
    let mut changed: BinaryHeap<_> = locations.iter().map(height).zip(0..).collect();
    while let Some((_, target)) = changed.pop() {
        let target: usize = target;
        for &(source, index) in &incoming[target] {
            let mut carried = locations[target].lu_bounds.clone();
            for reset in &locations[source].edges[index].resets {
                carried[reset.clock - 1] = LuBounds::INACTIVE;
            }
            let own = &locations[source].lu_bounds;
            let joined = LuBounds::join_all(&carried, own);
            if joined != *own {
                locations[source].lu_bounds = joined;
                changed.push((height(&locations[source]), source));
            }
        }
    }
}
