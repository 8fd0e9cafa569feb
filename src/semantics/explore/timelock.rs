//! Time-locks: reachable states from which time cannot pass on unless an input comes.
//!
//! A model has none exactly if from every reachable state one more time unit can pass, with outputs
//! and internal actions alone. States that can only lead into a time-lock are locked too, but only
//! the location where time stops is reported.

use super::locations::Abstraction;
use super::search::Ending;
use super::zone_graph::ZoneGraph;
use crate::error::Result;
use crate::model::{Direction, Edge, LocId};
use crate::semantics::limits::{STATE_COST, closure_cost, comparison_cost};
use crate::semantics::{Budget, Limits};
use crate::zone::{Constraint, Federation, Zone};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, VecDeque};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The invariant runs out, and no output or internal action can be taken by then.
    Stuck,
    /// Outputs and internal actions go on for ever, in bounded time.
    Loop,
}

#[derive(Clone, Debug)]
pub struct TimeLock {
    pub location: LocId,
    /// The serial number of a state that has locked valuations.
    pub state: u32,
    /// Some of those valuations.
    pub zone: Zone,
    pub cause: Cause,
}

/// The time-locks among the expanded states, at most one for each location, and whether the search
/// for them finished. `ending` says how the search that built `graph` ended. Set `inputs_come` if
/// the model includes an environment: an input can then leave a time-lock too.
pub fn find_time_locks(
    graph: &ZoneGraph,
    ending: &Ending,
    limits: Limits,
    inputs_come: bool,
) -> (Vec<TimeLock>, Ending) {
    debug_assert_eq!(graph.space.abstraction, Abstraction::Bisimilar);
    let budget = Budget::within("the search for time-locks", limits, &|_, _| {});
    let mut finder = Finder { graph, inputs_come, budget, locks: BTreeMap::new() };
    let ending = finder.run(ending).map_or_else(Ending::Limit, |()| Ending::Exhausted);
    (finder.locks.into_values().collect(), ending)
}

/// Its methods fail only when the budget is spent.
struct Finder<'a> {
    graph: &'a ZoneGraph<'a>,
    inputs_come: bool,
    budget: Budget<'a>,
    locks: BTreeMap<LocId, TimeLock>,
}

type Sets = FxHashMap<LocId, Federation>;

impl<'a> Finder<'a> {
    fn run(&mut self, ending: &Ending) -> Result<()> {
        let stuck = self.stuck()?;
        // A loop may be left through states that the search did not find.
        ending.clone().finished()?;
        let escapes = self.escapes(stuck)?;
        self.loops(&escapes)
    }

    /// Counts the work of computing a zone like this one.
    fn charge_for(&self, zone: &Zone) -> Result<()> {
        self.budget.charge(STATE_COST + closure_cost(zone.clocks()))
    }

