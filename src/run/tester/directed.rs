//! Playing a test case. It chooses the inputs, since it answers in microseconds. The specification
//! confirms the verdict, since the test case stops at Inconc and may approximate.

use super::confirmation::Confirmation;
use super::explanations::Explanations;
use super::outcome::{Conclusion, Decision, Outcome, Reason};
use super::pending::Order;
use super::plan::{Plan, Settings};
use super::startup::Startup;
use super::steering::Steering;
use super::test_semantics::{Cause, TestSemantics};
use super::timing::PlannedInput;
use super::violation::Violation;
use crate::error::Result;
use crate::event::{Event, Window};
use crate::model::{ActionId, Direction};
use crate::run::limits::{LISTEN_AFTER_INCONC, SETTLING_LATENCIES};
use crate::time::{LONGEST, Nanos};

/// What the test case asks for, before the timeout and the latency are allowed for.
enum NextMove {
    Send(ActionId, Nanos),
    /// With the next instant up to which silence matters.
    Listen(Option<Nanos>),
    /// The system keeps not making a choice that an optional test needs.
    GiveUp,
}

#[derive(Clone)]
enum Phase {
    Running,
    /// The test case said Inconc at an instant, but an output that is owed may yet make it Fail.
    Listening {
        reason: Reason,
        at: Nanos,
        overdue: Option<Nanos>,
    },
    /// The test case said Pass before the system was known to have started.
    AwaitingStartup {
        at: Nanos,
    },
    /// The test case has a verdict, which the specification has yet to confirm.
    Concluded {
        conclusion: Conclusion,
        at: Nanos,
    },
    Done(Outcome),
}

#[derive(Clone)]
pub struct DirectedTester {
    plan: Plan,
    settings: Settings,
    explanations: Explanations<TestSemantics>,
    steering: Steering,
    confirmation: Confirmation,
    phase: Phase,
    zero: Nanos,
    startup: Startup,
    /// The latest instant that the tester was told.
    now: Nanos,
}

