//! What the specification allowed before each event of a run.

use crate::error::Result;
use crate::event::{Event, Window};
use crate::model::{ActionId, Automaton};
use crate::run::tester::{Allowed, Monitor, Opening, Order, Plan, Seen, Settings, counterparts};
use crate::text::printable;
use crate::time::{Nanos, rounded};
use std::fmt;
use std::sync::Arc;

/// One input or output. Instants count from time zero.
pub struct TimelineRow {
    pub allowed: Allowed,
    pub seen: Seen,
    pub window: Window,
    /// An output of another channel that is told later may have come first, and explain it.
    pub in_doubt: bool,
}

pub struct Timeline {
    specification: Arc<dyn Automaton>,
    pub monitor: Monitor,
    actions: Vec<Option<ActionId>>,
    zero: Nanos,
}

impl Timeline {
    /// `monitor` is that of the specification, before any event.
    pub fn new(specification: Arc<dyn Automaton>, mut monitor: Monitor) -> Self {
        monitor.names_rules = false;
        let actions = specification.signature().action_ids().map(Some).collect();
        Self { specification, monitor, actions, zero: 0 }
    }

    /// For events with the action ids of the plan's test.
    pub fn for_plan(plan: &Plan, settings: Settings) -> Self {
        let specification = plan.specification().clone();
        let actions = counterparts(plan.signature(), specification.signature());
        let order = Order::new(settings.ordered, plan.channels(), specification.signature());
        let monitor = Monitor::new(specification.clone(), plan.unit(), order, settings.max_states);
        Self { actions, ..Self::new(specification, monitor) }
    }

    /// A row for each input and output, up to the first that the specification does not allow.
    pub fn observe(&mut self, event: &Event) -> Result<Option<TimelineRow>> {
        let (event, mut row) = (self.specified(event), None);
        let seen = Seen::of(&event, self.specification.signature(), self.zero);
        if let (Some(seen), Some(window), false) = (seen, event.window(), self.monitor.is_over()) {
            let [earliest, latest] = [window.earliest, window.latest].map(|at| at - self.zero);
            let window = Window { earliest, nominal: seen.at, latest };
            let allowed = self.monitor.allowed(seen.at)?;
            row = Some(TimelineRow { allowed, seen, window, in_doubt: false });
        }
        self.monitor.observe(&event)?;
        let in_doubt = self.monitor.in_doubt_until().is_some();
        Ok(row.map(|row| TimelineRow { in_doubt, ..row }))
    }

    /// Follows the event without working out its row.
    pub fn skip(&mut self, event: &Event) -> Result<()> {
        let event = self.specified(event);
        self.monitor.observe(&event)
    }

    fn specified(&mut self, event: &Event) -> Event {
        if let Event::Start(window) = event {
            self.zero = window.nominal;
        }
        event.renamed(|id| self.actions[id.0 as usize].expect("a specified action"))
    }
}

impl TimelineRow {
    /// The instant of the event before, from which delays count.
    pub fn origin(&self) -> Nanos {
        self.allowed.after.as_ref().map_or(0, |seen| seen.at)
    }

    pub fn delay(&self) -> Nanos {
        self.seen.at.saturating_sub(self.origin())
    }

    /// The delays at which this action was allowed.
    pub fn opening(&self) -> Option<&Opening> {
        self.allowed.actions.iter().find(|opening| opening.label == self.seen.label)
    }
}

/// One line: the event, its delay, and the delays at which it was allowed.
impl fmt::Display for TimelineRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (seen, window, delay) = (&self.seen, self.window, self.delay());
        write!(f, "{:>12}  {} after {}", rounded(seen.at), printable(&seen.label), rounded(delay))?;
        if window.earliest < window.latest {
            write!(f, ", uncertain by {}", rounded(window.latest - window.earliest))?;
        }
        match self.opening() {
            Some(opening) => write!(f, "; allowed {opening}"),
            None if self.in_doubt => {
                f.write_str("; not allowed, unless it crossed another channel's output")
            }
            None => f.write_str("; not allowed"),
        }
    }
}
