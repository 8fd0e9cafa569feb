//! Suites against faults that are written out here, against mutants, and against correct systems.

use super::folder::Suite;
use super::simulated::SimulatedTest;
use super::*;
use crate::determinize::{Method, Options};
use crate::effort;
use crate::format::{Model, PurposeSource, Source, read_spec};
use crate::random_models::{Family, model, seeds, specification};
use crate::run::tester::{Conclusion, Reason};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const CACHE: &str = include_str!("../../examples/cache/cache.taio");

/// Exact in its timing, so that a fault shows in every run that meets it.
const DOOR: &str = "spec door\nclocks x\ninputs open, hold, code\noutputs shut, alarm, ok, no\ninitial closed
location ajar invariant x <= 20\nlocation refuse invariant x <= 0\nlocation refuse2 invariant x <= 0\nlocation admit invariant x <= 0
closed -> ajar on open reset x
ajar -> ajar on hold when 4 <= x <= 16 reset x
ajar -> armed on shut when x >= 20 reset x
armed -> admit on code when x < 40 reset x
armed -> refuse on code when x >= 40 reset x
admit -> closed on ok
refuse -> wary on no
wary -> refuse2 on code reset x
refuse2 -> closed on alarm";

fn request<'a>(criteria: &'a [Criterion], options: &'a Options) -> Request<'a> {
    let (progress, interrupted) = (&|_: &str, _| {}, &|| false);
    Request { purposes: &[], criteria, recommended: false, options, progress, interrupted }
}

fn suite(spec: &Model, criteria: &[Criterion], options: &Options) -> Suite {
    generate(spec, request(criteria, options)).unwrap()
}

fn conclusions(suite: &Suite, spec: &Model, system: &Model, seed: u64) -> Vec<Conclusion> {
    let trial = |test: &crate::generate::Generated| {
        SimulatedTest::new(test.test.clone().into(), spec.signature(), &Options::default()).unwrap()
    };
    suite
        .tests
        .iter()
        .map(|test| {
            trial(test).run(&*system.automaton(), 2 * seed, &mut |_| {}).unwrap().conclusion
        })
        .collect()
}

fn survivors(spec: &Model, suite: Suite, options: &Options) -> (usize, Vec<String>) {
    let score =
        score(spec, suite.all().collect(), Scoring::default(), options, &|_, _| {}).unwrap();
    let killed = score.mutants.iter().filter(|mutant| mutant.fate == Fate::Killed).count();
    let survived =
        score.mutants.into_iter().filter(|mutant| matches!(mutant.fate, Fate::Survived { .. }));
    (killed, survived.map(|mutant| format!("{}: {:?}", mutant.description, mutant.fate)).collect())
}

#[test]
fn one_run_of_edges_and_bounds_catches_each_seeded_fault_and_passes_the_original() {
    let spec = model(DOOR);
    let suite = suite(&spec, &[Criterion::Edges, Criterion::Bounds], &Options::default());
    assert_eq!((&suite.unreachable[..], &suite.omitted[..]), (&[][..], &[][..]));
    let faults = [
        DOOR.replace("20", "21"),
        DOOR.replace("20", "19"),
        DOOR.replace("40", "39"),
        DOOR.replace("40", "41"),
        DOOR.replace("x <= 16", "x < 16"),
        DOOR.replace("4 <= x", "5 <= x"),
        DOOR.replace("16 reset x", "16"),
        DOOR.replace("x >= 20 reset x", "x >= 20"),
        DOOR.replace("refuse2 -> closed", "refuse2 -> wary"),
        DOOR.replace("admit -> closed", "admit -> dead"),
        DOOR.replace("refuse -> wary", "refuse -> armed"),
    ];
    for seed in 0..3 {
        assert!(
            conclusions(&suite, &spec, &spec, seed)
                .iter()
                .all(|c| matches!(c, Conclusion::Pass { .. }))
        );
        for fault in &faults {
            let seen = conclusions(&suite, &spec, &model(fault), seed);
            assert!(
                seen.iter().any(|c| matches!(c, Conclusion::Fail(_))),
                "seed {seed} missed\n{fault}"
            );
        }
    }
}

