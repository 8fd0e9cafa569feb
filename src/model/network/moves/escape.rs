//! Escape edges, which a process may take only at a deadline that it cannot meet without an input.
//!
//! A deadline is *met* by a run of outputs and hidden moves that takes no time, after which time can
//! pass for its process, and for every other process whose [`DelayBound`] the run has changed. Such
//! a run leaves fewer processes at their deadline, so where each has one, time can pass. A loop that
//! takes no time meets no deadline.
//!
//! The runs may have any length. A state has finitely many, up to their end state, resets and guard,
//! so the search for them is exact. If it needs more than `--max-loop-steps` moves, that is an error.

use super::{Move, Stepper};
use crate::error::Error;
use crate::model::network::deadline::{Deadline, DelayBound};
use crate::model::network::guard::{self, Conjunction, Guard};
use crate::model::network::{Checked, Fault, Span, State, Urgency};
use crate::model::{Direction, Reset, limits};
use crate::zone::Constraint;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// What one move, or several that take no time, ask of the clocks and do to them.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Effect {
    guard: Conjunction,
    /// Each clock once.
    resets: Vec<Reset>,
}

impl Effect {
    /// What must hold before it for `after` to hold after it.
    fn precondition(&self, after: &[Constraint]) -> Option<Conjunction> {
        guard::joined(&self.guard, &guard::before(after.iter().copied(), &self.resets)?)
    }

    fn then(&self, next: &Self) -> Option<Self> {
        let resets = Reset::in_turn(&self.resets, &next.resets);
        Some(Self { guard: self.precondition(&next.guard)?, resets })
    }
}

struct Run {
    /// The run that is one move shorter, and that move.
    last: Option<(usize, Effect)>,
    is_extended: bool,
}

struct RunSearch<'a> {
    stepper: Stepper<'a>,
    deadline: Deadline,
    span: &'a Span,
    /// The clock valuations at which no run so far meets the deadline.
    missed: Guard,
    /// By their end state and their effect, from the empty run on.
    runs: IndexMap<(State, Effect), Run, FxBuildHasher>,
    /// For each process, whether its moves can matter. Most searches end before they ask.
    relevant: Option<Vec<bool>>,
    moves_tried: u64,
}

impl Stepper<'_> {
    /// Adds `escape` at those clock valuations at which its sender's deadline cannot be met.
    pub(super) fn add_escape(&self, escape: &Move, moves: &mut Vec<Move>) -> Checked<()> {
        let Some(sender) = self.parts(escape).next() else { return Ok(()) };
        let (mut stepper, span) = (Stepper::new(self.rules), self.span(escape));
        let bounds = stepper.delay_bounds(&self.source)?;
        let invariant: Vec<_> = bounds.iter().flat_map(|each| &each.invariant).copied().collect();
        let Some(guard) = guard::joined(&escape.guard, &invariant) else { return Ok(()) };
        let deadline = Deadline::new(sender.process, bounds);
        let mut missed = Guard([guard.clone()].into());
        if let Some(known) = self.rules.deadlines.missed(&deadline, &self.source, &missed) {
            missed = known;
        } else {
            let (runs, relevant) = Default::default();
            let mut search =
                RunSearch { stepper, deadline, span, missed, runs, relevant, moves_tried: 0 };
            search.add(self.source.clone(), Effect { guard, resets: Vec::new() }, None)?;
            missed = search.finish()?;
        }
        moves.extend(missed.0.into_iter().map(|guard| Move { guard, ..escape.clone() }));
        Ok(())
    }

    /// The bound of each process in `state`.
    fn delay_bounds(&mut self, state: &State) -> Checked<Vec<DelayBound>> {
        self.visit(state);
        let senders = self.rules.has_urgent_channels.then(|| self.urgent_senders());
        let each = state.nodes.iter().enumerate().map(|(at, &node)| {
            self.invariant.clear();
            self.add_invariant(at)?;
            let is_urgent = self.rules.network.processes[at].locations[node].urgency
                != Urgency::Normal
                || senders.iter().flatten().any(|&sender| sender == at);
            Ok(DelayBound { node, invariant: self.invariant.clone(), is_urgent })
        });
        each.collect()
    }
}

