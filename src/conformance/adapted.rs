//! An automaton made ready for the parallel product with another.

use crate::error::Result;
use crate::model::{Automaton, Derived, Direction, Edge, EdgeId, LocId, Location, Signature};
use crate::zone::{Federation, Zone};
use std::sync::Arc;

/// The origin of an edge that stands for an ignored input.
pub const IGNORING: EdgeId = EdgeId(u32::MAX);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// It stays where it is on an input that it has no edge for.
    Ignoring,
    /// What it cannot do matters as much as what it can, so its LU bounds are made symmetric.
    Judging,
}

pub struct Adapted {
    inner: Arc<dyn Automaton>,
    /// The inner actions, perhaps mirrored, and then any number without edges.
    signature: Signature,
    /// Units of the product in one of the inner automaton.
    scale: i64,
    role: Role,
    known: Derived,
}

impl Adapted {
    pub fn new(
        inner: Arc<dyn Automaton>,
        mut signature: Signature,
        scale: i64,
        role: Role,
    ) -> Arc<Self> {
        signature.largest_constant *= scale;
        Arc::new(Self { inner, signature, scale, role, known: Derived::default() })
    }

    fn adapt(&self, id: LocId) -> Result<Location> {
        let mut location = Location::clone(&*self.inner.location(id)?);
        if self.role == Role::Ignoring {
            location.edges.extend(self.ignoring(id, &location));
        }
        let guards = location.edges.iter_mut().flat_map(|edge| &mut edge.guard);
        guards
            .chain(&mut location.invariant)
            .chain(&mut location.diagonals)
            .for_each(|c| *c = c.scaled(self.scale));
        location
            .edges
            .iter_mut()
            .flat_map(|edge| &mut edge.resets)
            .for_each(|reset| reset.value *= self.scale);
        for lu in &mut location.lu_bounds {
            let both = if self.role == Role::Plain { *lu } else { lu.symmetric() };
            *lu = both.scaled(self.scale);
        }
        Ok(location)
    }

    fn ignoring(&self, id: LocId, location: &Location) -> Vec<Edge> {
        let clocks = self.signature.clocks.len();
        let all = Zone::universe(clocks);
        // An edge to a location in error counts as taken, so that the error shows if it is reached.
        let enabled = |edge: &Edge| {
            edge.enabled(&all, &self.inner.location(edge.target).unwrap_or_default(), 1)
        };
        let mut loops = Vec::new();
        for action in
            self.signature.action_ids().filter(|&a| self.signature.direction(a) == Direction::Input)
        {
            let mut edges = location.edges.iter().filter(|edge| edge.action == action).peekable();
            let guards = match edges.peek() {
                None => vec![Vec::new()],
                Some(_) => {
                    let taken: Federation = edges.filter_map(enabled).collect();
                    taken.complement(clocks).zones().iter().map(Zone::minimal).collect()
                }
            };
            let origin = || [IGNORING].into_iter().collect();
            loops.extend(guards.into_iter().map(|guard| Edge {
                guard,
                origin: origin(),
                ..Edge::plain(action, id)
            }));
        }
        loops
    }
}

impl Automaton for Adapted {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn initial(&self) -> LocId {
        self.inner.initial()
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.known.location(id, || self.adapt(id))
    }

    fn location_name(&self, id: LocId) -> String {
        self.inner.location_name(id)
    }
}
