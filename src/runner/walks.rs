//! The steps and the time of a call's walks, and what follows when one fails.

use super::options::RunOptions;
use super::select::Found;
use crate::adapter::interrupt;
use crate::error::Result;
use crate::files;
use crate::run::live::{WalkTime, default_walk_time};
use crate::run::log::Summary;
use crate::run::shrink::{Failure, shrink};
use crate::run::tester::{Outcome, Plan};
use crate::testcase::{Walk, WalkKind};
use crate::text::counted;
use crate::time::{self, Nanos, SECOND, duration};
use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

/// `--steps` leaves out walks rather than give each fewer steps than this.
const FEWEST_STEPS: u64 = 100;
/// In real time, a walk gets at least this many latencies.
const FEWEST_LATENCIES: Nanos = 8;
/// A saved test has this many steps, since a repaired system may give many more outputs.
const SAVED_STEPS: u64 = 10_000_000;
/// With `--for` alone the last walk has this many, so that the time is used.
const UNLIMITED_STEPS: u64 = 1_000_000_000;
/// One of several walks gets this part of the time, or three times the largest constant if that is
/// more. A walk of long idles gets less, since a system that polls is slow to get through them.
const WALKS_IN_THE_TIME: [Nanos; 2] = [4, 40];
/// Unless `--shrink` is given: the most replays for one failure, their wall time, and the most
/// failures of a call that are shrunk.
const REPLAYS: u32 = 200;
const SHRINKING_TIME: Nanos = 15 * SECOND;
const FAILURES_SHRUNK: usize = 2;

pub struct Walks<'a> {
    options: &'a RunOptions,
    latency: Nanos,
    /// The steps of each test that `--steps` and `--for` bound.
    shares: Vec<Option<u64>>,
    /// The wall time that the walks of each job have taken.
    spent: Vec<AtomicI64>,
    /// Known once a run has begun.
    is_virtual: OnceLock<bool>,
    /// For each violation that was shrunk, the name of the walk.
    shrunk: Mutex<HashMap<String, String>>,
    /// The violations that walks and replays have shown.
    shown: Mutex<HashSet<String>>,
}

/// What one run of a walk may use.
#[derive(Clone, Copy)]
pub struct Allotment {
    pub steps: u64,
    pub time: WalkTime,
}

/// The test, if it is a walk that `--steps` and `--for` bound. They do not bound a steered walk,
/// which stands in for a test case, nor a replay, which must send all its inputs.
fn bounded_walk(plan: &Plan) -> Option<&Walk> {
    let walk = plan.test().as_walk().map(|walk| &**walk);
    walk.filter(|walk| !walk.has_a_goal())
}

/// Shares out `most` steps among walks that have these of their `own`. Each gets a few, and the rest
/// goes in proportion. If the few would take over half, only every Nth walk from the last gets any,
/// which keeps walks of each length.
fn shares(own: &[Option<u64>], most: u64) -> Vec<Option<u64>> {
    let (count, fewest) = (own.iter().flatten().count() as u64, FEWEST_STEPS.min(most));
    let stride = count.div_ceil((most / 2 / FEWEST_STEPS).max(1)).max(1);
    let mut later = count;
    let mut kept = |own: u64| {
        later -= 1;
        u128::from(if later.is_multiple_of(stride) { own } else { 0 })
    };
    let kept: Vec<_> = own.iter().map(|own| own.map(&mut kept)).collect();
    let (all, rest) = (kept.iter().flatten().sum::<u128>(), most - fewest * count.div_ceil(stride));
    let share =
        |own: u128| if own == 0 { 0 } else { fewest + (own * u128::from(rest) / all) as u64 };
    kept.into_iter().map(|own| own.map(share)).collect()
}

