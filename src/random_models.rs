//! Seeded random specifications and purposes, as text, for property tests.
//!
//! A seed gives the same model on every platform, so that the share of certified tests can be
//! compared between versions. proptest only shrinks such a model, by leaving parts of its text out.

use crate::format::{Model, PurposeSource, Source, read_spec};
use crate::random::{below, pick};
use fastrand::Rng;
use proptest::prelude::{Just, Strategy};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use regex::{Captures, Regex};
use std::cell::RefCell;
use std::fmt::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Overlapping guards, invariants, internal actions and hidden loops.
    General,
    /// Each action resets its own clock, and no other.
    EventClock,
    /// Clocks are reset only where a guard makes one of them a whole number.
    IntegerReset,
    /// Every cycle takes at least one unit of time.
    StronglyNonZeno,
}

const OBSERVABLE: [&str; 4] = ["a", "b", "u", "v"];
const LARGEST: i64 = 3;

/// The seeds to try: as many as `TAIO_CASES` says, from `TAIO_SEED` on.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let first = number("TAIO_SEED").unwrap_or(0);
    first..first + number("TAIO_CASES").unwrap_or(default)
}

/// Tries a property that panics on `cases` values, or as [`seeds`] says, and shrinks one that fails.
pub fn check<S: Strategy>(cases: u64, values: S, property: impl Fn(S::Value)) {
    run(seeds(cases), values, property);
}

fn run<S: Strategy>(seeds: std::ops::Range<u64>, values: S, property: impl Fn(S::Value)) {
    let config = Config {
        cases: (seeds.end - seeds.start) as u32,
        rng_seed: RngSeed::Fixed(seeds.start),
        failure_persistence: None,
        max_shrink_iters: 4_096,
        ..Config::default()
    };
    let test = |value| {
        property(value);
        Ok(())
    };
    if let Err(failure) = TestRunner::new(config).run(&values, test) {
        panic!("TAIO_SEED={}: {}", seeds.start, failure.to_string().replace("\\n", "\n"));
    }
}

/// The text itself. It shrinks by losing edges, and then guards, invariants and resets.
fn shrinking(text: &str) -> impl Strategy<Value = String> + use<> {
    let patterns = [r".* -> .*", r" (when|invariant) .*[0-9]| reset .*"];
    let parts = patterns.map(|pattern| Regex::new(pattern).unwrap());
    let kept = |part: &Regex| vec![proptest::bool::weighted(1.0); part.find_iter(text).count()];
    (Just(text.to_owned()), parts.each_ref().map(kept)).prop_map(move |(text, kept)| {
        // The last pattern comes first, so that each flag stays with its part as edges go.
        parts.iter().zip(kept).rev().fold(text, |text, (part, kept)| {
            let mut kept = kept.into_iter();
            let keep = |m: &Captures| if kept.next().unwrap() { &m[0] } else { "" }.to_owned();
            part.replace_all(&text, keep).into_owned()
        })
    })
}

