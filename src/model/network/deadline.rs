//! The deadline of a process, and what searches have found out about meeting it.

use super::State;
use super::guard::{self, Conjunction, Guard};
use crate::model::lazy::lock;
use crate::zone::{Bound, Constraint};
use rustc_hash::FxHashMap;
use std::sync::Mutex;

/// What keeps one process from letting time pass.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct DelayBound {
    pub node: usize,
    pub invariant: Vec<Constraint>,
    /// By its location, or by a channel.
    pub is_urgent: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Deadline {
    pub process: usize,
    /// The bound of each other process at the deadline.
    pub others: Vec<DelayBound>,
}

impl Deadline {
    pub fn new(process: usize, mut bounds: Vec<DelayBound>) -> Self {
        bounds[process] = DelayBound::default();
        Self { process, others: bounds }
    }

    /// The valuations at which a run meets it, if the processes end with these bounds.
    pub fn met_by(&self, bounds: Vec<DelayBound>) -> Option<Conjunction> {
        // A bound that is never attained counts as reached in the last unit before it.
        let short_of = |c: Constraint| match c.bound.is_strict() {
            true => Constraint { bound: Bound::at_most(c.bound.value() - 1), ..c },
            false => Constraint { bound: Bound::below(c.bound.value()), ..c },
        };
        let mut all = Conjunction::new();
        for (at, bound) in bounds.into_iter().enumerate() {
            if at == self.process || bound != self.others[at] {
                if bound.is_urgent {
                    return None;
                }
                all.extend(bound.invariant.into_iter().filter(|c| c.right == 0).map(short_of));
            }
        }
        Some(all)
    }
}

/// For a state, sets of clock valuations, each with whether the deadline is met from there.
type Findings = FxHashMap<State, Vec<(Conjunction, bool)>>;

/// What earlier searches have found out about the states on their runs.
///
/// Each state of a chain of committed locations has a deadline of its own. Without this cache each
/// would search the rest of the chain again, at a cost that is quadratic in its length.
#[derive(Default)]
pub struct DeadlineCache(Mutex<FxHashMap<Deadline, Findings>>);

impl DeadlineCache {
    pub fn insert(&self, deadline: &Deadline, state: &State, at: Conjunction, is_met: bool) {
        let mut all = lock(&self.0);
        let known = all.entry(deadline.clone()).or_default().entry(state.clone()).or_default();
        if known.iter().all(|(other, _)| *other != at) {
            known.push((at, is_met));
        }
    }

    /// The part of `guard` at which the deadline is missed from `state`, if that is known. Only an
    /// answer of at most one conjunction is given, whose form cannot vary with the earlier searches.
    pub fn missed(&self, deadline: &Deadline, state: &State, guard: &Guard) -> Option<Guard> {
        let all = lock(&self.0);
        let known = all.get(deadline)?.get(state)?;
        let where_it_is = |met| known.iter().filter(move |(_, is)| *is == met).map(|(at, _)| at);
        let mut rest = guard.clone();
        where_it_is(true).try_for_each(|met| rest.remove(met, &(0..0)).map(drop)).ok()?;
        let is_missed = |part: &Conjunction| {
            where_it_is(false).any(|missed| guard::joined(part, missed).as_ref() == Some(part))
        };
        (rest.0.len() <= 1 && rest.0.iter().all(is_missed)).then_some(rest)
    }
}
