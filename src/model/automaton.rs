//! An automaton as its users see it: locations on demand, and what each does to a zone.
//!
//! A zone here has the automaton's clocks first. It may have more, which are left exact. `scale`
//! is the number of the zone's ticks in one unit of the model.

use super::{ActionId, Signature};
use crate::error::Result;
use crate::zone::{Clock, Constraint, LuBounds, Zone};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};
use std::sync::Arc;

/// A location of one automaton. Ids are dense, and given out as locations are first met.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocId(pub u32);

impl LocId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An edge as the user wrote it, counted through the whole model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EdgeId(pub u32);

pub trait Automaton: Send + Sync {
    fn signature(&self) -> &Signature;

    fn initial(&self) -> LocId {
        LocId(0)
    }

    /// An error says that the model is wrong here, so ask only for locations that are reached.
    fn location(&self, id: LocId) -> Result<Arc<Location>>;

    /// The same [without its edges](Location::without_edges), which may cost far less.
    fn outline(&self, id: LocId) -> Result<Location> {
        Ok(self.location(id)?.without_edges())
    }

    fn location_name(&self, id: LocId) -> String;

    /// Whether a `tolerance` has moved its bounds. An input is then unspecified if any state that the
    /// system may be in refuses it, and not only if all do.
    fn has_tolerance(&self) -> bool {
        false
    }

    /// Where this part of the location is written. Only a model that was read has a text.
    fn written(&self, _: LocId, _: RulePart<'_>) -> Vec<Written> {
        Vec::new()
    }
}

/// A part of a location that a report may quote.
#[derive(Clone, Copy)]
pub enum RulePart<'a> {
    Guard(&'a Edge, Constraint),
    Invariant(Constraint),
    /// The edges for this action whose guards the variables make false.
    RuledOut(ActionId),
}

#[derive(Clone, Debug)]
pub struct Written {
    pub text: String,
    pub file: String,
    pub line: usize,
    /// The name of the location with the invariant, or the description of the edge with the guard.
    pub place: String,
    /// Whether a `tolerance` has moved the bound from what the text says.
    pub has_tolerance: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reset {
    pub clock: Clock,
    pub value: i64,
}

impl Reset {
    /// The effect of `first` followed by `second`: each clock once, in their order.
    pub fn in_turn(first: &[Self], second: &[Self]) -> Vec<Self> {
        let mut resets = [second, first].concat();
        resets.sort_by_key(|reset| reset.clock);
        resets.dedup_by_key(|reset| reset.clock);
        resets
    }
}

/// The end of its window at which to send an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    Early,
    Late,
}

/// When, within the window of an edge, a script wants it taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Aim {
    pub end: End,
    /// Whether the edge completes the script's step, rather than leading up to it.
    pub decisive: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub action: ActionId,
    pub guard: Vec<Constraint>,
    /// Each clock at most once.
    pub resets: Vec<Reset>,
    pub target: LocId,
    /// The written edges that this one takes.
    pub origin: SmallVec<[EdgeId; 2]>,
    pub aim: Option<Aim>,
}

#[derive(Clone, Debug, Default)]
pub struct Location {
    /// Upper bounds on single clocks.
    pub invariant: Vec<Constraint>,
    pub edges: Vec<Edge>,
    pub accepting: bool,
    /// For each clock. A bound on a difference counts for both its clocks.
    pub lu_bounds: Vec<LuBounds>,
    /// The bounds on differences of clocks that may be tested before one of the two is reset.
    pub diagonals: Vec<Constraint>,
}

impl Edge {
    /// An edge without a guard, resets or an origin.
    pub fn plain(action: ActionId, target: LocId) -> Self {
        let (guard, resets, origin) = Default::default();
        Self { action, guard, resets, target, origin, aim: None }
    }

    /// Whether some valuation of so many clocks meets the guard.
    pub fn is_satisfiable(&self, clocks: usize) -> bool {
        Zone::universe(clocks).and(self.guard.iter().copied()).is_some()
    }

    /// The valuations after the edge, before the target's invariant is applied.
    pub fn fire(&self, zone: &Zone, scale: i64) -> Option<Zone> {
        let guard = || self.guard.iter().map(|c| c.scaled(scale));
        if !guard().all(|c| zone.meets(c)) {
            return None;
        }
        let mut zone = zone.clone().and(guard())?;
        self.resets.iter().for_each(|reset| zone.reset(reset.clock, reset.value * scale));
        Some(zone)
    }

    /// The valuations that the edge takes into `zone`.
    pub fn before(&self, zone: Zone, scale: i64) -> Option<Zone> {
        let undo = |zone: Zone, reset: &Reset| zone.before_reset(reset.clock, reset.value * scale);
        self.resets.iter().try_fold(zone, undo)?.and(self.guard.iter().map(|c| c.scaled(scale)))
    }

    /// The part of `zone` in which the edge can be taken to `target`, its target location.
    pub fn enabled(&self, zone: &Zone, target: &Location, scale: i64) -> Option<Zone> {
        let mut zone = zone.clone().and(self.guard.iter().map(|c| c.scaled(scale)))?;
        let holds = |c: &Constraint| match self.resets.iter().find(|r| r.clock == c.left) {
            Some(reset) => c.bound.admits(reset.value),
            None => zone.constrain(c.scaled(scale)),
        };
        target.invariant.iter().all(holds).then_some(zone)
    }
}

impl Location {
    /// The constraints of the invariant and of every guard.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> + '_ {
        self.invariant.iter().chain(self.edges.iter().flat_map(|edge| &edge.guard)).copied()
    }

    /// A copy with only what waiting and extrapolation need.
    pub fn without_edges(&self) -> Self {
        let (invariant, diagonals) = (self.invariant.clone(), self.diagonals.clone());
        Self { invariant, lu_bounds: self.lu_bounds.clone(), diagonals, ..Self::default() }
    }

    /// The part of `zone` that the invariant allows.
    pub fn admit(&self, zone: Zone, scale: i64) -> Option<Zone> {
        zone.and(self.invariant.iter().map(|c| c.scaled(scale)))
    }

    /// The valuations reached by entering with `zone` and waiting.
    pub fn wait(&self, zone: Zone, scale: i64) -> Option<Zone> {
        let mut zone = self.admit(zone, scale)?;
        zone.up();
        self.admit(zone, scale)
    }

    /// Larger zones with the same futures, from a finite family. There is one, unless guards
    /// compare clocks: the zone is then split, and each part stays on its side of each comparison.
    pub fn abstracted(&self, zone: Zone, scale: i64) -> SmallVec<[Zone; 1]> {
        self.abstractions(zone, scale).collect()
    }

    /// The same one by one, so that a search can stop: there can be exponentially many.
    pub fn abstractions(&self, zone: Zone, scale: i64) -> impl Iterator<Item = Zone> + '_ {
        let diagonals = move || self.diagonals.iter().map(move |c| c.scaled(scale));
        let mut open: SmallVec<[Zone; 1]> = smallvec![zone];
        let parts = std::iter::from_fn(move || {
            let mut zone = open.pop()?;
            let mut sides = SmallVec::<[Constraint; 4]>::new();
            for c in diagonals() {
                if zone.meets(c) && !zone.implies(c) {
                    open.extend(zone.clone().and([c.negated()]));
                }
                sides.push(if zone.constrain(c) { c } else { c.negated() });
            }
            Some((zone, sides))
        });
        parts.filter_map(move |(mut zone, sides)| {
            zone.extrapolate(self.lu_bounds.iter().map(|lu| lu.scaled(scale)));
            self.admit(zone.and(sides)?, scale)
        })
    }
}
