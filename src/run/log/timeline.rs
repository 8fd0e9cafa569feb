//! What the specification allowed before each event of a run.

use crate::error::Result;
use crate::event::{Event, Window};
use crate::model::{ActionId, Automaton, Signature};
use crate::run::tester::{Allowed, Monitor, Seen, Settings, counterparts};
use crate::text::printable;
use crate::time::{Nanos, rounded};
use std::fmt;
use std::sync::Arc;

/// One input or output. Instants count from time zero.
pub struct Stage {
    pub allowed: Allowed,
    pub seen: Seen,
    pub window: Window,
}

pub struct Timeline {
    specification: Arc<dyn Automaton>,
    monitor: Monitor,
    actions: Vec<Option<ActionId>>,
    zero: Nanos,
}

impl Timeline {
    /// Events will have the action ids of `told`. The specification must have all of its actions.
    pub fn new(
        specification: Arc<dyn Automaton>,
        told: &Signature,
        unit: Nanos,
        settings: Settings,
    ) -> Self {
        let actions = counterparts(told, specification.signature());
        let monitor =
            Monitor::new(specification.clone(), unit, settings.ordered, settings.max_states);
        Self { specification, monitor, actions, zero: 0 }
    }

    /// A stage for each input and output, up to the first that no explanation allows.
    pub fn observe(&mut self, event: &Event) -> Result<Option<Stage>> {
        let event = self.specified(event);
        let seen = Seen::of(&event, self.specification.signature(), self.zero);
        let mut stage = None;
        if let (Some(seen), Some(told), false) = (seen, event.window(), self.monitor.is_over()) {
            let [earliest, latest] =
                [told.earliest, told.latest].map(|instant| instant - self.zero);
            let window = Window { earliest, nominal: seen.at, latest };
            stage = Some(Stage { allowed: self.monitor.allowed(seen.at)?, seen, window });
        }
        self.monitor.observe(&event)?;
        Ok(stage)
    }

    /// Follows the event without working out its stage.
    pub fn pass_over(&mut self, event: &Event) -> Result<()> {
        let event = self.specified(event);
        self.monitor.observe(&event)
    }

    pub fn monitor(&mut self) -> &mut Monitor {
        &mut self.monitor
    }

    fn specified(&mut self, event: &Event) -> Event {
        if let Event::Start(window) = event {
            self.zero = window.nominal;
        }
        event.renamed(|id| self.actions[id.0 as usize].expect("a specified action"))
    }
}

/// One line: the event, its delay, and the delays at which it was allowed.
impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { allowed, seen, window } = self;
        let delay = seen.at - allowed.after.as_ref().map_or(0, |after| after.at);
        write!(f, "{:>12}  {} after {}", rounded(seen.at), printable(&seen.label), rounded(delay))?;
        if window.earliest < window.latest {
            write!(f, ", uncertain by {}", rounded(window.latest - window.earliest))?;
        }
        match allowed.actions.iter().find(|opening| opening.label == seen.label) {
            Some(opening) => write!(f, "; allowed {opening}"),
            None => f.write_str("; not allowed"),
        }
    }
}
