//! When inputs go out, and how simulated runs end.

use super::scripted::told;
use super::*;
use crate::run::tester::{Conclusion, Decision, Reason};

/// The first step of a run, if it is to send.
fn first_input(plan: &Plan, policy: Policy, latency: Nanos, now: Nanos) -> Option<(String, Nanos)> {
    match told(plan, Settings { policy, ..settings(1, latency) }, "").next(now).unwrap() {
        Decision::Send { action, at } => Some((plan.signature().label(action), at)),
        _ => None,
    }
}

#[test]
fn policies_keep_to_the_safe_instants() {
    let plan = plan_for(LAMP, "on");
    let at = |policy, latency, now| first_input(&plan, policy, latency, now).map(|(_, at)| at);
    assert_eq!(at(Policy::Eager, 0, 0), Some(100 * MS + 1));
    assert_eq!(at(Policy::Lazy, 0, 0), Some(500 * MS));
    assert_eq!(at(Policy::Eager, 10 * MS, 0), Some(110 * MS + 1));
    assert_eq!(at(Policy::Eager, 10 * MS, 300 * MS), Some(300 * MS));
    assert_eq!(at(Policy::Lazy, 10 * MS, 0), Some(485 * MS));
    assert!(at(Policy::Random, 10 * MS, 0).is_some_and(|at| (130 * MS..360 * MS).contains(&at)));
}

#[test]
fn a_planned_instant_stays_until_the_runner_stalls_past_the_window() {
    let plan = plan_for(LAMP, "on");
    let mut tester = told(&plan, Settings { policy: Policy::Random, ..settings(1, MS) }, "");
    let planned = tester.next(0).unwrap();
    tester.observe(&Event::Silence(50 * MS)).unwrap();
    assert_eq!(tester.next(51 * MS).unwrap(), planned);
    assert!(matches!(tester.next(900 * MS).unwrap(), Decision::Wait { .. }));
    tester.observe(&Event::Silence(899 * MS)).unwrap();
    assert_eq!(tester.stop("").conclusion, Conclusion::Inconc(Reason::Missed("press?".into())));
}

#[test]
fn a_wide_window_is_preferred_to_an_instant_that_cannot_be_hit() {
    let head = "spec s\nunit 100ms\nclocks x\ninputs a, b\noutputs u\ninitial s
        location t invariant x <= 9\ns -> t on a when x == 2\nt -> e on u\n";
    let punctual = plan_for(head, "u");
    assert_eq!(first_input(&punctual, Policy::Random, 0, 0), Some(("a?".into(), 200 * MS)));
    assert_eq!(first_input(&punctual, Policy::Random, MS, 0), Some(("a?".into(), 200 * MS)));
    let both = plan_for(&format!("{head}s -> r on b when x <= 4\nr -> t on b when x <= 8"), "u");
    assert_eq!(first_input(&both, Policy::Eager, 0, 0).unwrap().0, "a?");
    assert_eq!(first_input(&both, Policy::Eager, MS, 0).unwrap().0, "b?");
}

#[test]
fn a_system_that_does_not_cooperate_is_tried_another_way() {
    // `done` may come at once, but this system gives it only when nudged.
    let head = "spec s\nunit 100ms\nclocks x\ninputs nudge\noutputs done\ninitial a\n";
    for (wait, nudge) in [("", ""), ("when x <= 5", "when x <= 4")] {
        let nudged = format!("{head}a -> b on nudge {nudge} reset x\nb -> c on done when x <= 1\n");
        let plan = plan_for(&format!("{nudged}a -> c on done {wait}"), "done");
        let system = random_models::model(&format!("{nudged}location b invariant x <= 1"));
        for seed in 0..8 {
            assert_eq!(simulated(&plan, &system, settings(seed, 0)).0.word(), "pass");
            assert_eq!(network::run(&plan, &system, settings(seed, MS), 0).0.word(), "pass");
        }
    }
}

#[test]
fn odd_models_end_with_a_clear_result() {
    let plan = plan_for(LAMP, "off");
    let ending = |plan: &Plan, text: &str| {
        simulated(plan, &random_models::model(text), settings(0, 0)).0.to_string()
    };
    let locked = LAMP.replace("warm -> lit on on when x >= 2 reset x", "");
    let fault = ending(&plan, &locked);
    assert!(fault.starts_with("Fail") && fault.contains("time-lock"), "{fault}");
    assert!(
        ending(&plan, &LAMP.replace("on, off", "ON, off").replace("on on", "on ON"))
            .contains("\"ON\"")
    );
    assert!(ending(&plan, &LAMP.replace("100ms", "10ms")).starts_with("Fail"));

    let head = "spec s\nunit 1s\nclocks x\noutputs u, v\ninitial a\nlocation a invariant x <= 0\n";
    let plan = plan_for(&format!("{head}a -> a on u\na -> b on v"), "v");
    assert!(
        ending(&plan, &format!("{head}a -> a on u")).contains("events came within one time unit")
    );
    let own = format!(
        "{head}a -> b on v\na -> c on u\nlocation c invariant x <= 1\nc -> b on v when x >= 2"
    );
    for seed in 0..8 {
        let (outcome, _) =
            simulated(&plan_for(&own, "v"), &random_models::model(&own), settings(seed, 0));
        assert_ne!(outcome.word(), "fail", "{outcome}");
    }
}

#[test]
fn a_time_lock_beyond_the_lookahead_does_not_fail_the_specification_itself() {
    // `u` is allowed at first. Silence is too, for longer than the simulator looks ahead.
    let spec = "spec s\nunit 1s\nclocks x\noutputs u\ninternal t\nvar n: 0..4\ninitial a
        location a invariant x <= 1\na -> a on t when x == 1 and n < 4 do n = n + 1 reset x
        a -> b on u when n == 0";
    let (plan, model) = (plan_for(spec, "u"), random_models::model(spec));
    let words =
        Vec::from_iter((0..60).map(|seed| simulated(&plan, &model, settings(seed, 0)).0.word()));
    assert!(words.contains(&"inconc") && !words.contains(&"fail"), "{words:?}");
}
