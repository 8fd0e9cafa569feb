//! Verdicts for given events.

use super::*;
use crate::event::Window;
use crate::model::Direction;
use crate::run::tester::{Conclusion, Decision, Reason, Tester};
use crate::zone::{Constraint, Federation, Zone};

const LATENCY: Nanos = 5 * MS;
const PAPER: &str = include_str!("../../../../examples/paper/paper.taio");
const PAPER_PURPOSE: &str = include_str!("../../../../examples/paper/paper-purpose.taio");

/// Tells events like `press@200`, `silence@900` and `gone@950`, in ms, with a healthy runner's
/// windows, or like `on@400..1400` with a stalled one's.
pub fn told(plan: &Plan, settings: Settings, script: &str) -> Tester {
    let (mut tester, signature) = (Tester::new(plan, settings), plan.signature());
    let latency = settings.latency;
    tester.observe(&Event::Start(Window { earliest: 0, nominal: 0, latest: latency })).unwrap();
    for (name, at) in script.split_whitespace().map(|word| word.split_once('@').unwrap()) {
        let (from, to) = at.split_once("..").unwrap_or((at, at));
        let [from, to] = [from, to].map(|ms| ms.parse::<Nanos>().unwrap() * MS);
        let read = Window { earliest: from - latency, nominal: to, latest: to };
        let event = match signature.find_action(name) {
            Some(action) if signature.direction(action) == Direction::Input => {
                Event::Input(action, Window { earliest: from, nominal: from, latest: to + latency })
            }
            Some(action) => Event::Output(action, read),
            None if name == "silence" => Event::Silence(to),
            None if name == "gone" => Event::Gone(read),
            None => Event::Unexpected(name.into(), read),
        };
        tester.observe(&event).unwrap();
    }
    tester
}

fn outcome(plan: &Plan, script: &str) -> Outcome {
    told(plan, settings(0, LATENCY), script).stop("the script ended")
}

fn paper() -> Plan {
    planned(
        generated(&random_models::model(PAPER), &random_models::purpose(PAPER_PURPOSE)).unwrap(),
    )
}

#[test]
fn a_fail_says_what_came_and_what_was_allowed() {
    let expected = "Fail: on! came at 320 ms, 120 ms after press?
  on! needs `x >= 2` (spec.taio:10), at least 200 ms, and x started 120 ms earlier, at press?
  after press? the specification was in warm
  on! was allowed 200 ms to 300 ms after press?
  silence was allowed for 300 ms
  last events:
        200 ms  press?
        320 ms  on!";
    assert_eq!(
        outcome(&plan_for(LAMP, "on"), "press@200 silence@300 on@320").to_string(),
        expected
    );
}

#[test]
fn a_fail_after_a_stall_counts_from_an_instant_that_conforms() {
    let expected = "Fail: still no output at 1.6 s, 1.095 s after on!
  the deadline in lit is `x <= 10` (spec.taio:8), at most 1 s, and x started 1.095 s earlier, at on!
  on! was measured at 1.4 s; delays count from 505 ms, the nearest instant at which it conforms
  after on! the specification was in lit
  off! was allowed exactly 1 s after on!
  silence was allowed for 1 s\n";
    let told = outcome(&plan_for(LAMP, "off"), "press@200 on@300..1400 silence@1600").to_string();
    assert!(told.starts_with(expected), "{told}");
}

#[test]
fn windows_decide_what_is_late() {
    let plan = plan_for(LAMP, "on");
    let within = |within_tolerance| Conclusion::Pass { within_tolerance };
    assert_eq!(outcome(&plan, "press@200 on@500").conclusion, within(false));
    assert_eq!(outcome(&plan, "press@200 on@510").conclusion, within(true));
    assert_eq!(outcome(&plan, "press@200 on@450..1450").conclusion, within(true));
    for late in ["press@200 on@511", "press@200 silence@506", "press@200 \x1b[2J@400"] {
        let outcome = outcome(&plan, late);
        assert_eq!(outcome.word(), "fail");
        assert!(!outcome.to_string().contains('\x1b'));
    }
    assert_eq!(outcome(&plan, "press@200 silence@505").word(), "inconc");
}

