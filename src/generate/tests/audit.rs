//! Random traces through a test case, with each claim checked against the exact state estimate.

use crate::format::{Model, PurposeSource};
use crate::model::{ActionId, Automaton, Direction};
use crate::semantics::estimate::{Estimator, States};
use crate::testcase::{Location, TestCase, Verdict};
use fastrand::Rng;

/// Actions happen on even ticks, so that an odd tick lies between any two changes of verdict.
const TICKS: i64 = 12;
const WALKS: usize = 40;
const STEPS: usize = 24;

#[derive(Clone, Copy, Debug, Default)]
pub struct Seen {
    pub passes: usize,
    pub fails: usize,
    /// Violations that the test case let through.
    pub missed: usize,
}

/// Panics unless the test is sound, keeps its guarantees, can steer, and survives being stored.
pub fn audit(model: &Model, purpose: &PurposeSource, test: &TestCase, seed: u64) -> Seen {
    let json = test.to_json();
    let loaded =
        TestCase::from_json("tc.json", &json).unwrap_or_else(|error| panic!("{error}\n{json}"));
    assert_eq!(loaded.to_json(), json);
    let product = model.pursuing(purpose).unwrap();
    let rng = &mut Rng::with_seed(seed);
    let mut seen = Seen::default();
    for _ in 0..WALKS {
        let mut estimator = Estimator::new(&*product, TICKS, 1_000_000);
        let states = estimator.delay(estimator.initial(), 0).unwrap();
        let clocks = vec![0; loaded.signature.clocks.len()];
        let mut walk = Walk {
            test: &loaded,
            estimator,
            states,
            location: &loaded.locations[0],
            clocks,
            verdict: None,
            trace: String::new(),
        };
        if let Err(broken) = walk.run(rng, &mut seen) {
            panic!("seed {seed}: {broken} after `{}` (in 1/{TICKS} units)\n{json}", walk.trace);
        }
    }
    seen
}

struct Walk<'a> {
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

impl Walk<'_> {
    fn run(&mut self, rng: &mut Rng, seen: &mut Seen) -> Claim {
        self.check(seen)?;
        for _ in 0..STEPS {
            if self.states.is_empty() || matches!(self.verdict, Some(Verdict::Pass | Verdict::Fail))
            {
                break;
            }
            let actions: Vec<_> = self.estimator.automaton().signature().action_ids().collect();
            let mut actions: Vec<_> =
                actions.into_iter().filter(|&a| self.direction(a) != Direction::Internal).collect();
            if rng.u8(..8) != 0 {
                actions.retain(|&action| {
                    !self.estimator.fire(&self.states, action).unwrap().is_empty()
                });
            }
            match rng.choice(actions).filter(|_| rng.u8(..5) < 3) {
                Some(action) => self.act(action, seen)?,
                None => self.wait(rng, seen)?,
            }
        }
        seen.passes += usize::from(self.verdict == Some(Verdict::Pass));
        seen.fails += usize::from(self.verdict == Some(Verdict::Fail));
        Ok(())
    }

    fn direction(&self, action: ActionId) -> Direction {
        self.estimator.automaton().signature().direction(action)
    }

    /// Waits to about the next instant at which something changes, looking at every such instant.
    fn wait(&mut self, rng: &mut Rng, seen: &mut Seen) -> Claim {
        let Location { none, pass, inconc, edges, .. } = self.location;
        let sets = [none, pass, inconc].into_iter().chain(edges.iter().map(|edge| &edge.guard));
        let intervals = sets.flat_map(|set| set.scaled(TICKS).delays_from(&self.clocks));
        let mut ends: Vec<i64> =
            intervals.flat_map(|i| [Some(i.start()), i.end()]).flatten().collect();
        let total = match rng.choice(&ends).filter(|_| rng.bool()) {
            Some(end) => (end + rng.choice([-2, 0, 0, 2]).unwrap()).max(2),
            None => 2 * rng.i64(1..=TICKS),
        };
        ends = ends
            .into_iter()
            .flat_map(|end| [end - 1, end, end + 1])
            .chain(1..=2 * TICKS)
            .chain([total])
            .collect();
        ends.retain(|&end| 0 < end && end <= total);
        ends.sort_unstable();
        ends.dedup();
        let mut waited = 0;
        for end in ends {
            if self.states.is_empty() || matches!(self.verdict, Some(Verdict::Pass | Verdict::Fail))
            {
                break;
            }
            self.states =
                self.estimator.delay(std::mem::take(&mut self.states), end - waited).unwrap();
            self.clocks.iter_mut().for_each(|clock| *clock += end - waited);
            waited = end;
            self.check(seen).inspect_err(|_| self.trace += &format!(" {waited}"))?;
        }
        self.trace += &format!(" {waited}");
        Ok(())
    }

    fn act(&mut self, action: ActionId, seen: &mut Seen) -> Claim {
        let label = self.estimator.automaton().signature().label(action);
        self.trace += &format!(" {label}");
        let after = self.estimator.fire(&self.states, action).unwrap();
        self.states = self.estimator.delay(after, 0).unwrap();
        if self.verdict.is_some() {
            return self.check(seen);
        }
        let own = self.test.signature.resolve(&label).unwrap();
        let mut edges = self.location.edges.iter();
        match edges
            .find(|edge| edge.action == own && edge.guard.scaled(TICKS).contains(&self.clocks))
        {
            Some(edge) => {
                edge.resets.iter().for_each(|clock| self.clocks[clock - 1] = 0);
                self.location = &self.test.locations[edge.target.index()];
                let input = self.direction(action) == Direction::Input;
                require(!input || !self.states.is_empty(), "an unspecified input is offered")?;
                self.check(seen)?;
                require(
                    !input || self.verdict != Some(Verdict::Inconc),
                    "an input into Inconc is offered",
                )
            }
            None if self.direction(action) == Direction::Input => {
                self.verdict = Some(Verdict::Inconc);
                self.check(seen)
            }
            None => {
                self.verdict = Some(Verdict::Fail);
                require(self.states.is_empty(), "an allowed output fails")
            }
        }
    }

    fn check(&mut self, seen: &mut Seen) -> Claim {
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
        seen.missed += usize::from(violated && !failed);
        require(!failed || violated, "an allowed trace fails")?;
        require(!promised.strict || failed || !violated, "a violation is missed")?;
        require(
            !promised.precise || accepted == (self.verdict == Some(Verdict::Pass)),
            "Pass is imprecise",
        )?;
        require(
            self.verdict.is_some() || steering.iter().any(|step| holds(&step.from)),
            "there is no move",
        )
    }
}
