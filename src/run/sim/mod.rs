//! A model as the system under test, in virtual time.

pub(super) mod system;

use super::tester::{Outcome, Plan, Settings, Step, Tester, counterparts, real_time};
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::{Automaton, Signature};
use crate::time::{Nanos, rounded};
pub use system::{Intent, System, Temper};

/// The most events within one time unit. A run that has more would never reach its timeout.
const FLOOD: u32 = 10_000;

/// Plays the test against the model, whose actions are matched by name. Instants are exact, so the
/// settings' latency and order do not count. `on_event` sees all that the tester is told.
pub fn simulate(
    plan: &Plan,
    model: &dyn Automaton,
    settings: Settings,
    on_event: &mut dyn FnMut(&Event),
) -> Result<Outcome> {
    simulate_as(Temper::Prompt, plan, model, settings, on_event)
}

pub fn simulate_as(
    temper: Temper,
    plan: &Plan,
    model: &dyn Automaton,
    settings: Settings,
    on_event: &mut dyn FnMut(&Event),
) -> Result<Outcome> {
    let (test, own) = (&plan.test().signature, model.signature());
    let (to_model, to_test) = (counterparts(test, own), counterparts(own, test));
    let mut random = fastrand::Rng::with_seed(!settings.seed);
    let mut system =
        System::new(model, unit(plan, own)?, random.u64(..), temper, settings.max_states)?;
    let mut tester = Tester::new(plan, Settings { latency: 0, ordered: true, ..settings });
    let (mut now, mut event) = (0, Event::Start(Window::exact(0)));
    let (mut burst_start, mut burst) = (0, 0);
    // After a time-lock the model is as a real system would be: silent, while time goes on.
    let mut stuck = false;
    loop {
        on_event(&event);
        tester.observe(&event)?;
        let (input, at) = match tester.next(now)? {
            Step::Send { action, at } => (Some(action), at.max(now)),
            Step::Wait { until } => (None, until),
            Step::Done(mut outcome) => {
                outcome.notes.extend(stuck.then(|| lock(&system, own)));
                return Ok(outcome);
            }
        };
        if now - burst_start >= plan.unit() {
            (burst_start, burst) = (now, 0);
        }
        burst += 1;
        if burst > FLOOD {
            return Ok(tester.stop(&format!("over {FLOOD} events came within one time unit")));
        }
        let mut output = None;
        while !stuck && output.is_none() {
            match system.intent {
                Intent::Silence if system.due < at => system.act()?,
                Intent::Output(action) if system.due < at || system.due == at && random.bool() => {
                    (output, now) = (Some(action), system.due);
                    system.act()?;
                }
                Intent::Lock { too_fine } if system.due < at => {
                    // The lock is no fault if the specification had no way out either.
                    if too_fine || !tester.expects_output() {
                        let silence = Event::Silence(system.due);
                        on_event(&silence);
                        tester.observe(&silence)?;
                        return Ok(tester.stop(&lock(&system, own)));
                    }
                    stuck = true;
                }
                _ => break,
            }
        }
        now = if output.is_some() { now } else { at };
        let window = Window::exact(now);
        event = match (output, input) {
            (Some(output), _) => match to_test[output.0 as usize] {
                Some(known) => Event::Output(known, window),
                None => Event::Unexpected(own.action(output).name.clone(), window),
            },
            (None, Some(input)) => {
                if let Some(known) = to_model[input.0 as usize].filter(|_| !stuck) {
                    system.receive(known, now)?;
                }
                Event::Input(input, window)
            }
            (None, None) => Event::Silence(now),
        };
    }
}

fn lock(system: &System, model: &Signature) -> String {
    let (name, at) = (&model.name, rounded(system.due));
    match system.intent {
        Intent::Lock { too_fine: true } => {
            format!("the simulated `{name}` owes an output between two nanoseconds, at {at}")
        }
        _ => format!(
            "the simulated `{name}` has a time-lock at {at}, on its way from {}",
            system.location()
        ),
    }
}

/// The model's unit, stretched as the test's is.
fn unit(plan: &Plan, model: &Signature) -> Result<Nanos> {
    let unit = match (model.unit, plan.test().signature.unit) {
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
