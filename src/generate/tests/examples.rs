//! The paper's running example, and specifications with real constants.

use super::{EXACT, generate, with};
use crate::determinize::{Engine, LossKind, Method};
use crate::format::PurposeSource;
use crate::generate::Options;
use crate::random_models::{model, purpose};
use crate::semantics::estimate::Trace;
use crate::testcase::{TestCase, Verdict};

const PAPER: &str = include_str!("../../../examples/paper/paper.taio");
const PAPER_PURPOSE: &str = include_str!("../../../examples/paper/paper-purpose.taio");
const CACHE: &str = include_str!("../../../examples/cache/cache.taio");
const CACHE_PURPOSE: &str = include_str!("../../../examples/cache/cache-purpose.taio");

/// Two `u` exactly one unit apart allow `v`. No number of clocks can track every `u`.
const UNDETERMINIZABLE: &str = "spec pairs\nclocks x\noutputs u, v\ninitial any
    any -> any on u\nany -> first on u reset x\nfirst -> first on u when x < 1
    first -> second on u when x == 1\nsecond -> done on v";

fn goal(text: &str) -> PurposeSource {
    PurposeSource::Goal(text.into())
}

fn verdict(test: &TestCase, trace: &str) -> Option<Verdict> {
    test.judge(&Trace::parse(trace, &test.signature).unwrap()).unwrap()
}

#[test]
fn the_running_example_gives_the_papers_verdicts_on_both_engines() {
    for engine in [Engine::Regions, Engine::Zones] {
        let options = Options { clocks: Some(1), max_constant: Some(2), ..with(engine) };
        let test = generate(&model(PAPER), &purpose(PAPER_PURPOSE), &options).test;
        assert_eq!(test.guarantees, EXACT);
        for row in include_str!("../../../examples/paper/paper-verdicts.tsv").lines().skip(1) {
            let [trace, _, expected] = row.split('\t').collect::<Vec<_>>()[..] else {
                panic!("{row}")
            };
            let found =
                verdict(&test, trace).map_or("none".into(), |v| format!("{v:?}").to_lowercase());
            assert_eq!(found, expected, "{engine:?}: {trace}");
        }
        let start = &test.locations[0];
        assert!(start.send_by.scaled(10).contains(&[19]) && !start.send_by.contains(&[2]));
    }
}

#[test]
fn the_cache_is_exact_and_small() {
    let test = generate(&model(CACHE), &purpose(CACHE_PURPOSE), &Options::default()).test;
    assert_eq!(test.guarantees, EXACT);
    assert!(test.locations.len() <= 8, "{}", test.to_json());
    assert_eq!(verdict(&test, "get 3008.5 error"), Some(Verdict::Fail));
    assert_eq!(verdict(&test, "get 3009 error 29989 expired"), Some(Verdict::Pass));
    assert_eq!(verdict(&test, "get 3109.5"), Some(Verdict::Fail));
}

#[test]
fn real_constants_in_hard_shapes_are_exact() {
    let head =
        "spec s\nclocks x, z\ninputs ask\noutputs ack, done, late\ninternal retry\ninitial idle\n";
    let shapes = [
        // A visible choice that is resolved later, under a long timer that keeps running.
        "location fast invariant x <= 999983\nlocation slow invariant z <= 1000003
         idle -> fast on ask reset x\nidle -> slow on ask reset z
         fast -> fast on ack when x >= 97\nslow -> slow on ack when z >= 89 reset x
         fast -> idle on done when x >= 499979\nslow -> idle on late when z >= 999961 and x >= 101",
        // Hidden resets in a retry loop that another clock bounds.
        "location try invariant x <= 1009 and z <= 30011
         idle -> try on ask reset x, z\ntry -> try on retry when x >= 997 reset x
         try -> idle on done when 251 <= x <= 499\ntry -> idle on late when z >= 29989",
        // A hidden poll that never ends.
        "location poll invariant x <= 1009
         idle -> poll on ask reset x\npoll -> poll on retry when x >= 503 reset x
         poll -> idle on late when x >= 997\npoll -> idle on done when x <= 13",
        // A tick with an exact period, ten thousand times under a long timer.
        "location busy invariant x <= 97 and z <= 1000003
         idle -> busy on ask reset x, z\nbusy -> busy on ack when x == 97 reset x\nbusy -> idle on late when z >= 999983",
        // A short visible loop under a long timer.
        "location busy invariant x <= 97 and z <= 1000003\nlocation odd invariant x <= 89
         idle -> busy on ask reset x, z\nbusy -> busy on ack when x >= 83 reset x
         busy -> odd on ack when x >= 91 reset x\nodd -> busy on done reset x\nbusy -> idle on late when z >= 30011",
    ];
    for shape in shapes {
        let generated =
            generate(&model(&format!("{head}{shape}")), &goal("late ask"), &with(Engine::Zones));
        assert_eq!(generated.test.guarantees, EXACT, "{shape}\n{:?}", generated.findings);
        assert!(generated.test.locations.len() <= 12, "{}", generated.test.to_json());
    }
}

#[test]
fn a_deterministic_product_skips_the_game() {
    let lamp = "spec lamp\nclocks x\ninputs press\noutputs on\ninitial dark\nlocation warm invariant x <= 30011
        dark -> warm on press reset x\nwarm -> lit on on when x >= 97";
    let generated = generate(&model(lamp), &goal("on"), &with(Engine::Regions));
    assert_eq!((generated.method, generated.test.guarantees), (Method::Direct, EXACT));
    assert_eq!(generated.test.locations[0].steering[0].cooperation, 0);
}

#[test]
fn what_no_automaton_matches_is_approximate_and_says_where() {
    let options = Options { max_states: 100_000, ..Options::default() };
    let generated = generate(&model(UNDETERMINIZABLE), &goal("v"), &options);
    assert!(!generated.test.guarantees.strict);
    let lenient =
        generated.findings.iter().find(|finding| matches!(finding.kind, LossKind::Output(_)));
    assert!(lenient.unwrap().description.contains("`v!` may be let through"));
}

#[test]
fn a_budget_that_ends_leaves_a_smaller_test() {
    let options = Options { clocks: Some(8), max_locations: 60, ..with(Engine::Regions) };
    let generated = generate(&model(UNDETERMINIZABLE), &goal("v"), &options);
    assert!(!generated.test.guarantees.precise);
    assert!(generated.findings.iter().any(|f| matches!(f.kind, LossKind::Unexplored(_))));
}
