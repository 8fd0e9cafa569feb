//! Judging the runs of one of our own logs again.

use super::checker::{Against, Judged, LogChecker, Options};
use super::reader::{Entry, Reader};
use crate::error::{Error, Result};
use crate::event::Event;
use crate::model::ActionId;
use crate::run::tester::{Plan, Settings, counterparts, unit_of};
use crate::testcase::Test;
use crate::text::printable;
use std::collections::BTreeMap;

/// A recorded run that is being judged.
struct Replay {
    checker: LogChecker,
    recorded: Test,
    /// The checker's id for each recorded action, where it is not the recorded test that judges.
    actions: Option<Vec<Option<ActionId>>>,
}

impl Replay {
    fn new(plan: &Plan, as_recorded: Settings, options: Options) -> Result<Self> {
        let settings = Settings { max_states: options.max_states, ..as_recorded };
        let recorded = plan.test().clone();
        let own = Against::Test(recorded.clone());
        let (signature, against) = (plan.signature(), options.against.unwrap_or(&own));
        // What `--unit` did to the run holds for every model that was written in the same unit.
        let alike = against.signature().unit.is_none_or(|unit| Some(unit) == signature.unit);
        let unit = unit_of(against.signature(), options.unit.or(alike.then(|| plan.unit())))?;
        if matches!(against, Against::Test(test) if unit == plan.unit() && *test == recorded) {
            let checker = LogChecker::for_plan(plan, settings, options.timeline);
            return Ok(Self { checker, recorded, actions: None });
        }
        let checker = LogChecker::new(against, unit, settings, plan.channels(), options.timeline)?;
        Ok(Self { checker, actions: Some(counterparts(signature, against.signature())), recorded })
    }

    fn observe(&mut self, event: Event, line: usize) -> Result<Option<String>> {
        let name = |id| self.recorded.signature().action(id).name.clone();
        let event = match (event, &self.actions) {
            (Event::Input(id, window), Some(known)) => {
                let unknown = || Error::input(format!("the model has no input `{}`", name(id)));
                Event::Input(known[id.0 as usize].ok_or_else(unknown)?, window)
            }
            (Event::Output(id, window), Some(known)) => match known[id.0 as usize] {
                Some(known) => Event::Output(known, window),
                None => Event::Unexpected(name(id), window),
            },
            (event, _) => event,
        };
        self.checker.observe(&event, line)
    }
}

/// Judges the runs of one of our logs, and gives them in the order in which they began.
pub fn replay(mut reader: Reader, options: Options) -> Result<Vec<Judged>> {
    let (mut open, mut judged) = (BTreeMap::new(), BTreeMap::new());
    while let Some((run, entry)) = reader.next()? {
        let lines = &reader.lines;
        let here = |error| lines.mark(error, 0..1);
        let ended = || here(Error::input("this run already has its verdict"));
        match entry {
            Entry::Summary(_) => {}
            Entry::Begin { plan, settings, .. } => {
                open.insert(run, Replay::new(&plan, settings, options)?);
            }
            Entry::Event(event, raw) => {
                let replay = open.get_mut(&run).ok_or_else(ended)?;
                if let Some(row) = replay.observe(event, lines.number).map_err(here)? {
                    let raw = raw.map(|raw| format!("  \"{}\"", raw.escape_ascii()));
                    (options.remark)(format!("run {}:{row}{}", run + 1, raw.unwrap_or_default()));
                }
            }
            Entry::End(end) => {
                let Replay { mut checker, actions, .. } = open.remove(&run).ok_or_else(ended)?;
                if end.stopped.is_none() {
                    checker.ended();
                }
                let result = checker.finish(&lines.file, Some(&end))?;
                if actions.is_none() && result.word != end.verdict {
                    let (run, verdict) = (run + 1, printable(&end.verdict));
                    (options.remark)(format!("note: run {run} was recorded as `{verdict}`"));
                }
                judged.insert(run, result);
            }
        }
    }
    for (run, replay) in open {
        judged.insert(run, replay.checker.finish(&reader.lines.file, None)?);
    }
    Ok(judged.into_values().collect())
}
