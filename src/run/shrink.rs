//! Shrinking a failed walk to a short run that shows the same violation.
//!
//! Each candidate is played against the system itself, so the result is a run that really failed. A
//! replay leaves out an input that is not specified at its turn, and so any candidate is a valid test.

use super::tester::folding::{LONGEST_FOLD, folded};
use super::tester::{Conclusion, Outcome, Violation};
use crate::model::{ActionId, Direction, Signature};
use crate::testcase::{Replay, Walk, WalkKind};
use crate::text::printable;
use crate::time::{Nanos, rounded};

/// The most lines shown.
const LINES_SHOWN: usize = 40;

/// A run that fails, and the inputs that make it.
pub struct Failure {
    pub inputs: Replay,
    pub outcome: Outcome,
}

/// Plays a candidate. None once the bound on replays is reached.
pub type Player<'a> = &'a mut dyn FnMut(Walk) -> Option<Option<Outcome>>;

impl Failure {
    /// None unless the outcome is a Fail of a walk that kept its trace.
    pub fn of(outcome: Outcome, signature: &Signature, unit: Nanos) -> Option<Self> {
        let Conclusion::Fail(violation) = &outcome.conclusion else { return None };
        let (mut inputs, mut last) = (Vec::new(), 0);
        for &(at, action) in outcome.walked.as_ref()?.trace.as_ref()? {
            if signature.direction(action) == Direction::Input {
                inputs.push(((at - std::mem::replace(&mut last, at)).max(0), action));
            }
        }
        let wait = (violation.at - last).max(0);
        Some(Self { inputs: Replay { unit, inputs, wait }, outcome })
    }

    fn trace(&self) -> &[(Nanos, ActionId)] {
        self.outcome.walked.as_ref().and_then(|walked| walked.trace.as_deref()).unwrap_or_default()
    }

    /// Each input, with the action after it.
    fn kinds(&self, signature: &Signature) -> Vec<(ActionId, Option<ActionId>)> {
        let inputs = self
            .trace()
            .iter()
            .zip(1..)
            .filter(|((_, action), _)| signature.direction(*action) == Direction::Input);
        inputs
            .map(|(&(_, input), next)| (input, self.trace().get(next).map(|&(_, action)| action)))
            .collect()
    }

    pub fn steps(&self) -> u64 {
        self.outcome.walked.as_ref().map_or(0, |walked| walked.steps)
    }

    /// Two violations are the same if the same came, and the same outputs were allowed instead.
    pub fn symptom(&self) -> (Option<&String>, Vec<&String>) {
        let Conclusion::Fail(Violation { output, allowed, .. }) = &self.outcome.conclusion else {
            unreachable!("a failure has a violation");
        };
        let allowed = allowed.iter().flat_map(|allowed| &allowed.actions);
        let outputs = allowed.filter(|opening| opening.direction == Direction::Output);
        (output.as_ref(), outputs.map(|opening| &opening.label).collect())
    }

    /// The test that sends these inputs to the specification of `walk`. A system may give more
    /// outputs than in this run, so it has steps to spare.
    pub fn test(&self, walk: &Walk, inputs: Replay) -> Walk {
        Walk { steps: 4 * self.steps() + 1_000, kind: WalkKind::Replay(inputs), ..walk.clone() }
    }

    /// A line for each input, with its delay after the one before and the outputs that followed.
    pub fn lines(&self, signature: &Signature) -> Vec<String> {
        let (mut rows, mut last) = (vec![(String::new(), Vec::new())], 0);
        for &(at, action) in self.trace() {
            let label = printable(&signature.label(action));
            if signature.direction(action) == Direction::Input {
                let delay = format!("+{}", rounded(at - std::mem::replace(&mut last, at)));
                rows.push((format!("{delay:>12}  {label}"), Vec::new()));
            } else {
                rows.last_mut().expect("there is a first row").1.push(label);
            }
        }
        let line = |(input, outputs): (String, Vec<String>)| {
            let folded = folded(&outputs).map(|(block, times)| match (block, times) {
                (_, 1) => block.join(" "),
                ([output], _) => format!("{output} × {times}"),
                _ => format!("({}) × {times}", block.join(" ")),
            });
            let outputs = shortened(folded.collect(), LONGEST_FOLD, "…").join(" ");
            format!("{input:<12}  {outputs}").trim_end().to_owned()
        };
        let lines: Vec<_> = rows.into_iter().map(line).filter(|line| !line.is_empty()).collect();
        let mut shown = Vec::new();
        for (block, times) in folded(&lines) {
            shown.extend(block.iter().cloned());
            shown.extend((times > 1).then(|| match block.len() {
                1 => format!("{:12}  (the last line {times} times in all)", ""),
                lines => format!("{:12}  (the last {lines} lines {times} times in all)", ""),
            }));
        }
        let gap = format!("{:12}  ({} more lines)", "", shown.len().saturating_sub(LINES_SHOWN));
        shortened(shown, LINES_SHOWN, &gap)
    }
}

/// At most `most` items, with `gap` in place of those in the middle.
fn shortened(mut items: Vec<String>, most: usize, gap: &str) -> Vec<String> {
    if items.len() > most {
        items.splice(most / 2..items.len() - most / 2, [gap.to_owned()]);
    }
    items
}

struct Shrinker<'a> {
    walk: &'a Walk,
    best: Failure,
    play: Player<'a>,
    /// Whether any replay has shown the violation.
    reproduced: bool,
    replays_left: u32,
}

