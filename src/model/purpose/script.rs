//! Purposes that are a list of steps, as coverage needs them.
//!
//! Unlike a written purpose, a script can name an edge or a location of the specification. Its first
//! step may come at any time. After that the tester sends only what the script says. If the system
//! gives another output than the script expects, or none, the script accepts all the same, since
//! the system was free to choose so.

use crate::model::network::{PurposeState, Reaction, State};
use crate::model::{ActionId, Aim, Direction, Edge, EdgeId, End, LocId, Reset, Signature};
use crate::zone::{Clock, Constraint, LuBounds};

#[derive(Debug)]
pub enum Trigger {
    /// The step is complete at once.
    Start,
    /// A process of the specification is in this location.
    Location {
        process: usize,
        node: usize,
    },
    /// If one of `others`, the other edges of its process, comes first, the script starts again.
    Edge {
        edge: EdgeId,
        others: Vec<EdgeId>,
    },
    Action(ActionId),
    /// The tester sends nothing until this many outputs have come.
    Outputs(u32),
}

#[derive(Debug)]
pub struct ScriptStep {
    pub trigger: Trigger,
    pub when: Vec<Constraint>,
    pub end: Option<End>,
    /// After a silence of this length, the script is done.
    pub max_silence: Option<i64>,
    /// The clock that this step resets.
    pub starts: Option<Clock>,
}

/// A move of the specification, as a purpose sees it.
#[derive(Clone, Copy)]
pub struct Observed<'a> {
    pub source: &'a State,
    pub action: ActionId,
    /// The written edges that it takes.
    pub origin: &'a [EdgeId],
    /// Whether a process is in a location after it.
    pub is_at: &'a dyn Fn(usize, usize) -> bool,
}

/// As an automaton, it has a location for each step, then one for done, and one for lost, after
/// an input that it did not ask for. Its one variable counts the outputs of the present step.
#[derive(Debug)]
pub struct Script {
    /// That of the specification, with the script's clocks and its internal action.
    pub signature: Signature,
    steps: Vec<ScriptStep>,
    /// The first of the script's clocks, which each step and each observable action resets.
    idle: Clock,
    /// The internal action that is taken when a step's `max_silence` has passed.
    timeout: ActionId,
}

impl Script {
    pub fn new(spec: &Signature, name: &str, clocks: Vec<String>, steps: Vec<ScriptStep>) -> Self {
        let mut signature = Signature { name: name.into(), ..spec.clone() };
        signature.clocks.extend(clocks);
        let bounds = steps.iter().flat_map(|step| &step.when).map(|c| c.bound.value().abs());
        let constants = bounds.chain(steps.iter().filter_map(|step| step.max_silence));
        signature.largest_constant = constants.fold(signature.largest_constant, i64::max);
        let timeout = signature.hidden_step();
        Self { signature, steps, idle: spec.clocks.len() + 1, timeout }
    }

    /// The location in which it accepts.
    pub fn done(&self) -> usize {
        self.steps.len()
    }

    pub fn state_name(&self, state: &PurposeState) -> String {
        match state.node.cmp(&self.done()) {
            std::cmp::Ordering::Less => format!("step{}", state.node + 1),
            std::cmp::Ordering::Equal => "done".into(),
            std::cmp::Ordering::Greater => "lost".into(),
        }
    }

    /// The state after step `index`. Adds the clocks that this resets.
    fn complete(&self, index: usize, resets: &mut Vec<Clock>) -> PurposeState {
        resets.extend([self.idle].into_iter().chain(self.steps[index].starts));
        PurposeState::at(index + 1)
    }

    /// Completes the steps that the specification's present locations are enough for.
    pub fn settle(
        &self,
        mut state: PurposeState,
        is_at: &dyn Fn(usize, usize) -> bool,
        resets: &mut Vec<Clock>,
    ) -> PurposeState {
        while self.steps.get(state.node).is_some_and(|step| match step.trigger {
            Trigger::Start => true,
            Trigger::Location { process, node } => is_at(process, node),
            _ => false,
        }) {
            state = self.complete(state.node, resets);
        }
        state
    }

