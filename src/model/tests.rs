//! The paper's worked products, and the completion of purposes.

use super::*;
use crate::format::{Model, PurposeSource, Source, guard, read_purpose, read_spec};
use crate::semantics::explore::{Abstraction, ZoneGraph};
use crate::zone::{Constraint, Zone};

fn spec(text: &str) -> Model {
    read_spec(&Source::from_text("spec.taio", text)).unwrap()
}

fn purpose(text: &str, spec: &Model) -> crate::Result<Purpose> {
    read_purpose(&PurposeSource::Model(Source::from_text("purpose.taio", text)), spec)
}

fn search(automaton: &dyn Automaton) -> ZoneGraph<'_> {
    ZoneGraph::of(automaton, Abstraction::Simulated).unwrap()
}

/// The reachable locations and their edges as sorted lines, less those that no state can take.
fn listing(automaton: &dyn Automaton) -> Vec<String> {
    let (search, signature) = (search(automaton), automaton.signature());
    let mut lines = std::collections::BTreeSet::new();
    for (_, id, zone) in search.expanded() {
        let (name, location) = (automaton.location_name(id), search.location(id));
        if location.accepting {
            lines.insert(format!("{name} accepts"));
        }
        if !location.invariant.is_empty() {
            lines.insert(format!("{name} while {}", condition(automaton, &location.invariant)));
        }
        for edge in location.edges.iter().filter(|edge| edge.fire(&zone, 1).is_some()) {
            let mut resets: Vec<_> =
                edge.resets.iter().map(|reset| &*signature.clocks[reset.clock - 1]).collect();
            resets.sort();
            lines.insert(format!(
                "{name} -> {}: {}, {}, {{{}}}",
                automaton.location_name(edge.target),
                condition(automaton, &edge.guard),
                signature.label(edge.action),
                resets.join(",")
            ));
        }
    }
    lines.into_iter().collect()
}

/// The bounds on each clock, in the order of their names.
fn condition(automaton: &dyn Automaton, constraints: &[Constraint]) -> String {
    let names = &automaton.signature().clocks;
    let zone = Zone::universe(names.len()).and(constraints.iter().copied()).unwrap();
    let text = guard::write_zone(&zone, names);
    let mut parts: Vec<_> = text.split(" and ").collect();
    parts.sort();
    parts.join(" and ")
}

#[test]
fn the_parallel_product_of_the_paper() {
    let first = spec(
        "spec one\nclocks y\ninputs a, c\noutputs b\ninitial A\nlocation B, C invariant y <= 1
         A -> B on a? when y >= 1 reset y\nA -> D on c? when y >= 1\nB -> C on b! when y <= 1",
    );
    let second = spec(
        "spec two\nclocks x\ninputs b\noutputs a, c\ninitial A\nlocation A invariant x <= 1
         A -> B on a! when x == 1 reset x\nB -> C on b? when x >= 1\nB -> D on c! when x >= 1",
    );
    let product = ParallelProduct::new(first.automaton(), second.automaton()).unwrap();
    let figure = [
        "A/A -> B/B: two.x == 1 and y >= 1, a?, {two.x,y}",
        "A/A while two.x <= 1",
        "B/B -> C/C: two.x >= 1 and y <= 1, b!, {}",
        "B/B while y <= 1",
        "C/C while y <= 1",
    ];
    assert_eq!(listing(&product), figure);
    assert!(ParallelProduct::new(first.automaton(), first.automaton()).is_err());
}

#[test]
fn internal_actions_interleave_in_a_parallel_product() {
    let one = spec("spec one\ninternal t\ninitial A\nA -> B on t").automaton();
    let product = ParallelProduct::new(one.clone(), one).unwrap();
    let edges = ["A/A -> A/B", "A/A -> B/A", "A/B -> B/B", "B/A -> B/B"];
    assert_eq!(listing(&product), edges.map(|edge| format!("{edge}: true, t, {{}}")));
}

#[test]
fn the_running_example_times_its_purpose() {
    let spec = spec(include_str!("../../examples/paper/paper.taio"));
    let purpose = purpose(include_str!("../../examples/paper/paper-purpose.taio"), &spec).unwrap();
    let figure = [
        "l0/p0 -> l1/p1: x == 1, tau, {}",
        "l0/p0 -> l5/p1: x == 1, tau, {x}",
        "l0/p0 while x <= 1",
        "l1/p1 -> l2/lost: 1 < x < 2, a?, {x}",
        "l2/lost -> l2/lost: x == 1, tau, {x}",
        "l2/lost -> l3/lost: x == 0, b!, {}",
        "l2/lost while x <= 1",
        "l3/lost -> l4/lost: true, b!, {}",
        "l3/lost while x <= 1",
        "l5/p1 -> l6/p2: x < 1, a?, {x}",
        "l6/p2 -> l7/p3: true, b!, {}",
        "l6/p2 while x == 0",
        "l7/p3 -> l8/done: true, b!, {}",
        "l7/p3 while x == 0",
        "l8/done accepts",
    ];
    assert_eq!(listing(&*spec.product(&purpose).unwrap()), figure);
}