#[test]
fn an_input_that_may_have_missed_its_window_rules_fail_out() {
    let outcome = outcome(&plan_for(LAMP, "on"), "press@400..600 silence@2000");
    assert_eq!(outcome.conclusion, Conclusion::Inconc(Reason::Input("press?".into())));
}

#[test]
fn an_input_that_only_one_hidden_state_refuses_is_specified() {
    // At 150 ms the specification is in `l1` or `l5`. After `a` the test is Inconc, and so does
    // not offer `c`, which `l2` refuses and `l6` takes.
    let spec = PAPER.replace("inputs a", "inputs a, c").replace("l6 invariant x <= 0", "l6")
        + "l6 -> l9 on c reset x\nlocation l9 invariant x <= 1\nl9 -> l8 on b\nl1 -> l10 on c";
    let outcome = outcome(
        &plan_for(&spec, "purpose p\ninitial p\naccept q\np -> q on c\np -> lost on a"),
        "a@150 c@250 silence@900",
    );
    assert_eq!(outcome.word(), "fail", "{outcome}");
}

#[test]
fn after_inconc_it_listens_while_an_output_is_owed() {
    let mut tester = told(&paper(), settings(0, LATENCY), "a@150 b@151 silence@170");
    let Decision::Wait { until } = tester.next(175 * MS).unwrap() else { panic!("it should wait") };
    assert_eq!(until, 251 * MS + 1 + LATENCY);
    tester.observe(&Event::Silence(until - LATENCY)).unwrap();
    assert!(
        matches!(tester.next(until).unwrap(), Decision::Done(outcome) if outcome.word() == "fail")
    );

    let mut tester = told(&paper(), settings(0, LATENCY), "a@150 silence@170");
    let Decision::Done(outcome) = tester.next(175 * MS).unwrap() else { panic!("nothing is owed") };
    assert_eq!(outcome.conclusion, Conclusion::Inconc(Reason::Silence));
}

/// The lamp's test, with each guard of an output and each `none` replaced.
fn altered(change: impl Fn(&mut Federation)) -> Plan {
    let mut test = test_for(LAMP, "on");
    (test.guarantees.strict, test.guarantees.precise) = (false, false);
    for location in &mut test.locations {
        let is_output = |action| test.signature.direction(action) == Direction::Output;
        for edge in location.edges.iter_mut().filter(|edge| is_output(edge.action)) {
            change(&mut edge.guard);
            change(&mut location.none);
        }
    }
    planned(test)
}

#[test]
fn the_specification_overrules_the_test_case() {
    let lenient = altered(|set| *set = Zone::universe(1).into());
    assert_eq!(outcome(&lenient, "press@200 on@450").word(), "pass");
    assert_eq!(outcome(&lenient, "press@200 on@250").word(), "fail");
    assert_eq!(outcome(&lenient, "press@200 silence@900").word(), "fail");

    let unsound = altered(|set| *set = set.and(&[Constraint::at_most(1, 2)]));
    let outcome = outcome(&unsound, "press@200 on@480");
    assert_eq!(outcome.conclusion, Conclusion::Inconc(Reason::Unsound));
}

#[test]
fn an_imprecise_pass_must_reach_the_purpose() {
    let mut test = test_for(LAMP, "on");
    (test.guarantees.precise, test.purpose) = (false, PurposeSource::Goal("on off".into()));
    let outcome = outcome(&planned(test), "press@200 on@450");
    assert_eq!(outcome.conclusion, Conclusion::Inconc(Reason::Unconfirmed));
}

