//! Measuring each event of a recorded run by the clocks that its edge reads.
//!
//! An output whose edge or whose clock's start is not certain, as after a hidden step, is measured
//! from the event before it instead.

use crate::error::Result;
use crate::event::{Event, Window};
use crate::model::{ActionId, Direction, Edge, EdgeId, Location};
use crate::run::tester::rules::starts::{self, Followed, Follower, Start, Starts};
use crate::run::tester::{Plan, counterparts};
use crate::semantics::estimate::Estimator;
use crate::time::Nanos;
use crate::zone::{Bound, Clock, Constraint, Interval, Zone};

/// A run is followed no further once it may be in more states than this.
const MOST_STATES: usize = 1_000;
/// Measuring from the event before needs a look ahead. It is made so often in a run, and through so
/// many states and largest constants.
const LOOKS_AHEAD: usize = 2_000;
const STATES_LOOKED_AHEAD: usize = 200;
const CONSTANTS_LOOKED_AHEAD: Nanos = 3;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimedRule {
    Clock(EdgeId, Clock),
    /// An output, and the event before it, which is None for time zero.
    After(ActionId, Option<ActionId>),
}

pub struct Delay {
    pub rule: TimedRule,
    pub action: ActionId,
    /// Not empty, and in order.
    pub allowed: Vec<Interval>,
    pub measured: Nanos,
}

/// Ids are the specification's.
pub struct DelayTracker {
    follower: Follower,
    actions: Vec<Option<ActionId>>,
    /// The clocks that the model declares. One more may hold up time in urgent locations.
    clocks: usize,
    /// Right after the last event, with its action and instant. Empty once the run is lost.
    states: Vec<Followed>,
    last: (Option<ActionId>, Nanos),
    looks_ahead: usize,
}

impl DelayTracker {
    pub fn new(plan: &Plan, max_states: usize) -> Self {
        let specification = plan.specification();
        Self {
            follower: Estimator::new(specification.clone(), plan.unit(), max_states),
            actions: counterparts(plan.signature(), specification.signature()),
            clocks: plan.model().network().clocks.len(),
            states: Vec::new(),
            last: (None, 0),
            looks_ahead: 0,
        }
    }

    /// The delays that the event ends. None for an input or output that could not be measured.
    pub fn observe(&mut self, event: &Event) -> Option<Vec<Delay>> {
        let Some(window) = event.window() else { return Some(Vec::new()) };
        if let Event::Start(_) = event {
            let (time, initial) = (self.follower.time(), self.follower.automaton().initial());
            let start = Start::Event { action: None, at: window.nominal, to: 0 };
            let zone = self.follower.zero_within(window.ends());
            self.states = Vec::from_iter(
                zone.map(|it| (initial, it, Starts::new(time - 1, |_| vec![start]))),
            );
            self.last = (None, window.nominal);
        }
        let Some(action) = event.action() else { return Some(Vec::new()) };
        let delays = self.take(self.actions[action.0 as usize]?, window);
        if delays.is_err() || self.states.len() > MOST_STATES {
            self.states.clear();
        }
        delays.ok()?
    }

