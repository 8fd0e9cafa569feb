//! Judging recorded events, by a test case or by a specification.

use super::columns::Layout;
use super::{Entry, Reader, Timeline};
use crate::error::{Error, Result};
use crate::event::Event;
use crate::model::{ActionId, Automaton, Signature};
use crate::run::tester::{Monitor, Plan, Settings, Tester, counterparts, real_time, unit_of};
use crate::semantics::estimate::Conformance;
use crate::testcase::TestCase;
use crate::text::printable;
use crate::time::Nanos;
use std::collections::BTreeMap;
use std::sync::Arc;

pub enum Against {
    Test(Arc<TestCase>),
    Specification(Arc<dyn Automaton>),
}

pub struct Options {
    /// Overrides the model's unit.
    pub unit: Option<Nanos>,
    pub max_states: usize,
    /// Remark on every event, with what was allowed.
    pub timeline: bool,
    /// For a user's own log.
    pub layout: Layout,
}

/// The result for one run.
pub struct Judged {
    pub word: &'static str,
    /// Begins with the file and the line. None if there is nothing to explain.
    pub explanation: Option<String>,
}

enum Judge {
    Test(Box<Tester>),
    Specification(Box<Monitor>),
}

/// Events have the ids of what they are judged against.
pub struct Referee {
    judge: Judge,
    timeline: Option<Timeline>,
    /// The line of the last event that counted.
    line: usize,
}

impl Against {
    pub fn signature(&self) -> &Signature {
        match self {
            Self::Test(test) => &test.signature,
            Self::Specification(automaton) => automaton.signature(),
        }
    }
}

impl Referee {
    pub fn new(against: &Against, unit: Nanos, settings: Settings, timeline: bool) -> Result<Self> {
        let automaton = match against {
            Against::Test(test) => {
                return Ok(Self::of(&Plan::new(test.clone(), Some(unit))?, settings, timeline));
            }
            Against::Specification(automaton) => automaton,
        };
        let signature = automaton.signature();
        real_time(signature.largest_constant, unit)?;
        let monitor = Monitor::new(automaton.clone(), unit, settings.ordered, settings.max_states);
        let timeline =
            timeline.then(|| Timeline::new(automaton.clone(), signature, unit, settings));
        Ok(Self { judge: Judge::Specification(Box::new(monitor)), timeline, line: 1 })
    }

    fn of(plan: &Plan, settings: Settings, timeline: bool) -> Self {
        let (specification, told) = (plan.specification().clone(), &plan.test().signature);
        let timeline = timeline.then(|| Timeline::new(specification, told, plan.unit(), settings));
        Self { judge: Judge::Test(Box::new(Tester::new(plan, settings))), timeline, line: 1 }
    }

    /// Whether later events would change nothing.
    pub fn is_over(&self) -> bool {
        match &self.judge {
            Judge::Test(tester) => tester.is_over(),
            Judge::Specification(monitor) => monitor.is_over(),
        }
    }

    /// Gives the event's line of the timeline, if there is one.
    pub fn observe(&mut self, event: &Event, line: usize) -> Result<Option<String>> {
        if self.is_over() {
            return Ok(None);
        }
        self.line = line;
        match &mut self.judge {
            Judge::Test(tester) => tester.observe(event)?,
            Judge::Specification(monitor) => monitor.observe(event)?,
        }
        let Some(timeline) = &mut self.timeline else { return Ok(None) };
        Ok(timeline.observe(event)?.map(|stage| stage.to_string()))
    }

    /// `stopped` says why the events end, in case they give no verdict.
    pub fn finish(self, file: &str, stopped: Option<&str>) -> Result<Judged> {
        let (word, explanation) = match self.judge {
            Judge::Test(mut tester) => {
                let outcome = tester.stop(stopped.unwrap_or("the log ends before a verdict"));
                (outcome.word(), Some(outcome.to_string()))
            }
            Judge::Specification(mut monitor) => match monitor.conformance()? {
                word @ Conformance::Conforms => (word.word(), None),
                word @ Conformance::Violates => {
                    (word.word(), monitor.violation().map(|violation| violation.to_string()))
                }
                word @ Conformance::Unspecified => (word.word(), Some(monitor.refusal()?)),
            },
        };
        let placed = |text| format!("{}:{}: {text}", printable(file), self.line);
        Ok(Judged { word, explanation: explanation.map(placed) })
    }
}

/// A recorded run that is being judged.
struct Replay {
    referee: Referee,
    recorded: Arc<TestCase>,
    /// The referee's id for each recorded action, where it is not the recorded test that judges.
    actions: Option<Vec<Option<ActionId>>>,
}

impl Replay {
    fn new(
        plan: &Plan,
        told: Settings,
        against: Option<&Against>,
        options: &Options,
    ) -> Result<Self> {
        let settings = Settings { max_states: options.max_states, ..told };
        let recorded = plan.test().clone();
        let own = Against::Test(recorded.clone());
        let (signature, against) = (&recorded.signature, against.unwrap_or(&own));
        // What `--unit` did to the run holds for every model that was written in the same unit.
        let alike = against.signature().unit.is_none_or(|unit| Some(unit) == signature.unit);
        let unit = unit_of(against.signature(), options.unit.or(alike.then(|| plan.unit())))?;
        if matches!(against, Against::Test(test) if unit == plan.unit() && *test == recorded) {
            let referee = Referee::of(plan, settings, options.timeline);
            return Ok(Self { referee, recorded, actions: None });
        }
        let actions = Some(counterparts(signature, against.signature()));
        Ok(Self {
            referee: Referee::new(against, unit, settings, options.timeline)?,
            recorded,
            actions,
        })
    }

    fn observe(&mut self, event: Event, line: usize) -> Result<Option<String>> {
        let name = |id| self.recorded.signature.action(id).name.clone();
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
        self.referee.observe(&event, line)
    }
}

/// Judges the runs of one of our logs, and gives them in the order in which they began.
pub fn replay(
    mut reader: Reader,
    against: Option<&Against>,
    options: &Options,
    remark: &mut dyn FnMut(String),
) -> Result<Vec<Judged>> {
    let (mut open, mut judged) = (BTreeMap::new(), BTreeMap::new());
    while let Some((run, entry)) = reader.next()? {
        let lines = &reader.lines;
        let here = |error| lines.mark(error, 0..1);
        let ended = || here(Error::input("this run already has its verdict"));
        match entry {
            Entry::Summary(_) => {}
            Entry::Begin { plan, settings, .. } => {
                open.insert(run, Replay::new(&plan, settings, against, options)?);
            }
            Entry::Event(event, raw) => {
                let replay = open.get_mut(&run).ok_or_else(ended)?;
                if let Some(stage) = replay.observe(event, lines.number()).map_err(here)? {
                    let raw = raw.map(|raw| format!("  \"{}\"", raw.escape_ascii()));
                    remark(format!("run {}:{stage}{}", run + 1, raw.unwrap_or_default()));
                }
            }
            Entry::End { verdict, stopped, .. } => {
                let Replay { referee, actions, .. } = open.remove(&run).ok_or_else(ended)?;
                let result = referee.finish(lines.file(), stopped.as_deref())?;
                if actions.is_none() && result.word != verdict {
                    let (run, verdict) = (run + 1, printable(&verdict));
                    remark(format!("note: run {run} was recorded as `{verdict}`"));
                }
                judged.insert(run, result);
            }
        }
    }
    for (run, replay) in open {
        judged.insert(run, replay.referee.finish(reader.lines.file(), None)?);
    }
    Ok(judged.into_values().collect())
}
