//! From goals to test cases.
//!
//! Reaching an edge proves little. So a goal names a fault, the tioco check finds the shortest trace
//! on which that fault shows, and the test follows that trace.

use super::goal::{Goal, Need, Omission};
use super::limits::{LIMITS_PER_GROUP, OUTPUTS_AWAITED, RUNS, TRIAL_RUNS, ZONES_PER_LOCATION};
use super::mutation::{Change, Mutation};
use super::parallel::Share;
use super::simulated::{SimulatedTest, catches};
use super::{parallel, witness_steps};
use crate::conformance::{Answer, Reference, Witness};
use crate::effort;
use crate::error::{Error, Kind, Result};
use crate::format::scenario::{Scenario, ScenarioStep, Trigger};
use crate::format::{Model, PurposeSource};
use crate::generate::{self, Generated, Options};
use crate::model::network::Unfolding;
use crate::model::{Automaton, EdgeId};
use crate::run::tester::{Conclusion, Reason};
use crate::semantics::Progress;
use crate::testcase::Location;
use std::sync::Arc;

const NOT_SHOWN: &str = "the fault can be seen, but no test case that was tried showed it";
const CUT_SHORT: &str = "its test case is approximate, and ends as Inconc on the specification \
                         itself; raise --max-locations and --max-states";
const LEAVES_ENVIRONMENT: &str =
    "on the specification itself, its test case leaves what the environment allows";

pub struct GoalTest {
    steps: Vec<ScenarioStep>,
    pub generated: Generated,
    simulated: SimulatedTest,
    /// The units of time that one run takes on the specification.
    pub duration: i64,
}

/// The outcome for some goals.
#[derive(Default)]
pub struct Batch {
    pub tests: Vec<GoalTest>,
    pub unreachable: Vec<String>,
    /// The other goals without a test case, each after the edges to steer toward.
    pub unmet: Vec<(Vec<EdgeId>, Omission)>,
}

impl Batch {
    /// Leaves out the tests that it has already.
    pub fn append(&mut self, other: Self) {
        for test in other.tests {
            if self.tests.iter().all(|known| known.steps != test.steps) {
                self.tests.push(test);
            }
        }
        self.unreachable.extend(other.unreachable);
        self.unmet.extend(other.unmet);
    }
}

/// Why the present goal may lack a test that it should have.
#[derive(Default)]
struct Obstacle {
    why: Option<String>,
    /// Whether a limit was met, which costs far more time than a goal that succeeds.
    is_limit: bool,
}

impl Obstacle {
    fn limit(&mut self, why: String) {
        *self = Self { why: Some(why), is_limit: true };
    }
}

fn steering_zones(location: &Location) -> usize {
    location.steering.iter().map(|step| step.from.zones().len() + step.when.zones().len()).sum()
}

/// Says why no further goal is to be begun.
type Stop<'a> = &'a (dyn Fn() -> Option<&'static str> + Sync);

pub struct Builder<'a> {
    model: &'a Model,
    /// For one goal, and as the user gave them, for simulations.
    options: Options,
    given: &'a Options,
    /// Or the limit that the specification's determinization met.
    reference: Result<Reference, String>,
    /// Longer than any wait of the specification.
    pub max_silence: i64,
    stop: Stop<'a>,
}

impl<'a> Builder<'a> {
    pub fn new(
        model: &'a Model,
        options: Options,
        given: &'a Options,
        reference: Result<Reference, String>,
        stop: Stop<'a>,
    ) -> Self {
        let spec = model.signature();
        let max_silence = (spec.largest_constant + 1).min(spec.longest_constant());
        Self { model, options, given, reference, max_silence, stop }
    }

    fn is_stopped(&self) -> bool {
        (self.stop)().is_some()
    }

