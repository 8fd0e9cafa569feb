//! Which edges of the specification a recorded run took.
//!
//! The state estimator follows the run, and each state remembers the edges on the paths to it.
//! When an event rules a state out, its edges go with it. So an internal edge counts as taken once
//! the outputs show that it was.

use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::{ActionId, Automaton, Edge, EdgeId, LocId, Signature};
use crate::run::tester::counterparts;
use crate::semantics::estimate::{Estimator, History};
use crate::time::Nanos;
use crate::zone::Zone;
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct TakenEdges {
    /// On every path that explains the events.
    pub surely: BTreeSet<EdgeId>,
    /// On some such path.
    pub possibly: BTreeSet<EdgeId>,
}

impl History for TakenEdges {
    fn after(&self, edge: &Edge) -> Self {
        let with = |set: &BTreeSet<EdgeId>| set.iter().chain(&edge.origin).copied().collect();
        Self { surely: with(&self.surely), possibly: with(&self.possibly) }
    }

    fn join(&mut self, other: &Self) {
        self.surely.retain(|edge| other.surely.contains(edge));
        self.possibly.extend(&other.possibly);
    }

    fn includes(&self, other: &Self) -> bool {
        self.surely.is_subset(&other.surely) && self.possibly.is_superset(&other.possibly)
    }
}

/// Why a run was not followed to its end. The edges up to there still count.
pub enum Cutoff {
    /// No path allows the events in the order in which they were recorded.
    Unexplained,
    /// A limit was reached, or the model is wrong.
    Error(Error),
}

type State = (LocId, Zone, TakenEdges);

pub struct EdgeTracker {
    estimator: Estimator<Arc<dyn Automaton>>,
    /// The specification's id for each action of the test.
    actions: Vec<Option<ActionId>>,
    /// Right after the last input or output.
    states: Vec<State>,
    /// The end of that event's window, and how long the silence after it is known to last.
    latest: Nanos,
    silence: Nanos,
    cutoff: Option<Cutoff>,
}

impl EdgeTracker {
    /// Events will have the action ids of `test`.
    pub fn new(spec: Arc<dyn Automaton>, test: &Signature, unit: Nanos, max_states: usize) -> Self {
        let actions = counterparts(test, spec.signature());
        let estimator = Estimator::new(spec, unit, max_states);
        Self { estimator, actions, states: Vec::new(), latest: 0, silence: 0, cutoff: None }
    }

    pub fn observe(&mut self, event: &Event) {
        match *event {
            Event::Start(window) => self.advance(window, Self::start),
            Event::Input(action, window) | Event::Output(action, window) => {
                self.advance(window, |tracker, instants| tracker.fire(action, instants));
            }
            Event::Unexpected(_, window) => self.advance(window, |_, _| Ok(Vec::new())),
            Event::Silence(until) => self.silence = self.silence.max(until),
            Event::Gone(_) => {}
        }
    }

    pub fn finish(mut self) -> (TakenEdges, Option<Cutoff>) {
        let end = Window { latest: self.silence.max(self.latest), ..Window::exact(self.silence) };
        self.advance(end, Self::elapse);
        let mut all = self.states.into_iter().map(|(_, _, taken)| taken);
        let mut taken = all.next().unwrap_or_default();
        all.for_each(|other| taken.join(&other));
        (taken, self.cutoff)
    }

    /// Moves on to the states that `next` finds within the window, unless there are none.
    fn advance(
        &mut self,
        window: Window,
        next: impl FnOnce(&mut Self, [Nanos; 2]) -> Result<Vec<State>>,
    ) {
        if self.cutoff.is_some() {
            return;
        }
        let instants = window.ends();
        match next(self, instants) {
            Ok(states) if states.is_empty() => self.cutoff = Some(Cutoff::Unexplained),
            Ok(states) => (self.states, self.latest) = (states, instants[1]),
            Err(error) => self.cutoff = Some(Cutoff::Error(error)),
        }
    }

    fn start(&mut self, instants: [Nanos; 2]) -> Result<Vec<State>> {
        let initial = self.estimator.automaton().initial();
        let zone = self.estimator.zero_within(instants);
        Ok(Vec::from_iter(zone.map(|zone| (initial, zone, TakenEdges::default()))))
    }

    fn elapse(&mut self, [from, until]: [Nanos; 2]) -> Result<Vec<State>> {
        self.estimator.elapse_with_history(self.states.clone(), from, until, |_, _, _| Ok(()))
    }

    fn fire(&mut self, action: ActionId, instants: [Nanos; 2]) -> Result<Vec<State>> {
        let Some(action) = self.actions[action.0 as usize] else { return Ok(Vec::new()) };
        let states = self.elapse(instants)?;
        self.estimator.fire_with_history(&states, action, |edge, (.., taken), _| taken.after(edge))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{Source, read_spec};
    use crate::time::MILLISECOND;

    /// The numbers of the edges surely taken, and of those only possibly taken.
    fn taken(text: &str, events: &[(i64, &str)]) -> [Vec<u32>; 2] {
        let model = read_spec(&Source::from_text("m.taio", text)).unwrap();
        let mut tracker =
            EdgeTracker::new(model.automaton(), model.signature(), MILLISECOND, 100_000);
        tracker.observe(&Event::Start(Window::exact(0)));
        for &(at, label) in events {
            tracker.observe(&match model.signature().resolve(label) {
                Ok(action) => Event::Output(action, Window::exact(at * MILLISECOND)),
                Err(_) => Event::Silence(at * MILLISECOND),
            });
        }
        let (TakenEdges { surely, possibly }, _) = tracker.finish();
        [surely.clone(), &possibly - &surely].map(|set| set.iter().map(|id| id.0).collect())
    }

    #[test]
    fn a_hidden_edge_counts_once_its_effects_show() {
        let cache = |events| taken(include_str!("../../../../examples/cache/cache.taio"), events);
        assert_eq!(cache(&[(0, "get"), (50, "value")]), [vec![0, 2], vec![]]);
        assert_eq!(cache(&[(0, "get"), (50, "")]), [vec![0], vec![3]]);
        assert_eq!(cache(&[(0, "get"), (500, "value")]), [vec![0, 3, 4], vec![]]);
        assert_eq!(cache(&[(0, "get"), (3050, "error")]), [vec![0, 3, 5, 7], vec![]]);
        // Nothing explains so early an error, so it takes no edge.
        assert_eq!(cache(&[(0, "get"), (5, "error")]), [vec![0], vec![]]);
    }

    #[test]
    fn a_long_silence_over_a_hidden_loop_is_followed() {
        let text = "spec s\nclocks x\noutputs o\ninternal t\ninitial a\nlocation a invariant x <= 1
            a -> a on t when x == 1 reset x\na -> b on o";
        assert_eq!(taken(text, &[(20_000, "o")]), [vec![0, 1], vec![]]);
    }

    #[test]
    fn timing_alone_tells_hidden_edges_apart() {
        let text = "spec s\nclocks x, y\noutputs o\ninternal t\ninitial a
            a -> b on t when x <= 9 reset y\na -> b on t when x <= 2 reset y
            b -> c on o when y == 1";
        assert_eq!(taken(text, &[(2, "o")]), [vec![2], vec![0, 1]]);
        assert_eq!(taken(text, &[(5, "o")]), [vec![0, 2], vec![]]);
    }
}
