//! Whether events with windows conform to a specification, and what it allowed instead.

use super::explanations::{Explanations, Follow};
use super::outcome::{Allowed, Opening, Reason, Seen, Violation};
use super::spans::Span;
use super::specified::Specified;
use crate::error::Result;
use crate::event::{Event, Window};
use crate::model::{ActionId, Automaton, Direction};
use crate::semantics::estimate::{Conformance, States, restricted};
use crate::time::{LONGEST, Nanos};
use crate::zone::{Bound, Constraint, Interval};
use std::sync::Arc;

/// The inexact events whose instants a replay remembers. Each costs a clock.
const MEMORIES: usize = 12;
/// The events that are kept for a replay.
const RECORDED: usize = 128;

/// Actions have the specification's ids.
pub struct Monitor {
    automaton: Arc<dyn Automaton>,
    unit: Nanos,
    ordered: bool,
    max_states: usize,
    explanations: Explanations<Specified>,
    zero: Nanos,
    /// The beginning of the run, until it has been replayed.
    record: Option<Vec<Event>>,
    /// The last event that was allowed, unless that is time zero, and the states right after it.
    anchor: (Option<Seen>, States),
    /// The event after which no explanation conformed.
    fatal: Option<Event>,
}

impl Monitor {
    /// The caller has checked `unit` with [`super::plan::real_time`].
    pub fn new(
        automaton: Arc<dyn Automaton>,
        unit: Nanos,
        ordered: bool,
        max_states: usize,
    ) -> Self {
        let follow = Specified::new(automaton.clone(), unit, max_states);
        Self {
            automaton,
            unit,
            ordered,
            max_states,
            explanations: Explanations::new(follow, ordered, max_states, 0),
            zero: 0,
            record: Some(Vec::new()),
            anchor: (None, Vec::new()),
            fatal: None,
        }
    }

    /// Takes it on trust that the first `inputs` inputs are specified in every explanation.
    pub(super) fn vouch(&mut self, inputs: usize) {
        self.explanations.follow.vouched = inputs;
    }

    pub(super) fn visited(&self) -> u64 {
        self.explanations.follow.visited
    }

    /// Whether no explanation conforms any more. Later events then change nothing.
    pub fn is_over(&self) -> bool {
        self.fatal.is_some()
    }

    pub fn observe(&mut self, event: &Event) -> Result<()> {
        if self.is_over() {
            return Ok(());
        }
        self.explanations.observe(event)?;
        if let Event::Start(window) = event {
            self.zero = window.nominal;
        }
        if let Some(record) = &mut self.record {
            record.pop_if(|last| matches!(last, Event::Silence(at) if supersedes(event, *at)));
            record.push(event.clone());
        }
        if self.explanations.is_empty() {
            self.fatal = Some(event.clone());
        } else if !matches!(event, Event::Silence(_) | Event::Gone(_)) {
            let (states, _) = self.explanations.settled()?;
            if !states.is_empty() {
                self.anchor = (Seen::of(event, self.automaton.signature(), self.zero), states);
            }
        }
        if let Some(record) = self.record.take_if(|r| self.fatal.is_some() || r.len() >= RECORDED) {
            self.dispel_doubt(&record);
        }
        Ok(())
    }

    /// An input that one state refuses is still specified if another state of the same trace takes
    /// it. Telling traces apart takes a clock for each event, so it is done only when in doubt.
    fn dispel_doubt(&mut self, record: &[Event]) {
        let found = &mut self.explanations.findings;
        if found.refused.is_some() || found.doubted.is_none() {
            return;
        }
        let inexact = record.iter().filter_map(Event::window).filter(|w| w.earliest < w.latest);
        let mut follow = Specified::new(self.automaton.clone(), self.unit, self.max_states);
        follow.vouched = self.explanations.follow.vouched;
        let memories = inexact.count().min(MEMORIES);
        let mut replay = Explanations::new(follow, self.ordered, self.max_states, memories);
        // A replay that is too large leaves the doubt, which can only spare the system.
        if record.iter().all(|event| replay.observe(event).is_ok()) {
            *found = replay.findings;
        }
    }

    /// An input of ours that may have been unspecified, which rules Fail out.
    pub fn excuse(&self) -> Option<ActionId> {
        self.explanations.findings.refused.or(self.explanations.findings.doubted)
    }

    /// The judgement if the run ends here.
    pub fn conformance(&mut self) -> Result<Conformance> {
        if self.is_over() {
            return Ok(self.excuse().map_or(Conformance::Violates, |_| Conformance::Unspecified));
        }
        let (states, found) = self.explanations.settled()?;
        let refused = states.is_empty() && found.refused.is_some();
        Ok(if refused { Conformance::Unspecified } else { Conformance::Conforms })
    }