    /// Works on the goals in order. A fault that one of the `earlier` tests shows needs no other.
    pub fn batch(&self, group: &[Goal], earlier: &[GoalTest], share: Share) -> Result<Batch> {
        let (mut batch, mut limits) = (Batch::default(), Vec::new());
        for goal in group {
            // The goals of a group are alike, so the others would meet the same limit.
            let why = (self.stop)().map(String::from).or(limits.get(LIMITS_PER_GROUP - 1).cloned());
            let why = why.or_else(|| share.is_used().then(|| effort::error().one_line()));
            let (is_tried, mut obstacle) = (why.is_none(), Obstacle { why, is_limit: false });
            let cover = || -> Result<bool> {
                let is_covered = self.cover(goal, earlier, &mut batch, &mut obstacle)?;
                // A simulation that was cut off shows no fault, which is then no reason.
                if effort::is_used_up() && obstacle.why.is_some() {
                    obstacle.limit(effort::error().one_line());
                }
                Ok(is_covered)
            };
            match is_tried.then(|| share.spend(cover)) {
                Some(Ok(true)) => continue,
                Some(Err(error)) if error.kind() == Kind::Limit => obstacle.limit(error.one_line()),
                Some(Err(error)) => return Err(error),
                Some(Ok(false)) | None => {}
            }
            limits.extend(obstacle.why.clone().filter(|_| obstacle.is_limit));
            let unmet = obstacle.why.map(|why| (goal.edges.clone(), (goal.name.clone(), why)));
            batch.unmet.extend(unmet);
        }
        Ok(batch)
    }

    /// True if a test now shows the goal's fault. Otherwise the `obstacle` says what it lacks, if any.
    fn cover(
        &self,
        goal: &Goal,
        earlier: &[GoalTest],
        batch: &mut Batch,
        obstacle: &mut Obstacle,
    ) -> Result<bool> {
        if let Some(fault) = &goal.fault
            && self.show(goal, fault, earlier, &mut batch.tests, obstacle)?
        {
            return Ok(true);
        }
        if matches!(goal.need, Need::Required | Need::IfReachable | Need::IfPossible) {
            let mut limit = Obstacle::default();
            match self.reach_and_wait(goal, &mut limit)? {
                Some(mut test) => {
                    test.generated.test.optional = goal.need == Need::IfPossible;
                    batch.tests.push(test);
                }
                None if limit.why.is_some() => *obstacle = limit,
                None if goal.need == Need::Required => batch.unreachable.push(goal.name.clone()),
                None => *obstacle = Obstacle::default(),
            }
        }
        Ok(false)
    }

    /// A test that gets to the goal and waits there, or failing that one that only gets there.
    fn reach_and_wait(&self, goal: &Goal, obstacle: &mut Obstacle) -> Result<Option<GoalTest>> {
        let max_silence = Some(self.max_silence);
        let wait = [ScenarioStep { max_silence, ..Trigger::Outputs(OUTPUTS_AWAITED).into() }];
        let scenarios =
            goal.prefixes.iter().flat_map(|prefix| [[&prefix[..], &wait].concat(), prefix.clone()]);
        scenarios
            .map(|steps| self.make(&goal.name, steps, obstacle))
            .find_map(Result::transpose)
            .transpose()
    }

