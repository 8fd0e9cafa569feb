//! The events of one run that its timeline shows: of a long run, the first and the last few,
//! with a block that repeats shown once.
//!
//! Working out what was allowed before an event costs far more than following the event. So events
//! wait in a queue until it is known whether they are among the last.

use crate::error::Error;
use crate::event::{Event, Window};
use crate::run::log::{Timeline, TimelineRow};
use crate::run::tester::Seen;
use crate::run::tester::folding::{EVENTS_FOLDED, Fold, ending};
use crate::text::{in_hex, is_binary};
use crate::time::Nanos;
use std::collections::VecDeque;

const FIRST_SHOWN: usize = 4;
const LAST_SHOWN: usize = 12;
const BYTES_SHOWN: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EventKind {
    Input,
    Output,
    /// From the last event to the end of the run.
    Silence,
}

pub struct ShownEvent {
    pub kind: EventKind,
    pub row: TimelineRow,
    pub violates: bool,
    pub bytes: Option<String>,
    /// How many events right before this one are left out.
    pub skipped: usize,
    /// If it begins a block that repeats. The earlier rounds are among those left out.
    pub fold: Option<Fold>,
}

pub struct Excerpt {
    timeline: Timeline,
    /// Each with the text of its raw bytes.
    queue: VecDeque<(Event, Option<String>)>,
    /// How many inputs and outputs are in the queue, and how many were skipped in a row.
    queued: usize,
    skipped: usize,
    shown: Vec<ShownEvent>,
    /// Why the specification could be followed no further.
    error: Option<Error>,
}

fn kind(event: &Event) -> Option<EventKind> {
    match event {
        Event::Input(..) => Some(EventKind::Input),
        Event::Output(..) | Event::Unexpected(..) => Some(EventKind::Output),
        _ => None,
    }
}

impl Excerpt {
    pub fn new(timeline: Timeline) -> Self {
        let (queue, shown) = Default::default();
        Self { timeline, queue, queued: 0, skipped: 0, shown, error: None }
    }

    pub fn observe(&mut self, event: Event, raw: Option<Vec<u8>>) {
        if let (Some((Event::Silence(last), _)), &Event::Silence(until)) =
            (self.queue.back_mut(), &event)
        {
            return *last = until.max(*last);
        }
        self.queued += usize::from(kind(&event).is_some());
        let text = raw.map(|raw| match raw.len() {
            _ if is_binary(&raw) => in_hex(&raw),
            ..=BYTES_SHOWN => raw.escape_ascii().to_string(),
            _ => format!("{}…", raw[..BYTES_SHOWN].escape_ascii()),
        });
        self.queue.push_back((event, text));
        while self.queued > EVENTS_FOLDED {
            self.dequeue(self.shown.len() < FIRST_SHOWN, None);
        }
    }

    fn dequeue(&mut self, show: bool, fold: Option<Fold>) {
        let Some((event, bytes)) = self.queue.pop_front() else { return };
        let kind = kind(&event);
        self.queued -= usize::from(kind.is_some());
        if self.error.is_some() || self.timeline.monitor.is_over() {
            return;
        }
        let row = match show {
            true => self.timeline.observe(&event),
            false => self.timeline.skip(&event).map(|()| None),
        };
        match (row, kind) {
            (Err(error), _) => self.error = Some(error),
            (Ok(Some(row)), Some(kind)) => {
                let skipped = std::mem::take(&mut self.skipped);
                self.shown.push(ShownEvent { kind, row, violates: false, bytes, skipped, fold });
            }
            (Ok(_), kind) => self.skipped += usize::from(kind.is_some()),
        }
    }

    /// The events, and the error if one ended them early. The run ended `end` after time zero.
    pub fn finish(mut self, end: Option<Nanos>) -> (Vec<ShownEvent>, Option<Error>) {
        let (all, is_cut) = (self.queued, !self.shown.is_empty());
        let actions = self.queue.iter().filter(|(event, _)| kind(event).is_some());
        let most = if all <= FIRST_SHOWN + LAST_SHOWN { all } else { LAST_SHOWN };
        let blocks = ending(actions.map(|(event, _)| event.action()), most, is_cut);
        // The first events are not shown by themselves if they are rounds of a block.
        let before =
            blocks.first().map_or(0, |(block, fold)| block.start - fold.map_or(0, Fold::left_out));
        while !self.queue.is_empty() {
            let index = all - self.queued;
            let block = blocks.iter().find(|(block, _)| block.contains(&index));
            let fold = block.filter(|(block, _)| block.start == index).and_then(|it| it.1);
            self.dequeue(block.is_some() || index < before && self.shown.len() < FIRST_SHOWN, fold);
        }
        if self.error.is_none() {
            self.add_ending(end);
        }
        (self.shown, self.error)
    }

    /// Marks the event that violates the specification, or adds the silence that ended the run.
    fn add_ending(&mut self, end: Option<Nanos>) {
        let monitor = &mut self.timeline.monitor;
        let last = self.shown.last().map_or(0, |event| event.row.seen.at);
        let (output, at, allowed, violates) = match (monitor.violation(), end) {
            (Some(violation), _) => (violation.output, violation.at, violation.allowed, true),
            (None, Some(end)) if end > last && !monitor.is_over() => {
                (None, end, monitor.allowed(end).map_err(|e| self.error = Some(e)).ok(), false)
            }
            _ => return,
        };
        let is_that_output =
            |event: &&mut ShownEvent| Some(&event.row.seen.label) == output.as_ref() && last == at;
        if let Some(event) = self.shown.last_mut().filter(is_that_output) {
            event.violates = true;
            allowed.into_iter().for_each(|allowed| event.row.allowed = allowed);
        } else if let Some(allowed) = allowed {
            let kind = if output.is_some() { EventKind::Output } else { EventKind::Silence };
            let seen = Seen { label: output.unwrap_or("silence".into()), at };
            let row = TimelineRow { allowed, seen, window: Window::exact(at), in_doubt: false };
            let skipped = self.skipped;
            self.shown.push(ShownEvent { kind, row, violates, bytes: None, skipped, fold: None });
        }
    }
}
