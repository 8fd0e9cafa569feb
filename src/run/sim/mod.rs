//! A model as the system under test, in virtual time.
//!
//! It drives the same tester core as a live run. The clock jumps to the next output of the model or
//! the next decision of the tester, so waiting costs nothing and instants are exact.

mod estimate;
mod system;

use super::limits::MAX_EVENTS_PER_UNIT;
use super::tester::{Decision, Listener, Outcome, Plan, Settings, Tester, counterparts, real_time};
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::{ActionId, Automaton, Signature};
use crate::time::{Nanos, rounded};
use std::time::Instant;

pub use system::{Intent, OutputPolicy, System};

/// A run of a test against a model, whose actions are matched by name. Instants are exact, so the
/// settings' latency and order do not count.
pub struct Simulation<'a> {
    tester: Tester,
    system: System<'a>,
    model: &'a Signature,
    /// The model's id for each of the test's actions, and the other way round.
    to_model: Vec<Option<ActionId>>,
    to_test: Vec<Option<ActionId>>,
    unit: Nanos,
    /// Breaks ties between an output and the tester.
    random: fastrand::Rng,
    /// After a time-lock the model is as a real system would be: silent, while time goes on.
    time_locked: bool,
    /// On the wall clock. A walk ends then as if it had had all its steps.
    pub deadline: Option<Instant>,
    /// Whether a steered test ends as soon as it has got to its goal.
    pub ends_at_goal: bool,
}

enum Interruption {
    Output(ActionId, Nanos),
    /// A time-lock that is no fault of the model: the specification has no output to give either, or
    /// it is the simulator that let the model's outputs go by.
    Lock,
}

impl<'a> Simulation<'a> {
    pub fn new(
        output_policy: OutputPolicy,
        plan: &Plan,
        model: &'a dyn Automaton,
        settings: Settings,
    ) -> Result<Self> {
        let (test, own) = (plan.signature(), model.signature());
        let mut random = fastrand::Rng::with_seed(!settings.seed);
        Ok(Self {
            system: System::new(
                model,
                unit(plan, own)?,
                random.u64(..),
                output_policy,
                settings.max_states,
            )?,
            tester: Tester::new(plan, Settings { latency: 0, ordered: true, ..settings }),
            model: own,
            to_model: counterparts(test, own),
            to_test: counterparts(own, test),
            unit: plan.unit(),
            random,
            time_locked: false,
            deadline: None,
            ends_at_goal: false,
        })
    }

    /// The states that delays have gone through. Unlike time, it is the same on every machine.
    pub fn work(&self) -> u64 {
        self.system.visited() + self.tester.visited()
    }

    /// `on_event` sees all that the tester is told.
    pub fn run(&mut self, on_event: &mut dyn FnMut(&Event)) -> Result<Outcome> {
        let mut event = Event::Start(Window::exact(0));
        let (mut burst_start, mut burst) = (0, 0);
        loop {
            on_event(&event);
            self.tester.observe(&event)?;
            crate::effort::count(2_000);
            if self.ends_at_goal
                && matches!(&self.tester, Tester::Walk(it) if it.has_met_its_goal())
            {
                return Ok(self.tester.finish());
            }
            let now = event.instant();
            if self.deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                return Ok(self.tester.finish_early());
            }
            let (input, at) = match self.tester.next(now)? {
                Decision::Send { action, at } => (Some(action), at.max(now)),
                Decision::Wait { until } => (None, until),
                Decision::Done(mut outcome) => {
                    outcome.notes.extend(self.time_locked.then(|| self.describe_lock()));
                    return Ok(outcome);
                }
            };
            if now - burst_start >= self.unit {
                (burst_start, burst) = (now, 0);
            }
            burst += 1;
            if burst > MAX_EVENTS_PER_UNIT && !self.tester.is_walk() {
                let why = format!("over {MAX_EVENTS_PER_UNIT} events came within one time unit");
                return Ok(self.tester.stop(&why));
            }
            event = match (self.advance(at)?, input) {
                (Some(Interruption::Lock), _) => {
                    let silence = Event::Silence(self.system.due);
                    on_event(&silence);
                    self.tester.observe(&silence)?;
                    return Ok(self.tester.stop(&self.describe_lock()));
                }
                (Some(Interruption::Output(output, at)), _) => self.output(output, at),
                (None, Some(input)) => self.input(input, at)?,
                (None, None) => Event::Silence(at),
            };
        }
    }

    /// The outcome of its run, which after a missed deadline says how late the output was.
    pub fn listen_on(&mut self, outcome: Outcome, plan: &Plan) -> Outcome {
        let Some(mut listener) = Listener::after(&outcome, plan, 0, true) else { return outcome };
        while let Some(until) = listener.until() {
            listener.observe(&match self.advance(until) {
                Ok(Some(Interruption::Output(output, at))) => self.output(output, at),
                Ok(Some(Interruption::Lock) | None) => Event::Silence(until),
                // The verdict stands, whatever is wrong with the model beyond it.
                Err(_) => break,
            });
        }
        listener.outcome()
    }

    /// Lets the model run up to `until`, or to what comes first.
    fn advance(&mut self, until: Nanos) -> Result<Option<Interruption>> {
        while !self.time_locked {
            let due = self.system.due;
            match self.system.intent {
                Intent::Silence if due < until => self.system.act()?,
                Intent::Output(action) if due < until || due == until && self.random.bool() => {
                    self.system.act()?;
                    return Ok(Some(Interruption::Output(action, due)));
                }
                Intent::Lock { too_fine } if due < until => {
                    if too_fine || self.system.withheld_output || !self.tester.expects_output() {
                        return Ok(Some(Interruption::Lock));
                    }
                    self.time_locked = true;
                }
                _ => break,
            }
        }
        Ok(None)
    }

    fn output(&self, output: ActionId, at: Nanos) -> Event {
        match self.to_test[output.0 as usize] {
            Some(known) => Event::Output(known, Window::exact(at)),
            None => Event::Unexpected(self.model.action(output).name.clone(), Window::exact(at)),
        }
    }

    fn input(&mut self, input: ActionId, at: Nanos) -> Result<Event> {
        if let Some(known) = self.to_model[input.0 as usize].filter(|_| !self.time_locked) {
            self.system.receive(known, at)?;
        }
        Ok(Event::Input(input, Window::exact(at)))
    }

    fn describe_lock(&self) -> String {
        let (name, at) = (&self.model.name, rounded(self.system.due));
        match self.system.intent {
            Intent::Lock { too_fine: true } => {
                format!("the simulated `{name}` owes an output between two nanoseconds, at {at}")
            }
            _ => format!(
                "the simulated `{name}` has a time-lock at {at}, on its way from {}",
                self.system.location()
            ),
        }
    }
}

/// The model's unit, stretched as the test's is.
fn unit(plan: &Plan, model: &Signature) -> Result<Nanos> {
    let unit = match (model.unit, plan.signature().unit) {
        (Some(own), Some(written)) => {
            let (stretched, written) = (i128::from(own) * i128::from(plan.unit()), written.into());
            let whole = stretched.checked_rem(written) == Some(0);
            whole.then(|| Nanos::try_from(stretched / written).ok()).flatten().ok_or_else(|| {
                let name = &model.name;
                Error::input(format!("--unit makes the unit of `{name}` no whole number of ns"))
            })?
        }
        (own, _) => own.unwrap_or(plan.unit()),
    };
    real_time(model.largest_constant, unit).map(|_| unit)
}