    /// Adds a test that shows the fault, unless there is one. False if there is none afterwards.
    fn show(
        &self,
        goal: &Goal,
        fault: &Mutation,
        earlier: &[GoalTest],
        tests: &mut Vec<GoalTest>,
        obstacle: &mut Obstacle,
    ) -> Result<bool> {
        let Some(mutant) = fault.mutant(self.model.network()) else { return Ok(false) };
        let earlier = || earlier.iter().chain(&*tests).filter(|_| goal.need == Need::IfMissed);
        let always = |test: &GoalTest| {
            (0..RUNS).all(|run| !self.is_stopped() && test.simulated.fails(&*mutant, run))
        };
        if earlier().rev().any(always) {
            return Ok(true);
        }
        let Some(witness) = self.violation(&mutant, obstacle) else { return Ok(false) };
        let mut scenarios = Vec::new();
        if let Some(from) = fault.site().and_then(|site| witness.first_use(site.edge)) {
            scenarios.extend(
                goal.prefixes
                    .iter()
                    .flat_map(|prefix| self.following(&witness, from, prefix[0].clone())),
            );
        }
        // A bound's test must send at the end of the window, which the trace alone does not say.
        if goal.need != Need::IfReachable && !matches!(fault, Mutation::Edge(_, Change::Cut(..))) {
            scenarios.extend(self.following(&witness, 0, Trigger::Start.into()));
        }
        let known = earlier().map(|test| test.simulated.catches(&*mutant)).max().unwrap_or(0);
        let best = self.best(&goal.name, scenarios, &*mutant, obstacle)?;
        // A mutant that makes choices is never caught for sure, so a new test must do clearly better.
        let better = best.filter(|&(catches, _)| catches == RUNS || catches > 2 * known);
        let shown = known > 0 || better.is_some();
        tests.extend(better.map(|(_, test)| test));
        Ok(shown)
    }

    /// None if the mutant conforms, if its code goes wrong, or if the check cannot tell.
    fn violation(&self, mutant: &Arc<Unfolding>, obstacle: &mut Obstacle) -> Option<Witness> {
        let reference =
            self.reference.as_ref().map_err(|why| obstacle.why = Some(why.clone())).ok()?;
        match reference.judge(mutant.clone(), &|_, _| {}).ok()? {
            Answer::Violates(witness) => return Some(witness),
            Answer::Unknown(why) if reference.is_exact() => obstacle.limit(why),
            Answer::Unknown(why) => obstacle.why = Some(why),
            Answer::Conforms => {}
        }
        None
    }

    fn following(
        &self,
        witness: &Witness,
        from: usize,
        first: ScenarioStep,
    ) -> Vec<Vec<ScenarioStep>> {
        let is_deterministic =
            |reference: &Reference| reference.is_exact() && reference.determinized().is_none();
        let hidden_choices = !self.reference.as_ref().is_ok_and(is_deterministic);
        witness_steps::following(witness, from, first, self.max_silence, hidden_choices)
    }

    /// The first of the scenarios whose test catches the mutant most often, and how often.
    fn best(
        &self,
        name: &str,
        scenarios: Vec<Vec<ScenarioStep>>,
        mutant: &dyn Automaton,
        obstacle: &mut Obstacle,
    ) -> Result<Option<(u64, GoalTest)>> {
        let mut best: Option<(u64, GoalTest)> = None;
        obstacle.why = Some(NOT_SHOWN.into());
        for steps in scenarios {
            // Scenarios that differ only in their last wait come longest first, and one is enough.
            let most = best.as_ref().map_or(0, |(catches, _)| *catches);
            let same_start = |(_, test): &(u64, GoalTest)| {
                test.steps[..test.steps.len() - 1] == steps[..steps.len() - 1]
            };
            if most == RUNS || best.as_ref().is_some_and(same_start) {
                continue;
            }
            let test = self.make(name, steps, obstacle)?;
            let tried = test.map(|test| (test.simulated.catches(mutant), test));
            best = tried.filter(|(catches, _)| *catches > most).or(best);
        }
        Ok(best)
    }

    /// The scenario's test, unless no run gets there or a limit is the `obstacle`.
    fn make(
        &self,
        name: &str,
        steps: Vec<ScenarioStep>,
        obstacle: &mut Obstacle,
    ) -> Result<Option<GoalTest>> {
        (self.stop)().into_iter().for_each(|why| obstacle.limit(why.into()));
        if obstacle.is_limit {
            return Ok(None);
        }
        let Self { model, options, given, reference, .. } = self;
        let purpose = PurposeSource::Scenario(Scenario { name: name.into(), steps: steps.clone() });
        let determinized = reference.as_ref().ok().and_then(Reference::determinized);
        let made = || {
            let generated =
                generate::test_case_on(model, determinized, &purpose, options, &|_, _| {})?;
            let Some(generated) = generated else { return Ok(None) };
            if generated.test.locations.iter().any(|at| steering_zones(at) > ZONES_PER_LOCATION) {
                let why =
                    format!("its test case has over {ZONES_PER_LOCATION} zones in a location");
                return Err(Error::fixed_limit(why));
            }
            let simulated = SimulatedTest::on(model, generated.test.clone().into(), given)?;
            let duration = self.try_on_specification(&generated, &simulated)?;
            Ok(Some(GoalTest { steps, generated, simulated, duration }))
        };
        match made() {
            Err(error) if error.kind() == Kind::Limit => obstacle.limit(error.one_line()),
            made => return made,
        }
        Ok(None)
    }

