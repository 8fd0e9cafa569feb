//! The search against a twin that knows no zones: it walks one valuation of each region.

use super::*;
use crate::format::PurposeSource;
use crate::format::scenario::{Scenario, ScenarioStep, Trigger};
use crate::format::{Model, Source, read_purpose, read_spec};
use crate::model::{Automaton, Direction, Edge, LocId, PurposeProduct};
use crate::random_models;
use crate::semantics::{Budget, Limits};
use crate::zone::Constraint;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

/// No constant of a random model is larger.
const LARGEST: i64 = 3;
/// Ticks in a unit: room for five distinct fractions, and for a value between any two.
const TICKS: i64 = 12;

fn model(text: &str) -> Model {
    read_spec(&Source::from_text("m.taio", text)).unwrap_or_else(|error| panic!("{error}"))
}

fn everything(automaton: &dyn Automaton, abstraction: Abstraction) -> ZoneGraph<'_> {
    ZoneGraph::of(automaton, abstraction).unwrap()
}

fn locks(graph: &ZoneGraph) -> Vec<TimeLock> {
    let (locks, ending) = find_time_locks(graph, &Ending::Exhausted, Limits::QUICK, false);
    ending.finished().unwrap();
    locks
}

fn random_model(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let clocks = &["x", "y", "z"][..if seed.is_multiple_of(8) { 3 } else { 2 }];
    let mut text = format!("spec s\nclocks {}\ninitial l0\n", clocks.join(", "));
    text += "inputs a\noutputs b\ninternal t\n";
    for location in 0..4 {
        if random.u8(..3) == 0 {
            let (clock, most) = (random.choice(clocks).unwrap(), random.i64(0..=LARGEST));
            let sign = if most > 0 && random.u8(..4) == 0 { "<" } else { "<=" };
            writeln!(text, "location l{location} invariant {clock} {sign} {most}").unwrap();
        }
    }
    for edge in 0..random.u8(5..11) {
        let action = random.choice(["a", "b", "t"]).unwrap();
        write!(text, "l{} -> l{} on {action} when true", edge % 4, random.u8(..4)).unwrap();
        for _ in 0..random.u8(..3) {
            let (term, least) = match random.u8(..5) {
                0 if seed.is_multiple_of(2) => (format!("x - {}", clocks[clocks.len() - 1]), -2),
                _ => (random.choice(clocks).unwrap().to_string(), 0),
            };
            let sign = random.choice(["<", "<=", "==", ">=", ">"]).unwrap();
            write!(text, " and {term} {sign} {}", random.i64(least..=LARGEST)).unwrap();
        }
        let resets: Vec<_> = clocks.iter().copied().filter(|_| random.u8(..3) == 0).collect();
        let keyword = if resets.is_empty() { "" } else { " reset " };
        writeln!(text, "{keyword}{}", resets.join(", ")).unwrap();
    }
    text
}

/// A location and the value of each clock in ticks, clock 0 included.
type Point = (LocId, Vec<i64>);

/// Spreads the fractions evenly, and closes the gaps between clocks that no guard can measure.
fn representative(mut values: Vec<i64>) -> Vec<i64> {
    let fractions: BTreeSet<_> = values.iter().map(|value| value % TICKS).collect();
    for value in &mut values {
        *value += 2 * fractions.range(..*value % TICKS).count() as i64 - *value % TICKS;
    }
    let mut sorted = values.clone();
    sorted.sort();
    for pair in sorted.windows(2).rev().filter(|p| p[1] - p[0] > (LARGEST + 1) * TICKS) {
        values.iter_mut().filter(|value| **value >= pair[1]).for_each(|value| *value -= TICKS);
    }
    values
}

fn holds(constraints: &[Constraint], values: &[i64]) -> bool {
    constraints.iter().all(|c| c.bound.scaled(TICKS).admits(values[c.left] - values[c.right]))
}

/// The next region in time, and the regions after each of the allowed edges.
fn moves(automaton: &dyn Automaton, point: &Point, allow: impl Fn(&Edge) -> bool) -> Vec<Point> {
    let (id, values) = point;
    let fractions = || values[1..].iter().map(|value| value % TICKS);
    let delay = if fractions().any(|f| f == 0) { 1 } else { TICKS - fractions().max().unwrap() };
    let later = [0].into_iter().chain(values[1..].iter().map(|value| value + delay));
    let mut next = vec![(*id, later.collect::<Vec<_>>())];
    for edge in &automaton.location(*id).unwrap().edges {
        if allow(edge) && holds(&edge.guard, values) {
            let mut after = values.clone();
            edge.resets.iter().for_each(|reset| after[reset.clock] = 0);
            next.push((edge.target, after));
        }
    }
    next.retain(|(id, values)| holds(&automaton.location(*id).unwrap().invariant, values));
    next.into_iter().map(|(id, values)| (id, representative(values))).collect()
}

