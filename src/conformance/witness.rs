//! A trace with exact instants, from a symbolic run.

use super::adapted::IGNORING;
use crate::model::{ActionId, Direction, EdgeId, Reset, Signature};
use crate::zone::{Bound, Clock, Constraint, Zone};
use std::fmt;

/// An instant of a run: what holds just before it, and what happens in it.
#[derive(Default)]
pub struct SymbolicStep {
    pub holds: Vec<Constraint>,
    pub action: Option<ActionId>,
    pub resets: Vec<Reset>,
    pub origin: Vec<EdgeId>,
}

/// A trace whose last step, and no other, leaves the specification.
#[derive(Clone, Debug)]
pub struct Witness {
    /// The last one is the violation.
    pub moments: Vec<Moment>,
    /// All the instants that the moments may have, as clocks in their order.
    pub instants: Zone,
    /// Ticks in a unit of the specification.
    pub ticks_per_unit: i64,
}

#[derive(Clone, Debug)]
pub struct Moment {
    /// An observable action, as a user writes it.
    pub action: Option<(String, Direction)>,
    /// The implementation's written edges that are taken.
    origin: Vec<EdgeId>,
    /// In ticks.
    pub at: i64,
}

impl Witness {
    /// The earliest round instants that satisfy all steps. `scale` units of the steps make one of the trace.
    pub fn along(steps: &[SymbolicStep], signature: &Signature, scale: i64) -> Option<Self> {
        // A clock is the time since its last reset, so each constraint bounds two instants.
        // For each clock, the instant of that reset and the value that it gave.
        let mut started = vec![(0, 0); signature.clocks.len() + 1];
        let mut differences = Vec::new();
        for (now, step) in (1..).zip(steps) {
            started[0] = (now, 0);
            differences.push(Constraint::new(now - 1, now, Bound::ZERO));
            for c in &step.holds {
                let (left, right) = (started[c.left], started[c.right]);
                let bound = c.bound + Bound::at_most(right.1 - left.1);
                differences.push(Constraint::new(right.0, left.0, bound));
            }
            step.resets.iter().for_each(|reset| started[reset.clock] = (now, reset.value));
        }
        let instants = Zone::universe(steps.len()).and(differences.iter().copied())?;
        // Some grid has a solution: at the latest, one with more ticks in a unit than there are steps.
        let mut grids = [1, 2].into_iter().chain((1..).map(|digits| 10_i64.pow(digits)));
        let (grid, ticks) =
            grids.find_map(|grid| Some((grid, solve(&differences, steps.len(), grid, scale)?)))?;
        let moment = |(step, at): (&SymbolicStep, i64)| {
            let action = step.action.filter(|&action| !signature.is_hidden(action));
            let action = action.map(|id| (signature.label(id), signature.direction(id)));
            Moment { action, origin: step.origin.clone(), at }
        };
        let moments = steps.iter().zip(ticks).map(moment).collect();
        Some(Self { moments, instants, ticks_per_unit: grid * scale })
    }

    pub fn ignores_an_input(&self) -> bool {
        self.moments.iter().any(|moment| moment.origin.contains(&IGNORING))
    }

    /// The first instant at which the implementation takes the edge, or ignores an input.
    pub fn first_use(&self, edge: EdgeId) -> Option<Clock> {
        let meets = |moment: &Moment| moment.origin.iter().any(|id| [edge, IGNORING].contains(id));
        Some(self.moments.iter().position(meets)? + 1)
    }

    /// A delay in units; where that is no short decimal, cut after nine places.
    fn delay(&self, ticks: i64) -> String {
        let (ticks, unit) = (i128::from(ticks), i128::from(self.ticks_per_unit));
        let text = format!("{}.{:09}", ticks / unit, ticks % unit * 1_000_000_000 / unit);
        text.trim_end_matches('0').trim_end_matches('.').into()
    }
}

/// Whole numbers of ticks, `grid` to a unit, or `None` if that grid is too coarse.
fn solve(differences: &[Constraint], count: usize, grid: i64, scale: i64) -> Option<Vec<i64>> {
    let on_grid = |c: &Constraint| Constraint {
        bound: Bound::at_most(c.bound.value() * grid - i64::from(c.bound.is_strict())),
        ..*c
    };
    let mut zone = Zone::universe(count).and(differences.iter().map(on_grid))?;
    let pick = |instant| {
        let range = zone.interval(instant);
        let rounded = |step: i64| (range.start() + step - 1) / step * step;
        let steps = [grid * scale, grid, (grid / 2).max(1), (grid / 10).max(1), 1];
        let at = steps.map(rounded).into_iter().find(|&at| range.upper.admits(at))?;
        Constraint::equal(instant, at).into_iter().all(|c| zone.constrain(c)).then_some(at)
    };
    (1..=count).map(pick).collect()
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words = Vec::new();
        let mut now = 0;
        for moment in &self.moments {
            if let Some((label, _)) = &moment.action {
                words.extend([self.delay(moment.at - now), label.clone()]);
                now = moment.at;
            }
        }
        let end = self.moments.last().map_or(0, |moment| moment.at);
        words.extend((end > now).then(|| self.delay(end - now)));
        f.write_str(&words.join(" "))
    }
}
