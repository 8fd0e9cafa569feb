//! Following events in the order told, with states that remember what started each clock.

use crate::error::Result;
use crate::model::{ActionId, Automaton, Edge, LocId};
use crate::run::limits::STARTS_KEPT_APART;
use crate::semantics::estimate::{Estimator, History};
use crate::time::Nanos;
use crate::zone::{Clock, Constraint, Zone};
use smallvec::{SmallVec, smallvec};
use std::sync::Arc;

pub type Follower = Estimator<Arc<dyn Automaton>>;
pub type Followed = (LocId, Zone, Starts);

/// What last set a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// An input or an output, or else time zero, with its measured instant. `to` is in units.
    Event {
        action: Option<ActionId>,
        at: Nanos,
        to: i64,
    },
    Hidden {
        action: ActionId,
        to: i64,
    },
    Unknown,
}

impl Start {
    /// The clock's value at an instant, going by the instants as measured.
    pub fn value(self, now: Nanos, unit: Nanos) -> Option<Nanos> {
        let Self::Event { at, to, .. } = self else { return None };
        Some(now - at + to * unit)
    }
}

/// For each clock, what may have started it.
#[derive(Clone)]
pub struct Starts(Vec<SmallVec<[Start; 1]>>);

impl Starts {
    pub fn new(clocks: usize, of: impl Fn(Clock) -> Vec<Start>) -> Self {
        Self((1..=clocks).map(|clock| of(clock).into()).collect())
    }

    pub fn of(&self, clock: Clock) -> &[Start] {
        &self.0[clock - 1]
    }

    fn set(&self, edge: &Edge, start: impl Fn(i64) -> Start) -> Self {
        let mut starts = self.clone();
        edge.resets.iter().for_each(|it| starts.0[it.clock - 1] = smallvec![start(it.value)]);
        starts
    }
}

impl History for Starts {
    fn after(&self, edge: &Edge) -> Self {
        self.set(edge, |to| Start::Hidden { action: edge.action, to })
    }

    fn join(&mut self, other: &Self) {
        for (own, others) in self.0.iter_mut().zip(&other.0) {
            let new = Vec::from_iter(others.iter().filter(|start| !own.contains(start)).copied());
            own.extend(new);
            if own.len() > STARTS_KEPT_APART || own.contains(&Start::Unknown) {
                *own = smallvec![Start::Unknown];
            }
        }
    }

    fn includes(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, others)| {
            own.contains(&Start::Unknown) || others.iter().all(|start| own.contains(start))
        })
    }
}

/// Whether, after the edge, this bound of its source's invariant no longer holds up time.
pub fn ends_deadline(follower: &mut Follower, edge: &Edge, bound: Constraint) -> bool {
    edge.resets.iter().any(|reset| reset.clock == bound.left)
        || follower.location(edge.target).is_ok_and(|target| !target.invariant.contains(&bound))
}

/// What waiting reaches at the instants `from` to `until`.
pub fn wait(
    follower: &mut Follower,
    states: &[Followed],
    [from, until]: [Nanos; 2],
) -> Result<Vec<Followed>> {
    follower.elapse_with_history(states.iter().cloned(), from, until, |_, _, _| Ok(()))
}

/// The states right after an action that was measured `at` an instant. `visit` is shown each edge
/// that is taken, with the part of the state that takes it.
pub fn fire(
    follower: &mut Follower,
    states: &[Followed],
    (action, at): (ActionId, Nanos),
    mut visit: impl FnMut(&Edge, Followed),
) -> Result<Vec<Followed>> {
    follower.fire_with_history(states, action, |edge, (id, enabled, starts), target| {
        let mut new = starts.set(edge, |to| Start::Event { action: Some(action), at, to });
        // States that differ only in clocks which nothing reads can then be joined.
        let unread = new.0.iter_mut().zip(&target.lu_bounds).filter(|(_, lu)| !lu.is_active());
        unread.for_each(|(starts, _)| *starts = smallvec![Start::Unknown]);
        visit(edge, (id, enabled, starts.clone()));
        new
    })
}