impl RunSearch<'_> {
    /// Takes turns between depth first, along the moves of the deadline's own process, and breadth
    /// first. Depth first alone may follow a long loop and overlook a short run; breadth first alone
    /// tries every interleaving before it finds a long run.
    fn finish(mut self) -> Checked<Guard> {
        let (mut stack, mut oldest, mut goes_deep) = (Vec::new(), 0, false);
        while !self.missed.is_never() && oldest < self.runs.len() {
            let deepest = stack.pop_if(|_| goes_deep);
            let own = self.extend(deepest.unwrap_or(oldest))?;
            if deepest.is_some() || stack.is_empty() {
                stack.extend(own);
            }
            (oldest, goes_deep) = (oldest + usize::from(deepest.is_none()), !goes_deep);
        }
        // A deadline that is missed from here is missed from the end of each run too.
        for (end, effect) in self.runs.keys().skip(1).filter(|run| run.1.resets.is_empty()) {
            for missed in self.missed.0.iter().filter_map(|all| guard::joined(all, &effect.guard)) {
                self.stepper.rules.deadlines.insert(&self.deadline, end, missed, false);
            }
        }
        Ok(self.missed)
    }

    /// Adds the runs that are one move longer, and gives those in which the deadline's process moves.
    fn extend(&mut self, at: usize) -> Checked<Vec<usize>> {
        let (rules, mut moves, mut own) = (self.stepper.rules, Vec::new(), Vec::new());
        let was_extended = std::mem::replace(&mut self.runs[at].is_extended, true);
        let ((state, effect), _) = self.runs.get_index(at).expect("the run has been added");
        if was_extended
            || self.missed.0.iter().all(|all| guard::joined(all, &effect.guard).is_none())
            || unless_faulty(self.stepper.ordinary_moves(state, false, &mut moves))?.is_none()
        {
            return Ok(own);
        }
        let (effect, process) = (effect.clone(), self.deadline.process);
        let is_own =
            |stepper: &Stepper, step: &Move| stepper.parts(step).any(|o| o.process == process);
        moves.retain(|step| rules.network.direction(step.action) != Direction::Input);
        moves.sort_by_key(|step| !is_own(&self.stepper, step));
        for step in &moves {
            let is_own = is_own(&self.stepper, step);
            if self.missed.is_never() || !(is_own || self.is_relevant(step)) {
                continue;
            }
            if effect.precondition(&step.guard).is_some()
                && let Some(last) = self.take(step)?
                && let Some(longer) = effect.then(&last)
            {
                let added = self.add(self.stepper.state().clone(), longer, Some((at, last)))?;
                own.extend(is_own.then_some(added));
            }
        }
        Ok(own)
    }

    fn is_relevant(&mut self, step: &Move) -> bool {
        let rules = self.stepper.rules;
        let relevant = self.relevant.get_or_insert_with(|| {
            let ((start, _), _) = self.runs.first().expect("the empty run comes first");
            rules.relevant_processes(start, self.deadline.process)
        });
        self.stepper.parts(step).any(|offer| relevant[offer.process])
    }

    /// The effect of a move, with the invariants after it; none if it is impossible.
    fn take(&mut self, step: &Move) -> Checked<Option<Effect>> {
        let most = self.stepper.rules.network.limits.steps;
        let State { nodes, values } = self.stepper.state();
        let bytes = size_of_val(&nodes[..]) + size_of_val(&values[..]);
        self.moves_tried += 1 + (bytes / limits::BYTES_PER_MOVE) as u64;
        if self.moves_tried > most {
            let message = format!(
                "it takes more than {most} steps to find out whether the system can meet this \
                 deadline without an input"
            );
            return Err(Fault::of(self.span, Error::limit(message, "--max-loop-steps")));
        }
        Ok(unless_faulty(self.stepper.take(step))?.flatten().and_then(|_| {
            let plain = Effect { guard: step.guard.clone(), resets: self.stepper.resets().into() };
            Some(Effect { guard: plain.precondition(self.stepper.invariant())?, ..plain })
        }))
    }

    /// Gives the run's index. If it is new, the valuations at which it meets the deadline leave `missed`.
    fn add(&mut self, end: State, effect: Effect, last: Option<(usize, Effect)>) -> Checked<usize> {
        let (key, at) = ((end, effect), self.runs.len());
        if let Some(known) = self.runs.get_index_of(&key) {
            return Ok(known);
        }
        let bounds = unless_faulty(self.stepper.delay_bounds(&key.0))?;
        let at_end = bounds.and_then(|bounds| self.deadline.met_by(bounds));
        let at_start = at_end.as_ref().and_then(|met| key.1.precondition(met));
        self.runs.insert(key, Run { last, is_extended: false });
        if let (Some(at_start), Some(at_end)) = (at_start, at_end)
            && self.missed.remove(&at_start, self.span)?
        {
            self.remember(at, at_end);
        }
        Ok(at)
    }

    /// The rest of a run that meets the deadline does so from each state on the way.
    fn remember(&self, mut at: usize, mut met: Conjunction) {
        while let Some((shorter @ 1.., last)) = &self.runs[at].last
            && let Some(before) = last.precondition(&met)
            && let Some(((state, _), _)) = self.runs.get_index(*shorter)
        {
            self.stepper.rules.deadlines.insert(&self.deadline, state, before.clone(), true);
            (at, met) = (*shorter, before);
        }
    }
}

/// A fault in the code ends a run here, and is reported by a search that really gets there. A
/// limit is passed on, since the run might go on beyond it.
fn unless_faulty<T>(result: Checked<T>) -> Checked<Option<T>> {
    result.map(Some).or_else(|fault| if fault.is_limit { Err(fault) } else { Ok(None) })
}
