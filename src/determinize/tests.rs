//! The paper's games, state by state, and whole determinizations against the exact judge.

use super::arena::Arena;
use super::*;
use crate::format::{read_purpose, write};
use crate::model::{Automaton, Direction};
use crate::random_models::{Family, model, purpose, seeds, specification};
use crate::semantics::estimate::Estimator;
use fastrand::Rng;

fn game(automaton: std::sync::Arc<dyn Automaton>, max_constant: i64) -> Arena {
    let method = Method::Regions { clocks: 1, max_constant };
    arena(&Focus::everything(automaton), &Options::default(), method).unwrap()
}

/// The state after these moves of Spoiler, each with Determinizator's answer.
fn after(arena: &Arena, moves: &[(&str, &str)]) -> usize {
    moves.iter().fold(0, |from, &(label, answer)| {
        let challenge =
            arena.challenges.iter().find(|c| c.from == from && c.label == label).expect(label);
        challenge.answers.iter().find(|a| a.label == answer).expect(answer).to
    })
}

#[track_caller]
fn assert_state(arena: &Arena, moves: &[(&str, &str)], losing: bool, expected: &[&str]) {
    let position = &arena.positions[after(arena, moves)];
    let (mut lines, mut expected) = (position.lines.clone(), expected.to_vec());
    lines.sort();
    expected.sort_unstable();
    assert_eq!(lines, expected);
    assert_eq!(position.losing, losing);
}

#[test]
fn the_game_without_internal_actions() {
    let spec = model("spec s\nclocks x\noutputs a, b\ninitial l0
        l0 -> l0 on a when 0 < x < 1\nl0 -> l1 on a when 0 < x < 1\nl0 -> l2 on a when 0 < x < 1 reset x
        l1 -> l3 on b when 0 < x < 1 reset x\nl2 -> l3 on b when x == 0");
    let arena = game(spec.automaton(), 1);
    assert_state(&arena, &[], false, &["(l0, x - y == 0, ⊤)  y == 0", "invariant true, ⊤"]);
    let first = ("0 < y < 1, a!", "{y}");
    let lines = [
        "(l0, 0 < x - y < 1, ⊤)  y == 0",
        "(l1, 0 < x - y < 1, ⊤)  y == 0",
        "(l2, x - y == 0, ⊤)  y == 0",
        "invariant true, ⊤",
    ];
    assert_eq!(arena.positions[after(&arena, &[first])].lines, lines);
    assert_state(
        &arena,
        &[first, ("0 < y < 1, a!", "{}")],
        true,
        &[
            "(l0, 0 < x - y < 1, ⊥)  0 < y < 1",
            "(l1, 0 < x - y < 1, ⊥)  0 < y < 1",
            "(l2, 0 < y - x < 1, ⊥)  0 < y < 1",
            "invariant true, ⊥",
        ],
    );
}

#[test]
fn the_game_of_the_running_example() {
    let spec = model(include_str!("../../examples/paper/paper.taio"));
    let source = purpose(include_str!("../../examples/paper/paper-purpose.taio"));
    let arena = game(spec.product(&read_purpose(&source, &spec).unwrap()).unwrap(), 2);
    assert_state(
        &arena,
        &[],
        false,
        &[
            "(l0/p0, x - y == 0, ⊤)  y == 0",
            "(l1/p1, x - y == 0, ⊤)  y == 1",
            "(l5/p1, y - x == 1, ⊤)  y == 1",
            "invariant true, ⊤",
        ],
    );
    assert_state(
        &arena,
        &[("y == 1, a?", "{y}")],
        false,
        &["(l6/p2, x - y == 0, ⊤)  y == 0", "invariant y == 0, ⊤"],
    );
    assert_state(
        &arena,
        &[("y == 1, a?", "{}")],
        false,
        &["(l6/p2, y - x == 1, ⊤)  y == 1", "invariant y <= 1, ⊤"],
    );
    let (a, b) = (("1 < y < 2, a?", "{y}"), ("y == 0, b!", "{y}"));
    assert_state(
        &arena,
        &[a],
        true,
        &[
            "(l6/p2, x - y == 0, ⊤)  y == 0",
            "(l2/lost, x - y == 0, ⊤)  y == 0",
            "(l2/lost, y - x == 1, ⊤)  y == 1",
            "(l2/lost, y - x == 2, ⊤)  y == 2",
            "(l2/lost, y - x > 2, ⊥)  y > 2",
            "invariant true, ⊥",
        ],
    );
    assert_state(
        &arena,
        &[a, b],
        false,
        &[
            "(l7/p3, x - y == 0, ⊤)  y == 0",
            "(l3/lost, x - y == 0, ⊤)  y == 0",
            "invariant y <= 1, ⊤",
        ],
    );
    assert_state(
        &arena,
        &[a, b, b],
        false,
        &[
            "(l8/done, x - y == 0, ⊤)  y == 0",
            "(l4/lost, x - y == 0, ⊤)  y == 0",
            "invariant true, ⊤",
        ],
    );
    assert!(arena.positions[after(&arena, &[a, b, b])].accepting);
    assert_state(
        &arena,
        &[a, b, ("0 < y < 1, b!", "{y}")],
        false,
        &["(l4/lost, 0 < x - y < 1, ⊤)  y == 0", "invariant true, ⊤"],
    );
    assert_state(
        &arena,
        &[a, b, ("y == 1, b!", "{}")],
        false,
        &["(l4/lost, x - y == 0, ⊤)  y == 1", "invariant true, ⊤"],
    );
}

#[test]
fn the_region_game_finds_a_winning_strategy_that_is_not_the_first() {
    // The second action's guard reads the clock from the start, so `y` must not be reset.
    let spec = model("spec s\nclocks x\noutputs a, b\ninitial l0\nl0 -> l1 on a when 0 < x < 1\nl0 -> l2 on a when 0 < x < 1
        l1 -> l3 on b when x == 1\nl2 -> l3 on a when x > 1");
    let options = Options {
        engine: Engine::Regions,
        clocks: Some(1),
        max_constant: Some(1),
        ..Options::default()
    };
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
                let (label, ticks) = (rng.choice(["a", "b", "u", "v", ""]).unwrap(), rng.i64(1..6));
                let next = sides.each_mut().map(|(states, estimator)| {
                    match estimator.automaton().signature().find_action(label) {
                        Some(action) => estimator
                            .fire(states, action)
                            .and_then(|next| estimator.delay(next, 0))
                            .unwrap(),
                        None => estimator.delay(states.clone(), ticks).unwrap(),
                    }
                });
                let [original, written] = next.each_ref().map(|states| !states.is_empty());
                let input = spec
                    .signature()
                    .find_action(label)
                    .is_some_and(|a| spec.signature().direction(a) == Direction::Input);
                assert!(
                    original == written || (!exact && original == input),
                    "seed {seed}: `{label}`"
                );
                assert!(
                    next[1].iter().all(|(id, _)| *id == next[1][0].0),
                    "seed {seed}: not deterministic"
                );
                if original && written {
                    sides.iter_mut().zip(next).for_each(|(side, states)| side.0 = states);
                }
            }
        }
    }
    assert!(exact_ones > 30, "{exact_ones}");
}
