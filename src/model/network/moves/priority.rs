//! Priorities: a move is possible only where none of a higher priority is.

use super::{Move, Outside, Stepper};
use crate::model::network::Checked;
use crate::model::network::guard::{self, Conjunction, Guard};
use crate::zone::Constraint;

impl Stepper<'_> {
    /// Narrows each move to where none of a higher priority is possible. One that needs the outside
    /// blocks nothing, since the outside may not be ready.
    pub(super) fn apply_priorities(&mut self, moves: &mut Vec<Move>) -> Checked<()> {
        let lowest = moves.iter().map(|step| self.priority(step)).min();
        // Constraints that the invariants imply are dropped, as negating them only adds empty cases.
        self.holds()?;
        let invariant: Conjunction =
            self.invariant.iter().copied().filter(|c| c.right == 0).collect();
        let is_implied = |c: &Constraint| {
            invariant.iter().any(|h| (h.left, h.right) == (c.left, c.right) && h.bound <= c.bound)
        };
        let mut blockers = Vec::new();
        for step in moves.iter().filter(|step| step.outside == Outside::Absent) {
            if Some(self.priority(step)) == lowest {
                continue;
            }
            let needed = match self.take(step) {
                Ok(Some(_)) => guard::before(self.invariant.iter().copied(), &self.machine.resets),
                Ok(None) => None,
                Err(fault) if fault.is_limit => return Err(fault),
                Err(_) => Some(Conjunction::new()),
            };
            if let Some(mut enabled) = needed.and_then(|all| guard::joined(&step.guard, &all)) {
                enabled.retain(|c| !is_implied(c));
                blockers.push((step, enabled));
            }
        }
        let mut narrowed = Vec::new();
        for step in moves.iter() {
            let mut guard = Guard([step.guard.clone()].into());
            for (blocker, enabled) in &blockers {
                if self.priority(blocker) > self.priority(step) {
                    guard = guard.without(enabled, self.span(blocker))?;
                }
            }
            narrowed.extend(guard.0.into_iter().map(|guard| Move { guard, ..step.clone() }));
        }
        *moves = narrowed;
        Ok(())
    }

    /// That of its channel, and then that of its highest process.
    fn priority(&self, step: &Move) -> (i32, Option<i32>) {
        let network = &self.rules.network;
        let channel = step.channel.map(|channel| network.channels[channel as usize].priority);
        let processes = self.parts(step).map(|offer| network.processes[offer.process].priority);
        (channel.unwrap_or(network.default_priority), processes.max())
    }
}
