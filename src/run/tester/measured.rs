//! The one trace that the runner measured, to tell a plain Pass from one within the tolerance.

use super::plan::Plan;
use super::scaled::Guard;
use crate::event::Event;
use crate::model::{ActionId, LocId};
use crate::time::{LONGEST, Nanos};
use crate::zone::{Constraint, Zone};

#[derive(Clone)]
pub enum MeasuredTrace {
    Unstarted,
    /// The zone is one valuation.
    Live {
        location: LocId,
        zone: Zone,
        zero: Nanos,
        at: Nanos,
    },
    Passed,
    /// It had another verdict.
    Ended,
}

impl MeasuredTrace {
    pub fn observe(&mut self, plan: &Plan, event: &Event) {
        match *event {
            Event::Start(window) => {
                let zone = Zone::zero(plan.signature().clocks.len() + 1);
                *self = Self::Live { location: LocId(0), zone, zero: window.nominal, at: 0 };
            }
            Event::Input(action, window) | Event::Output(action, window) => {
                self.wait(plan, window.nominal);
                self.fire(plan, action);
            }
            _ => {}
        }
    }

    /// Whether it has passed, or would by waiting.
    pub fn passes(&mut self, plan: &Plan) -> bool {
        self.wait(plan, Nanos::MAX);
        matches!(self, Self::Passed)
    }

    fn wait(&mut self, plan: &Plan, instant: Nanos) {
        let Self::Live { location, zone, zero, at } = self else { return };
        let (scaled, time) = (plan.location(*location), zone.clocks());
        *at = instant.saturating_sub(*zero).clamp(*at, LONGEST);
        zone.up();
        let in_time = zone.constrain(Constraint::at_most(time, *at));
        let first = |guard: &Guard| guard.parts(zone).map(|z| z.get(0, time)).max();
        match first(&scaled.ends) {
            None => {
                let arrived = zone.constrain(Constraint::at_least(time, *at));
                debug_assert!(in_time && arrived);
            }
            end if end == first(&scaled.pass) => *self = Self::Passed,
            _ => *self = Self::Ended,
        }
    }

    fn fire(&mut self, plan: &Plan, action: ActionId) {
        let Self::Live { location, zone, .. } = self else { return };
        let mut edges = plan.location(*location).edges.iter();
        match edges.find(|edge| edge.action == action && edge.guard.surely_holds(zone)) {
            Some(edge) => {
                edge.resets.iter().for_each(|&clock| zone.reset(clock, 0));
                *location = edge.target;
            }
            None => *self = Self::Ended,
        }
    }
}
