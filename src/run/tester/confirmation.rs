//! Checking the test case's verdict against the specification.
//!
//! A test case stops at Inconc and may approximate, so the specification follows the same events and
//! decides. It may be far slower than the test case, so it lags behind: a short run is confirmed
//! after its verdict, and a long one a little at a time, so that memory stays bounded.

use super::explanations::Explanations;
use super::measured::MeasuredTrace;
use super::monitor::Monitor;
use super::outcome::{Conclusion, Outcome, RECENT, Reason};
use super::pending::Order;
use super::plan::{Plan, Settings};
use super::spec_semantics::SpecSemantics;
use super::violation::Seen;
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::run::limits::{CONFIRMATION_LAG, EVENTS_FOR_A_REASON, EVENTS_PER_INPUT};
use crate::time::Nanos;
use std::collections::VecDeque;

const LOST: &str = "an output may have been lost, as it crossed the closing of its connection";

#[derive(Clone)]
pub struct Confirmation {
    plan: Plan,
    waiting: VecDeque<Event>,
    monitor: Monitor,
    product: Option<Explanations<SpecSemantics>>,
    measured: MeasuredTrace,
    recent: VecDeque<Event>,
    /// The system within its environment, if it has one, and the first events of the run. It follows
    /// them only to explain an Inconc.
    environment: Option<(Explanations<SpecSemantics>, Vec<Event>)>,
    /// Why the specification could not be followed, and the same for the product.
    monitor_error: Option<Error>,
    product_error: Option<Error>,
}

impl Confirmation {
    pub fn new(plan: &Plan, Settings { ordered, max_states, .. }: Settings) -> Self {
        let order = Order::new(ordered, plan.channels(), plan.specification().signature());
        let following = |automaton| {
            let mut semantics = SpecSemantics::new(automaton, plan.unit(), max_states);
            semantics.checks_inputs = false;
            Explanations::new(semantics, order.clone().without_losses(), max_states)
        };
        let specification = plan.specification().clone();
        let mut monitor = Monitor::new(specification, plan.unit(), order.clone(), max_states);
        monitor.names_rules = plan.names_rules();
        Self {
            plan: plan.clone(),
            waiting: VecDeque::new(),
            monitor,
            product: plan.product().cloned().map(following),
            environment: plan.model().closed().map(|closed| (following(closed), Vec::new())),
            measured: MeasuredTrace::Unstarted,
            recent: VecDeque::new(),
            monitor_error: None,
            product_error: None,
        }
    }

    /// The test case offered the first `offered_inputs` inputs in every explanation.
    pub fn tell(&mut self, event: &Event, offered_inputs: usize) {
        // The test case does not follow the explanations in which an output was lost.
        if self.plan.channels().closing.is_empty() {
            self.monitor.assume_specified(offered_inputs);
        }
        if let Event::Silence(earliest) | Event::Output(_, Window { earliest, .. }) = event {
            // This event implies the silence before it.
            self.waiting.pop_back_if(|last| matches!(last, Event::Silence(at) if *at <= *earliest));
        }
        self.waiting.push_back(event.clone());
        let (lag, most) = match event {
            Event::Input(..) => (CONFIRMATION_LAG, EVENTS_PER_INPUT),
            _ => (2 * CONFIRMATION_LAG, 1),
        };
        self.catch_up(self.waiting.len().saturating_sub(lag).min(most));
    }

    fn catch_up(&mut self, count: usize) {
        for _ in 0..count {
            let Some(event) = self.waiting.pop_front() else { break };
            if self.is_violated() {
                continue;
            }
            self.measured.observe(&self.plan, &event);
            let specified = event.renamed(|action| self.plan.specified(action));
            if let Some((_, events)) = &mut self.environment {
                events.extend((events.len() < EVENTS_FOR_A_REASON).then(|| specified.clone()));
            }
            if self.monitor_error.is_none() {
                self.monitor_error = self.monitor.observe(&specified).err();
            }
            if let (Some(product), None) = (&mut self.product, &self.product_error)
                && !product.findings.accepted
            {
                self.product_error = product.observe(&specified).err();
            }
            if matches!(event, Event::Input(..) | Event::Output(..) | Event::Unexpected(..)) {
                self.recent.drain(..(self.recent.len() + 1).saturating_sub(RECENT));
                self.recent.push_back(event);
            }
        }
    }

    pub fn visited(&self) -> u64 {
        self.monitor.visited()
            + self.product.as_ref().map_or(0, |product| product.semantics.visited)
    }

    /// Whether the events that it has caught up with violate the specification.
    pub fn is_violated(&self) -> bool {
        self.monitor.is_over() && self.monitor.may_fail()
    }

