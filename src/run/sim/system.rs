//! A model that behaves as one system. It chooses outputs and their instants, and leaves hidden
//! choices open.

use super::estimate::StateEstimate;
use crate::error::Result;
use crate::model::{ActionId, Automaton, Direction};
use crate::random::below;
use crate::run::limits::{LOOKAHEAD, SILENT_ONE_IN, STATES_LOOKED_AHEAD};
use crate::run::tester::Span;
use crate::semantics::estimate::Estimator;
use crate::time::{LONGEST, Nanos};
use crate::zone::{Bound, Interval};

/// What the system does unless an input comes first.
#[derive(Clone, Copy, Debug)]
pub enum Intent {
    Output(ActionId),
    /// Nothing, and then it chooses again.
    Silence,
    /// Time cannot pass any further.
    Lock {
        /// An output was possible, but only between two nanoseconds.
        too_fine: bool,
    },
}

/// How often a model stays silent until the windows of all its outputs have closed, where it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputPolicy {
    /// Seldom, and never so as to run into a time-lock that counts as its fault.
    Early,
    /// Half the time, whatever comes of it. A loosened invariant may show in no other way.
    Late,
}

pub struct System<'a> {
    estimate: StateEstimate<'a>,
    unit: Nanos,
    output_policy: OutputPolicy,
    random: fastrand::Rng,
    /// How far it looks ahead, and through how many states at most.
    lookahead: Nanos,
    most_states: usize,
    /// Whether the `Early` policy has chosen silence over an output since the last action.
    pub withheld_output: bool,
    pub intent: Intent,
    pub due: Nanos,
}

impl<'a> System<'a> {
    pub fn new(
        model: &'a dyn Automaton,
        unit: Nanos,
        seed: u64,
        output_policy: OutputPolicy,
        max_states: usize,
    ) -> Result<Self> {
        let estimate = StateEstimate::new(Estimator::new(model, unit, max_states));
        let (random, intent) = (fastrand::Rng::with_seed(seed), Intent::Silence);
        let mut system = Self {
            estimate,
            unit,
            output_policy,
            random,
            lookahead: 0,
            most_states: 0,
            withheld_output: false,
            intent,
            due: 0,
        };
        system.choose_after_action()?;
        Ok(system)
    }

    pub fn location(&self) -> String {
        let name = |(id, _): &(_, _)| self.estimate.estimator.automaton().location_name(*id);
        self.estimate.states.first().map(name).unwrap_or_default()
    }

    /// Takes the input, or ignores it if it has no edge for it.
    pub fn receive(&mut self, input: ActionId, now: Nanos) -> Result<()> {
        if self.estimate.step(now, Some(input))? { self.choose_after_action() } else { Ok(()) }
    }

    /// Does what is due.
    pub fn act(&mut self) -> Result<()> {
        if let Intent::Output(output) = self.intent {
            self.estimate.step(self.due, Some(output))?;
            return self.choose_after_action();
        }
        self.estimate.step(self.due, None)?;
        // The longer a silence lasts, the further it looks ahead.
        self.lookahead = (2 * self.lookahead).min(LONGEST).max(self.lookahead);
        self.most_states = (2 * self.most_states).min(STATES_LOOKED_AHEAD[1]);
        self.choose()
    }

    /// The states that its waits have gone through.
    pub fn visited(&self) -> u64 {
        self.estimate.estimator.waited_through as u64
    }

    fn choose_after_action(&mut self) -> Result<()> {
        self.estimate.pick(&mut self.random);
        self.withheld_output = false;
        self.lookahead = LOOKAHEAD * self.estimate.estimator.longest();
        self.most_states = STATES_LOOKED_AHEAD[0];
        self.choose()
    }

    fn choose(&mut self) -> Result<()> {
        let states = self.estimate.states.clone();
        let (until, most) = (self.lookahead, self.most_states);
        let windows =
            self.estimate.estimator.windows_within(states, until, &[Direction::Output], most)?;
        let may_stay_silent = windows.silence.admits(self.lookahead);
        let has_whole_instant = |interval: &Interval| Span::within(*interval).is_some();
        let mut options = Vec::from_iter(windows.actions.clone());
        options.retain_mut(|(_, intervals)| {
            intervals.retain(has_whole_instant);
            !intervals.is_empty()
        });
        let outlasts =
            || options.iter().flat_map(|(_, all)| all).all(|i| i.upper < windows.silence);
        // Past a hidden loop that goes on there may be a deadline, or none. Where an output stays
        // possible, it is put off half the time, so that it also comes late.
        if let Some(horizon) = windows.horizon
            && (options.is_empty() || !outlasts() && self.random.bool())
        {
            (self.intent, self.due) = (Intent::Silence, self.estimate.since + horizon);
            return Ok(());
        }
        let silent_until = windows.horizon.unwrap_or(self.lookahead);
        let may_stay_silent = may_stay_silent || windows.horizon.is_some() && outlasts();
        let late = self.output_policy == OutputPolicy::Late
            && (may_stay_silent || outlasts())
            && self.random.bool();
        let silent = late || (may_stay_silent && self.random.u32(..SILENT_ONE_IN) == 0);
        self.withheld_output |=
            silent && !options.is_empty() && self.output_policy == OutputPolicy::Early;
        let delay;
        let chosen =
            (!options.is_empty()).then(|| &options[below(&mut self.random, options.len())]);
        (self.intent, delay) = match chosen.filter(|_| !silent) {
            Some(&(output, ref intervals)) => {
                // Under a hidden loop there are many windows, and the first are the ones to test.
                let index =
                    below(&mut self.random, intervals.len()) * usize::from(self.random.bool());
                (Intent::Output(output), self.instant(intervals[index]))
            }
            None if may_stay_silent => (Intent::Silence, silent_until),
            None => {
                let last = windows.silence.value() - Nanos::from(windows.silence.is_strict());
                (Intent::Lock { too_fine: !late && !windows.actions.is_empty() }, last)
            }
        };
        if matches!(self.intent, Intent::Lock { .. }) && self.estimate.undo_pick()? {
            return self.choose();
        }
        self.due = self.estimate.since + delay;
        Ok(())
    }

    /// Faults tend to show at the ends of windows, so each end is as likely as all that lies between.
    fn instant(&mut self, interval: Interval) -> Nanos {
        let Span { mut first, mut last } = Span::within(interval).expect("it has a whole instant");
        // Keeping clear of an open end leaves room for another output before the same deadline.
        let clearance = ((last - first) / 16).min(self.unit / 1_000);
        first += clearance * Nanos::from(interval.lower.is_strict());
        last -= clearance * Nanos::from(interval.upper.is_strict());
        if interval.upper == Bound::at_most(self.lookahead) {
            last = last.min(first + self.estimate.estimator.longest());
        }
        match self.random.u8(..3) {
            0 => first,
            1 => last,
            _ => self.random.i64(first..=last),
        }
    }
}
