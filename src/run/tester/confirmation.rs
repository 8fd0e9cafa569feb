//! The specification's word on the test case's verdict.
//!
//! It may be far slower than the test case, so it lags behind: a short run is confirmed after its
//! verdict, and a long one a little at a time, so that memory stays bounded.

use super::explanations::Explanations;
use super::measured::Measured;
use super::monitor::{Monitor, supersedes};
use super::outcome::{Conclusion, Outcome, Reason, Seen};
use super::plan::Plan;
use super::settings::Settings;
use super::specified::Specified;
use crate::error::{Error, Result};
use crate::event::Event;
use crate::model::Direction;
use crate::time::Nanos;
use std::collections::VecDeque;

/// The events that may wait. Twice as many may while an input could be due.
const LAG: usize = 256;
/// The events that an outcome shows.
const RECENT: usize = 8;

pub struct Confirmation {
    plan: Plan,
    waiting: VecDeque<Event>,
    monitor: Monitor,
    product: Option<Explanations<Specified>>,
    measured: Measured,
    recent: VecDeque<Event>,
    /// Why the specification could not be followed, and the same for the product.
    trouble: Option<Error>,
    product_trouble: Option<Error>,
}

impl Confirmation {
    pub fn new(plan: &Plan, Settings { ordered, max_states, .. }: Settings) -> Self {
        let product = plan.product().map(|product| {
            let mut follow = Specified::new(product.clone(), plan.unit(), max_states);
            follow.vouched = usize::MAX;
            Explanations::new(follow, ordered, max_states, 0)
        });
        Self {
            plan: plan.clone(),
            waiting: VecDeque::new(),
            monitor: Monitor::new(plan.specification().clone(), plan.unit(), ordered, max_states),
            product,
            measured: Measured::Unstarted,
            recent: VecDeque::new(),
            trouble: None,
            product_trouble: None,
        }
    }

    /// `vouched` inputs are known to be specified.
    pub fn tell(&mut self, event: &Event, vouched: usize) {
        self.monitor.vouch(vouched);
        if matches!(self.waiting.back(), Some(Event::Silence(at)) if supersedes(event, *at)) {
            self.waiting.pop_back();
        }
        self.waiting.push_back(event.clone());
        // Right after an input the system is at work, and the tester has time.
        let (lag, most) = if matches!(event, Event::Input(..)) { (LAG, 4) } else { (2 * LAG, 1) };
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
            if self.trouble.is_none() {
                self.trouble = self.monitor.observe(&specified).err();
            }
            if let (Some(product), None) = (&mut self.product, &self.product_trouble)
                && !product.findings.accepted
            {
                self.product_trouble = product.observe(&specified).err();
            }
            if matches!(event, Event::Input(..) | Event::Output(..) | Event::Unexpected(..)) {
                self.recent.drain(..(self.recent.len() + 1).saturating_sub(RECENT));
                self.recent.push_back(event);
            }
        }
    }

    pub fn visited(&self) -> u64 {
        self.monitor.visited() + self.product.as_ref().map_or(0, |product| product.follow.visited)
    }

    /// As far as it has come.
    pub fn is_violated(&self) -> bool {
        self.monitor.is_over() && self.monitor.excuse().is_none()
    }

    /// The monitor with every event told, unless it can no longer give Fail.
    fn current(&mut self) -> Option<&mut Monitor> {
        self.catch_up(self.waiting.len());
        let done = self.trouble.is_some() || self.monitor.is_over();
        (!done && self.monitor.excuse().is_none()).then_some(&mut self.monitor)
    }

    /// The first instant, if there is one up to `until`, by which silence would be a Fail.
    pub fn overdue(&mut self, until: Nanos) -> Option<Nanos> {
        self.current()?.overdue(until).ok()?
    }

    /// Whether the specification has a deadline, and an output with which to keep it.
    pub fn expects_output(&mut self, elapsed: Nanos) -> bool {
        let allowed = self.current().and_then(|monitor| monitor.allowed(elapsed).ok());
        allowed.is_some_and(|allowed| {
            let mut actions = allowed.actions.iter();
            allowed.deadline.is_some() && actions.any(|a| a.direction == Direction::Output)
        })
    }

    fn reaches_purpose(&mut self) -> Result<bool> {
        let Some(product) = &mut self.product else { return Ok(true) };
        if let Some(trouble) = self.product_trouble.take() {
            return Err(trouble);
        }
        // Internal actions right after the last event count too.
        let (states, found) = product.settled()?;
        let (mut accepted, until) = (found.accepted, product.latest());
        product.follow.estimator.elapse(states, until, until, |_, location, _| {
            accepted |= location.accepting;
            Ok(())
        })?;
        Ok(accepted)
    }

    /// The last word, given the test case's conclusion at `at` since `zero`.
    pub fn confirm(&mut self, mut conclusion: Conclusion, zero: Nanos, mut at: Nanos) -> Outcome {
        self.catch_up(self.waiting.len());
        let mut trouble = self.trouble.take();
        let excuse = self.monitor.excuse();
        let excuse = excuse.map(|input| self.plan.specification().signature().label(input));
        if let Some(violation) = self.monitor.violation() {
            at = violation.at;
            conclusion = Conclusion::Fail(violation);
        } else if let Conclusion::Fail(_) = conclusion {
            if trouble.is_none() || excuse.is_some() {
                conclusion = Conclusion::Inconc(excuse.map_or(Reason::Unsound, Reason::Input));
            }
        } else if let Conclusion::Pass { within_tolerance } = &mut conclusion {
            *within_tolerance = !self.measured.passes(&self.plan);
            match self.reaches_purpose() {
                Ok(true) => {}
                Ok(false) => conclusion = Conclusion::Inconc(Reason::Unconfirmed),
                Err(error) => trouble = Some(error),
            }
        } else if let (Conclusion::Inconc(reason), Some(input)) = (&mut conclusion, excuse)
            && self.monitor.is_over()
        {
            *reason = Reason::Input(input);
        }
        let note = |error: Error| {
            let why = error.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
            format!("this is the test case's verdict alone, not confirmed: {why}")
        };
        let seen = |event| Seen::of(event, &self.plan.test().signature, zero);
        let recent = self.recent.iter().filter_map(seen).collect();
        Outcome { conclusion, at, recent, notes: trouble.map(note).into_iter().collect() }
    }
}