    fn take(&mut self, action: ActionId, window: Window) -> Result<Option<Vec<Delay>>> {
        let (nominal, [from, until]) = (window.nominal, window.ends());
        let is_output =
            self.follower.automaton().signature().direction(action) == Direction::Output;
        // Those of states that have ended by now count too, since the system could have chosen them.
        let mut windows = Vec::new();
        let before = self.follower.elapse_with_history(
            self.states.clone(),
            from,
            until,
            |follower, location, _| {
                for edge in location.edges.iter().filter(|edge| edge.action == action) {
                    for window in windows_of(follower, location, edge, is_output) {
                        windows.extend(Some(window).filter(|it| !windows.contains(it)));
                    }
                }
                Ok(())
            },
        )?;
        let mut takers = Vec::new();
        let visit = |edge: &Edge, state| takers.push((edge.clone(), state));
        let after = starts::fire(&mut self.follower, &before, (action, nominal), visit)?;

        let (unit, mut readings) = (self.follower.scale(), Vec::new());
        for (edge, (id, _, starts)) in &takers {
            let location = self.follower.location(*id)?;
            let read = |(origin, clock, _)| match starts.of(clock) {
                [start] if clock <= self.clocks => {
                    Some((origin, clock, start.value(nominal, unit)?))
                }
                _ => None,
            };
            let own = windows_of(&mut self.follower, &location, edge, is_output);
            readings.push(own.into_iter().map(read).collect::<Option<Vec<_>>>());
        }
        readings.dedup();
        let delays = match &readings[..] {
            [Some(readings)] => {
                Some(Vec::from_iter(readings.iter().map(|&(edge, clock, measured)| {
                    let own = windows.iter().filter(|it| (it.0, it.1) == (edge, clock));
                    let allowed = Interval::union(own.map(|it| it.2));
                    Delay { rule: TimedRule::Clock(edge, clock), action, allowed, measured }
                })))
            }
            [_, ..] if is_output => self.since_the_last_event(action, nominal),
            _ => None,
        };
        (self.states, self.last) = (after, (Some(action), nominal));
        Ok(delays)
    }

    fn since_the_last_event(&mut self, action: ActionId, now: Nanos) -> Option<Vec<Delay>> {
        self.looks_ahead = Some(self.looks_ahead + 1).filter(|&looks| looks <= LOOKS_AHEAD)?;
        let (time, (last, at)) = (self.follower.time(), self.last);
        let then = |(id, zone, _): &Followed| {
            let mut zone = zone.clone().and(Constraint::equal(time, at))?;
            zone.reset(time, 0);
            Some((*id, zone))
        };
        let states = self.states.iter().filter_map(then).collect();
        let until = (now - at).max(0) + CONSTANTS_LOOKED_AHEAD * self.follower.longest();
        let outputs = &[Direction::Output];
        let windows = self.follower.windows_within(states, until, outputs, STATES_LOOKED_AHEAD);
        let mut allowed =
            windows.ok().filter(|it| it.horizon.is_none())?.actions.remove(&action)?;
        let open = allowed.last_mut().filter(|last| last.end() == Some(until));
        open.into_iter().for_each(|last| last.upper = Bound::INFINITY);
        Some(vec![Delay {
            rule: TimedRule::After(action, last),
            action,
            allowed,
            measured: now - at,
        }])
    }
}

/// The values that the edge allows each clock that it reads. An output is also held to the
/// deadlines that it meets, unless one of them is on a clock of its guard, and so is its own.
fn windows_of(
    follower: &mut Follower,
    location: &Location,
    edge: &Edge,
    is_output: bool,
) -> Vec<(EdgeId, Clock, Interval)> {
    let (unit, time) = (follower.scale(), follower.time());
    let deadlines = if is_output { &location.invariant[..] } else { &[] };
    let guard = edge.guard.iter().filter(|c| !c.is_diagonal());
    let met = deadlines.iter().filter(|&&c| starts::ends_deadline(follower, edge, c));
    let met = Vec::from_iter(met.map(|c| c.left));
    let mut clocks = Vec::from_iter(guard.clone().map(|c| c.left.max(c.right)));
    if !met.iter().any(|clock| clocks.contains(clock)) {
        clocks.extend(met);
    }
    clocks.sort_unstable();
    clocks.dedup();
    let Some(&origin) = edge.origin.first().filter(|_| !clocks.is_empty()) else {
        return Vec::new();
    };
    let zone = Zone::universe(time - 1).and(guard.chain(deadlines).map(|c| c.scaled(unit)));
    clocks
        .into_iter()
        .filter_map(|clock| Some((origin, clock, zone.as_ref()?.interval(clock))))
        .collect()
}