    /// The duration of a run. It is an error, as of a limit, if the test can be Inconc where the system
    /// had no choice, or if it never passes and may leave what the environment allows.
    fn try_on_specification(&self, made: &Generated, simulated: &SimulatedTest) -> Result<i64> {
        if made.test.steering_warning().is_some() {
            return Err(Error::fixed_limit(CUT_SHORT));
        }
        let (is_precise, mut duration) = (made.test.guarantees.precise, 0);
        let (mut has_passed, mut has_left) = (false, false);
        for run in 0..TRIAL_RUNS {
            let outcome = simulated.run_to_goal(&*self.model.automaton(), 2 * run);
            if effort::is_used_up() {
                return Err(effort::error());
            }
            let Ok(outcome) = outcome else { continue };
            duration = simulated.duration(&outcome);
            match outcome.conclusion {
                Conclusion::Pass { .. } if is_precise => return Ok(duration),
                Conclusion::Pass { .. } => has_passed = true,
                Conclusion::Inconc(Reason::Environment(_)) => has_left = true,
                Conclusion::Inconc(
                    Reason::Uncovered(_) | Reason::Unconfirmed | Reason::Undecided(_),
                ) if !is_precise => return Err(Error::fixed_limit(CUT_SHORT)),
                _ => {}
            }
        }
        if has_left && !has_passed {
            Err(Error::fixed_limit(LEAVES_ENVIRONMENT))
        } else {
            Ok(duration)
        }
    }

    pub fn add_tests_for_survivors(
        &self,
        mutations: &[Mutation],
        all: &mut Batch,
        progress: Progress,
    ) -> Result<()> {
        let network = self.model.network();
        let survivors = parallel::map(mutations, "trying mutant", progress, |mutation| {
            let (mutant, why) = (mutation.mutant(network)?, (self.stop)().map(String::from));
            let mut obstacle = Obstacle { why, is_limit: false };
            let witness =
                (!self.is_stopped()).then(|| self.violation(&mutant, &mut obstacle)).flatten();
            let tests = all.tests.iter().map(|test| &test.simulated).filter(|_| !self.is_stopped());
            let survives =
                (witness.is_some() || obstacle.why.is_some()) && !catches(tests, &*mutant, RUNS);
            survives.then(|| (mutation.clone(), mutant, witness, obstacle))
        });
        let old = all.tests.len();
        for (mutation, mutant, witness, mut obstacle) in survivors.into_iter().flatten() {
            if !self.is_stopped()
                && catches(all.tests[old..].iter().map(|test| &test.simulated), &*mutant, RUNS)
            {
                continue;
            }
            let name = format!("mutant {}", mutation.describe(network));
            obstacle.why = (self.stop)().map(String::from).or(obstacle.why);
            let scenarios = witness
                .filter(|_| !self.is_stopped())
                .map(|it| self.following(&it, 0, Trigger::Start.into()));
            match scenarios
                .map(|all| self.best(&name, all, &*mutant, &mut obstacle))
                .transpose()?
                .flatten()
            {
                Some((_, test)) => all.tests.push(test),
                None => {
                    let edges = Vec::from_iter(mutation.site().map(|site| site.edge));
                    all.unmet.extend(obstacle.why.map(|why| (edges, (name, why))));
                }
            }
        }
        Ok(())
    }
}