    /// Whether the move is what the present step waits for, and the state after it if it is not.
    fn classify(&self, state: &PurposeState, observed: Observed) -> (bool, PurposeState) {
        let direction = self.signature.direction(observed.action);
        let unasked = match direction == Direction::Input && state.node > 0 {
            true => PurposeState::at(self.done() + 1),
            false => state.clone(),
        };
        match &self.steps[state.node].trigger {
            Trigger::Edge { edge, others } => {
                let restarts = observed.origin.iter().any(|origin| others.contains(origin));
                // The move that starts it again may itself be the first step.
                let again = match &self.steps[0] {
                    ScriptStep {
                        trigger: Trigger::Edge { edge, .. }, when, starts: None, ..
                    } => usize::from(when.is_empty() && observed.origin.contains(edge)),
                    _ => 0,
                };
                let otherwise = PurposeState::at(if restarts { again } else { state.node });
                (observed.origin.contains(edge), otherwise)
            }
            &Trigger::Action(action) => {
                let other_output =
                    [direction, self.signature.direction(action)] == [Direction::Output; 2];
                let otherwise = if other_output { PurposeState::at(self.done()) } else { unasked };
                (observed.action == action, otherwise)
            }
            &Trigger::Outputs(wanted) if direction == Direction::Output => {
                let outputs = state.values.first().unwrap_or(&0) + 1;
                let counted = PurposeState { values: [outputs][..].into(), ..state.clone() };
                (outputs >= wanted.into(), counted)
            }
            _ => (false, unasked),
        }
    }

    /// Adds its edges for a move. Their guards leave no gap.
    pub fn react(&self, state: &PurposeState, observed: Observed, reactions: &mut Vec<Reaction>) {
        let plain = Edge::plain(observed.action, LocId(0));
        let Some(step) = self.steps.get(state.node) else {
            return reactions.push((plain, state.clone()));
        };
        let (wanted, otherwise) = self.classify(state, observed);
        let mut add = |guard: Vec<Constraint>, matched: bool| {
            let mut resets = Vec::new();
            let after =
                if matched { self.complete(state.node, &mut resets) } else { otherwise.clone() };
            let after = self.settle(after, observed.is_at, &mut resets);
            resets.extend((!self.signature.is_hidden(observed.action)).then_some(self.idle));
            resets.sort_unstable();
            resets.dedup();
            let resets = resets.into_iter().map(|clock| Reset { clock, value: 0 }).collect();
            // An input can be sent at the start of its window only if those before it are early too.
            let end = step.end.filter(|&end| matched || end == End::Early);
            let aim = end.map(|end| Aim { end, decisive: matched });
            reactions.push((Edge { guard, resets, aim, ..plain.clone() }, after));
        };
        add(if wanted { step.when.clone() } else { Vec::new() }, wanted);
        for (at, failed) in step.when.iter().enumerate().filter(|_| wanted) {
            add([&step.when[..at], &[failed.negated()]].concat(), false);
        }
    }

    /// The edge that it takes by itself, after the present step's `max_silence`.
    pub fn timeout(&self, state: &PurposeState) -> Option<Reaction> {
        let guard = vec![Constraint::at_least(self.idle, self.steps.get(state.node)?.max_silence?)];
        Some((Edge { guard, ..Edge::plain(self.timeout, LocId(0)) }, PurposeState::at(self.done())))
    }

    /// Raises the LU bounds of the clocks that the steps from `index` on read before they reset them.
    pub fn add_lu_bounds(&self, index: usize, lu_bounds: &mut [LuBounds]) {
        let Some(present) = self.steps.get(index) else { return };
        let restarts = matches!(present.trigger, Trigger::Edge { .. });
        let mut reset = Vec::new();
        for step in &self.steps[if restarts { 0 } else { index }..] {
            let read = step.when.iter().map(|c| (c.left.max(c.right), c.bound.value().abs()));
            for (clock, value) in read.chain(step.max_silence.map(|most| (self.idle, most))) {
                if !reset.contains(&clock) {
                    lu_bounds[clock - 1] = lu_bounds[clock - 1].join(LuBounds::both(value));
                }
            }
            if !restarts || index == 0 {
                reset.extend([self.idle].into_iter().chain(step.starts));
            }
        }
    }
}