/// All that `start` leads to, or `None` if that includes a point that is `wanted`.
fn closure(
    start: Point,
    next: impl Fn(&Point) -> Vec<Point>,
    wanted: impl Fn(&Point) -> bool,
) -> Option<BTreeSet<Point>> {
    let (mut seen, mut open) = (BTreeSet::from([start.clone()]), vec![start]);
    while let Some(point) = open.pop() {
        if wanted(&point) {
            return None;
        }
        open.extend(next(&point).into_iter().rev().filter(|point| seen.insert(point.clone())));
    }
    Some(seen)
}

#[test]
fn agrees_with_a_walk_of_the_regions() {
    let mut seen = [0; 4];
    for seed in 0..600 {
        let text = random_model(seed);
        let automaton = model(&text).automaton();
        let (automaton, signature) = (&*automaton, automaton.signature());
        let start = (automaton.initial(), vec![0; signature.clocks.len() + 1]);
        let points = closure(start, |p| moves(automaton, p, |_| true), |_| false).unwrap();
        let can_take = |point: &Point, edge: &Edge| {
            moves(automaton, point, |e| e == edge).len() > moves(automaton, point, |_| false).len()
        };
        let mut taken = rustc_hash::FxHashSet::default();
        for point in &points {
            for edge in &automaton.location(point.0).unwrap().edges {
                if !taken.contains(&edge.origin[0]) && can_take(point, edge) {
                    taken.insert(edge.origin[0]);
                }
            }
        }
        let reached: BTreeSet<_> = points.iter().map(|point| point.0).collect();
        let searches = [Abstraction::Simulated, Abstraction::Bisimilar];
        let searches = searches.map(|abstraction| everything(automaton, abstraction));
        for search in &searches {
            assert_eq!(search.reached().collect::<BTreeSet<_>>(), reached, "{text}");
            assert_eq!(search.taken, taken, "{text}");
        }

        let own = |edge: &Edge| signature.direction(edge.action) != Direction::Input;
        let is_locked = |(id, values): &&Point| {
            let timed = (*id, [&values[..], &[0]].concat());
            closure(timed, |p| moves(automaton, p, own), |p| p.1[values.len()] >= TICKS).is_some()
        };
        let locked: Vec<_> = points.iter().filter(is_locked).collect();
        let is_stuck = |point: &&&Point| {
            let leaves = |p: &Point| {
                automaton.location(p.0).unwrap().edges.iter().any(|e| own(e) && can_take(p, e))
            };
            closure((**point).clone(), |p| moves(automaton, p, |_| false), leaves).is_some()
        };
        let stuck: BTreeSet<_> = locked.iter().filter(is_stuck).map(|point| point.0).collect();
        let locks = locks(&searches[1]);
        let named = |cause| locks.iter().filter(move |l| l.cause == cause).map(|l| l.location);
        assert_eq!(locks.is_empty(), locked.is_empty(), "{text}");
        assert_eq!(named(Cause::Stuck).collect::<BTreeSet<_>>(), stuck, "{text}");
        assert!(named(Cause::Loop).all(|id| locked.iter().any(|p| p.0 == id)), "{text}");
        let loops = named(Cause::Loop).count() > 0;
        let kinds = [reached.len() < 4, !stuck.is_empty(), loops, locks.is_empty()];
        seen.iter_mut().zip(kinds).for_each(|(count, kind)| *count += usize::from(kind));
    }
    println!("unreachable, stuck, looping, free of locks: {seen:?}");
    assert!(seen.iter().all(|&count| count >= 20), "{seen:?}");
}

#[test]
fn a_valuation_that_is_only_simulated_is_no_time_lock() {
    // The clocks are always equal, but with lower and upper LU bounds apart `y` may fall behind.
    let text = "spec s\nclocks x, y\noutputs b\ninitial p\nlocation p invariant x <= 5\n\
                p -> q on b when y >= 5";
    let automaton = model(text).automaton();
    let behind = |abstraction| {
        everything(&*automaton, abstraction).expanded().next().unwrap().2.contains(&[5, 0])
    };
    assert!(behind(Abstraction::Simulated) && !behind(Abstraction::Bisimilar));
    let locks = locks(&everything(&*automaton, Abstraction::Bisimilar));
    assert!(locks.is_empty(), "{locks:?}");
}

#[test]
fn a_short_loop_under_a_long_deadline_is_not_quadratic() {
    let text = "spec s\nclocks x, y\noutputs b\ninitial p\nlocation p invariant x <= 1\n\
                p -> p on b when x == 1 reset x\np -> q on b when y == 50000";
    let automaton = model(text).automaton();
    let search = everything(&*automaton, Abstraction::Simulated);
    assert!(search.found() > 50_000);
    assert_eq!(search.reached().count(), 2);
}

