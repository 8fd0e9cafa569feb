//! Moves that a process may make only where the network cannot get it past its deadline by itself.
//!
//! A way out is a run of outputs and hidden moves that takes no time. After it the process has time
//! left, and so has every other that it changed. Each way out thus leaves fewer processes at their
//! deadline, and where all have one, time can pass. A loop that takes no time is none.

use super::{Move, Stepper};
use crate::model::network::guard::{self, Conjunction, Guard};
use crate::model::network::{Checked, State, Urgency};
use crate::model::{Direction, Reset};
use crate::zone::{Bound, Constraint};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// A way out that this many runs do not show counts as none.
const MOST_RUNS: usize = 500;

/// Moves that take no time.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Run {
    end: State,
    /// Each clock once, sorted.
    resets: Vec<Reset>,
    /// What the clocks must be before it.
    guard: Conjunction,
}

/// What keeps one process from letting time pass.
#[derive(PartialEq, Eq)]
struct Pressure {
    node: usize,
    invariant: Vec<Constraint>,
    /// By its location, or by a channel.
    is_urgent: bool,
}

impl Run {
    /// The guard, if `bounds` must hold at the end too.
    fn needing(&self, bounds: &[Constraint]) -> Option<Conjunction> {
        guard::joined(&self.guard, &guard::before(bounds.iter().copied(), &self.resets)?)
    }
}

impl Stepper<'_> {
    pub(super) fn is_last_resort(&self, step: &Move) -> bool {
        step.channel.is_some_and(|on| self.rules.network.channels[on as usize].last_resort)
    }

    /// Adds the parts of a last resort in which its sender has no way out.
    pub(super) fn resort_to(&self, step: &Move, moves: &mut Vec<Move>) -> Checked<()> {
        let Some(sender) = self.parts(step).next().map(|offer| offer.process) else {
            return Ok(());
        };
        let mut ahead = Stepper::new(self.rules);
        let before = ahead.pressures(&self.source)?;
        let held: Vec<_> = before.iter().flat_map(|each| &each.invariant).copied().collect();
        let start = Run { end: self.source.clone(), resets: Vec::new(), guard: step.guard.clone() };
        let Some(guard) = start.needing(&held) else { return Ok(()) };
        let mut stuck = Guard([guard.clone()].into());
        let mut open = VecDeque::from([Run { guard, ..start }]);
        let mut seen = FxHashSet::default();
        while let Some(run) = open.pop_front().filter(|_| seen.len() < MOST_RUNS) {
            let matters = stuck.0.iter().any(|case| guard::joined(case, &run.guard).is_some());
            if !matters || !seen.insert(run.clone()) {
                continue;
            }
            // Code that goes wrong on the way is reported by the search that really gets there.
            let leeway = ahead.leeway(&run.end, sender, &before).unwrap_or(None);
            if let Some(way_out) = leeway.and_then(|bounds| run.needing(&bounds)) {
                let Ok(rest) = stuck.without(&way_out, self.span(step)) else { break };
                stuck = rest;
            }
            if !stuck.is_never() {
                _ = ahead.extend(&run, sender, &mut open);
            }
        }
        moves.extend(stuck.0.into_iter().map(|guard| Move { guard, ..step.clone() }));
        Ok(())
    }

    /// That on each process.
    fn pressures(&mut self, state: &State) -> Checked<Vec<Pressure>> {
        self.visit(state);
        let senders = self.rules.has_urgent_channels.then(|| self.urgent_senders());
        let each = state.nodes.iter().enumerate().map(|(at, &node)| {
            self.invariant.clear();
            self.add_invariant(at)?;
            let is_urgent = self.rules.network.processes[at].locations[node].urgency
                != Urgency::Normal
                || senders.iter().flatten().any(|&sender| sender == at);
            Ok(Pressure { node, invariant: self.invariant.clone(), is_urgent })
        });
        each.collect()
    }

    /// Where `sender` has time left in `state`, and so has each process that is not as `before`.
    fn leeway(
        &mut self,
        state: &State,
        sender: usize,
        before: &[Pressure],
    ) -> Checked<Option<Vec<Constraint>>> {
        let mut bounds = Vec::new();
        for (at, pressure) in self.pressures(state)?.into_iter().enumerate() {
            if at != sender && pressure == before[at] {
                continue;
            }
            if pressure.is_urgent {
                return Ok(None);
            }
            // A limit that is never attained counts as reached in the last unit before it.
            let short_of = |c: Constraint| match c.bound.is_strict() {
                true => Constraint { bound: Bound::at_most(c.bound.value() - 1), ..c },
                false => Constraint { bound: Bound::below(c.bound.value()), ..c },
            };
            bounds.extend(pressure.invariant.into_iter().filter(|c| c.right == 0).map(short_of));
        }
        Ok(Some(bounds))
    }

    /// Queues the runs that are one move longer; first those in which `sender` moves.
    fn extend(&mut self, run: &Run, sender: usize, open: &mut VecDeque<Run>) -> Checked<()> {
        let (network, mut moves) = (&self.rules.network, Vec::new());
        self.ordinary_moves(&run.end, &mut moves)?;
        for step in &moves {
            if network.actions[step.action.0 as usize].direction == Direction::Input {
                continue;
            }
            let Some(guard) = run.needing(&step.guard) else { continue };
            let Ok(Some(_)) = self.take(step) else { continue };
            let mut resets = [self.resets(), &run.resets].concat();
            resets.sort_by_key(|reset| reset.clock);
            resets.dedup_by_key(|reset| reset.clock);
            let longer = Run { end: self.state().clone(), resets, guard };
            let Some(guard) = longer.needing(self.invariant()) else { continue };
            match self.parts(step).any(|offer| offer.process == sender) {
                true => open.push_front(Run { guard, ..longer }),
                false => open.push_back(Run { guard, ..longer }),
            }
        }
        Ok(())
    }
}
