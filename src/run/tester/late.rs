//! Listening on after a missed deadline, to say how late the output was. It changes no verdict.

use super::outcome::{Conclusion, Outcome};
use super::plan::Plan;
use super::violation::{Late, Seen, Violation};
use crate::event::Event;
use crate::run::limits::listening::{DEADLINES, IN_REAL_TIME, LEAST_IN_VIRTUAL_TIME, OUTPUTS};
use crate::time::{LONGEST, Nanos};

pub struct Listener {
    plan: Plan,
    outcome: Outcome,
    due: Vec<String>,
    /// The instants of the deadline, and of the end of listening.
    deadline: Nanos,
    until: Nanos,
    late: Late,
    outputs: u32,
}

impl Listener {
    /// None unless the outcome is a missed deadline. `zero` is the instant of time zero.
    pub fn after(outcome: &Outcome, plan: &Plan, zero: Nanos, is_virtual: bool) -> Option<Self> {
        let Conclusion::Fail(violation @ Violation { output: None, .. }) = &outcome.conclusion
        else {
            return None;
        };
        let (deadline, length) = violation.deadline().filter(|_| plan.listens_on())?;
        let (units, longest) = LEAST_IN_VIRTUAL_TIME;
        let time = match is_virtual {
            true => (DEADLINES * length).max(plan.unit().saturating_mul(units).min(longest)),
            false => (DEADLINES * length).clamp(IN_REAL_TIME[0], IN_REAL_TIME[1]),
        };
        Some(Self {
            plan: plan.clone(),
            outcome: outcome.clone(),
            due: violation.due.clone(),
            deadline: zero + deadline,
            until: (zero + deadline + time).min(LONGEST),
            late: Late { by: violation.at - deadline, ..Late::default() },
            outputs: 0,
        })
    }

    /// The instant up to which it wants to know of silence, unless it has heard enough.
    pub fn until(&self) -> Option<Nanos> {
        let Late { output, by, is_gone, .. } = &self.late;
        let is_over = output.is_some() || *is_gone || self.outputs >= OUTPUTS;
        (!is_over && self.deadline + by < self.until).then_some(self.until)
    }

    pub fn observe(&mut self, event: &Event) {
        if self.until().is_none() {
            return;
        }
        let by = event.instant() - self.deadline;
        match Seen::of(event, self.plan.signature(), 0) {
            Some(Seen { label, .. }) if self.due.is_empty() || self.due.contains(&label) => {
                (self.late.output, self.late.by) = (Some(label), by);
            }
            Some(Seen { label, .. }) => {
                self.late.other.get_or_insert(label);
                (self.outputs, self.late.by) = (self.outputs + 1, self.late.by.max(by));
            }
            None => {
                self.late.is_gone = matches!(event, Event::Gone(_));
                self.late.by = self.late.by.max(by.min(self.until - self.deadline));
            }
        }
    }

    /// The outcome, with what it has heard so far.
    pub fn outcome(&self) -> Outcome {
        let mut outcome = self.outcome.clone();
        if let Conclusion::Fail(violation) = &mut outcome.conclusion {
            violation.late = Some(self.late.clone());
        }
        outcome
    }
}
