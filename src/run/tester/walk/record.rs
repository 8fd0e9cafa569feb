//! What a walk keeps of its events.

use crate::event::Event;
use crate::model::{ActionId, Signature};
use crate::run::limits::walk::MOST_RECORDED;
use crate::run::tester::folding::{EVENTS_FOLDED, ending};
use crate::run::tester::outcome::{RECENT, Walked};
use crate::run::tester::plan::Settings;
use crate::run::tester::startup::Startup;
use crate::run::tester::violation::Seen;
use crate::time::Nanos;
use std::collections::VecDeque;

#[derive(Clone)]
pub struct Record {
    pub steps: u64,
    pub zero: Nanos,
    /// The latest instant that the walk was told.
    pub now: Nanos,
    pub startup: Startup,
    /// With windows, silence is told whenever the runner looks, and so is no step.
    counts_waits: bool,
    /// The inputs and outputs with their instants since time zero, unless they were too many.
    trace: Option<Vec<(Nanos, ActionId)>>,
    recent: VecDeque<Event>,
}

impl Record {
    pub fn new(settings: Settings) -> Self {
        let (steps, zero, now, recent) = Default::default();
        let (startup, counts_waits) = (Startup::new(settings), settings.ordered);
        Self { steps, zero, now, startup, counts_waits, trace: Some(Vec::new()), recent }
    }

    pub fn add(&mut self, event: &Event) {
        let instant = event.instant();
        self.startup.observe(event);
        match *event {
            Event::Start(_) => (self.zero, self.now) = (instant, instant),
            Event::Gone(_) => {}
            Event::Silence(_) => self.steps += u64::from(self.counts_waits && instant > self.now),
            _ => {
                self.steps += 1;
                self.recent.drain(..self.recent.len().saturating_sub(RECENT - 1));
                self.recent.push_back(event.clone());
            }
        }
        if let Event::Input(action, _) | Event::Output(action, _) = *event {
            self.trace.take_if(|trace| trace.len() >= MOST_RECORDED);
            self.trace.iter_mut().for_each(|trace| trace.push((instant - self.zero, action)));
        }
        self.now = self.now.max(instant);
    }

    /// Whether any input or output has come.
    pub fn has_actions(&self) -> bool {
        !self.recent.is_empty()
    }

    pub fn elapsed(&self) -> Nanos {
        self.now - self.zero
    }

    /// The last events with their repetitions folded, and what the walk has done.
    pub fn ending(&self, signature: &Signature) -> (Vec<Seen>, Walked) {
        let seen = |event| Seen::of(event, signature, self.zero);
        let mut recent = Vec::from_iter(self.recent.iter().filter_map(seen));
        let mut folds = Vec::new();
        // An unknown output is not in the trace.
        let known = self.recent.iter().take_while(|event| event.action().is_some()).count();
        if let Some(trace) = self.trace.as_ref().filter(|_| known + 1 >= recent.len()) {
            let (earlier, last) = trace.split_at(trace.len().saturating_sub(EVENTS_FOLDED));
            let unknown = recent.split_off(known);
            let actions = last.iter().map(|&(_, action)| action);
            recent.clear();
            for (block, fold) in ending(actions, RECENT - unknown.len(), !earlier.is_empty()) {
                folds.extend(fold.map(|fold| (recent.len(), fold)));
                let seen = |&(at, action): &_| Seen { label: signature.label(action), at };
                recent.extend(last[block].iter().map(seen));
            }
            recent.extend(unknown);
        }
        (recent, Walked { steps: self.steps, trace: self.trace.clone(), folds })
    }
}
