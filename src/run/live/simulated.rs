//! A run against a model. Waiting is free there, so the default timeout is extended while the run
//! stays cheap. The tester plans by its timeout, so a longer one means running again from the start.

use super::limits::{MAX_EVENTS_TO_EXTEND, MAX_STATES_TO_EXTEND, TIMEOUT_GROWTH, extended_timeout};
use crate::error::Result;
use crate::model::Automaton;
use crate::run::log::Slot;
use crate::run::sim::{OutputPolicy, Simulation, simulate_as};
use crate::run::tester::{Conclusion, Outcome, Plan, Reason, Settings};

/// `extensible` says that the timeout is the default, and may be extended.
pub fn run(
    plan: &Plan,
    model: &dyn Automaton,
    settings: Settings,
    extensible: bool,
    log: &Slot,
) -> Result<Outcome> {
    let mut settings = Settings { latency: 0, ordered: true, ..settings };
    if extensible {
        match run_extended(plan, model, settings) {
            Ok((outcome, _)) if log.is_idle() => return Ok(outcome),
            Ok((_, extended)) => settings = extended,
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
fn run_extended(
    plan: &Plan,
    model: &dyn Automaton,
    mut settings: Settings,
) -> Result<(Outcome, Settings)> {
    let longest = extended_timeout(settings.timeout);
    let (mut outcome, mut again) = attempt(plan, model, settings)?;
    while again && settings.timeout < longest {
        let longer =
            Settings { timeout: (settings.timeout * TIMEOUT_GROWTH).min(longest), ..settings };
        tracing::debug!(timeout = longer.timeout, "the simulation timed out, and runs again");
        // If only the longer run meets a limit, the user's remedy is still `--timeout`.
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
    Ok((
        outcome,
        timed_out && events <= MAX_EVENTS_TO_EXTEND && simulation.work() <= MAX_STATES_TO_EXTEND,
    ))
}