#[test]
fn the_budget_holds_while_one_zone_is_split() {
    let mut text = "spec s\nclocks z\noutputs b\ninitial l0\nl12 -> p on b reset z\n".to_owned();
    for i in 0..12 {
        writeln!(text, "clocks c{i}\nl{i} -> l{} on b reset c{i}", i + 1).unwrap();
        (1..30).for_each(|k| writeln!(text, "p -> q on b when c{i} - z < {k}").unwrap());
    }
    let automaton = model(&text).automaton();
    let space = LocationSpace::new(&*automaton, Abstraction::Bisimilar);
    let (graph, ending) = ZoneGraph::explore(space, Limits::states(50)).unwrap();
    assert_eq!(ending.finished().unwrap_err().message(), "the search needs more than 50 states");
    assert_eq!(graph.found(), 51);
}

/// A specification of [`random_models`] with a timed purpose, one with data, and a script.
fn products(seed: u64) -> [std::sync::Arc<PurposeProduct>; 3] {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let spec = model(&random_models::specification(rng, random_models::Family::General));
    let counting = "purpose p\nclocks t\nvar n: 0..3\ninitial p\naccept p when n == 2
        p -> p on u when n < 3 and t >= 1 reset t do n = n + 1\np -> lost on v when x > 1";
    let steps = vec![
        Trigger::Location("random.l1".into()).into(),
        ScenarioStep { when: Some("@1 >= 2".into()), ..Trigger::Edge(rng.u32(..4)).into() },
        ScenarioStep { max_silence: Some(2), ..Trigger::Outputs(2).into() },
    ];
    let script = PurposeSource::Scenario(Scenario { name: "s".into(), steps });
    [random_models::purpose_for(rng, true), random_models::purpose(counting), script].map(
        |source| {
            read_purpose(&source, &spec).unwrap().observe(spec.with_environment().clone()).unwrap()
        },
    )
}

#[test]
fn both_state_spaces_of_a_product_have_the_same_discrete_states() {
    let (mut large, mut unreachable) = (0, 0);
    for (seed, product) in (0..200).flat_map(|seed| products(seed).map(|product| (seed, product))) {
        let unfolded = everything(&*product, Abstraction::Simulated);
        let (counts, _) = reach(NetworkSpace::of_product(&product), None, Limits::QUICK).unwrap();
        assert_eq!(counts.discrete, unfolded.reached().count(), "seed {seed}");
        let budget = Budget::within("the search", Limits::QUICK, &|_, _| {});
        match slice(&product, SliceLimits { undecided: 1, all: 4 }, |_| 5, &budget).unwrap() {
            ProductSize::Unsliced => {}
            ProductSize::Unreachable => {
                unreachable += 1;
                assert!(!unfolded.accepts(), "seed {seed}");
            }
            ProductSize::Large(Slice { locations, .. }) => {
                large += 1;
                assert!(locations.iter().all(|&id| unfolded.space.find(id).is_some()));
                assert!(locations.iter().any(|&id| unfolded.location(id).accepting), "seed {seed}");
            }
        }
    }
    assert!(large > 50 && unreachable > 50, "{large} large, {unreachable} unreachable");
}

/// For each location, the fewest observable actions of a run to it.
struct Depths<'a>(&'a dyn Automaton, BTreeMap<LocId, usize>);

impl Visitor<LocationSpace<'_>> for Depths<'_> {
    fn state(&mut self, space: &LocationSpace, state: NewState) -> crate::Result<Next> {
        let path = state.path();
        let observable = path.iter().filter(|by| !self.0.signature().is_hidden(by.action));
        self.1.entry(space.id(state.discrete)).or_insert(observable.count());
        Ok(Next::Expand)
    }
}

#[test]
fn paths_have_the_fewest_observable_actions_when_asked() {
    for seed in 0..300 {
        let text = random_model(seed);
        let automaton = &*model(&text).automaton();
        let signature = automaton.signature();
        let mut found = Depths(automaton, BTreeMap::new());
        let mut space = LocationSpace::new(automaton, Abstraction::Simulated);
        let budget = Budget::within("the search", Limits::QUICK, &|_, _| {});
        let searched = search(&mut space, Order::ObservableActions(signature), &mut found, &budget);
        searched.unwrap().1.finished().unwrap();

        let (mut expected, mut seen) = (BTreeMap::new(), BTreeSet::new());
        let mut open = vec![(automaton.initial(), vec![0; signature.clocks.len() + 1])];
        for depth in 0.. {
            let mut deeper = Vec::new();
            while let Some(point) = open.pop() {
                if seen.insert(point.clone()) {
                    expected.entry(point.0).or_insert(depth);
                    open.extend(moves(automaton, &point, |edge| signature.is_hidden(edge.action)));
                    deeper.extend(moves(automaton, &point, |_| true));
                }
            }
            if deeper.is_empty() {
                break;
            }
            open = deeper;
        }
        assert_eq!(found.1, expected, "{text}");
    }
}