#[test]
fn faults_behind_a_heartbeat_in_a_slack_window_and_in_data_are_caught_without_inconc() {
    let head =
        "spec s\nclocks x, y\ninputs kick, start\noutputs tick, bark, ack\nvar n: 0..2\ninitial off
        off -> on on start reset x, y\nlocation busy invariant x <= 0\nbusy -> on on ack\n";
    let heartbeat = "location on invariant x <= 30 and y <= 7\non -> on on tick when y >= 7 reset y
        on -> busy on kick KICK reset x\non -> off on bark when x >= 30";
    let slack = "location on invariant x <= 30\non -> busy on kick KICK reset x\non -> off on bark when x >= 20";
    let data = "location on invariant x <= 30\non -> on on kick when n < 2 do n += 1
        on -> busy on kick when n == 2 reset x KICK\non -> off on bark when x >= 30";
    let cases = [
        (heartbeat, "", "when x < 29", "x >= 30"),
        (slack, "", "when x < 26", "x >= 28"),
        (data, "do n = 0", "", "x >= 30"),
    ];
    for (body, right, wrong, leaves) in cases {
        let with = |kick| format!("{head}{}", body.replace("KICK", kick));
        let spec = model(&with(right));
        let suite = suite(&spec, &[Criterion::Edges, Criterion::Bounds], &Options::default());
        let prompt = model(&with(right).replace("x <= 30\non -> busy", "x <= 21\non -> busy"));
        for (test, seen) in suite.tests.iter().zip(conclusions(&suite, &spec, &prompt, 0)) {
            // Of two timers that are due together, the system may always serve the same one first.
            let may_be_missed = test.test.optional && seen == Conclusion::Inconc(Reason::NotChosen);
            let passed = matches!(seen, Conclusion::Pass { .. });
            assert!(passed || may_be_missed, "{seen:?}\n{}", test.test.to_json());
        }
        let faulty = model(&with(wrong).replace("x >= 20", leaves));
        assert!(
            conclusions(&suite, &spec, &faulty, 0).iter().any(|c| matches!(c, Conclusion::Fail(_))),
            "{body}"
        );
    }
}

#[test]
fn a_shared_clock_a_timed_detour_and_a_last_round_hide_no_fault() {
    let limiter = "spec s\nclocks x, y, z\ninputs req\noutputs ok, denied\ninitial free
        location acc invariant x <= 1\nlocation den invariant y <= 1\nfree -> acc on req reset x, z\nacc -> cool on ok
        cool -> den on req when x < 10 reset y\ncool -> acc on req when x >= 10 reset x\nden -> cool on denied";
    let retry = "spec s\nclocks x\ninputs go, ack\noutputs data, fail\nvar n: 0..3\ninitial idle\nlocation wait invariant x <= 5
        idle -> wait on go reset x do n = 0\nwait -> wait on data when x == 5 and n < 3 reset x do n += 1
        wait -> idle on fail when x == 5 and n == 3\nwait -> idle on ack";
    let faults = [
        (limiter, limiter.replace("when x", "when z")),
        (limiter, limiter.replace("den -> cool", "den -> free")),
        (retry, retry.replace("on ack", "on ack when n < 3")),
        (retry, retry.replace(" do n = 0", "")),
    ];
    for (text, fault) in faults {
        let spec = model(text);
        let suite = suite(&spec, &[Criterion::Edges, Criterion::Bounds], &Options::default());
        for seed in 20..25 {
            let seen = conclusions(&suite, &spec, &model(&fault), seed);
            assert!(
                seen.iter().any(|c| matches!(c, Conclusion::Fail(_))),
                "seed {seed} missed\n{fault}"
            );
        }
    }
}

#[test]
fn edges_and_bounds_kill_single_edits_and_walks_kill_the_faults_with_memory_too() {
    for text in [CACHE, DOOR] {
        let (spec, options) = (model(text), Options::default());
        let directed = suite(&spec, &[Criterion::Edges, Criterion::Bounds], &options);
        let (killed, mut survived) = survivors(&spec, directed, &options);
        survived.retain(|what| !what.contains("on use") && !what.contains("only once"));
        assert!(killed > 50 && survived.len() * 20 <= killed, "{killed} killed; {survived:#?}");
        let (more, survived) = survivors(&spec, suite(&spec, &RECOMMENDED, &options), &options);
        assert!(more >= killed && survived.len() * 50 <= more, "{more} killed; {survived:#?}");
    }
}