impl<'a> Walks<'a> {
    pub fn new<'p>(
        options: &'a RunOptions,
        latency: Nanos,
        plans: impl Iterator<Item = &'p Plan>,
        jobs: usize,
    ) -> Self {
        let own: Vec<_> = plans.map(|plan| bounded_walk(plan).map(|walk| walk.steps)).collect();
        let mut shares = options
            .steps
            .map_or(own.clone(), |most| shares(&own, most / u64::from(options.repeat)));
        if let (None, Some(_), Some(last)) =
            (options.steps, options.time, shares.iter_mut().flatten().last())
        {
            *last = UNLIMITED_STEPS.max(*last);
        }
        let spent = (0..jobs).map(|_| AtomicI64::new(0)).collect();
        let (is_virtual, shrunk, shown) = Default::default();
        Self { options, latency, shares, spent, is_virtual, shrunk, shown }
    }

    /// None if the test is no such walk; an error with the reason if nothing is left for it.
    pub fn allot(
        &self,
        plan: &Plan,
        test: usize,
        repetition: u32,
        job: usize,
    ) -> Option<Result<Allotment, &'static str>> {
        let (steps, walk) = (self.shares[test]?, bounded_walk(plan)?);
        let is_last = self.shares[test + 1..].iter().all(Option::is_none)
            && repetition + 1 == self.options.repeat;
        let share = |default: Nanos, is_virtual: bool| {
            let (all, idles) = (
                self.options.time.unwrap_or(default),
                is_virtual && walk.kind == WalkKind::LongIdles,
            );
            let part = match is_last {
                true => all,
                false if is_virtual => all / WALKS_IN_THE_TIME[usize::from(idles)],
                false => (all / WALKS_IN_THE_TIME[0]).max(plan.longest_wait().saturating_mul(3)),
            };
            // A walk needs a few round trips, and the last moments are too few for another.
            let least = if is_virtual { 0 } else { self.latency.saturating_mul(FEWEST_LATENCIES) };
            let left = all - self.spent[job].load(Relaxed);
            let is_enough = left == all || left > least.max(all / 32);
            if is_enough { (left.min(part.max(least)) / 1_000 * 1_000).max(1) } else { 0 }
        };
        let default = default_walk_time(plan.longest_wait());
        let time = WalkTime {
            real: share(default.real, false),
            simulated: share(default.simulated, true),
        };
        Some(match self.is_virtual.get() {
            _ if steps == 0 => Err("--steps is too low to give every walk a share"),
            Some(&is_virtual) if time.of(is_virtual) == 0 => {
                Err("the walks have had their time; --for gives them more")
            }
            _ => Ok(Allotment { steps, time }),
        })
    }

    /// A run has ended, and has shown which clock the system has if it got that far.
    pub fn spend(&self, job: usize, is_virtual: Option<bool>, took: Nanos) {
        is_virtual.into_iter().for_each(|is_virtual| _ = self.is_virtual.set(is_virtual));
        self.spent[job].fetch_add(took, Relaxed);
    }

    /// The flags that give a walk, run alone, what it had in this call. Its choices depend on them.
    pub fn flags(&self, found: &Found, allotment: Option<Allotment>) -> String {
        let mut flags =
            found.test.as_ref().map_or(String::new(), |walk| format!(" --walk {}", walk.name()));
        if let Some(Allotment { steps, time }) = allotment {
            if self.options.steps.is_some()
                || self.options.time.is_some()
                || self.is_virtual.get() == Some(&false)
            {
                flags += &format!(" --steps {steps}");
            }
            match (self.is_virtual.get(), self.options.time) {
                (Some(false), _) => flags += &format!(" --for {}", time::exact(time.real)),
                (_, Some(all)) => flags += &format!(" --for {}", time::exact(all)),
                _ => {}
            }
        }
        flags
    }

    /// Shrinks and saves a failed walk, as the flags say. Gives the lines that tell of it, and
    /// sets `shrunk` to the events of the shrunk run.
    pub fn after_failure(
        &self,
        (name, seed): (&str, u64),
        plan: &Plan,
        (outcome, shrunk): (&Outcome, &mut Option<u64>),
        mut play: impl FnMut(Walk) -> Result<Outcome>,
    ) -> Vec<String> {
        let Some(walk) = plan.test().as_walk() else { return Vec::new() };
        let Some(mut failure) = Failure::of(outcome.clone(), plan.signature(), plan.unit()) else {
            return vec!["note: the walk is too long to shrink or save; lower --steps".into()];
        };
        let symptom = format!("{:?}", failure.symptom());
        let is_new =
            self.shown.lock().is_ok_and(|mut shown| shown.insert(symptom)) && !walk.is_replay();
        let mut lines = Vec::new();
        match self.replays_for(name, walk, &failure) {
            Err(note) => lines.extend(note),
            Ok(replays) => {
                let (steps, mut runs) = (failure.steps(), 0);
                let deadline = Instant::now() + duration(SHRINKING_TIME);
                let mut player = |walk| {
                    let in_time = self.options.shrink.is_some() || Instant::now() < deadline;
                    (in_time && !interrupt::requested())
                        .then(|| play(walk).ok())
                        .inspect(|_| runs += 1)
                };
                let reproduced;
                (failure, reproduced) = shrink(walk, failure, replays, &mut player);
                let (runs, now) =
                    (counted(runs, "replay"), counted(failure.steps() as usize, "step"));
                lines.push(match reproduced {
                    true => format!("shrunk from {steps} to {now}, in {runs}:"),
                    false => format!("none of {runs} with fewer inputs or rounder delays failed alike; the run was:"),
                });
                lines.extend(failure.lines(plan.signature()));
                let violation = failure.outcome.violation();
                let headline = failure.outcome.to_string().lines().next().map(String::from);
                let rules = violation.into_iter().flat_map(|violation| violation.rule_lines());
                lines
                    .extend(headline.into_iter().chain(rules).map(|it| format!("{:12}  {it}", "")));
                *shrunk = violation.map(|violation| violation.events);
            }
        }
        if let Some(folder) =
            self.options.save.as_ref().filter(|_| is_new || !self.options.saves_once)
        {
            let name = format!("failed-{}-{seed}", name.replace('/', "-"));
            let path = folder.join(format!("{name}.json"));
            let test =
                Walk { name, steps: SAVED_STEPS, ..failure.test(walk, failure.inputs.clone()) };
            lines.push(match files::write(&path, test.to_json().as_bytes()) {
                Ok(()) => format!("{} {}", Summary::SAVED_AS, path.display()),
                Err(error) => format!("note: it could not be saved: {}", error.one_line()),
            });
        }
        lines
    }

    /// The bound on replays, or else a note on why the failure is not shrunk.
    fn replays_for(
        &self,
        name: &str,
        walk: &Walk,
        failure: &Failure,
    ) -> Result<u32, Option<String>> {
        match self.options.shrink {
            Some(0) => return Err(None),
            None if walk.is_replay() => return Err(None),
            None if self.is_virtual.get() != Some(&true) => {
                return Err(Some(
                    "note: --shrink 100 looks for a shorter run, in so many replays".into(),
                ));
            }
            _ => {}
        }
        let mut shrunk = self.shrunk.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let symptom = format!("{:?}", failure.symptom());
        if let Some(first) = shrunk.get(&symptom) {
            return Err(Some(format!("note: not shrunk, as {first} has failed alike")));
        } else if self.options.shrink.is_none() && shrunk.len() >= FAILURES_SHRUNK {
            return Err(Some("note: not shrunk, as others were; run it alone for that".into()));
        }
        shrunk.insert(symptom, name.to_owned());
        Ok(self.options.shrink.unwrap_or(REPLAYS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shares_never_exceed_the_steps_and_the_last_walk_always_gets_one() {
        let own: Vec<_> = [None].into_iter().chain((1..=26).map(|n| Some(n * n * 30))).collect();
        for most in [1, 99, 100, 199, 200, 401, 3_000, 5_199, 5_200, 1_000_000] {
            let shares = shares(&own, most);
            let all: u64 = shares.iter().flatten().sum();
            assert!(all <= most && all + 26 >= most, "{most}: {shares:?}");
            assert!(shares[0].is_none() && shares[26] > Some(0), "{most}: {shares:?}");
            assert_eq!(shares.contains(&Some(0)), most < 5_200, "{most}: {shares:?}");
        }
    }
}
