//! The steps of one run that its timeline shows: of a long run, the first and the last.

use super::trail::Trail;
use crate::event::{Event, Window};
use crate::model::Automaton;
use crate::run::log::{Stage, Timeline};
use crate::run::tester::{Plan, Seen, Settings};
use crate::time::Nanos;
use std::collections::VecDeque;
use std::sync::Arc;

const FIRST: usize = 4;
const LAST: usize = 12;
/// The most bytes shown of one frame.
const BYTES: usize = 120;

pub struct Story {
    /// The index of its coverage on the page.
    pub(super) specification: usize,
    pub(super) trail: Trail,
    pub(super) steps: Steps,
}

impl Story {
    pub(super) fn new(
        specification: usize,
        automaton: Arc<dyn Automaton>,
        plan: &Plan,
        settings: Settings,
    ) -> Self {
        let (told, unit) = (&plan.test().signature, plan.unit());
        let timeline = Timeline::new(automaton.clone(), told, unit, settings);
        let steps = Steps { timeline, waiting: VecDeque::new(), held: 0, told: Told::default() };
        Self { specification, trail: Trail::new(automaton, told, unit, settings.max_states), steps }
    }

    pub fn tell(&mut self, event: Event, raw: Option<Vec<u8>>) {
        self.trail.observe(&event);
        self.steps.tell(event, raw);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Input,
    Output,
    /// From the last event to the end of the run.
    Silence,
}

pub struct Step {
    pub kind: Kind,
    pub stage: Stage,
    pub violates: bool,
    pub bytes: Option<String>,
    /// How many steps before this one are left out.
    pub skipped: usize,
}

#[derive(Default)]
pub struct Told {
    pub steps: Vec<Step>,
    /// Why the specification could be followed no further.
    pub trouble: Option<String>,
    skipped: usize,
}

/// Working out what was allowed costs far more than following an event. So events wait here until
/// it is known whether they are among the last.
pub struct Steps {
    timeline: Timeline,
    waiting: VecDeque<(Event, Option<String>)>,
    /// How many of those are inputs or outputs.
    held: usize,
    told: Told,
}

fn kind(event: &Event) -> Option<Kind> {
    match event {
        Event::Input(..) => Some(Kind::Input),
        Event::Output(..) | Event::Unexpected(..) => Some(Kind::Output),
        _ => None,
    }
}

impl Steps {
    fn tell(&mut self, event: Event, raw: Option<Vec<u8>>) {
        if let (Some((Event::Silence(last), _)), &Event::Silence(until)) =
            (self.waiting.back_mut(), &event)
        {
            return *last = until.max(*last);
        }
        self.held += usize::from(kind(&event).is_some());
        let shown = |raw: Vec<u8>| raw[..raw.len().min(BYTES)].escape_ascii().to_string();
        self.waiting.push_back((event, raw.map(shown)));
        while self.held > LAST {
            self.advance(self.told.steps.len() < FIRST);
        }
    }

    fn advance(&mut self, shown: bool) {
        let Some((event, bytes)) = self.waiting.pop_front() else { return };
        let (kind, told) = (kind(&event), &mut self.told);
        self.held -= usize::from(kind.is_some());
        if told.trouble.is_some() || self.timeline.monitor().is_over() {
            return;
        }
        let stage = match shown {
            true => self.timeline.observe(&event),
            false => self.timeline.pass_over(&event).map(|()| None),
        };
        match (stage, kind) {
            (Err(error), _) => told.trouble = Some(error.message().to_owned()),
            (Ok(Some(stage)), Some(kind)) => {
                let skipped = std::mem::take(&mut told.skipped);
                told.steps.push(Step { kind, stage, violates: false, bytes, skipped });
            }
            (Ok(_), kind) => told.skipped += usize::from(kind.is_some()),
        }
    }

    /// `end` is when the run ended, since time zero.
    pub fn finish(mut self, end: Option<Nanos>) -> Told {
        while !self.waiting.is_empty() {
            self.advance(true);
        }
        let (monitor, mut told) = (self.timeline.monitor(), self.told);
        let last = told.steps.last().map_or(0, |step| step.stage.seen.at);
        let (output, at, allowed, violates) = match (monitor.violation(), end) {
            _ if told.trouble.is_some() => return told,
            (Some(violation), _) => (violation.output, violation.at, violation.allowed, true),
            (None, Some(end)) if end > last && !monitor.is_over() => {
                (None, end, monitor.allowed(end).ok(), false)
            }
            _ => return told,
        };
        match (told.steps.last_mut(), allowed) {
            (Some(step), allowed)
                if Some(&step.stage.seen.label) == output.as_ref() && last == at =>
            {
                step.violates = true;
                if let Some(allowed) = allowed {
                    step.stage.allowed = allowed;
                }
            }
            (_, Some(allowed)) => {
                let kind = if output.is_some() { Kind::Output } else { Kind::Silence };
                let seen = Seen { label: output.unwrap_or("silence".into()), at };
                let stage = Stage { allowed, seen, window: Window::exact(at) };
                told.steps.push(Step { kind, stage, violates, bytes: None, skipped: told.skipped });
            }
            _ => {}
        }
        told
    }
}