#[test]
fn completion_takes_exactly_the_moves_that_have_no_edge() {
    let spec = spec("spec s\nclocks x\ninputs a\noutputs b\ninitial l");
    let edges = "purpose p\nclocks y\ninitial p\naccept done\ndone -> p on a\ndone -> p otherwise
                 p -> q on a when 1 < x <= 3 and y < 2\np -> done on a when x - y >= 1\n";
    for (otherwise, rest) in [("", "p"), ("p -> lost otherwise", "lost")] {
        let purpose = purpose(&format!("{edges}{otherwise}"), &spec).unwrap();
        let automaton = purpose.automaton();
        for (x, y) in (0..10).flat_map(|x| (0..10).map(move |y| (x, y))) {
            // In half units.
            let halves = [Constraint::equal(1, x), Constraint::equal(2, y)].concat();
            let point = Zone::universe(2).and(halves).unwrap();
            let targets = |from, action| {
                let edges = automaton.location(LocId(from)).unwrap().edges.clone().into_iter();
                let taken = edges.filter(|e| e.action.0 == action && e.fire(&point, 2).is_some());
                taken.map(|edge| automaton.location_name(edge.target)).collect::<Vec<_>>()
            };
            let written = [("q", 2 < x && x <= 6 && y < 4), ("done", x - y >= 2)];
            let written: Vec<_> = written.iter().filter(|w| w.1).map(|w| w.0).collect();
            assert_eq!(targets(0, 0), if written.is_empty() { vec![rest] } else { written });
            assert_eq!(targets(0, 1), [rest]);
            assert_eq!([targets(1, 0), targets(1, 1)], [["done"]; 2], "a trap");
        }
    }
}

#[test]
fn a_purpose_keeps_its_own_clocks_on_another_automaton_with_the_same_traces() {
    let body = "inputs a\noutputs b\ninitial l\nl -> l on a\nl -> l on b";
    let (original, traces) =
        (spec(&format!("spec s\nclocks x, z\n{body}")), spec(&format!("spec s\nclocks y\n{body}")));
    let timed = "purpose p\nclocks t\ninitial p\naccept done\np -> q on a reset t\nq -> done on b when t > 2";
    let product = purpose(timed, &original).unwrap().observe_traces(traces.automaton()).unwrap();
    assert_eq!(product.signature().clocks, ["y", "t"]);
    let own = original.product(&purpose(timed, &original).unwrap()).unwrap();
    assert_eq!(listing(&*product), listing(&*own));
    let same_name = "purpose p\nclocks y\ninitial p\naccept done\np -> done on b when y > 2";
    for other in [&timed.replace("t > 2", "x > 2"), same_name] {
        assert!(purpose(other, &original).unwrap().observe_traces(traces.automaton()).is_none());
    }
}

#[test]
fn a_goal_allows_other_actions_between_its_own() {
    let spec = spec("spec s\ninputs a\noutputs b\ninitial l\nl -> l on a\nl -> l on b");
    let goal = read_purpose(&PurposeSource::Goal("a? b".into()), &spec).unwrap();
    let expected = [
        "l/done -> l/done: true, a?, {}",
        "l/done -> l/done: true, b!, {}",
        "l/done accepts",
        "l/p0 -> l/p0: true, b!, {}",
        "l/p0 -> l/p1: true, a?, {}",
        "l/p1 -> l/done: true, b!, {}",
        "l/p1 -> l/p1: true, a?, {}",
    ];
    assert_eq!(listing(&*spec.product(&goal).unwrap()), expected);
}

#[test]
fn a_completion_that_would_be_exponential_is_refused() {
    let mut text = "purpose p\ninitial p\naccept q\n".to_owned();
    for i in 0..12 {
        text += &format!("clocks x{i}, y{i}\np -> q on a when x{i} < 1 and y{i} < 1\n");
    }
    let error = purpose(&text, &spec("spec s\ninputs a\ninitial l")).unwrap_err();
    assert!(error.message().contains("`a?` in `p` leave more than 256 gaps"), "{error}");
}

#[test]
fn the_largest_constant_counts_negative_ones() {
    let spec = spec("spec s\nclocks x\ninputs a\ninitial l\nl -> l on a when -500 < x < 2");
    assert_eq!(spec.signature().largest_constant, 500);
}

#[test]
fn a_difference_matters_only_back_to_a_reset_of_its_clocks() {
    let text = "spec s\nclocks x, y\ninputs a\ninitial l0\nl0 -> l1 on a when x < 1 reset x
                l1 -> l2 on a\nl2 -> l3 on a when x - y < 2\nl2 -> l3 on a when x - y >= 2";
    let automaton = spec(text).automaton();
    let counts = [0, 1, 2, 3].map(|id| automaton.location(LocId(id)).unwrap().diagonals.len());
    assert_eq!(counts, [0, 1, 1, 0]);
}
