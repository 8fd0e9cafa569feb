//! A model that behaves as one system. It chooses what can be seen, and leaves the rest open.

use super::states::Whereabouts;
use crate::error::Result;
use crate::model::{ActionId, Automaton, Direction};
use crate::run::tester::Span;
use crate::semantics::estimate::Estimator;
use crate::time::{LONGEST, Nanos};
use crate::zone::{Bound, Interval};

/// One time in so many it stays silent where it may. More would leave many tests Inconc.
const RETICENCE: u32 = 10;

/// The longest stride through a silence with internal actions, in multiples of the largest constant.
const STRIDE: i64 = 256;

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

/// How a model uses a silence that outlasts all its outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputPolicy {
    /// Seldom, and never at the price of a time-lock.
    Early,
    /// Half the time, whatever comes of it. A loosened invariant may show in no other way.
    Late,
}

pub struct System<'a> {
    at: Whereabouts<'a>,
    unit: Nanos,
    output_policy: OutputPolicy,
    random: fastrand::Rng,
    /// How far it looks ahead.
    sight: Nanos,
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
        let at = Whereabouts::new(Estimator::new(model, unit, max_states));
        let (random, intent) = (fastrand::Rng::with_seed(seed), Intent::Silence);
        let mut system = Self { at, unit, output_policy, random, sight: 0, intent, due: 0 };
        system.start_anew()?;
        Ok(system)
    }

    pub fn location(&self) -> String {
        let name = |(id, _): &(_, _)| self.at.estimator.automaton().location_name(*id);
        self.at.states.first().map(name).unwrap_or_default()
    }

    /// Takes the input, or ignores it if it has no edge for it.
    pub fn receive(&mut self, input: ActionId, now: Nanos) -> Result<()> {
        if self.at.step(now, Some(input))? { self.start_anew() } else { Ok(()) }
    }

    /// Does what is due.
    pub fn act(&mut self) -> Result<()> {
        if let Intent::Output(output) = self.intent {
            self.at.step(self.due, Some(output))?;
            return self.start_anew();
        }
        self.at.step(self.due, None)?;
        // A long silence is crossed in ever longer strides.
        let mut stride = LONGEST;
        for (id, _) in &self.at.states {
            let location = self.at.estimator.location(*id)?;
            let signature = self.at.estimator.automaton().signature();
            if location.edges.iter().any(|e| signature.is_hidden(e.action)) {
                stride = stride.min(self.at.estimator.longest().saturating_mul(STRIDE));
            }
        }
        if self.sight < stride {
            self.sight *= 2;
        }
        self.choose()
    }

    /// The states that its waits have gone through.
    pub fn visited(&self) -> u64 {
        self.at.estimator.waited_through as u64
    }

    /// After an action.
    fn start_anew(&mut self) -> Result<()> {
        self.at.settle(&mut self.random);
        self.sight = 3 * self.at.estimator.longest();
        self.choose()
    }

    fn choose(&mut self) -> Result<()> {
        let windows =
            self.at.estimator.windows(self.at.states.clone(), self.sight, &[Direction::Output])?;
        let may_stay_silent = windows.silence.admits(self.sight);
        let options: Vec<(ActionId, Vec<Interval>)> = (windows.actions.iter())
            .map(|(&output, all)| {
                (
                    output,
                    all.iter().copied().filter(|&i| Span::within(i).is_some()).collect::<Vec<_>>(),
                )
            })
            .filter(|(_, intervals)| !intervals.is_empty())
            .collect();
        let outlasts =
            || options.iter().flat_map(|(_, all)| all).all(|i| i.upper < windows.silence);
        let tardy = self.output_policy == OutputPolicy::Late
            && (may_stay_silent || outlasts())
            && self.random.bool();
        let reticent = tardy || (may_stay_silent && self.random.u32(..RETICENCE) == 0);
        let delay;
        (self.intent, delay) = match self.random.choice(options).filter(|_| !reticent) {
            Some((output, intervals)) => {
                // Under a hidden loop there are many windows, and the first are the ones to test.
                let index = self.random.usize(..intervals.len()) * usize::from(self.random.bool());
                (Intent::Output(output), self.instant(intervals[index]))
            }
            None if may_stay_silent => (Intent::Silence, self.sight),
            None => {
                let last = windows.silence.value() - Nanos::from(windows.silence.is_strict());
                (Intent::Lock { too_fine: !tardy && !windows.actions.is_empty() }, last)
            }
        };
        if matches!(self.intent, Intent::Lock { .. }) && self.at.reconsider()? {
            return self.choose();
        }
        self.due = self.at.since + delay;
        Ok(())
    }

    /// Faults live at the ends of windows, so each end is as likely as all that lies between.
    fn instant(&mut self, interval: Interval) -> Nanos {
        let Span { mut first, mut last } = Span::within(interval).expect("it has a whole instant");
        // Keeping clear of an open end leaves room for another output before the same deadline.
        let clearance = ((last - first) / 16).min(self.unit / 1_000);
        first += clearance * Nanos::from(interval.lower.is_strict());
        last -= clearance * Nanos::from(interval.upper.is_strict());
        if interval.upper == Bound::at_most(self.sight) {
            last = last.min(first + self.at.estimator.longest());
        }
        match self.random.u8(..3) {
            0 => first,
            1 => last,
            _ => self.random.i64(first..=last),
        }
    }
}
