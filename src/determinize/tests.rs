//! The paper's games, state by state, and whole determinizations against the exact judge.

use super::dta::Position;
use super::*;
use crate::format::{read_purpose, write};
use crate::model::Automaton;
use crate::random::pick;
use crate::random_models::{Family, model, purpose, seeds, specification};
use crate::semantics::estimate::Estimator;
use fastrand::Rng;

fn game(automaton: std::sync::Arc<dyn Automaton>, max_constant: i64) -> Arena {
    let method = Method::Regions { clocks: 1, max_constant };
    arena(&Coreach::everything(automaton), &Options::default(), method).unwrap()
}

/// Each paragraph of `states` has Spoiler's moves with Determinizator's answers, then whether the
/// state after them is safe, losing or accepting, and then its lines.
fn assert_states(arena: &Arena, states: &str) {
    for state in states.split("\n\n") {
        let mut expected: Vec<_> = state.trim().lines().map(str::trim).collect();
        let (moves, kind) = expected.remove(0).split_once(':').unwrap();
        let at = moves.split("; ").skip(1).fold(0, |from, text| {
            let (label, answer) = text.split_once(" -> ").unwrap();
            let challenge = arena.challenges.iter().find(|c| c.from == from && c.label == label);
            challenge.expect(label).answers.iter().find(|a| a.label == answer).expect(answer).to
        });
        let Position { lines, losing, accepting } = &arena.positions[at];
        let mut lines = lines.clone();
        lines.sort();
        expected.sort_unstable();
        assert_eq!(lines, expected, "{moves}");
        assert_eq!([*losing, *accepting], [kind == " losing", kind == " accepting"], "{moves}");
    }
}

