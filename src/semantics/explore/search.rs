//! Breadth-first search of a zone graph, with inclusion between zones.
//!
//! A symbolic state is a discrete state with a zone that is closed under delay. Most successors are
//! not new, so a zone is compared with the stored ones before it is extrapolated, which costs more.

use super::store::{Owner, ZoneStore};
use crate::error::{Error, Result};
use crate::model::{ActionId, Location, Signature};
use crate::semantics::Budget;
use crate::semantics::limits::{STATE_COST, closure_cost, closures, comparison_cost};
use crate::zone::Zone;
use std::collections::VecDeque;

/// A move between discrete states, which are numbered from 0 as they are reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    pub source: u32,
    /// Its index among the edges or the moves of the source.
    pub edge: u32,
    pub action: ActionId,
    pub target: u32,
}

/// Why a search ends early. `Answered` means that the visitor stopped it.
pub enum Halt {
    Answered,
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

pub type Flow = Result<(), Halt>;

/// An automaton as the search sees it. It passes each state it computes to [`Search::arrive`].
pub trait StateSpace: Sized {
    /// The number of clocks in its zones.
    fn clocks(&self) -> usize;

    fn initial(&mut self, search: &mut Search<Self>) -> Flow;

    /// The successors of a state by the actions that the search [wants](Search::wants).
    fn successors(&mut self, source: u32, zone: &Zone, search: &mut Search<Self>) -> Flow;

    /// The invariant, LU bounds and diagonal constraints of the state just passed to `arrive`.
    fn bounds(&mut self, discrete: u32) -> &Location;

    /// The memory that its discrete states take, as far as they grow with the model's variables.
    fn bytes(&self) -> usize;
}

/// What counts as one level of the breadth-first search. The paths found have the fewest levels.
#[derive(Clone, Copy)]
pub enum Order<'a> {
    Transitions,
    /// Internal actions of this signature do not count.
    ObservableActions(&'a Signature),
}

/// A state that no stored one includes.
pub struct NewState<'a> {
    pub discrete: u32,
    pub zone: &'a Zone,
    /// The counts of the search so far, without this symbolic state.
    pub counts: Counts,
    parent: Option<Parent>,
    parents: &'a [Option<Parent>],
}

impl NewState<'_> {
    /// The transitions of a run to this state. Needs [`Visitor::keeps_paths`].
    pub fn path(&self) -> Vec<Transition> {
        path(self.parent, self.parents)
    }
}

pub enum Next {
    /// Store the state, and compute its successors in turn.
    Expand,
    /// Forget the state.
    Skip,
    /// Store the state, and end the search.
    Stop,
}

/// Is called for the states and transitions that a search finds, and decides whether it goes on.
pub trait Visitor<S> {
    /// Whether to store each state's parent, which takes as much memory as a small zone does.
    fn keeps_paths(&self) -> bool {
        true
    }

    /// Called for each transition, once for each zone that takes it.
    fn transition(&mut self, _space: &S, _transition: Transition) {}

    /// Called for each new symbolic state. Discrete states first appear in numerical order.
    fn state(&mut self, _space: &S, _state: NewState) -> Result<Next> {
        Ok(Next::Expand)
    }

    /// Under [`Order::ObservableActions`], whether to go on to the runs with one more of them.
    fn goes_deeper(&self) -> bool {
        true
    }
}

/// How a search ended.
#[must_use]
#[derive(Clone, Debug)]
pub enum Ending {
    /// Every state was expanded, or skipped by the visitor.
    Exhausted,
    /// The visitor stopped it.
    Answered,
    /// It gave up, so a state that it did not find may still be reachable.
    Limit(Error),
}

impl Ending {
    pub fn is_exhausted(&self) -> bool {
        matches!(self, Self::Exhausted)
    }

    /// An error if the search gave up.
    pub fn finished(self) -> Result<()> {
        if let Self::Limit(error) = self { Err(error) } else { Ok(()) }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Distinct locations and values.
    pub discrete: usize,
    pub transitions: usize,
    /// Symbolic states.
    pub found: usize,
    /// Those that no larger one has replaced.
    pub stored: usize,
}

/// The serial number of the state that a state was found from, and the transition between them.
type Parent = (u32, Transition);

fn path(last: Option<Parent>, parents: &[Option<Parent>]) -> Vec<Transition> {
    let back = std::iter::successors(last, |&(serial, _)| parents[serial as usize]);
    let mut path: Vec<_> = back.map(|(_, transition)| transition).collect();
    path.reverse();
    path
}

/// The symbolic states that a search has found. *Serial numbers* count them from 0, in that order.
pub struct Explored {
    pub zones: ZoneStore,
    /// Indexed by serial number. Empty unless the visitor keeps paths.
    parents: Vec<Option<Parent>>,
    pub counts: Counts,
}

impl Explored {
    pub fn path(&self, serial: u32) -> Vec<Transition> {
        path(self.parents[serial as usize], &self.parents)
    }
}

/// Searches until the states are exhausted, the visitor stops, or the budget is spent.
/// An error is one of the model or of the visitor.
pub fn search<S: StateSpace>(
    space: &mut S,
    order: Order,
    visitor: &mut impl Visitor<S>,
    budget: &Budget,
) -> Result<(Explored, Ending)> {
    let (parents, counts, waiting, source, deepening) = Default::default();
    let explored = Explored { zones: ZoneStore::new(space.clocks()), parents, counts };
    let mut search = Search { explored, waiting, source, deepening, order, visitor, budget };
    let ending = match search.run(space) {
        Ok(()) => Ending::Exhausted,
        Err(Halt::Answered) => Ending::Answered,
        Err(Halt::Error(error)) if budget.is_spent() => Ending::Limit(error),
        Err(Halt::Error(error)) => return Err(error),
    };
    Ok((search.explored, ending))
}

pub struct Search<'a, S> {
    explored: Explored,
    /// The slots of the zones that are yet to be expanded.
    waiting: VecDeque<u32>,
    /// The serial number of the state that is being expanded.
    source: u32,
    /// Under [`Order::ObservableActions`]: true while taking observable actions, false for
    /// internal.
    deepening: bool,
    order: Order<'a>,
    visitor: &'a mut dyn Visitor<S>,
    pub budget: &'a Budget<'a>,
}

