//! From the instant that a move aims at to an input that is specified then, or nearest to it.

use super::habits::{Habits, Input};
use super::outlook::Outlook;
use crate::model::ActionId;
use crate::run::tester::spans::Spans;
use crate::run::tester::timing::PlannedInput;
use crate::time::Nanos;

pub struct Aim<'a> {
    pub outlook: &'a Outlook,
    pub at: Nanos,
    pub latency: Nanos,
}

impl Aim<'_> {
    /// The input that the move names, if it names one and that can be sent.
    pub fn preferred(&self, input: Input) -> Option<PlannedInput> {
        let (Input::Preferred(action) | Input::Only(action)) = input else { return None };
        self.nearest(action, self.outlook.spans_of(action)?)
    }

    /// That one, or else any that the move lets the `habits` choose; at an `allowed` instant only.
    pub fn choose(
        &self,
        input: Input,
        habits: &mut Habits,
        allowed: impl Fn(Nanos) -> bool,
    ) -> Option<PlannedInput> {
        let preferred = self.preferred(input).filter(|planned| allowed(planned.at));
        if preferred.is_some() || matches!(input, Input::Only(_)) {
            return preferred;
        }
        let inputs = self.outlook.inputs.iter();
        let nearest = inputs.filter_map(|(action, spans)| self.nearest(*action, spans));
        let mut options: Vec<_> = nearest.filter(|planned| allowed(planned.at)).collect();
        if options.iter().any(|planned| planned.at == self.at) {
            options.retain(|planned| planned.at == self.at);
        }
        let actions: Vec<_> = options.iter().map(|planned| planned.action).collect();
        let chosen = (!actions.is_empty()).then(|| habits.choose_input(&actions))?;
        options.into_iter().find(|planned| planned.action == chosen)
    }

    fn nearest(&self, action: ActionId, spans: &Spans) -> Option<PlannedInput> {
        let planned = spans.iter().map(|span| PlannedInput {
            action,
            at: self.at.clamp(span.first, span.last),
            last: span.last + self.latency / 2,
        });
        planned.min_by_key(|planned| planned.at.abs_diff(self.at))
    }
}
