//! Which written edges a recorded run took.
//!
//! It is a state estimate in which each state remembers the edges on the ways to it. A way that a
//! later event rules out takes its edges with it, so a hidden choice counts once its effects show.

use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::{ActionId, Automaton, Edge, EdgeId, LocId, Signature};
use crate::run::tester::counterparts;
use crate::time::{LONGEST, Nanos};
use crate::zone::{Clock, Constraint, Zone};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

/// The most states of one stride through a silence. Each is compared with the others.
const STRIDE_STATES: usize = 4_096;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Taken {
    /// On every way that explains the events.
    pub surely: BTreeSet<EdgeId>,
    /// On some way.
    pub possibly: BTreeSet<EdgeId>,
}

impl Taken {
    fn and(&self, edge: &Edge) -> Self {
        let with = |set: &BTreeSet<EdgeId>| set.iter().chain(&edge.origin).copied().collect();
        Self { surely: with(&self.surely), possibly: with(&self.possibly) }
    }

    fn or(&self, other: &Self) -> Self {
        Self { surely: &self.surely & &other.surely, possibly: &self.possibly | &other.possibly }
    }
}

#[derive(Clone)]
struct State {
    location: LocId,
    /// The automaton's clocks, and then the time.
    zone: Zone,
    taken: Taken,
}

pub struct Trail {
    automaton: Arc<dyn Automaton>,
    actions: Vec<Option<ActionId>>,
    unit: Nanos,
    max_states: usize,
    states: Vec<State>,
    /// The states' instants lie in this window.
    now: Window,
    silence: Nanos,
    /// An event had no explanation, or the states were too many. What came before still counts.
    lost: bool,
}

impl Trail {
    /// Events will have the ids of `told`.
    pub fn new(
        automaton: Arc<dyn Automaton>,
        told: &Signature,
        unit: Nanos,
        max_states: usize,
    ) -> Self {
        let actions = counterparts(told, automaton.signature());
        let (states, now) = (Vec::new(), Window::exact(0));
        Self { automaton, actions, unit, max_states, states, now, silence: 0, lost: false }
    }

    fn time(&self) -> Clock {
        self.automaton.signature().clocks.len() + 1
    }

    pub fn observe(&mut self, event: &Event) {
        match *event {
            _ if self.lost => {}
            Event::Start(window) => self.step(window, Self::start),
            Event::Input(action, window) | Event::Output(action, window) => {
                self.step(window, |trail, window| trail.fire(action, window));
            }
            Event::Silence(until) => self.silence = self.silence.max(until),
            Event::Unexpected(..) | Event::Gone(_) => self.lost = true,
        }
    }

    pub fn finish(mut self) -> Taken {
        if !self.lost {
            let latest = self.silence.max(self.now.latest);
            self.step(Window { latest, ..Window::exact(self.silence) }, Self::elapse);
        }
        self.states.into_iter().map(|state| state.taken).reduce(|a, b| a.or(&b)).unwrap_or_default()
    }

    fn step(&mut self, window: Window, next: impl FnOnce(&Self, Window) -> Result<Vec<State>>) {
        let [earliest, latest] = [window.earliest, window.latest].map(|at| at.clamp(0, LONGEST));
        let window = Window { earliest, latest, ..window };
        match next(self, window) {
            Ok(states) if !states.is_empty() => (self.states, self.now) = (states, window),
            _ => self.lost = true,
        }
    }

    fn within(&self, zone: Zone, window: Window) -> Option<Zone> {
        let time = self.time();
        let [from, until] = [window.earliest, window.latest];
        zone.and([Constraint::at_least(time, from), Constraint::at_most(time, until)])
    }

    fn start(&self, window: Window) -> Result<Vec<State>> {
        let (location, mut zone) = (self.automaton.initial(), Zone::zero(self.time()));
        zone.free(self.time());
        let state = |zone| State { location, zone, taken: Taken::default() };
        Ok(self.within(zone, window).map(state).into_iter().collect())
    }

    fn fire(&self, told: ActionId, window: Window) -> Result<Vec<State>> {
        let (action, mut after) = (self.actions[told.0 as usize], Vec::new());
        for state in self.elapse(window)? {
            after.extend(self.successors(&state, |own| Some(own) == action)?);
        }
        Ok(after)
    }

    fn successors(&self, state: &State, wanted: impl Fn(ActionId) -> bool) -> Result<Vec<State>> {
        let (location, mut after) = (self.automaton.location(state.location)?, Vec::new());
        for edge in location.edges.iter().filter(|edge| wanted(edge.action)) {
            if let Some(zone) = edge.fire(&state.zone, self.unit)
                && let Some(zone) = self.automaton.location(edge.target)?.admit(zone, self.unit)
            {
                after.push(State { location: edge.target, zone, taken: state.taken.and(edge) });
            }
        }
        Ok(after)
    }

    /// A long wait goes in strides, so that the turns of a hidden loop are not all kept at once.
    fn elapse(&self, window: Window) -> Result<Vec<State>> {
        let mut stride = self.automaton.signature().largest_constant.max(1) * self.unit;
        let (mut states, mut reached, mut work) = (self.states.clone(), self.now.latest, 0);
        while reached + stride < window.earliest {
            reached += stride;
            let before = work;
            states = self.sweep(states, Window::exact(reached), &mut work)?;
            if work - before < STRIDE_STATES / 64 {
                stride *= 2;
            }
        }
        self.sweep(states, window, &mut work)
    }

    fn sweep(&self, states: Vec<State>, window: Window, work: &mut usize) -> Result<Vec<State>> {
        let (mut waiting, mut met) = (VecDeque::from(states), BTreeMap::<_, Vec<State>>::new());
        let most = self.max_states.min(*work + STRIDE_STATES);
        let hidden = |action| self.automaton.signature().is_hidden(action);
        while let Some(State { location, zone, taken }) = waiting.pop_front() {
            let place = self.automaton.location(location)?;
            let waited = place.wait(zone, self.unit);
            let waited = waited.and_then(|z| self.within(z, Window { earliest: 0, ..window }));
            for zone in waited.into_iter().flat_map(|zone| place.abstractions(zone, self.unit)) {
                let known = met.entry(location).or_default();
                let state = match known.iter_mut().find(|known| known.zone.includes(&zone)) {
                    Some(known) if known.taken.or(&taken) == known.taken => continue,
                    Some(known) => {
                        known.taken = known.taken.or(&taken);
                        known.clone()
                    }
                    None => {
                        known.push(State { location, zone, taken: taken.clone() });
                        known[known.len() - 1].clone()
                    }
                };
                waiting.extend(self.successors(&state, hidden)?);
                *work += 1;
                if *work > most {
                    return Err(Error::limit("too many states in one delay", "--max-states"));
                }
            }
        }
        let arrived =
            |state: State| Some(State { zone: self.within(state.zone, window)?, ..state });
        Ok(met.into_values().flatten().filter_map(arrived).collect())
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
        let mut trail = Trail::new(model.automaton(), model.signature(), MILLISECOND, 100_000);
        trail.observe(&Event::Start(Window::exact(0)));
        for &(at, label) in events {
            trail.observe(&match model.signature().resolve(label) {
                Ok(action) => Event::Output(action, Window::exact(at * MILLISECOND)),
                Err(_) => Event::Silence(at * MILLISECOND),
            });
        }
        let Taken { surely, possibly } = trail.finish();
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
}