#[test]
fn the_game_without_internal_actions() {
    let spec = model("spec s\nclocks x\noutputs a, b\ninitial l0
        l0 -> l0 on a when 0 < x < 1\nl0 -> l1 on a when 0 < x < 1\nl0 -> l2 on a when 0 < x < 1 reset x
        l1 -> l3 on b when 0 < x < 1 reset x\nl2 -> l3 on b when x == 0");
    let states = "start: safe
        (l0, x - y == 0, ⊤)  y == 0
        invariant true, ⊤

        start; 0 < y < 1, a! -> {y}: losing
        (l0, 0 < x - y < 1, ⊤)  y == 0
        (l1, 0 < x - y < 1, ⊤)  y == 0
        (l2, x - y == 0, ⊤)  y == 0
        invariant true, ⊤

        start; 0 < y < 1, a! -> {y}; 0 < y < 1, a! -> {}: losing
        (l0, 0 < x - y < 1, ⊥)  0 < y < 1
        (l1, 0 < x - y < 1, ⊥)  0 < y < 1
        (l2, 0 < y - x < 1, ⊥)  0 < y < 1
        invariant true, ⊥";
    assert_states(&game(spec.automaton(), 1), states);
}

#[test]
fn the_game_of_the_running_example() {
    let spec = model(include_str!("../../examples/paper/paper.taio"));
    let source = purpose(include_str!("../../examples/paper/paper-purpose.taio"));
    let arena = game(spec.product(&read_purpose(&source, &spec).unwrap()).unwrap(), 2);
    let states = "start: safe
        (l0/p0, x - y == 0, ⊤)  y == 0
        (l1/p1, x - y == 0, ⊤)  y == 1
        (l5/p1, y - x == 1, ⊤)  y == 1
        invariant true, ⊤

        start; y == 1, a? -> {y}: safe
        (l6/p2, x - y == 0, ⊤)  y == 0
        invariant y == 0, ⊤

        start; y == 1, a? -> {}: safe
        (l6/p2, y - x == 1, ⊤)  y == 1
        invariant y <= 1, ⊤

        start; 1 < y < 2, a? -> {y}: losing
        (l6/p2, x - y == 0, ⊤)  y == 0
        (l2/lost, x - y == 0, ⊤)  y == 0
        (l2/lost, y - x == 1, ⊤)  y == 1
        (l2/lost, y - x == 2, ⊤)  y == 2
        (l2/lost, y - x > 2, ⊥)  y > 2
        invariant true, ⊥

        start; 1 < y < 2, a? -> {y}; y == 0, b! -> {y}: safe
        (l7/p3, x - y == 0, ⊤)  y == 0
        (l3/lost, x - y == 0, ⊤)  y == 0
        invariant y <= 1, ⊤

        start; 1 < y < 2, a? -> {y}; y == 0, b! -> {y}; y == 0, b! -> {y}: accepting
        (l8/done, x - y == 0, ⊤)  y == 0
        (l4/lost, x - y == 0, ⊤)  y == 0
        invariant true, ⊤

        start; 1 < y < 2, a? -> {y}; y == 0, b! -> {y}; 0 < y < 1, b! -> {y}: safe
        (l4/lost, 0 < x - y < 1, ⊤)  y == 0
        invariant true, ⊤

        start; 1 < y < 2, a? -> {y}; y == 0, b! -> {y}; y == 1, b! -> {}: safe
        (l4/lost, x - y == 0, ⊤)  y == 1
        invariant true, ⊤";
    assert_states(&arena, states);
}

#[test]
fn the_region_game_finds_a_winning_strategy_that_is_not_the_first() {
    // The second action's guard reads the clock from the start, so `y` must not be reset.
    let spec = model("spec s\nclocks x\noutputs a, b\ninitial l0\nl0 -> l1 on a when 0 < x < 1\nl0 -> l2 on a when 0 < x < 1
        l1 -> l3 on b when x == 1\nl2 -> l3 on a when x > 1");
    let (engine, clocks, max_constant) = (Engine::Regions, Some(1), Some(1));
    let options = Options { engine, clocks, max_constant, ..Options::default() };
    assert!(determinized(&spec.automaton(), &options, &|_, _| {}).unwrap().exact);
}

#[test]
fn written_models_are_deterministic_io_abstractions_and_exact_where_they_say() {
    let mut exact_ones = 0;
    for seed in seeds(80) {
        let rng = &mut Rng::with_seed(seed);
        let spec = model(&specification(rng, Family::General));
        let engine = if seed % 3 == 0 { Engine::Regions } else { Engine::Zones };
        let options =
            Options { engine, max_states: 20_000, max_locations: 60, ..Options::default() };
        let Determinized { automaton, exact, .. } =
            determinized(&spec.automaton(), &options, &|_, _| {}).unwrap();
        exact_ones += u32::from(exact);
        let automata = [spec.automaton(), model(&write::specification(&automaton)).automaton()];
        for _ in 0..30 {
            let mut sides = automata.each_ref().map(|automaton| {
                let mut estimator = Estimator::new(&**automaton, 4, 1_000_000);
                (estimator.delay(estimator.initial(), 0).unwrap(), estimator)
            });
            for _ in 0..20 {
                let (label, ticks) = (pick(rng, &["a", "b", "u", "v", ""]), rng.i64(1..6));
                let next = sides.each_mut().map(|(states, estimator)| {
                    let Some(action) = estimator.automaton().signature().find_action(label) else {
                        return estimator.delay(states.clone(), ticks).unwrap();
                    };
                    let next = estimator.fire(states, action).unwrap();
                    estimator.delay(next, 0).unwrap()
                });
                let [original, written] = next.each_ref().map(|states| !states.is_empty());
                let is_abstracted = !exact && original == ["a", "b"].contains(&label);
                assert!(original == written || is_abstracted, "seed {seed}: `{label}`");
                let is_deterministic = next[1].iter().all(|(id, _)| *id == next[1][0].0);
                assert!(is_deterministic, "seed {seed}");
                if original && written {
                    sides.iter_mut().zip(next).for_each(|(side, states)| side.0 = states);
                }
            }
        }
    }
    assert!(exact_ones > 30, "{exact_ones}");
}
