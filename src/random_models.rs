//! Seeded random specifications and purposes, as text, for property tests.

use crate::format::{Model, PurposeSource, Source, read_spec};
use fastrand::Rng;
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

pub fn model(text: &str) -> Model {
    read_spec(&Source::from_text("spec.taio", text))
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn purpose(text: &str) -> PurposeSource {
    PurposeSource::Model(Source::from_text("purpose.taio", text))
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

fn comparison(rng: &mut Rng, clocks: &[&str]) -> String {
    let operator = pick(rng, &["<", "<=", "<=", "==", ">=", ">=", ">"]);
    format!("{} {operator} {}", pick(rng, clocks), rng.i64(i64::from(operator == "<")..=LARGEST))
}

fn edge(from: &str, to: &str, action: &str, guard: &[String], resets: &[&str]) -> String {
    let clause = |keyword, items: String| {
        if items.is_empty() { items } else { format!(" {keyword} {items}") }
    };
    format!(
        "{from} -> {to} on {action}{}{}\n",
        clause("when", guard.join(" and ")),
        clause("reset", resets.join(", "))
    )
}

/// A specification with inputs `a` and `b`, outputs `u` and `v`, and a clock `x`.
pub fn specification(rng: &mut Rng, family: Family) -> String {
    let all = ["x", "z", "w"];
    let clocks = &all[..if family == Family::EventClock { 3 } else { rng.usize(1..=2) }];
    let count = rng.usize(2..=5);
    let mut text = format!(
        "spec random\nunit 10ms\nclocks {}\ninputs a, b\noutputs u, v\ninternal tau\ninitial l0\n",
        clocks.join(", ")
    );
    for location in 0..count {
        let invariant = format!(" invariant {} <= {}", pick(rng, clocks), rng.i64(1..=LARGEST));
        writeln!(text, "location l{location}{}", if rng.u8(..3) == 0 { &invariant } else { "" })
            .unwrap();
    }
    let mut last = (0, "a");
    for index in 0..count + rng.usize(2..=5) {
        let (mut from, mut action) = (rng.usize(..count.min(index + 1)), pick(rng, &OBSERVABLE));
        if index > 0 && rng.u8(..3) == 0 {
            (from, action) = last;
        } else if family == Family::General && rng.u8(..4) == 0 {
            action = "tau";
        }
        last = (from, action);
        let to = if index + 1 < count { index + 1 } else { rng.usize(..count) };
        let mut guard: Vec<_> =
            (0..pick(rng, &[0, 1, 1, 2])).map(|_| comparison(rng, clocks)).collect();
        let mut resets: Vec<_> = clocks.iter().copied().filter(|_| rng.u8(..5) < 2).collect();
        match family {
            Family::General => {}
            Family::EventClock => {
                resets = ["a", "u", "v"]
                    .iter()
                    .zip(all)
                    .filter(|(own, _)| **own == action)
                    .map(|(_, c)| c)
                    .collect();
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
    let steps = rng.usize(1..=3);
    if !timed || rng.u8(..3) == 0 {
        let actions: Vec<_> = (0..steps).map(|_| pick(rng, &OBSERVABLE)).collect();
        return PurposeSource::Goal(actions.join(" "));
    }
    let clocks: &[&str] = if rng.bool() { &["x", "t"] } else { &["x"] };
    let mut text = format!(
        "purpose random\n{}initial p0\naccept p{steps}\n",
        ["", "clocks t\n"][clocks.len() - 1]
    );
    for step in 0..steps {
        for _ in 0..pick(rng, &[1, 1, 2]) {
            let guard: Vec<_> = (0..rng.usize(0..=1)).map(|_| comparison(rng, clocks)).collect();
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

/// A specification and a purpose that it can reach.
pub fn case(seed: u64, family: Family) -> (Model, PurposeSource) {
    use crate::semantics::explore::{Abstraction, Budget, Search};
    let rng = &mut Rng::with_seed(seed);
    loop {
        let spec = model(&specification(rng, family));
        let source = purpose_for(rng, family == Family::General);
        let product = spec.product(&crate::format::read_purpose(&source, &spec).unwrap()).unwrap();
        if Search::run(&*product, Abstraction::Simulated, Budget::QUICK).unwrap().accepts() {
            return (spec, source);
        }
    }
}
