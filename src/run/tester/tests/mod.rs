//! The tester against simulated systems, against naive twins, and on scripted events.

mod channels;
mod long;
mod network;
mod properties;
mod rules;
mod scripted;
mod steering;
mod twin;
mod walks;

use super::{Order, Outcome, Plan, Policy, Settings};
use crate::event::{Channels, Event};
use crate::format::{Model, PurposeSource};
use crate::model::Signature;
use crate::random_models::{self, Family};
use crate::run::sim::{OutputPolicy, Simulation};
use crate::testcase::{Test, TestCase};
use crate::time::{MILLISECOND as MS, Nanos, SECOND};

const POLICIES: [Policy; 4] = [Policy::Eager, Policy::Lazy, Policy::Random, Policy::Bounds];

const LAMP: &str = "spec lamp
unit 100ms
clocks x
inputs press
outputs on, off
initial dark
location warm invariant x <= 3
location lit invariant x <= 10
dark -> warm on press when 1 < x <= 5 reset x
warm -> lit on on when x >= 2 reset x
lit -> dark on off when x == 10 reset x";

fn settings(seed: u64, latency: Nanos) -> Settings {
    let policy = POLICIES[seed as usize % POLICIES.len()];
    Settings {
        latency,
        timeout: 30 * SECOND,
        seed,
        ordered: false,
        is_traced: false,
        policy,
        max_states: 100_000,
        steps: None,
    }
}

fn generated(model: &Model, purpose: &PurposeSource) -> crate::Result<TestCase> {
    let options = crate::generate::Options { max_states: 20_000, ..Default::default() };
    Ok(crate::generate::test_case(model, purpose, &options, &|_, _| {})?.test)
}

fn planned(test: TestCase) -> Plan {
    Plan::new(test.into(), None).unwrap()
}

fn case_of(plan: &Plan) -> &TestCase {
    let Test::Case(case) = plan.test() else { panic!("a walk") };
    case
}

/// The purpose is a goal, or the text of a file.
fn test_for(spec: &str, purpose: &str) -> TestCase {
    let purpose = match purpose.starts_with("purpose") {
        true => random_models::purpose(purpose),
        false => PurposeSource::Goal(purpose.into()),
    };
    generated(&random_models::model(spec), &purpose).unwrap()
}

fn plan_for(spec: &str, purpose: &str) -> Plan {
    planned(test_for(spec, purpose))
}

/// Random non-deterministic specifications with their tests.
fn cases(default: u64) -> impl Iterator<Item = (u64, Model, Plan)> {
    random_models::seeds(default).filter_map(|seed| {
        let (model, purpose) = random_models::case(seed, Family::General);
        let plan = planned(generated(&model, &purpose).ok()?);
        Some((seed, model, plan))
    })
}

/// Puts each action on one of two channels.
fn two_channels(random: &mut fastrand::Rng, signature: &Signature) -> Channels {
    let labels = signature.action_ids().filter(|_| random.bool()).map(|id| signature.label(id));
    Channels { further: [("other".into(), labels.collect())].into(), ..Channels::default() }
}

fn simulated(plan: &Plan, model: &Model, settings: Settings) -> (Outcome, Vec<Event>) {
    let mut events = Vec::new();
    let record = &mut |event: &Event| events.push(event.clone());
    let system = model.automaton();
    let mut simulation = Simulation::new(OutputPolicy::Early, plan, &*system, settings).unwrap();
    (simulation.run(record).unwrap(), events)
}
