//! Judging the events of one recorded run, by a test case or by a specification.

use super::stored::StoredVerdict;
use super::timeline::Timeline;
use crate::error::Result;
use crate::event::{Channels, Event};
use crate::model::{Automaton, Signature};
use crate::run::tester::{
    Conclusion, Monitor, Order, Plan, Settings, Tester, Violation, real_time,
};
use crate::semantics::estimate::Conformance;
use crate::testcase::Test;
use crate::text::printable;
use crate::time::Nanos;
use std::sync::Arc;

pub enum Against {
    Test(Test),
    Specification(Arc<dyn Automaton>),
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// Without it, a run is judged by the test that its log records.
    pub against: Option<&'a Against>,
    /// Overrides the model's unit.
    pub unit: Option<Nanos>,
    pub max_states: usize,
    /// Whether to print every event, with what was allowed.
    pub timeline: bool,
    /// Prints a note or a line of the timeline as soon as it is known.
    pub remark: fn(String),
}

/// The result for one run.
pub struct Judged {
    pub word: &'static str,
    /// Begins with the file and the line. None if there is nothing to explain.
    pub explanation: Option<String>,
    /// From reading the specification that a test holds.
    pub warnings: Vec<String>,
}

enum Judge {
    Test(Box<Tester>),
    Specification(Box<Monitor>),
}

/// Events have the ids of what they are judged against.
pub struct LogChecker {
    judge: Judge,
    timeline: Option<Timeline>,
    /// The line of the last event that counted.
    line: usize,
    warnings: Vec<String>,
}

impl Against {
    pub fn signature(&self) -> &Signature {
        match self {
            Self::Test(test) => test.signature(),
            Self::Specification(automaton) => automaton.signature(),
        }
    }
}

impl LogChecker {
    pub fn new(
        against: &Against,
        unit: Nanos,
        settings: Settings,
        channels: &Channels,
        timeline: bool,
    ) -> Result<Self> {
        let automaton = match against {
            Against::Test(test) => {
                let plan = Plan::new(test.clone(), Some(unit))?.on(channels.clone());
                return Ok(Self::for_plan(&plan, settings, timeline));
            }
            Against::Specification(automaton) => automaton,
        };
        real_time(automaton.signature().largest_constant, unit)?;
        let order = Order::new(settings.ordered, channels, automaton.signature());
        let monitor = Monitor::new(automaton.clone(), unit, order, settings.max_states);
        let timeline = timeline.then(|| Timeline::new(automaton.clone(), monitor.clone()));
        let judge = Judge::Specification(Box::new(monitor));
        Ok(Self { judge, timeline, line: 1, warnings: Vec::new() })
    }

    pub fn for_plan(plan: &Plan, settings: Settings, timeline: bool) -> Self {
        let judge = Judge::Test(Box::new(Tester::new(plan, settings)));
        let timeline = timeline.then(|| Timeline::for_plan(plan, settings));
        Self { judge, timeline, line: 1, warnings: plan.model().warnings().collect() }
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
        Ok(timeline.observe(event)?.map(|row| row.to_string()))
    }

    /// The log says that the run came to its end, which a walk takes for having had its time.
    pub fn ended(&mut self) {
        if let Judge::Test(tester) = &mut self.judge
            && let Tester::Walk(_) = **tester
        {
            tester.finish();
        }
    }

    /// `end` is the run's recorded verdict, which tells what its events do not.
    pub fn finish(self, file: &str, end: Option<&StoredVerdict>) -> Result<Judged> {
        let stopped = end.and_then(|end| end.stopped.as_deref());
        let add_lateness = |violation: &mut Violation| {
            let same = end.filter(|end| violation.output.is_none() && end.at == violation.at);
            violation.late = same.and_then(|end| end.late.clone());
        };
        let (word, explanation) = match self.judge {
            Judge::Test(mut tester) => {
                let mut outcome = tester.stop(stopped.unwrap_or("the log ends before a verdict"));
                outcome.unsent = end.and_then(|end| end.unsent.clone());
                if let Conclusion::Fail(violation) = &mut outcome.conclusion {
                    add_lateness(violation);
                }
                (outcome.word(), Some(outcome.to_string()))
            }
            Judge::Specification(mut monitor) => match monitor.conformance()? {
                word @ Conformance::Conforms => (word.word(), None),
                word @ Conformance::Violates => {
                    let mut violation = monitor.violation();
                    violation.iter_mut().for_each(add_lateness);
                    (word.word(), violation.map(|violation| violation.to_string()))
                }
                word @ Conformance::Unspecified => (word.word(), Some(monitor.refusal()?)),
            },
        };
        let placed = |text| format!("{}:{}: {text}", printable(file), self.line);
        Ok(Judged { word, explanation: explanation.map(placed), warnings: self.warnings })
    }
}