/// The shortest run that `replays` runs find, and whether any of them showed the violation again.
pub fn shrink<'a>(
    walk: &'a Walk,
    failure: Failure,
    replays: u32,
    play: Player<'a>,
) -> (Failure, bool) {
    // A quarter of the replays is kept for the delays.
    let (for_delays, reproduced) = (replays / 4, false);
    let mut shrinker =
        Shrinker { walk, best: failure, play, reproduced, replays_left: replays - for_delays };
    shrinker.drop_inputs();
    shrinker.replays_left += for_delays;
    shrinker.round_delays();
    shrinker.drop_inputs();
    (shrinker.best, shrinker.reproduced)
}

impl Shrinker<'_> {
    fn inputs(&self) -> &[(Nanos, ActionId)] {
        &self.best.inputs.inputs
    }

    /// Whether the candidate shows the same violation, in which case it is now the best.
    fn attempt(&mut self, candidate: Replay) -> Option<bool> {
        self.replays_left = self.replays_left.checked_sub(1)?;
        let (signature, unit) = (self.walk.spec.model.signature(), candidate.unit);
        let outcome = (self.play)(self.best.test(self.walk, candidate))?;
        let failure = outcome.and_then(|outcome| Failure::of(outcome, signature, unit));
        let Some(failure) = failure.filter(|new| new.symptom() == self.best.symptom()) else {
            return Some(false);
        };
        (self.best, self.reproduced) = (failure, true);
        Some(true)
    }

    /// Tries without these inputs. Later ones move up, unless they `keep_their_instants`.
    fn without(
        &mut self,
        range: std::ops::Range<usize>,
        keep_their_instants: bool,
    ) -> Option<bool> {
        let mut candidate = self.best.inputs.clone();
        let delay: Nanos = candidate.inputs.drain(range.clone()).map(|(delay, _)| delay).sum();
        match candidate.inputs.get_mut(range.start) {
            Some((next, _)) => *next += delay * Nanos::from(keep_their_instants),
            None => candidate.wait += delay,
        }
        self.attempt(candidate)
    }

    /// First all but the last few, as most faults need no long past; then ever smaller blocks.
    fn drop_inputs(&mut self) -> Option<()> {
        let mut kept = 1;
        while kept < self.inputs().len() / 2 {
            let dropped = 0..self.inputs().len() - kept;
            if self.without(dropped.clone(), false)? || self.without(dropped, true)? {
                break;
            }
            kept *= 2;
        }
        self.drop_alike()?;
        let mut size = self.inputs().len().div_ceil(2);
        while size > 0 {
            let (mut start, before) = (0, self.inputs().len());
            while start + size <= self.inputs().len() {
                let block = start..start + size;
                if !(self.without(block.clone(), false)? || self.without(block, true)?) {
                    start += size;
                }
            }
            // A cycle has few inputs, so every small size is tried.
            size = match size {
                1 if self.inputs().len() < before => 1,
                ..=4 => size - 1,
                _ => (size / 2).max(4),
            };
        }
        Some(())
    }

    /// In a long run, all inputs that are the same and are followed by the same action, such as
    /// every request that was denied. The others keep their instants.
    fn drop_alike(&mut self) -> Option<()> {
        let mut kinds = self.best.kinds(self.walk.spec.model.signature());
        kinds.sort_unstable();
        let frequent = kinds.chunk_by(|a, b| a == b).filter(|alike| alike.len() > LONGEST_FOLD);
        for kind in frequent.map(|alike| alike[0]) {
            let (mut candidate, mut carried) = (self.best.inputs.clone(), 0);
            let mut own = self.best.kinds(self.walk.spec.model.signature()).into_iter().peekable();
            candidate.inputs.retain_mut(|(delay, _)| {
                *delay += std::mem::take(&mut carried);
                let is_dropped = own.next() == Some(kind) && own.peek().is_some();
                carried = if is_dropped { *delay } else { 0 };
                !is_dropped
            });
            self.attempt(candidate)?;
        }
        Some(())
    }

    /// First all delays together, to ever more digits; then each value by itself, to zero if it can be.
    fn round_delays(&mut self) -> Option<()> {
        for digits in 1..=4 {
            if self.with_delays(|delay| rounded_to(delay, digits)[0])? {
                break;
            }
        }
        let mut values: Vec<_> = self.inputs().iter().map(|&(delay, _)| delay).collect();
        values.sort_unstable_by(|a, b| b.cmp(a));
        values.dedup();
        for &value in &values {
            self.with_delays(|delay| if delay == value { 0 } else { delay })?;
        }
        for value in values {
            let mut rounder: Vec<_> =
                (1..=3).flat_map(|digits| rounded_to(value, digits)).collect();
            rounder.dedup();
            for new in rounder {
                if self.with_delays(|delay| if delay == value { new } else { delay })? {
                    break;
                }
            }
        }
        Some(())
    }

    /// True also if that changes nothing.
    fn with_delays(&mut self, change: impl Fn(Nanos) -> Nanos) -> Option<bool> {
        let mut candidate = self.best.inputs.clone();
        candidate.inputs.iter_mut().for_each(|(delay, _)| *delay = change(*delay));
        if candidate == self.best.inputs { Some(true) } else { self.attempt(candidate) }
    }
}

/// The two nearest numbers with so many significant digits, the nearer first.
fn rounded_to(value: Nanos, digits: u32) -> [Nanos; 2] {
    let step = 10_i64.pow((value.max(1).ilog10() + 1).saturating_sub(digits));
    let (down, up) = (value / step * step, (value + step - 1) / step * step);
    if value - down <= up - value { [down, up] } else { [up, down] }
}