#[test]
fn a_weak_suite_has_survivors_and_mutants_mend_it() {
    let (spec, options) = (model(DOOR), Options::default());
    let weak = survivors(&spec, suite(&spec, &[Criterion::Locations], &options), &options);
    let mended = survivors(
        &spec,
        suite(&spec, &[Criterion::Locations, Criterion::Mutants], &options),
        &options,
    );
    assert!(!weak.1.is_empty());
    assert_eq!(mended, (weak.0 + weak.1.len(), Vec::new()));
}

#[test]
fn a_deadline_that_is_missed_only_by_lingering_is_caught() {
    let spec = model("spec s\nclocks x\ninputs a\noutputs b\ninitial p\np -> q on a reset x\nq -> r on b\nr -> p on b
        location q invariant x <= 5\nlocation r invariant x <= 5");
    let options = Options::default();
    let (killed, survived) =
        survivors(&spec, suite(&spec, &[Criterion::Mutants], &options), &options);
    assert!(killed > 5 && survived.is_empty(), "{survived:?}");
}

#[test]
fn pairs_are_consecutive_and_goals_out_of_reach_are_listed() {
    let spec = model(
        "spec s\nclocks x\ninputs a, b\noutputs u\ninitial p\nlocation q invariant x <= 2
        p -> q on a reset x\nq -> p on u\nq -> r on b when x > 2",
    );
    let suite = suite(&spec, &[Criterion::Pairs], &Options::default());
    let names: Vec<_> =
        suite.tests.iter().map(|generated| generated.test.signature.name.as_str()).collect();
    assert_eq!(
        names,
        ["pair p -> q on a?, then q -> p on u!", "pair q -> p on u!, then p -> q on a?"]
    );
    assert_eq!(suite.unreachable, ["pair p -> q on a?, then q -> r on b?"]);
}

#[test]
fn a_goal_that_meets_a_limit_is_steered_or_listed_with_the_flag_and_not_unreachable() {
    let spec = model(
        "spec s\nclocks x\ninputs a\noutputs u\nvar n: 0..300\ninitial p\nlocation q invariant x <= 2
        p -> p on a when n < 300 do n += 1\np -> q on a when n == 300 reset x\nq -> p on u do n = 0",
    );
    let options = Options { max_states: 200, ..Options::default() };
    let suite = suite(&spec, &[Criterion::Edges, Criterion::Bounds], &options);
    assert_eq!(suite.unreachable, [""; 0]);
    for (goal, list) in
        [("edge q -> p on u!", &suite.steered), ("bounds of the states", &suite.omitted)]
    {
        let listed =
            |(name, why): &(String, String)| name.starts_with(goal) && why.contains("--max-states");
        assert!(list.iter().any(listed), "{goal}: {list:#?}");
    }
}

#[test]
fn an_interrupt_keeps_the_tests_that_are_done_and_lists_the_other_goals() {
    let (spec, options, asked) = (model(DOOR), Options::default(), AtomicUsize::new(0));
    let interrupted = &|| asked.fetch_add(1, Relaxed) >= 5;
    let cut = generate(&spec, Request { interrupted, ..request(&RECOMMENDED, &options) }).unwrap();
    let whole = suite(&spec, &RECOMMENDED, &options);
    assert!((1..whole.tests.len()).contains(&cut.tests.len()), "{}", cut.tests.len());
    assert!(
        cut.omitted.len() > 10 && cut.omitted.iter().all(|(_, why)| why.contains("interrupted"))
    );
}

#[test]
fn a_pair_may_need_its_first_edge_several_times() {
    let spec = model(
        "spec s\ninputs a, b\noutputs done\nvar n: 0..3\ninitial p
        p -> p on a when n < 3 do n += 1\np -> q on b when n == 3\nq -> r on done",
    );
    let even = model(&spec.source().text().replace('3', "2"));
    for spec in [spec, even] {
        assert_eq!(suite(&spec, &[Criterion::Pairs], &Options::default()).unreachable, [""; 0]);
    }
}

#[test]
fn observable_purposes_share_one_determinization() {
    let goals =
        ["error expired", "value value", "retry"].map(|text| PurposeSource::Goal(text.into()));
    let suite =
        generate(&model(CACHE), Request { purposes: &goals, ..request(&[], &Options::default()) })
            .unwrap();
    let direct: Vec<_> =
        suite.tests.iter().map(|generated| generated.method == Method::Direct).collect();
    assert_eq!(direct, [true, true, false]);
    assert!(suite.tests.iter().all(|generated| generated.findings.is_empty()));
}

#[test]
fn no_suite_fails_its_own_specification_and_the_same_input_gives_the_same_bytes() {
    let options = Options { max_states: 20_000, max_locations: 100, ..Options::default() };
    let criteria = [Criterion::Edges, Criterion::Bounds, Criterion::Pairs];
    let mut passes = 0;
    for seed in seeds(12) {
        let text = specification(&mut fastrand::Rng::with_seed(seed), Family::General);
        let [first, second] = [(); 2].map(|()| suite(&model(&text), &criteria, &options));
        let bytes = |suite: &Suite| suite.all().map(|test| test.to_json()).collect::<Vec<_>>();
        assert!(bytes(&first) == bytes(&second), "seed {seed}");
        for conclusion in conclusions(&first, &model(&text), &model(&text), seed) {
            assert!(!matches!(conclusion, Conclusion::Fail(_)), "seed {seed}: {conclusion:?}");
            passes += usize::from(matches!(conclusion, Conclusion::Pass { .. }));
        }
    }
    assert!(passes > 50, "{passes}");
}

#[test]
fn tests_of_another_version_of_a_project_are_listed_as_stale() {
    let folder = tempfile::tempdir().unwrap();
    let store = |action: &str| {
        let edge = format!(
            r#"{{"sourceLocation":"L","targetLocation":"L","status":"OUTPUT","sync":"{action}"}}"#
        );
        let component = format!(
            r#"{{"name":"A","locations":[{{"id":"L","type":"INITIAL"}}],"edges":[{edge}]}}"#
        );
        crate::files::write(&folder.path().join("p/Components/A.json"), component.as_bytes())
            .unwrap();
        let source = Source::open_within(&folder.path().join("p"), 1, None).unwrap();
        let suite = suite(&read_spec(&source).unwrap(), &[Criterion::Pairs], &Options::default());
        super::store(suite.named(), &folder.path().join("suite")).unwrap().len()
    };
    assert_eq!([store("old"), store("old"), store("new")], [0, 0, 1]);
}

#[test]
fn a_hidden_cycle_that_needs_no_input_gets_its_steered_test() {
    let spec = model(
        "spec s\nclocks x\ninputs a\ninternal tick\ninitial p\nlocation p invariant x <= 1
        p -> p on tick when x == 1 reset x\np -> p on a when x == 1",
    );
    let options = Options { max_states: 2_000, ..Options::default() };
    let suite = suite(&spec, &[Criterion::Edges], &options);
    assert!(suite.walks.iter().any(|walk| walk.name.contains("on tick")), "{:?}", suite.omitted);
}

#[test]
fn a_suite_with_little_effort_keeps_within_it_and_names_that_as_the_reason() {
    let options = Options::default();
    let within = |most| {
        let request = Request { recommended: true, ..request(&RECOMMENDED, &options) };
        let before = effort::done();
        let suite = effort::within(Some(most), || generate(&model(CACHE), request)).unwrap();
        (suite, effort::done() - before)
    };
    let (whole, needed) = within(u64::MAX);
    assert_eq!((&whole.steered[..], &whole.omitted[..]), (&[][..], &[][..]));
    for most in [needed / 2, needed / 10, 0] {
        let [(cut, spent), (again, _)] = [within(most), within(most)];
        assert!(spent <= most + needed / 20, "{spent} for {most}");
        assert!(cut.tests.len() < whole.tests.len() && cut.unreachable.is_empty());
        let mut reasons = cut.steered.iter().chain(&cut.omitted).map(|(_, why)| why).peekable();
        assert!(reasons.peek().is_some());
        reasons.for_each(|why| assert!(why.contains("share of the work"), "{most}: {why}"));
        assert!(cut.all().map(|it| it.to_json()).eq(again.all().map(|it| it.to_json())));
    }
}
