//! Random traces through a test case, with each claim checked against the exact state estimate.

use crate::format::{Model, PurposeSource};
use crate::model::{ActionId, Automaton, Direction};
use crate::random::pick;
use crate::semantics::estimate::{Estimator, States};
use crate::testcase::{Location, TestCase, Verdict};
use fastrand::Rng;
use std::collections::BTreeSet;

/// Actions happen on even ticks, so that an odd tick lies between any two changes of verdict.
const TICKS: i64 = 12;
const TRACES: usize = 40;
const STEPS: usize = 24;

#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub passes: usize,
    pub fails: usize,
}

/// Panics unless the test is sound, keeps its guarantees, can steer, and survives being stored.
pub fn audit(model: &Model, purpose: &PurposeSource, test: &TestCase, seed: u64) -> Counts {
    let json = test.to_json();
    let test = &TestCase::from_json("tc.json", &json).unwrap_or_else(|e| panic!("{e}\n{json}"));
    assert_eq!(test.to_json(), json);
    let product = model.read_product(purpose).unwrap();
    let rng = &mut Rng::with_seed(seed);
    let mut counts = Counts::default();
    for _ in 0..TRACES {
        let mut estimator = Estimator::new(&*product, TICKS, 1_000_000);
        let states = estimator.delay(estimator.initial(), 0).unwrap();
        let (location, clocks) = (&test.locations[0], vec![0; test.signature.clocks.len()]);
        let trace = String::new();
        let mut trial = Trial { test, estimator, states, location, clocks, verdict: None, trace };
        if let Err(broken) = trial.run(rng) {
            panic!("seed {seed}: {broken} after `{}` (in 1/{TICKS} units)\n{json}", trial.trace);
        }
        counts.passes += usize::from(trial.verdict == Some(Verdict::Pass));
        counts.fails += usize::from(trial.verdict == Some(Verdict::Fail));
    }
    counts
}

struct Trial<'a> {
    test: &'a TestCase,
    estimator: Estimator<&'a dyn Automaton>,
    states: States,
    location: &'a Location,
    clocks: Vec<i64>,
    verdict: Option<Verdict>,
    trace: String,
}

type Claim = Result<(), &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Claim {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Trial<'_> {
    fn run(&mut self, rng: &mut Rng) -> Claim {
        self.check()?;
        for _ in 0..STEPS {
            if self.is_over() {
                break;
            }
            let mut actions: Vec<_> = self.estimator.automaton().signature().action_ids().collect();
            actions.retain(|&action| self.direction(action) != Direction::Internal);
            if rng.u8(..8) != 0 {
                actions.retain(|&a| !self.estimator.fire(&self.states, a).unwrap().is_empty());
            }
            let acts = !actions.is_empty() && rng.u8(..5) < 3;
            if acts { self.act(pick(rng, &actions)) } else { self.wait(rng) }?;
        }
        Ok(())
    }

    /// A trace goes on after Inconc, to show that the purpose is not reached later.
    fn is_over(&self) -> bool {
        self.states.is_empty() || matches!(self.verdict, Some(Verdict::Pass | Verdict::Fail))
    }

    fn direction(&self, action: ActionId) -> Direction {
        self.estimator.automaton().signature().direction(action)
    }

    /// Waits to about the next instant at which something changes, looking at every such instant.
    fn wait(&mut self, rng: &mut Rng) -> Claim {
        let Location { none, pass, inconc, edges, .. } = self.location;
        let sets = [none, pass, inconc].into_iter().chain(edges.iter().map(|edge| &edge.guard));
        let intervals = sets.flat_map(|set| set.scaled(TICKS).delays_from(&self.clocks));
        let ends: Vec<_> = intervals.flat_map(|i| [Some(i.start()), i.end()]).flatten().collect();
        let total = match ends.is_empty() || rng.bool() {
            true => 2 * rng.i64(1..=TICKS),
            false => (pick(rng, &ends) + pick(rng, &[-2, 0, 0, 2])).max(2),
        };
        let near = ends.iter().flat_map(|end| end - 1..=end + 1).chain(1..=2 * TICKS);
        let ends: BTreeSet<_> = near.filter(|&end| 0 < end && end < total).chain([total]).collect();
        let mut waited = 0;
        for end in ends {
            if self.is_over() {
                break;
            }
            self.states =
                self.estimator.delay(std::mem::take(&mut self.states), end - waited).unwrap();
            self.clocks.iter_mut().for_each(|clock| *clock += end - waited);
            waited = end;
            self.check().inspect_err(|_| self.trace += &format!(" {waited}"))?;
        }
        self.trace += &format!(" {waited}");
        Ok(())
    }

    fn act(&mut self, action: ActionId) -> Claim {
        let label = self.estimator.automaton().signature().label(action);
        self.trace += &format!(" {label}");
        let after = self.estimator.fire(&self.states, action).unwrap();
        self.states = self.estimator.delay(after, 0).unwrap();
        if self.verdict.is_some() {
            return self.check();
        }
        let own = self.test.signature.resolve(&label).unwrap();
        let mut edges = self.location.edges.iter().filter(|edge| edge.action == own);
        match edges.find(|edge| edge.guard.scaled(TICKS).contains(&self.clocks)) {
            Some(edge) => {
                edge.resets.iter().for_each(|clock| self.clocks[clock - 1] = 0);
                self.location = &self.test.locations[edge.target.index()];
                let input = self.direction(action) == Direction::Input;
                require(!input || !self.states.is_empty(), "an unspecified input is offered")?;
                self.check()?;
                let inconc = self.verdict == Some(Verdict::Inconc);
                require(!input || !inconc, "an input into Inconc is offered")
            }
            None if self.direction(action) == Direction::Input => {
                self.verdict = Some(Verdict::Inconc);
                self.check()
            }
            None => {
                self.verdict = Some(Verdict::Fail);
                require(self.states.is_empty(), "an allowed output fails")
            }
        }
    }

    fn check(&mut self) -> Claim {
        let automaton = self.estimator.automaton();
        let accepted = self.states.iter().any(|(id, _)| automaton.location(*id).unwrap().accepting);
        let promised = self.test.guarantees;
        if self.verdict.is_some() {
            return require(!promised.precise || !accepted, "the purpose is reached after Inconc");
        }
        let holds = |set: &crate::zone::Federation| set.scaled(TICKS).contains(&self.clocks);
        let Location { none, pass, inconc, steering, .. } = self.location;
        self.verdict = match [none, pass, inconc].map(holds) {
            [true, _, _] => None,
            [_, true, _] => Some(Verdict::Pass),
            [_, _, true] => Some(Verdict::Inconc),
            _ => Some(Verdict::Fail),
        };
        let (failed, violated) = (self.verdict == Some(Verdict::Fail), self.states.is_empty());
        require(!failed || violated, "an allowed trace fails")?;
        require(!promised.strict || failed || !violated, "a violation is missed")?;
        let passed = self.verdict == Some(Verdict::Pass);
        require(!promised.precise || accepted == passed, "Pass is imprecise")?;
        let can_move = steering.iter().any(|mv| holds(&mv.from));
        require(self.verdict.is_some() || can_move, "there is no move")
    }
}
