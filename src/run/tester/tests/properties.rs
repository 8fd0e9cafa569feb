//! What holds for every specification.

use super::*;
use crate::run::tester::{Conclusion, Reason, Violation, counterparts};
use crate::semantics::estimate::{self, Conformance, Trace, TraceStep};
use crate::testcase::Verdict;
use std::collections::BTreeMap;

fn short(seed: u64, latency: Nanos) -> Settings {
    Settings { timeout: 600 * MS, ..settings(seed, latency) }
}

fn check_correct(outcome: &Outcome, context: impl Fn() -> String) {
    let unsound = outcome.conclusion == Conclusion::Inconc(Reason::Unsound);
    assert!(outcome.verdict() != Some(Verdict::Fail) && !unsound, "{outcome}\n{}", context());
}

#[test]
fn no_conforming_run_fails() {
    let mut counts = BTreeMap::<_, u32>::new();
    for (case, model, plan) in cases(60) {
        for seed in 4 * case..4 * case + 4 {
            // The unit is 10 ms.
            let runs = [
                ("exact", simulated(&plan, &model, short(seed, 0))),
                ("delayed", network::run(&plan, &model, short(seed, MS), 0)),
                ("coarse", network::run(&plan, &model, short(seed, 10 * MS), 0)),
                ("stalled", network::run(&plan, &model, short(seed, MS), 50 * MS)),
            ];
            for (kind, (outcome, events)) in runs {
                let text = || model.source().text();
                check_correct(&outcome, || format!("case {case}, {kind}\n{}\n{events:?}", text()));
                *counts.entry((kind, outcome.word())).or_default() += 1;
            }
        }
    }
    println!("{counts:?}");
    for kind in ["exact", "delayed"] {
        assert!(counts[&(kind, "pass")] > counts[&(kind, "inconc")], "{counts:?}");
    }
}

#[test]
fn a_test_that_needs_no_cooperation_passes() {
    let mut count = 0;
    for (case, model, plan) in cases(60) {
        let start = vec![0; plan.signature().clocks.len()];
        let mut moves = case_of(&plan).locations[0].steering.iter();
        if !moves.any(|step| step.cooperation == 0 && step.from.contains(&start)) {
            continue;
        }
        for seed in 0..8 {
            let (outcome, events) = simulated(&plan, &model, settings(seed, 0));
            // A model that stops time, or talks without end, is no system.
            let is_no_system = matches!(outcome.conclusion, Conclusion::Inconc(Reason::Stopped(_)));
            let test = || plan.test().to_json();
            assert!(
                outcome.word() == "pass" || is_no_system,
                "case {case}: {outcome}\n{}\n{events:?}",
                test()
            );
            count += u32::from(!is_no_system);
        }
    }
    println!("{count} runs had to pass");
    assert!(count > 0);
}

/// The exact events as a trace of the specification.
pub fn trace(plan: &Plan, model: &Model, events: &[Event]) -> Trace {
    let ids = counterparts(plan.signature(), model.signature());
    let (mut steps, mut now) = (Vec::new(), 0);
    for event in events {
        steps
            .push(TraceStep::Delay(event.instant() - std::mem::replace(&mut now, event.instant())));
        if let Event::Input(action, _) | Event::Output(action, _) = event {
            steps.push(TraceStep::Action(ids[action.0 as usize].unwrap()));
        }
    }
    Trace { steps, ticks_per_unit: plan.unit() }
}

/// Systems that have nothing to do with the case's specification but its actions.
pub fn unrelated_systems(case: u64) -> impl Iterator<Item = Model> {
    let mut random = fastrand::Rng::with_seed(!case);
    std::iter::repeat_with(move || random_models::specification(&mut random, Family::General))
        .map(|text| random_models::model(&text))
}

#[test]
fn an_exact_run_fails_if_and_only_if_it_violates() {
    let mut failed = 0;
    for (case, model, plan) in cases(60) {
        for (seed, other) in (0..4).zip(unrelated_systems(case)) {
            let (outcome, events) = simulated(&plan, &other, short(seed, 0));
            let exact =
                estimate::judge(&*model.automaton(), &trace(&plan, &model, &events), 100_000);
            let violates = exact.unwrap().conformance == Conformance::Violates;
            assert_eq!(outcome.word() == "fail", violates, "case {case}: {outcome}\n{events:?}");
            failed += u32::from(violates);
        }
    }
    println!("{failed} runs failed");
    assert!(failed > 0);
}

#[test]
fn no_fail_shows_a_delay_that_it_calls_allowed() {
    let mut shifted = 0;
    for (case, _, plan) in cases(60) {
        for (seed, other) in (0..16).zip(unrelated_systems(case)) {
            let (outcome, events) = network::run(&plan, &other, short(seed, MS), 50 * MS);
            let Conclusion::Fail(Violation { output, at, allowed: Some(allowed), .. }) =
                &outcome.conclusion
            else {
                continue;
            };
            let delay = at - allowed.after.as_ref().map_or(0, |seen| seen.at);
            let openings = allowed.actions.iter().filter(|a| Some(&a.label) == output.as_ref());
            let mut windows = openings.flat_map(|opening| &opening.delays);
            let looks_allowed = match output {
                Some(_) => windows.any(|w| w.lower.admits(-delay) && w.upper.admits(delay)),
                None => allowed.deadline.is_none_or(|deadline| delay < deadline),
            };
            assert!(!looks_allowed && delay >= 0, "case {case}: {outcome}\n{events:?}");
            shifted += u32::from(allowed.measured.is_some());
        }
    }
    println!("{shifted} runs counted from another instant than the measured one");
    assert!(shifted > 0);
}

#[test]
fn clear_faults_fail_through_any_delays() {
    let plan = plan_for(LAMP, "press on off");
    let faults = [
        LAMP.replace("x <= 3", "x <= 4").replace("x >= 2", "x >= 4"),
        LAMP.replace("x <= 3", "x <= 1").replace("x >= 2", "x >= 1"),
        LAMP.replace("x <= 10", "x <= 9").replace("x == 10", "x == 9"),
        LAMP.replace("x >= 2 reset x", "x >= 2"),
        LAMP.replace("lit on on", "lit on off"),
        LAMP.replace("1 < x <= 5", "x > 6"),
    ];
    for seed in 0..24 {
        let (outcome, _) =
            network::run(&plan, &random_models::model(LAMP), settings(seed, 5 * MS), 0);
        assert_eq!(outcome.word(), "pass", "{outcome}");
        for fault in faults.iter().map(|text| random_models::model(text)) {
            let delayed = network::run(&plan, &fault, settings(seed, 5 * MS), 0);
            for (outcome, _) in [delayed, simulated(&plan, &fault, settings(seed, 0))] {
                assert_eq!(outcome.word(), "fail", "{outcome}\n{}", fault.source().text());
            }
        }
    }
}