#[test]
fn only_a_precise_test_says_that_the_purpose_is_out_of_reach() {
    let mut test = test_for(&format!("{LAMP}\nwarm -> dead on off\n"), "on");
    for (precise, words) in [(true, "the purpose"), (false, "the test is not precise")] {
        test.guarantees.precise = precise;
        for script in ["press@200 off@300", "silence@900"] {
            let text = outcome(&planned(test.clone()), script).to_string();
            assert!(text.contains(words) && text.contains("out of reach") == precise, "{text}");
        }
    }
}

#[test]
fn a_confirmation_that_is_too_large_keeps_only_a_certified_verdict_and_says_so() {
    let spec = format!("{LAMP}\nclocks z\ninternal tick\nwarm -> warm on tick when z == 0\n")
        .replace("clocks x\n", "")
        .replace("clocks z", "clocks x, z")
        + "dark -> dark on tick when z == 1 reset z";
    let settings = Settings { max_states: 2, ..settings(0, LATENCY) };
    let outcome = told(&plan_for(&spec, "on"), settings, "press@450 on@500").stop("");
    assert_eq!(outcome.word(), "fail");
    assert!(outcome.notes[0].contains("--max-states"), "{outcome}");
    let mut test = test_for(&spec, "on");
    for (precise, word) in [(true, "pass"), (false, "inconc")] {
        test.guarantees.precise = precise;
        let outcome = told(&planned(test.clone()), settings, "press@450 on@700").stop("");
        assert!(
            outcome.word() == word && outcome.to_string().contains("--max-states"),
            "{outcome}"
        );
    }
}

#[test]
fn a_dead_system_never_passes_by_silence() {
    let spec = "spec s\nunit 100ms\nclocks x\ninputs quit\noutputs noise\ninternal rest\ninitial a
        a -> b on rest when x >= 5\na -> b on quit";
    let quiet = plan_for(spec, "purpose p\ninitial p\naccept q\np -> q on rest");
    assert_eq!(outcome(&quiet, "silence@500").word(), "pass");
    for script in ["gone@100 silence@900", "gone@100..900", "gone@499"] {
        assert_eq!(outcome(&quiet, script).conclusion, Conclusion::Broken, "{script}");
    }
    let quit = plan_for(spec, "quit");
    assert_eq!(outcome(&quit, "quit@100 gone@100").word(), "pass");
    assert_eq!(outcome(&quit, "quit@400 gone@100..400").word(), "broken");
    assert_eq!(outcome(&quit, "quit@0 silence@1 gone@7").word(), "broken");
    assert_eq!(outcome(&quit, "quit@0 silence@1 silence@20").word(), "pass");
}

#[test]
fn a_long_run_keeps_few_explanations() {
    let spec = "spec s\nunit 1ms\nclocks x, z\ninputs ping\noutputs pong, done\ninitial a
        a -> a on ping when x >= 1 reset x\na -> a on ping when x < 1 reset z\na -> a on pong
        a -> b on done when z >= 3";
    let exchanges: String = (1..2_000).map(|n| format!("ping@{0} pong@{0} ", 2 * n)).collect();
    let settings = Settings { max_states: 100, ..settings(0, 2 * MS) };
    let outcome = told(&plan_for(spec, "done"), settings, &(exchanges + "done@5000")).stop("");
    assert_eq!((outcome.word(), outcome.notes), ("pass", Vec::new()));
}

#[test]
fn a_plan_checks_its_unit_and_its_latency() {
    let test = Test::from(test_for(&LAMP.replace("unit 100ms\n", ""), "on"));
    let refusal = |unit| Plan::new(test.clone(), unit).err().unwrap().to_string();
    assert!(refusal(None).contains("--unit"));
    assert!(refusal(Some(crate::time::LONGEST)).contains("400 days"));
    let plan = Plan::new(test.clone(), Some(100 * MS)).unwrap();
    assert!(plan.warning(25 * MS).is_none() && plan.warning(26 * MS).is_some());
}