impl<S: StateSpace> Search<'_, S> {
    fn run(&mut self, space: &mut S) -> Flow {
        space.initial(self)?;
        let mut zone = Zone::zero(space.clocks());
        // The states at the present depth. They are copied, as a deeper state may replace them.
        let mut layer = Vec::new();
        loop {
            while let Some(slot) = self.waiting.pop_front() {
                if let Some(owner) = self.explored.zones.load(slot, &mut zone) {
                    (self.source, self.deepening) = (owner.serial, false);
                    space.successors(owner.discrete, &zone, self)?;
                    if matches!(self.order, Order::ObservableActions(_)) {
                        layer.push((owner, zone.clone()));
                    }
                }
                self.explored.zones.release(slot);
            }
            if layer.is_empty() {
                return Ok(());
            }
            if !self.visitor.goes_deeper() {
                return Err(Halt::Answered);
            }
            for (owner, zone) in layer.drain(..) {
                (self.source, self.deepening) = (owner.serial, true);
                space.successors(owner.discrete, &zone, self)?;
            }
        }
    }

    pub fn wants(&self, action: ActionId) -> bool {
        match self.order {
            Order::Transitions => true,
            Order::ObservableActions(signature) => signature.is_hidden(action) != self.deepening,
        }
    }

    /// Records a successor: discrete state `to`, entered `by` a transition unless it is initial,
    /// with its zone after a delay.
    pub fn arrive(
        &mut self,
        space: &mut S,
        to: u32,
        by: Option<Transition>,
        zone: &mut Zone,
    ) -> Flow {
        if let Some(transition) = by {
            self.explored.counts.transitions += 1;
            self.visitor.transition(space, transition);
        }
        if to as usize == self.explored.counts.discrete {
            self.explored.counts.discrete += 1;
        } else if self.explored.zones.includes(to, zone) {
            return self.charge(STATE_COST, zone);
        }
        let bounds = space.bounds(to);
        let cost = STATE_COST + closure_cost(zone.clocks());
        if bounds.diagonals.is_empty() {
            zone.extrapolate(bounds.lu_bounds.iter().copied());
            let holds = bounds.invariant.iter().all(|&c| zone.constrain(c));
            debug_assert!(holds, "extrapolation only adds valuations");
            self.store(space, to, by, zone)?;
            return self.charge(cost, zone);
        }
        let bounds = bounds.without_edges();
        for part in bounds.abstractions(zone.clone(), 1) {
            self.store(space, to, by, &part)?;
            self.charge(cost * closures(bounds.diagonals.len()), &part)?;
        }
        Ok(())
    }

    /// Keeps an extrapolated zone if it is new.
    fn store(&mut self, space: &S, discrete: u32, by: Option<Transition>, zone: &Zone) -> Flow {
        let Explored { zones, parents, counts } = &mut self.explored;
        let parent = by.map(|by| (self.source, by));
        let state = NewState { discrete, zone, counts: *counts, parent, parents };
        let is_known = zones.includes(discrete, zone);
        let next = if is_known { Next::Skip } else { self.visitor.state(space, state)? };
        if !matches!(next, Next::Skip) {
            let owner = Owner { discrete, serial: counts.found as u32 };
            self.waiting.push_back(zones.add(owner, zone));
            parents.extend(self.visitor.keeps_paths().then_some(parent));
            counts.found += 1;
            counts.stored = counts.found - zones.replaced;
        }
        if matches!(next, Next::Stop) {
            return Err(Halt::Answered);
        }
        Ok(self.budget.allow(counts.found, zones.bytes() + space.bytes())?)
    }

    /// Charges `work`, and the comparisons that the store has made since the last charge.
    fn charge(&mut self, work: u64, zone: &Zone) -> Flow {
        let comparisons = std::mem::take(&mut self.explored.zones.comparisons);
        Ok(self.budget.charge(work + comparisons * comparison_cost(zone.clocks()))?)
    }
}