impl DirectedTester {
    pub fn new(plan: &Plan, settings: Settings) -> Self {
        let Settings { ordered, max_states, .. } = settings;
        let order = Order::new(ordered, plan.channels(), plan.signature()).without_losses();
        Self {
            plan: plan.clone(),
            settings,
            explanations: Explanations::new(TestSemantics(plan.clone()), order, max_states),
            steering: Steering::new(plan, settings),
            confirmation: Confirmation::new(plan, settings),
            phase: Phase::Running,
            zero: 0,
            startup: Startup::new(settings),
            now: 0,
        }
    }

    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Concluded { .. } | Phase::Done(_))
            || self.confirmation.is_violated()
    }

    pub fn observe(&mut self, event: &Event) -> Result<()> {
        if self.is_over() {
            return Ok(());
        }
        self.explanations.observe(event)?;
        if let Event::Start(window) = event {
            (self.zero, self.now) = (window.nominal, window.nominal);
        }
        self.now = self.now.max(event.instant());
        self.confirmation.tell(event, self.explanations.findings.offered_inputs());
        self.startup.observe(event);
        match self.phase {
            Phase::Running => self.phase = self.judge(event)?,
            Phase::AwaitingStartup { at } => self.phase = self.passing(event, at),
            _ => {}
        }
        if let Phase::Listening { reason, at, overdue } = &mut self.phase {
            match event {
                Event::Silence(_) => {}
                Event::Gone(_) => {
                    let conclusion = Conclusion::Inconc(reason.clone());
                    self.phase = Phase::Concluded { conclusion, at: *at };
                }
                _ => *overdue = None,
            }
        }
        if !matches!(event, Event::Silence(_)) {
            let instant = event.instant() - self.explanations.origin();
            self.steering.replan(matches!(event, Event::Output(..)).then_some(instant));
        }
        Ok(())
    }

    /// The test case's verdict after the event, if it has one.
    fn judge(&mut self, event: &Event) -> Result<Phase> {
        let (found, at) = (self.explanations.findings, event.instant());
        let signature = self.plan.signature();
        let conclusion = if found.pass {
            return Ok(self.passing(event, at));
        } else if self.explanations.is_empty() {
            match found.inconc {
                Some(cause) => {
                    return Ok(Phase::Listening { reason: self.reason(cause), at, overdue: None });
                }
                None => Conclusion::Fail(Violation::by(event, signature, self.zero)),
            }
        } else if let Event::Gone(window) = event {
            match self.passed_by_last_input(*window)? {
                true => return Ok(self.passing(event, at)),
                false => Conclusion::Broken,
            }
        } else {
            return Ok(Phase::Running);
        };
        Ok(Phase::Concluded { conclusion, at })
    }

    fn passing(&self, event: &Event, at: Nanos) -> Phase {
        match event {
            _ if self.startup.is_known => {
                Phase::Concluded { conclusion: Conclusion::Pass { within_tolerance: false }, at }
            }
            Event::Gone(_) => {
                Phase::Concluded { conclusion: Conclusion::Broken, at: event.instant() }
            }
            _ => Phase::AwaitingStartup { at },
        }
    }

    /// A system may leave because of the input that reaches the purpose, and so before silence up
    /// to that input is known. Only if it was there a moment before does that pass.
    fn passed_by_last_input(&mut self, gone: Window) -> Result<bool> {
        let alive = gone.earliest.saturating_sub(self.explanations.origin());
        let recent =
            |input: Window| input.latest - SETTLING_LATENCIES * self.settings.latency <= alive;
        let just_sent = self.explanations.pending().last().is_some_and(recent);
        Ok(just_sent && self.explanations.after_pending()?.1.pass)
    }

    fn reason(&self, cause: Cause) -> Reason {
        let (signature, precise) = (self.plan.signature(), self.plan.product().is_none());
        match (cause, self.steering.missed) {
            (Cause::Action(action), _) if signature.direction(action) == Direction::Input => {
                Reason::Input(signature.label(action))
            }
            (Cause::Action(output), _) if precise => Reason::Output(signature.label(output)),
            (Cause::Action(output), _) => Reason::Uncovered(Some(signature.label(output))),
            (Cause::Silence, Some(input)) => Reason::Missed(signature.label(input)),
            (Cause::Silence, None) if precise => Reason::Silence,
            (Cause::Silence, None) => Reason::Uncovered(None),
        }
    }

    /// What to do, given the events so far, of which time zero is the first.
    pub fn next(&mut self, now: Nanos) -> Result<Decision> {
        self.now = self.now.max(now);
        let (latency, timeout) = (self.settings.latency, self.zero + self.settings.timeout);
        let going = now < timeout && !self.confirmation.is_violated();
        let silence = match &mut self.phase {
            Phase::AwaitingStartup { .. } if going => self.startup.sure_at,
            Phase::Running if going => match self.steer(now)? {
                NextMove::Send(action, at) if at < timeout => {
                    return Ok(Decision::Send { action, at });
                }
                NextMove::Send(..) | NextMove::Listen(None) => timeout,
                NextMove::Listen(Some(change)) => change,
                NextMove::GiveUp => {
                    let is_precise = self.plan.product().is_none();
                    let reason = if is_precise { Reason::NotChosen } else { Reason::NoPathChosen };
                    return Ok(Decision::Done(self.end(reason)));
                }
            },
            Phase::Listening { at, overdue, .. } if going => {
                let limit = *at
                    + LISTEN_AFTER_INCONC * self.plan.longest_wait()
                    + SETTLING_LATENCIES * latency;
                // Once silence is known beyond that deadline, look for the next.
                let horizon = self.explanations.origin() + self.explanations.horizon();
                *overdue = overdue.filter(|&due| horizon < due);
                *overdue = overdue.or_else(|| self.confirmation.overdue(limit));
                match overdue {
                    Some(due) if now <= limit + latency => *due,
                    _ => return Ok(Decision::Done(self.end(Reason::Timeout))),
                }
            }
            _ => return Ok(Decision::Done(self.end(Reason::Timeout))),
        };
        Ok(Decision::wait(silence, now, latency, timeout))
    }

    fn steer(&mut self, now: Nanos) -> Result<NextMove> {
        let origin = self.explanations.origin();
        let now = now.saturating_sub(origin).clamp(0, LONGEST);
        if let Some(input) = self.steering.planned(now) {
            return Ok(self.sending(input));
        }
        let (states, found) = self.explanations.after_pending()?;
        let input = if found.pass { None } else { self.steering.decide(&states, now) };
        let give_up_at = self.steering.give_up_at().filter(|_| !found.pass);
        if give_up_at.is_some_and(|instant| instant <= now) {
            return Ok(NextMove::GiveUp);
        } else if let Some(input) = input {
            return Ok(self.sending(input));
        }
        let horizon = self.explanations.horizon();
        let decisive = found.pass || states.is_empty();
        let arrivals = self.explanations.unsettled().filter(|_| decisive);
        let arrivals = arrivals.flat_map(|input| [input.earliest, input.latest + 1]);
        let change = self.steering.next_change(&states, horizon);
        // Until an event has surely happened, an explanation without it may outlive the others.
        let lingering = self.explanations.unsettled().map(|event| event.latest + 1).max();
        let changes = arrivals.chain(change.or(lingering)).chain(give_up_at);
        let changes = changes.filter(|&instant| instant > horizon);
        Ok(NextMove::Listen(changes.min().map(|instant| origin + instant)))
    }

    /// Where its window allows, an input waits until those of other channels have arrived, so that
    /// the system gets them in the order that the test case means.
    fn sending(&self, input: PlannedInput) -> NextMove {
        let clear = self.explanations.clear_of_others(input.action);
        let at = input.put_off(clear, self.settings.latency).at;
        NextMove::Send(input.action, self.explanations.origin() + at)
    }

    /// Ends the run. Unless there is a verdict already, it is Inconc for this reason, or Fail.
    pub fn end(&mut self, reason: Reason) -> Outcome {
        let (conclusion, at) = match std::mem::replace(&mut self.phase, Phase::Running) {
            Phase::Running | Phase::AwaitingStartup { .. } => {
                (Conclusion::Inconc(reason), self.now)
            }
            Phase::Listening { reason, at, .. } => (Conclusion::Inconc(reason), at),
            Phase::Concluded { conclusion, at } => (conclusion, at),
            Phase::Done(outcome) => {
                self.phase = Phase::Done(outcome.clone());
                return outcome;
            }
        };
        let outcome =
            self.confirmation.confirm(conclusion, self.zero, at.saturating_sub(self.zero));
        self.phase = Phase::Done(outcome.clone());
        outcome
    }

    pub fn visited(&self) -> u64 {
        self.confirmation.visited()
    }

    pub fn expects_output(&mut self) -> bool {
        self.confirmation.expects_output(self.now.saturating_sub(self.zero))
    }
}