    /// What went wrong, if every explanation violates the specification.
    pub fn violation(&mut self) -> Option<Violation> {
        let fatal = self.fatal.as_ref().filter(|_| self.excuse().is_none())?;
        let mut violation = Violation::by(fatal, self.automaton.signature(), self.zero);
        violation.allowed = self.allowed_instead(violation.at).ok();
        Some(violation)
    }

    /// What was allowed if the anchor came at one instant: the one nearest to its measure that
    /// conforms. Over its whole window, which a stall makes wide, the violation could look allowed.
    fn allowed_instead(&mut self, until: Nanos) -> Result<Allowed> {
        let (Some(seen), states) = self.anchor.clone() else { return self.allowed(until) };
        let (time, zero) =
            (self.explanations.follow.time(), self.zero - self.explanations.origin());
        let spans = states.iter().filter_map(|(_, zone)| Span::within(zone.interval(time)));
        let instants = spans.map(|span| seen.at.clamp(span.first - zero, span.last - zero));
        let Some(at) = instants.filter(|&at| at <= until).min_by_key(|at| at.abs_diff(seen.at))
        else {
            return self.allowed(until);
        };
        let then = [Constraint::at_least(time, zero + at), Constraint::at_most(time, zero + at)];
        let states = then.into_iter().fold(states, restricted);
        let measured = (at != seen.at).then_some(seen.at);
        Ok(Allowed { measured, ..self.allowed_after(Some(Seen { at, ..seen }), states, until)? })
    }

    /// Why the run is unspecified, in words.
    pub fn refusal(&mut self) -> Result<String> {
        let signature = self.automaton.signature();
        let fatal = self.fatal.as_ref().filter(|event| matches!(event, Event::Input(..)));
        if let Some(input) = fatal.and_then(|event| Seen::of(event, signature, self.zero)) {
            return Ok(self.allowed(input.at)?.refusal(&input));
        }
        let input = self.excuse().or(self.explanations.settled()?.1.refused);
        let label =
            input.map_or("an input".into(), |input| self.automaton.signature().label(input));
        Ok(Reason::Input(label).to_string())
    }

    /// What was allowed after the last event that conformed, up to well past the instant `until`
    /// since time zero.
    pub fn allowed(&mut self, until: Nanos) -> Result<Allowed> {
        let (after, states) = self.anchor.clone();
        self.allowed_after(after, states, until)
    }

    fn allowed_after(
        &mut self,
        after: Option<Seen>,
        mut states: States,
        until: Nanos,
    ) -> Result<Allowed> {
        let signature = self.automaton.signature();
        let mut locations: Vec<_> =
            states.iter().map(|(id, _)| self.automaton.location_name(*id)).collect();
        locations.dedup();
        let follow = &mut self.explanations.follow;
        states.iter_mut().for_each(|(_, zone)| zone.reset(follow.time(), 0));
        let elapsed = until.saturating_sub(after.as_ref().map_or(0, |seen| seen.at));
        let horizon = elapsed.clamp(0, LONGEST) + 3 * follow.estimator.longest();
        let observable = [Direction::Input, Direction::Output];
        let windows = follow.estimator.windows(states, horizon, &observable)?;
        let open_ended = |delays: Interval| match delays.upper == Bound::at_most(horizon) {
            true => Interval { upper: Bound::INFINITY, ..delays },
            false => delays,
        };
        let opening = |(action, delays): (ActionId, Vec<Interval>)| Opening {
            label: signature.label(action),
            direction: signature.direction(action),
            delays: delays.into_iter().map(open_ended).collect(),
        };
        let actions = windows.actions.into_iter().map(opening).collect();
        let deadline = (!windows.silence.admits(horizon)).then(|| windows.silence.value());
        Ok(Allowed { after, measured: None, locations, actions, deadline, horizon })
    }

    /// The first instant, if there is one up to `until`, by which silence would be a violation.
    pub(super) fn overdue(&mut self, until: Nanos) -> Result<Option<Nanos>> {
        let origin = self.explanations.origin();
        let (states, found) = self.explanations.settled()?;
        if found.refused.is_some() {
            return Ok(None);
        }
        let until = until.saturating_sub(origin).clamp(0, LONGEST);
        let silence = self.explanations.follow.estimator.windows(states, until, &[])?.silence;
        let last = self.explanations.pending().map(|w| w.latest).fold(silence.value(), Nanos::max);
        Ok((last < until).then_some(origin + last + 1))
    }
}

/// Whether the event says all that silence up to `instant` did.
pub(super) fn supersedes(event: &Event, instant: Nanos) -> bool {
    match event {
        Event::Silence(earliest) | Event::Output(_, Window { earliest, .. }) => {
            *earliest >= instant
        }
        _ => false,
    }
}