    /// The edges that can leave a time-lock: outputs, internal actions and, if `inputs_come`,
    /// inputs.
    fn own_edges(&self, id: LocId) -> impl Iterator<Item = &'a Edge> {
        let signature = self.graph.space.automaton.signature();
        let is_input = |edge: &Edge| signature.direction(edge.action) == Direction::Input;
        self.graph.location(id).edges.iter().filter(move |edge| self.inputs_come || !is_input(edge))
    }

    /// The valuations that can take the edge, among those that `zone` reaches by waiting in `id`.
    fn enabled(&self, id: LocId, zone: &Zone, edge: &Edge) -> Option<Zone> {
        let later = self.graph.location(id).wait(zone.clone(), 1)?;
        edge.enabled(&later, self.graph.space.find(edge.target)?, 1)
    }

    /// `zone` minus the union of `holes`, as zones, whose number can be exponential.
    fn outside(&self, zone: &Zone, holes: &[Zone]) -> Result<Vec<Zone>> {
        self.budget.charge(holes.len() as u64 * comparison_cost(zone.clocks()))?;
        if holes.iter().any(|hole| hole.includes(zone)) {
            return Ok(Vec::new());
        }
        let mut pieces = vec![zone.clone()];
        for hole in holes {
            for piece in std::mem::take(&mut pieces) {
                self.charge_for(zone)?;
                piece.subtract_into(hole, &mut pieces);
            }
        }
        Ok(pieces)
    }

    /// Records and returns the valuations from which no edge is enabled, now or after a delay.
    fn stuck(&mut self) -> Result<Vec<(LocId, Zone)>> {
        let mut all = Vec::new();
        for (state, location, zone) in self.graph.expanded() {
            if self.graph.location(location).invariant.is_empty() {
                continue;
            }
            let enabled = |edge| self.enabled(location, &zone, edge);
            let mut leaving: Vec<_> = self.own_edges(location).filter_map(enabled).collect();
            leaving.iter_mut().for_each(Zone::down);
            for piece in self.outside(&zone, &leaving)? {
                let lock = TimeLock { location, state, zone: piece.clone(), cause: Cause::Stuck };
                self.locks.entry(location).or_insert(lock);
                all.push((location, piece));
            }
        }
        Ok(all)
    }

    /// The *escapes*: valuations from which one time unit can pass, or a `stuck` one be reached.
    /// The backward search uses an extra clock to measure that unit; the result is without it.
    fn escapes(&mut self, stuck: Vec<(LocId, Zone)>) -> Result<Sets> {
        let graph = self.graph;
        let timer = graph.space.automaton.signature().clocks.len() + 1;
        let mut incoming = FxHashMap::<_, Vec<_>>::default();
        let mut open = VecDeque::new();
        for id in graph.reached() {
            let free = graph.location(id).invariant.is_empty();
            let unit_passed = (!free).then_some(Constraint::at_least(timer, 1));
            self.budget.charge(4 * (timer * timer) as u64)?;
            open.extend(Zone::universe(timer).and(unit_passed).map(|zone| (id, zone)));
            for edge in self.own_edges(id).filter(|_| !free) {
                incoming.entry(edge.target).or_default().push((id, edge));
            }
        }
        open.extend(stuck.into_iter().map(|(id, zone)| (id, zone.resized(timer))));
        let mut escapes = Sets::default();
        while let Some((id, zone)) = open.pop_front() {
            let Some(mut zone) = graph.location(id).admit(zone, 1) else { continue };
            zone.down();
            let known = escapes.entry(id).or_default();
            self.budget.charge(known.zones().len() as u64 * comparison_cost(timer))?;
            if known.add(zone.clone()) {
                for &(source, edge) in incoming.get(&id).into_iter().flatten() {
                    self.charge_for(&zone)?;
                    open.extend(edge.before(zone.clone(), 1).map(|before| (source, before)));
                }
            }
        }
        let at_start = |zone: Zone| Some(zone.before_reset(timer, 0)?.resized(timer - 1));
        Ok(escapes.into_iter().map(|(id, set)| (id, set.map(at_start))).collect())
    }

    /// Records one location on each cycle of the valuations that have no escape.
    fn loops(&mut self, escapes: &Sets) -> Result<()> {
        // For each location with locked valuations: some of them, and where they lead.
        let mut locked = BTreeMap::new();
        for (state, location, zone) in self.graph.expanded() {
            let holes = escapes.get(&location).map_or(&[][..], Federation::zones);
            if !locked.contains_key(&location)
                && let Some(zone) = self.outside(&zone, holes)?.pop()
            {
                let is_enabled = |edge: &&Edge| self.enabled(location, &zone, edge).is_some();
                let next = self.own_edges(location).find(is_enabled).map_or(location, |e| e.target);
                let lock = TimeLock { location, state, zone, cause: Cause::Loop };
                locked.insert(location, (lock, next));
            }
        }
        // For each location, the start of the first walk that passed it.
        let mut walked = FxHashMap::default();
        for &start in locked.keys() {
            let mut at = start;
            while let Some((_, next)) = locked.get(&at).filter(|_| !walked.contains_key(&at)) {
                walked.insert(at, start);
                at = *next;
            }
            if walked.get(&at) == Some(&start) {
                self.locks.entry(at).or_insert(locked[&at].0.clone());
            }
        }
        Ok(())
    }
}
