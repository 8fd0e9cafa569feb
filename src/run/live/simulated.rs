//! A run against a model. Waiting is free there, so it gets as long a timeout as is cheap.

use super::patience::overtime;
use crate::error::Result;
use crate::model::Automaton;
use crate::run::log::Slot;
use crate::run::sim::{OutputPolicy, Simulation, simulate_as};
use crate::run::tester::{Conclusion, Outcome, Plan, Reason, Settings};
use crate::time::Nanos;

/// A run that timed out is played again with a timeout this many times as long.
const GROWTH: Nanos = 8;
/// But not if it had more events than this,
const EVENTS: usize = 1_000;
/// or went through more states, as a hidden loop does without any event.
const WORK: u64 = 50_000;

/// `patient` says that the timeout is the default, and may be stretched.
pub fn run(
    plan: &Plan,
    model: &dyn Automaton,
    settings: Settings,
    patient: bool,
    log: &Slot,
) -> Result<Outcome> {
    let mut settings = Settings { latency: 0, ordered: true, ..settings };
    if patient {
        match patiently(plan, model, settings) {
            Ok((outcome, _)) if log.is_idle() => return Ok(outcome),
            Ok((_, stretched)) => settings = stretched,
            Err(error) if log.is_idle() => return Err(error),
            // The log is to show the run as far as it went.
            Err(_) => {}
        }
    }
    let mut recorder = log.begin(plan, settings);
    let record = &mut |event: &_| recorder.event(event, None);
    let outcome = simulate_as(OutputPolicy::Early, plan, model, settings, record)?;
    recorder.finish(&outcome);
    Ok(outcome)
}

/// The outcome with the first timeout that suffices, or the last that is cheap; and its settings.
fn patiently(
    plan: &Plan,
    model: &dyn Automaton,
    mut settings: Settings,
) -> Result<(Outcome, Settings)> {
    let longest = overtime(settings.timeout);
    let (mut outcome, mut again) = attempt(plan, model, settings)?;
    while again && settings.timeout < longest {
        let longer = Settings { timeout: (settings.timeout * GROWTH).min(longest), ..settings };
        // A limit that only the longer run reaches is not the user's to raise.
        let Ok(later) = attempt(plan, model, longer) else { break };
        ((outcome, again), settings) = (later, longer);
    }
    Ok((outcome, settings))
}

/// Also says whether a longer run is worth a try.
fn attempt(plan: &Plan, model: &dyn Automaton, settings: Settings) -> Result<(Outcome, bool)> {
    let (mut simulation, mut events) =
        (Simulation::new(OutputPolicy::Early, plan, model, settings)?, 0);
    let outcome = simulation.run(&mut |_| events += 1)?;
    let timed_out = outcome.conclusion == Conclusion::Inconc(Reason::Timeout);
    Ok((outcome, timed_out && events <= EVENTS && simulation.work() <= WORK))
}
