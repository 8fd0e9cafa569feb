//! An automaton made ready for the parallel product with another.

use crate::error::Result;
use crate::model::{Action, Automaton, Direction, LocationCache, Signature};
use crate::model::{Edge, EdgeId, LocId, Location};
use crate::zone::{Federation, Zone};
use smallvec::smallvec;
use std::sync::Arc;

/// The origin of an edge that stands for an ignored input.
pub const IGNORING: EdgeId = EdgeId(u32::MAX);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// An input that it has no edge for cannot happen.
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
    pub scale: i64,
    role: Role,
    known: LocationCache,
}

impl Adapted {
    pub fn new(inner: Arc<dyn Automaton>, actions: Vec<Action>, scale: i64, role: Role) -> Self {
        let mut signature = Signature { actions, ..inner.signature().clone() };
        signature.largest_constant *= scale;
        Self { inner, signature, scale, role, known: LocationCache::default() }
    }

    fn adapt(&self, id: LocId) -> Result<Location> {
        let mut location = Location::clone(&*self.inner.location(id)?);
        if self.role == Role::Ignoring {
            location.edges.extend(self.ignoring(id, &location));
        }
        let bounds = location.invariant.iter_mut().chain(&mut location.diagonals);
        bounds.for_each(|c| *c = c.scaled(self.scale));
        for edge in &mut location.edges {
            edge.guard.iter_mut().for_each(|c| *c = c.scaled(self.scale));
            edge.resets.iter_mut().for_each(|reset| reset.value *= self.scale);
        }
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
        let is_input = |&action: &_| self.signature.direction(action) == Direction::Input;
        let mut loops = Vec::new();
        for action in self.signature.action_ids().filter(is_input) {
            let plain = Edge { origin: smallvec![IGNORING], ..Edge::plain(action, id) };
            let mut edges = location.edges.iter().filter(|edge| edge.action == action).peekable();
            if edges.peek().is_none() {
                loops.push(plain);
                continue;
            }
            let ignored = Federation::from_iter(edges.filter_map(enabled)).complement(clocks);
            loops.extend(ignored.into_iter().map(|z| Edge { guard: z.minimal(), ..plain.clone() }));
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
