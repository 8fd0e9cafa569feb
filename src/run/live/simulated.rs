//! A run against a model. Waiting is free there, so it gets as long a timeout as is cheap.

use super::overtime;
use crate::error::Result;
use crate::model::Automaton;
use crate::run::log::Slot;
use crate::run::sim::simulate;
use crate::run::tester::{Conclusion, Outcome, Plan, Reason, Settings};
use crate::time::{MILLISECOND, Nanos, SECOND};
use rustix::time::{ClockId, clock_gettime};

/// A run that timed out is played again with a timeout this many times as long.
const GROWTH: Nanos = 8;
/// But not if it had more events than this,
const EVENTS: usize = 1_000;
/// or took more of the processor, as a hidden loop does without any event.
const WORK: Nanos = 120 * MILLISECOND;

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
        let outcome;
        (outcome, settings) = patiently(plan, model, settings);
        if log.is_idle() {
            return outcome;
        }
    }
    let mut recorder = log.begin(plan, settings);
    let outcome = simulate(plan, model, settings, &mut |event| recorder.event(event, None))?;
    recorder.finish(&outcome);
    Ok(outcome)
}

/// The outcome with the first timeout that suffices, or the last that is cheap; and its settings.
fn patiently(
    plan: &Plan,
    model: &dyn Automaton,
    mut settings: Settings,
) -> (Result<Outcome>, Settings) {
    let longest = overtime(settings.timeout);
    let play = |settings| {
        let (mut events, began) = (0, worked());
        let outcome = simulate(plan, model, settings, &mut |_| events += 1);
        let timed_out =
            matches!(outcome, Ok(Outcome { conclusion: Conclusion::Inconc(Reason::Timeout), .. }));
        (outcome, timed_out && events <= EVENTS && worked() - began <= WORK)
    };
    let (mut outcome, mut again) = play(settings);
    while again && settings.timeout < longest {
        let longer = Settings { timeout: (settings.timeout * GROWTH).min(longest), ..settings };
        // A limit that only the longer run reaches is not the user's to raise.
        let (Ok(later), more) = play(longer) else { break };
        (outcome, again, settings) = (Ok(later), more, longer);
    }
    (outcome, settings)
}

/// The processor time of this thread, which other jobs do not change.
fn worked() -> Nanos {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec * SECOND + time.tv_nsec as Nanos
}
