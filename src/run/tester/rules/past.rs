//! The little that a monitor keeps of a run, to explain a violation: the states after its last
//! events, and for each clock the last events that set it. Its size is bounded.

use super::starts::{self, Followed, Follower, Start, Starts};
use crate::error::Result;
use crate::event::Window;
use crate::model::{ActionId, Edge, Reset};
use crate::run::limits::{EVENTS_KEPT, SETTINGS_KEPT};
use crate::semantics::estimate::States;
use crate::zone::{Bound, Clock, Constraint, Zone};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// An event. Its window counts as in the explanations.
#[derive(Clone, Copy)]
pub struct Step {
    /// None for time zero, for silence and for an unknown output.
    pub action: Option<ActionId>,
    pub window: Window,
}

/// Counts the edges by which states take one action, and those of them that make each reset.
#[derive(Clone, Default)]
pub struct ResetCount {
    action: Option<ActionId>,
    edges: u32,
    resets: SmallVec<[(Reset, u32); 4]>,
}

impl ResetCount {
    pub fn of(action: Option<ActionId>) -> Self {
        Self { action, ..Self::default() }
    }

    pub fn add(&mut self, edge: &Edge) {
        if Some(edge.action) != self.action {
            return;
        }
        self.edges += 1;
        for reset in &edge.resets {
            match self.resets.iter_mut().find(|(known, _)| known == reset) {
                Some((_, count)) => *count += 1,
                None => self.resets.push((*reset, 1)),
            }
        }
    }
}

/// An event that may have set a clock.
#[derive(Clone, Copy)]
struct Setting {
    /// The number of the event in the run.
    serial: u64,
    step: Step,
    to: i64,
    /// Whether every state that took the event set the clock so.
    is_sure: bool,
}

#[derive(Clone, Default)]
pub struct Past {
    /// Events that conformed in the order told, each with the states right after it.
    events: VecDeque<(Step, States)>,
    /// The number of the last of them.
    serial: u64,
    /// By clock, oldest first.
    settings: Vec<VecDeque<Setting>>,
}

/// A kept event, followed again.
pub struct Followup {
    pub step: Step,
    /// The states in its window before it, unless it is the first that was followed.
    pub before: Vec<Followed>,
    pub after: Vec<Followed>,
}

impl Past {
    /// Time zero starts so many `clocks`.
    pub fn start(&mut self, step: Step, states: States, clocks: usize) {
        let zero = Setting { serial: 0, step, to: 0, is_sure: true };
        (self.events, self.settings) = ([(step, states)].into(), vec![[zero].into(); clocks]);
    }

    pub fn add(&mut self, step: Step, states: States, count: &ResetCount) {
        self.serial += 1;
        self.events.drain(..(self.events.len() + 1).saturating_sub(EVENTS_KEPT));
        self.events.push_back((step, states));
        for &(Reset { clock, value: to }, edges) in &count.resets {
            let own = &mut self.settings[clock - 1];
            own.drain(..(own.len() + 1).saturating_sub(SETTINGS_KEPT));
            own.push_back(Setting { serial: self.serial, step, to, is_sure: edges == count.edges });
        }
    }

    /// Events have conformed only in another order than told, so what they did is not known.
    pub fn forget(&mut self) {
        self.events.clear();
        self.settings.iter_mut().for_each(VecDeque::clear);
    }

    /// The inputs and outputs that have conformed.
    pub fn count(&self) -> u64 {
        self.serial
    }

    /// The states right after the last event that conformed.
    pub fn states(&self) -> States {
        self.events.back().map(|(_, states)| states.clone()).unwrap_or_default()
    }

    #[cfg(test)]
    pub fn size(&self) -> usize {
        self.events.iter().map(|(_, states)| states.len()).max().unwrap_or(0)
    }

    /// Follows the kept events again, from the last that the order told does not explain. `hidden`
    /// has every reset that a hidden step of the run may have made.
    pub fn follow(
        &self,
        follower: &mut Follower,
        hidden: &[(ActionId, Reset)],
    ) -> Result<Vec<Followup>> {
        let mut followed: Vec<Followup> = Vec::new();
        let first = self.serial + 1 - self.events.len() as u64;
        for (&(step, ref states), serial) in self.events.iter().zip(first..) {
            let (mut before, mut after) = (Vec::new(), Vec::new());
            if let (Some(last), Some(action)) = (followed.last(), step.action) {
                let Window { earliest, nominal, latest } = step.window;
                before = starts::wait(follower, &last.after, [earliest, latest])?;
                after = starts::fire(follower, &before, (action, nominal), |_, _| {})?;
                after.retain(|(id, ..)| states.iter().any(|(known, _)| known == id));
            }
            if !states.iter().all(|(known, _)| after.iter().any(|(id, ..)| id == known)) {
                let (time, unit) = (follower.time(), follower.scale());
                let hidden = if serial == 0 { &[] } else { hidden };
                let recalled = |(id, zone): &(_, Zone)| {
                    let of = |clock| self.starts(serial, zone, [clock, time], unit, hidden);
                    (*id, zone.clone(), Starts::new(time - 1, of))
                };
                followed.clear();
                after = states.iter().map(recalled).collect();
            }
            followed.push(Followup { step, before, after });
        }
        Ok(followed)
    }

    /// What may have started the clock, for a zone right after the event with this number.
    fn starts(
        &self,
        serial: u64,
        zone: &Zone,
        [clock, time]: [Clock; 2],
        unit: i64,
        hidden: &[(ActionId, Reset)],
    ) -> Vec<Start> {
        let settings = self.settings[clock - 1].iter().filter(|it| it.serial <= serial);
        let settings = Vec::from_iter(settings);
        let Some(oldest) = settings.iter().rposition(|setting| setting.is_sure) else {
            return vec![Start::Unknown];
        };
        let fits = |Setting { step: Step { window, .. }, to, .. }: &Setting| {
            let [first, last] = [window.earliest, window.latest].map(|at| at - to * unit);
            zone.meets(Constraint::new(time, clock, Bound::at_most(last)))
                && zone.meets(Constraint::new(clock, time, Bound::at_most(-first)))
        };
        let seen = settings[oldest..].iter().filter(|setting| fits(setting));
        let seen = seen.map(|&&Setting { step: Step { action, window }, to, .. }| Start::Event {
            action,
            at: window.nominal,
            to,
        });
        let is_just_set = oldest + 1 == settings.len() && settings[oldest].serial == serial;
        let unseen = hidden.iter().filter(|(_, reset)| reset.clock == clock && !is_just_set);
        let unseen = unseen.map(|&(action, reset)| Start::Hidden { action, to: reset.value });
        let all = Vec::from_iter(seen.chain(unseen));
        if all.is_empty() { vec![Start::Unknown] } else { all }
    }
}
