//! Whether events with windows conform to a specification, and what it allowed instead.
//!
//! A monitor keeps the explanations that still conform, and only the last few events, so a run may
//! be of any length. The run violates the specification once none is left, unless some explanation
//! had an unspecified input: after that, anything conforms.

use super::estimates::Abstraction;
use super::explanations::Explanations;
use super::outcome::Reason;
use super::pending::Order;
use super::rules::{Diagnosis, Past, ResetCount, Step};
use super::spans::Span;
use super::spec_semantics::SpecSemantics;
use super::violation::{Allowed, Opening, Seen, Violation};
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::{ActionId, Automaton, Direction};
use crate::run::limits::{BUDGET_RESERVE, BUDGET_WHILE_UNNEEDED, LOOKAHEAD};
use crate::semantics::estimate::{Conformance, States, restricted};
use crate::time::{LONGEST, Nanos};
use crate::zone::{Bound, Constraint, Interval};
use std::sync::Arc;

/// Actions have the specification's ids.
#[derive(Clone)]
pub struct Monitor {
    automaton: Arc<dyn Automaton>,
    explanations: Explanations<SpecSemantics>,
    max_states: usize,
    zero: Nanos,
    /// The last event that was allowed, unless that is time zero.
    last_allowed: Option<Seen>,
    /// The instant of the last output that was allowed, since time zero.
    last_output: Option<Nanos>,
    past: Past,
    /// Whether an event since then has not conformed in the order told.
    is_out_of_order: bool,
    /// The first output since then. One of another channel may yet be told that explains it.
    unexplained: Option<Event>,
    /// The event after which no explanation conformed.
    fatal: Option<Event>,
    /// Whether a violation names the rules that it breaks.
    pub names_rules: bool,
}

impl Monitor {
    /// The caller has checked `unit` with [`super::plan::real_time`].
    pub fn new(
        automaton: Arc<dyn Automaton>,
        unit: Nanos,
        order: Order,
        max_states: usize,
    ) -> Self {
        let semantics = SpecSemantics::new(automaton.clone(), unit, max_states);
        let mut explanations = Explanations::new(semantics, order, max_states);
        explanations.budget = Some(usize::MAX);
        Self {
            automaton,
            explanations,
            max_states,
            zero: 0,
            last_allowed: None,
            last_output: None,
            past: Past::default(),
            is_out_of_order: false,
            names_rules: true,
            unexplained: None,
            fatal: None,
        }
    }

    /// Says that the first `inputs` inputs are specified in every explanation, since a test case
    /// offered them. It counts only where the monitor cannot decide that by itself.
    pub(super) fn assume_specified(&mut self, inputs: usize) {
        self.explanations.semantics.known_specified = inputs;
    }

    pub(super) fn explanations(&mut self) -> &mut Explanations<SpecSemantics> {
        &mut self.explanations
    }

    #[cfg(test)]
    pub(super) fn size(&self) -> usize {
        self.explanations.size() + self.past.size()
    }

    pub(super) fn visited(&self) -> u64 {
        self.explanations.semantics.visited
    }

    /// Whether no explanation conforms any more. Later events then change nothing.
    pub fn is_over(&self) -> bool {
        self.fatal.is_some()
    }

    pub fn observe(&mut self, event: &Event) -> Result<()> {
        if self.is_over() {
            return Ok(());
        }
        self.refill_budget();
        let horizon = self.explanations.horizon();
        self.explanations.semantics.resets = ResetCount::of(event.action());
        self.explanations.observe(event)?;
        if let Event::Start(window) = event {
            self.zero = window.nominal;
        }
        if self.explanations.is_empty() {
            let earlier =
                self.unexplained.take().filter(|_| !matches!(event, Event::Unexpected(..)));
            self.fatal = earlier.or_else(|| Some(event.clone()));
        } else if !matches!(event, Event::Silence(_) | Event::Gone(_)) {
            let (states, _) = self.explanations.after_pending()?;
            if !states.is_empty() {
                self.keep(event, horizon, states);
                return Ok(());
            }
            self.is_out_of_order = true;
            if matches!(event, Event::Output(..) | Event::Unexpected(..))
                && self.explanations.has_pending_outputs()
            {
                self.unexplained.get_or_insert_with(|| event.clone());
            }
        }
        Ok(())
    }

    /// Records an event that conforms, with the states right after it.
    fn keep(&mut self, event: &Event, horizon: Nanos, states: States) {
        let (step, signature) = (self.step(event, horizon), self.automaton.signature());
        (self.last_allowed, self.unexplained) = (Seen::of(event, signature, self.zero), None);
        if let Event::Output(_, window) = event {
            self.last_output = Some(window.nominal - self.zero);
        }
        if std::mem::take(&mut self.is_out_of_order) {
            self.past.forget();
        }
        match event {
            Event::Start(_) => self.past.start(step, states, signature.clocks.len()),
            _ => self.past.add(step, states, &self.explanations.semantics.resets),
        }
    }

    /// The event with its window as in the explanations, which knew silence up to `horizon`.
    fn step(&self, event: &Event, horizon: Nanos) -> Step {
        let Window { earliest, nominal, latest } =
            event.window().unwrap_or(Window::exact(event.instant()));
        let [earliest, nominal, latest] =
            [earliest, nominal, latest].map(|at| at.saturating_sub(self.explanations.origin()));
        let earliest = earliest.max(horizon);
        Step {
            action: event.action(),
            window: Window { earliest, nominal, latest: latest.max(earliest) },
        }
    }

    /// If an output is a violation unless one of another channel came before it: the instant up to
    /// which silence settles that, counted as in the explanations.
    pub fn in_doubt_until(&self) -> Option<Nanos> {
        self.unexplained.as_ref().map(|_| self.explanations.latest() + 1)
    }