    /// The monitor with every event told, unless it can no longer give Fail.
    fn current(&mut self) -> Option<&mut Monitor> {
        self.catch_up(self.waiting.len());
        let done = self.monitor_error.is_some() || self.monitor.is_over();
        (!done && self.monitor.may_fail()).then_some(&mut self.monitor)
    }

    /// After Inconc, the first instant, if there is one up to `until`, by which silence would be a Fail.
    pub fn overdue(&mut self, until: Nanos) -> Option<Nanos> {
        // Only Pass needs the product, which may be far larger than the specification.
        self.product = None;
        let overdue = self.current()?.overdue(until);
        overdue.map_err(|error| self.monitor_error = Some(error)).ok()?
    }

    pub fn expects_output(&mut self, elapsed: Nanos) -> bool {
        self.current().is_some_and(|monitor| monitor.expects_output(elapsed))
    }

    fn reaches_purpose(&mut self) -> Result<bool> {
        let Some(product) = &mut self.product else { return Ok(true) };
        if let Some(error) = self.product_error.take() {
            return Err(error);
        }
        // Internal actions right after the last event count too.
        let (states, found) = product.after_pending()?;
        let (mut accepted, until) = (found.accepted, product.latest());
        product.semantics.estimator.elapse(states, until, until, |_, location, _| {
            accepted |= location.accepting;
            Ok(())
        })?;
        Ok(accepted)
    }

    /// If the run had left what the environment allows by the instant `until`, the reason that says so.
    fn left_environment(&mut self, until: Nanos) -> Option<Reason> {
        let (mut explanations, events) = self.environment.take()?;
        for event in events.iter().take_while(|event| event.instant() <= until) {
            // An output implies the silence before it, which may be what was not allowed.
            if let Event::Output(_, window) = event {
                explanations.observe(&Event::Silence(window.earliest)).ok()?;
                if explanations.is_empty() {
                    return Some(Reason::Environment(None));
                }
            }
            explanations.observe(event).ok()?;
            let label = |action| self.plan.specification().signature().label(action);
            match *event {
                _ if !explanations.is_empty() => {}
                Event::Output(output, _) => return Some(Reason::Environment(Some(label(output)))),
                Event::Silence(_) => return Some(Reason::Environment(None)),
                _ => return None,
            }
        }
        None
    }

    /// The final verdict, given the test case's conclusion at `at` since `zero`.
    pub fn confirm(&mut self, mut conclusion: Conclusion, zero: Nanos, mut at: Nanos) -> Outcome {
        self.product.take_if(|_| !matches!(conclusion, Conclusion::Pass { .. }));
        self.catch_up(self.waiting.len());
        let mut error = self.monitor_error.take();
        let label = |input| self.plan.specification().signature().label(input);
        let why_no_fail = match self.monitor.unspecified_input() {
            Ok(input) => input.map(label).map(Reason::Input),
            Err(limit) => Some(Reason::Undecided(limit.one_line())),
        };
        if let Some(violation) = self.monitor.violation() {
            at = violation.at;
            conclusion = Conclusion::Fail(violation);
        } else if let Conclusion::Fail(_) = conclusion {
            // A test case is sound, so its Fail needs no confirming if nothing speaks against it.
            let explained = match self.plan.channels().closing.is_empty() {
                true => Reason::Unsound,
                false => Reason::Stopped(LOST.into()),
            };
            if let Some(reason) = why_no_fail.or(error.is_none().then_some(explained)) {
                conclusion = Conclusion::Inconc(reason);
            }
        } else if let Conclusion::Pass { within_tolerance } = &mut conclusion {
            *within_tolerance = !self.measured.passes(&self.plan);
            match self.reaches_purpose() {
                Ok(true) => {}
                Ok(false) => conclusion = Conclusion::Inconc(Reason::Unconfirmed),
                Err(cause) => {
                    conclusion = Conclusion::Inconc(Reason::Undecided(cause.one_line()));
                    error = None;
                }
            }
        } else if let Conclusion::Inconc(reason) = &mut conclusion
            && let Some(why) = why_no_fail.filter(|_| self.monitor.is_over())
        {
            *reason = why;
        } else if let Conclusion::Inconc(reason) = &mut conclusion
            && matches!(reason, Reason::Output(_) | Reason::Silence | Reason::Uncovered(_))
            && let Some(why) = self.left_environment(zero + at)
        {
            *reason = why;
        }
        let note = |error: Error| {
            format!("this is the test case's verdict alone, not confirmed: {}", error.one_line())
        };
        let seen = |event| Seen::of(event, self.plan.signature(), zero);
        let recent = self.recent.iter().filter_map(seen).collect();
        Outcome {
            conclusion,
            at,
            recent,
            notes: error.map(note).into_iter().collect(),
            walked: None,
            unsent: None,
        }
    }
}