pub fn model(text: &str) -> Model {
    read_spec(&Source::from_text("spec.taio", text))
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn purpose(text: &str) -> PurposeSource {
    PurposeSource::Model(Source::from_text("purpose.taio", text))
}

fn comparison(rng: &mut Rng, clocks: &[&str]) -> String {
    let operator = pick(rng, &["<", "<=", "<=", "==", ">=", ">=", ">"]);
    format!("{} {operator} {}", pick(rng, clocks), rng.i64(i64::from(operator == "<")..=LARGEST))
}

fn edge(from: &str, to: &str, action: &str, guard: &[String], resets: &[&str]) -> String {
    let clause = |keyword, items: String| {
        if items.is_empty() { items } else { format!(" {keyword} {items}") }
    };
    let (when, reset) = (clause("when", guard.join(" and ")), clause("reset", resets.join(", ")));
    format!("{from} -> {to} on {action}{when}{reset}\n")
}

/// A specification with inputs `a` and `b`, outputs `u` and `v`, and a clock `x`.
pub fn specification(rng: &mut Rng, family: Family) -> String {
    let all = ["x", "z", "w"];
    let clocks = &all[..if family == Family::EventClock { 3 } else { 1 + below(rng, 2) }];
    let count = 2 + below(rng, 4);
    let mut text = format!(
        "spec random\nunit 10ms\nclocks {}\ninputs a, b\noutputs u, v\ninternal tau\ninitial l0\n",
        clocks.join(", ")
    );
    for location in 0..count {
        let invariant = format!(" invariant {} <= {}", pick(rng, clocks), rng.i64(1..=LARGEST));
        let invariant = if rng.u8(..3) == 0 { &invariant } else { "" };
        writeln!(text, "location l{location}{invariant}").unwrap();
    }
    let mut last = (0, "a");
    for index in 0..count + 2 + below(rng, 4) {
        let (mut from, mut action) = (below(rng, count.min(index + 1)), pick(rng, &OBSERVABLE));
        if index > 0 && rng.u8(..3) == 0 {
            (from, action) = last;
        } else if family == Family::General && rng.u8(..4) == 0 {
            action = "tau";
        }
        last = (from, action);
        let to = if index + 1 < count { index + 1 } else { below(rng, count) };
        let mut guard: Vec<_> =
            (0..pick(rng, &[0, 1, 1, 2])).map(|_| comparison(rng, clocks)).collect();
        let mut resets: Vec<_> = clocks.iter().copied().filter(|_| rng.u8(..5) < 2).collect();
        match family {
            Family::General => {}
            Family::EventClock => {
                let own = ["a", "u", "v"].iter().position(|&own| own == action);
                resets = Vec::from_iter(own.map(|index| all[index]));
            }
            Family::IntegerReset if resets.is_empty() => {}
            Family::IntegerReset => {
                guard = vec![format!("{} == {}", pick(rng, clocks), rng.i64(0..=LARGEST))]
            }
            // Every cycle has an edge that leads back, and all of those wait for `x` and reset it.
            Family::StronglyNonZeno if to > from => {}
            Family::StronglyNonZeno => {
                guard.push("x >= 1".into());
                resets.extend((!resets.contains(&"x")).then_some("x"));
            }
        }
        text += &edge(&format!("l{from}"), &format!("l{to}"), action, &guard, &resets);
    }
    text
}

/// A purpose for such a specification. A `timed` one may have a clock, guards, `tau` and `otherwise`.
pub fn purpose_for(rng: &mut Rng, timed: bool) -> PurposeSource {
    let steps = 1 + below(rng, 3);
    if !timed || rng.u8(..3) == 0 {
        let actions: Vec<_> = (0..steps).map(|_| pick(rng, &OBSERVABLE)).collect();
        return PurposeSource::Goal(actions.join(" "));
    }
    let clocks: &[&str] = if rng.bool() { &["x", "t"] } else { &["x"] };
    let own = ["", "clocks t\n"][clocks.len() - 1];
    let mut text = format!("purpose random\n{own}initial p0\naccept p{steps}\n");
    for step in 0..steps {
        for _ in 0..pick(rng, &[1, 1, 2]) {
            let guard: Vec<_> = (0..below(rng, 2)).map(|_| comparison(rng, clocks)).collect();
            let resets: Vec<_> = clocks[1..].iter().copied().filter(|_| rng.bool()).collect();
            let action = pick(rng, &["a", "b", "u", "v", "a", "u", "tau"]);
            text += &edge(&format!("p{step}"), &format!("p{}", step + 1), action, &guard, &resets);
        }
        if rng.u8(..5) == 0 {
            writeln!(text, "p{step} -> {} otherwise", pick(rng, &["lost", "p0"])).unwrap();
        }
    }
    purpose(&text)
}

fn reaches(spec: &Model, source: &PurposeSource) -> bool {
    use crate::semantics::explore::{Abstraction, ZoneGraph};
    let Ok(purpose) = crate::format::read_purpose(source, spec) else { return false };
    let product = spec.product(&purpose).unwrap();
    ZoneGraph::of(&*product, Abstraction::Simulated).unwrap().accepts()
}

/// A specification and a purpose that it can reach.
pub fn case(seed: u64, family: Family) -> (Model, PurposeSource) {
    let rng = &mut Rng::with_seed(seed);
    loop {
        let spec = model(&specification(rng, family));
        let source = purpose_for(rng, family == Family::General);
        if reaches(&spec, &source) {
            return (spec, source);
        }
    }
}

/// What `property` gives for the case of a seed. If it panics, the case is shrunk and shown.
pub fn check_case<T>(
    seed: u64,
    family: Family,
    property: impl Fn(&Model, &PurposeSource) -> T,
) -> T {
    let (spec, source) = case(seed, family);
    let (text, read): (&str, fn(&str) -> _) = match &source {
        PurposeSource::Goal(goal) => (goal, |goal| PurposeSource::Goal(goal.into())),
        PurposeSource::Model(source) => (source.text(), purpose),
        PurposeSource::Scenario(_) => unreachable!("no random purpose is a scenario"),
    };
    let texts = (shrinking(spec.source().text()), shrinking(text));
    let result = RefCell::new(None);
    run(seed..seed + 1, texts, |(spec, source)| {
        let (spec, source) = (model(&spec), read(&source));
        result.replace(reaches(&spec, &source).then(|| property(&spec, &source)));
    });
    result.into_inner().expect("the whole case reaches its purpose")
}

#[test]
fn a_failing_case_shrinks_to_the_edges_that_matter() {
    let has_guard = |spec: &Model, _: &_| assert!(!spec.source().text().contains(" when "));
    let failure = std::panic::catch_unwind(|| check_case(0, Family::EventClock, has_guard));
    let shrunk = failure.unwrap_err().downcast::<String>().unwrap();
    let (shrunk, whole) = (shrunk.split_once("input").unwrap().1, case(0, Family::EventClock).0);
    assert!(shrunk.matches("->").count() < whole.source().text().matches("->").count());
    assert_eq!(shrunk.matches(" when ").count(), 1, "{shrunk}");
}
