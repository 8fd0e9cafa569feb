//! Explanations on the test case.

use super::explanations::{Context, Follow};
use super::plan::Plan;
use super::scaled::Guard;
use crate::error::Result;
use crate::model::{ActionId, Direction, LocId};
use crate::semantics::estimate::{States, merged, restricted};
use crate::time::Nanos;
use crate::zone::{Clock, Constraint, Federation, Zone};

/// Its states have no verdict yet. One that reaches Fail is dropped without a trace.
pub struct Play(pub Plan);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Silence,
    Action(ActionId),
}

#[derive(Clone, Copy, Default)]
pub struct Verdicts {
    pub pass: bool,
    /// What last led an explanation to Inconc.
    pub inconc: Option<Cause>,
    /// The fewest inputs that an explanation had taken when it reached Pass or Inconc.
    unfollowed: Option<usize>,
}

impl Verdicts {
    /// How many of the first inputs were offered in every explanation that had not failed.
    pub fn vouched(self) -> usize {
        self.unfollowed.unwrap_or(usize::MAX)
    }

    fn passed(&mut self, inputs: usize) {
        self.pass = true;
        self.unfollowed = Some(self.vouched().min(inputs));
    }

    fn lost(&mut self, cause: Cause, inputs: usize) {
        self.inconc = Some(cause);
        self.unfollowed = Some(self.vouched().min(inputs));
    }
}

impl Play {
    fn enter(
        &self,
        (id, zone): (LocId, Zone),
        (cause, inputs): (Cause, usize),
        live: &mut States,
        found: &mut Verdicts,
    ) {
        let place = self.0.place(id);
        if place.none.surely_holds(&zone) || !place.ends.meets(&zone) {
            return live.push((id, zone));
        }
        if place.pass.meets(&zone) {
            found.passed(inputs);
        }
        if place.inconc.meets(&zone) {
            found.lost(cause, inputs);
        }
        live.extend(place.none.parts(&zone).map(|part| (id, part)));
    }
}

impl Follow for Play {
    type Findings = Verdicts;

    fn time(&self) -> Clock {
        self.0.test().signature.clocks.len() + 1
    }

    fn start(&mut self, zone: Zone, found: &mut Verdicts) -> States {
        let mut live = Vec::new();
        self.enter((LocId(0), zone), (Cause::Silence, 0), &mut live, found);
        live
    }

    fn elapse(
        &mut self,
        states: States,
        [from, until]: [Nanos; 2],
        context: Context,
        found: &mut Verdicts,
    ) -> Result<States> {
        let in_time = Constraint::at_most(self.time(), until);
        let mut live = Vec::with_capacity(states.len());
        for (id, zone) in states {
            let place = self.0.place(id);
            let mut waited = zone.clone();
            waited.up();
            if !waited.constrain(in_time) {
                continue;
            }
            if place.none.surely_holds(&waited) || !place.ends.meets(&waited) {
                live.push((id, waited));
                continue;
            }
            let zone = Federation::from(zone);
            let past = |bars| zone.up_avoiding(bars).and(&[in_time]).into_iter();
            let reaches = |verdict: &Guard, bars| {
                verdict.meets(&waited) && past(bars).any(|zone| verdict.meets(&zone))
            };
            if reaches(&place.pass, &place.bars_pass) {
                found.passed(context.inputs);
            }
            if reaches(&place.inconc, &place.bars_inconc) {
                found.lost(Cause::Silence, context.inputs);
            }
            live.extend(past(&place.bars_none).map(|zone| (id, zone)));
        }
        Ok(restricted(live, Constraint::at_least(self.time(), from)))
    }

    fn fire(
        &mut self,
        states: &States,
        action: ActionId,
        context: Context,
        found: &mut Verdicts,
    ) -> Result<States> {
        let is_input = self.0.test().signature.direction(action) == Direction::Input;
        let after = (Cause::Action(action), context.inputs + usize::from(is_input));
        let mut live = Vec::new();
        for (id, zone) in states {
            let place = self.0.place(*id);
            if is_input && place.unoffered(action).meets(zone) {
                found.lost(Cause::Action(action), context.inputs);
            }
            for edge in place.edges.iter().filter(|edge| edge.action == action) {
                for mut part in edge.guard.parts(zone) {
                    edge.resets.iter().for_each(|&clock| part.reset(clock, 0));
                    self.enter((edge.target, part), after, &mut live, found);
                }
            }
        }
        Ok(live)
    }

    fn tidy(&self, states: States) -> States {
        // A lone zone is as small as a frontier gets, and it is the usual one.
        let states = merged(states);
        if states.len() <= 1 {
            return states;
        }
        let widened = |(id, zone): (LocId, Zone)| {
            let zones = self.0.place(id).outline.abstracted(zone, self.0.unit());
            zones.into_iter().map(move |zone| (id, zone))
        };
        merged(states.into_iter().flat_map(widened).collect())
    }
}