    /// Keeping estimates apart matters only for an input that some state refuses, so little is spent
    /// on it while there is none, and nothing once Fail is ruled out.
    fn refill_budget(&mut self) {
        let needed = std::mem::take(&mut self.explanations.findings.refused_by_a_state);
        let more = self.max_states / if needed { 1 } else { BUDGET_WHILE_UNNEEDED };
        let most = self.max_states.saturating_mul(BUDGET_RESERVE);
        let left = self.explanations.budget.filter(|_| self.may_fail());
        self.explanations.budget = left.map(|left| left.saturating_add(more).min(most));
    }

    /// An input that is unspecified in some explanation, which rules Fail out. It is an error if
    /// the limit on states left that open.
    pub(super) fn unspecified_input(&self) -> Result<Option<ActionId>> {
        let found = self.explanations.findings;
        let (None, Some(input)) = (found.unspecified, found.undecided) else {
            return Ok(found.unspecified);
        };
        let label = self.automaton.signature().label(input);
        let message =
            format!("there were too many explanations to tell whether `{label}` was specified");
        Err(Error::limit(message, "--max-states"))
    }

    /// Whether every input so far is known to be specified.
    pub(super) fn may_fail(&self) -> bool {
        let found = self.explanations.findings;
        found.unspecified.or(found.undecided).is_none()
    }

    /// The judgement if the run ends here.
    pub fn conformance(&mut self) -> Result<Conformance> {
        if self.is_over() {
            let input = self.unspecified_input()?;
            return Ok(input.map_or(Conformance::Violates, |_| Conformance::Unspecified));
        }
        let refused = self.explanations.after_pending()?.0.is_empty()
            && self.explanations.findings_after_pending()?.unspecified.is_some();
        Ok(if refused { Conformance::Unspecified } else { Conformance::Conforms })
    }

    /// What went wrong, if every explanation violates the specification.
    pub fn violation(&mut self) -> Option<Violation> {
        let fatal = self.fatal.as_ref().filter(|_| self.may_fail())?;
        let mut violation = Violation::by(fatal, self.automaton.signature(), self.zero);
        (violation.events, violation.last_output) = (self.past.count(), self.last_output);
        let mut step = self.step(fatal, 0);
        if violation.output.is_none() {
            step = Step { action: None, window: Window::exact(step.window.nominal) };
        }
        violation.allowed = self.allowed_instead(violation.at).ok();
        if self.names_rules {
            let (estimator, zero) =
                (&self.explanations.semantics.estimator, self.zero - self.explanations.origin());
            let diagnosis =
                Diagnosis::new(self.automaton.clone(), estimator, (&self.past, zero), step);
            // At a limit, the violation stands without its rules.
            (violation.rules, violation.due) =
                diagnosis.and_then(|mut it| it.rules()).unwrap_or_default();
        }
        Some(violation)
    }

    /// What was allowed, if the last event that conformed came at one instant: of those at which it
    /// conforms, the nearest to the measured one. Counted from its whole window, which a stall makes
    /// wide, the violation could look allowed.
    fn allowed_instead(&mut self, until: Nanos) -> Result<Allowed> {
        let Some(seen) = self.last_allowed.clone() else { return self.allowed(until) };
        let states = self.past.states();
        let (time, zero) =
            (self.explanations.semantics.time(), self.zero - self.explanations.origin());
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
        let input = self.explanations.findings_after_pending()?.unspecified;
        let label =
            input.map_or("an input".into(), |input| self.automaton.signature().label(input));
        Ok(Reason::Input(label).to_string())
    }

    /// What was allowed after the last event that conformed, up to well past the instant `until`
    /// since time zero.
    pub fn allowed(&mut self, until: Nanos) -> Result<Allowed> {
        self.allowed_after(self.last_allowed.clone(), self.past.states(), until)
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
        let semantics = &mut self.explanations.semantics;
        states.iter_mut().for_each(|(_, zone)| zone.reset(semantics.time(), 0));
        let elapsed = until.saturating_sub(after.as_ref().map_or(0, |seen| seen.at));
        let horizon = elapsed.clamp(0, LONGEST) + LOOKAHEAD * semantics.estimator.longest();
        let observable = [Direction::Input, Direction::Output];
        let windows = semantics.estimator.windows(states, horizon, &observable)?;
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

    /// Whether the specification has a deadline, and an output with which to keep it.
    pub(super) fn expects_output(&mut self, elapsed: Nanos) -> bool {
        self.allowed(elapsed).is_ok_and(|allowed| {
            let mut actions = allowed.actions.iter();
            allowed.deadline.is_some() && actions.any(|a| a.direction == Direction::Output)
        })
    }

    /// Whether an input in this window, which counts as in the explanations, would be specified in
    /// all of them, if no output crossed it.
    pub(super) fn specifies(&mut self, input: ActionId, window: Window) -> Result<bool> {
        let (states, found) = self.explanations.after_input(input, window)?;
        Ok(!states.is_empty() && found.unspecified.or(found.undecided).is_none())
    }

    /// The first instant, if there is one up to `until`, by which silence would be a violation.
    pub(super) fn overdue(&mut self, until: Nanos) -> Result<Option<Nanos>> {
        let origin = self.explanations.origin();
        let (states, found) = self.explanations.after_pending()?;
        if found.unspecified.is_some() {
            return Ok(None);
        }
        let until = until.saturating_sub(origin).clamp(0, LONGEST);
        let silence = self.explanations.semantics.estimator.windows(states, until, &[])?.silence;
        let last =
            self.explanations.unsettled().map(|w| w.latest).fold(silence.value(), Nanos::max);
        Ok((last < until).then_some(origin + last + 1))
    }
}
