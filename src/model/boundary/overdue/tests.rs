//! Against the search for time-locks, which knows nothing of deadlines.

use super::*;
use crate::random_models::{model, seeds};
use crate::semantics::explore::{Abstraction, Budget, Search, time_locks};
use fastrand::Rng;
use std::fmt::Write;

/// Three processes with the input `i`, the output `o`, and the hidden `t`, `c` and `d`.
fn random_system(rng: &mut Rng, strict: bool) -> Network {
    let mut text = "system:s\nclock:1:x\nclock:1:y\nint:1:0:1:0:n\n".to_owned();
    "iotcd".chars().for_each(|event| writeln!(text, "event:{event}").unwrap());
    for process in ["P", "Q", "R"] {
        writeln!(text, "process:{process}\nlocation:{process}:l0{{initial:}}").unwrap();
        for location in 1..3 {
            let sign = if strict && rng.bool() { "<" } else { "<=" };
            let invariant = format!("invariant:{}{sign}{}", rng.char('x'..='y'), rng.u8(1..4));
            let kinds = ["urgent:", "committed:", &invariant, &invariant, &invariant, "", ""];
            writeln!(text, "location:{process}:l{location}{{{}}}", rng.choice(kinds).unwrap())
                .unwrap();
        }
        for edge in 0..5 {
            let event = rng.choice("iiootcd".chars().collect::<Vec<_>>()).unwrap();
            let guard = rng.choice(["1", "1", "1", "1", "x>=2", "y<=1", "y>1", "n==1"]).unwrap();
            let update = rng.choice(["nop", "nop", "x=0", "y=0", "n=1-n"]).unwrap();
            let (source, target) = (edge % 3, rng.u8(..3));
            let attributes = format!("{{provided:{guard} : do:{update}}}");
            writeln!(text, "edge:{process}:l{source}:l{target}:{event}{attributes}").unwrap();
        }
    }
    let mut network = model(&(text + "sync:P@c:Q@c\nsync:Q@d:R@d")).network().clone();
    network.actions[0].direction = Direction::Input;
    network.actions[1].direction = Direction::Output;
    network
}

fn explored(automaton: &Unfolding) -> Search<'_> {
    let search = Search::run(automaton, Abstraction::Bisimilar, Budget::QUICK).unwrap();
    assert!(search.is_complete());
    search
}

fn locks(network: &Network) -> bool {
    let automaton = Unfolding::new(network.clone()).unwrap();
    let (locks, complete) = time_locks(&explored(&automaton), Budget::QUICK, false);
    assert!(complete);
    !locks.is_empty()
}

#[test]
fn time_passes_without_any_input() {
    let mut mended = 0;
    for seed in seeds(300) {
        let written = random_system(&mut Rng::with_seed(seed), true);
        assert!(!locks(&forgive(written.clone(), None).system), "seed {seed}");
        mended += usize::from(locks(&written));
    }
    assert!(mended > 100, "only {mended} systems had a time-lock");
}

#[test]
fn no_last_resort_is_taken_where_time_can_pass() {
    let mut free = 0;
    for seed in seeds(600) {
        let mut network = random_system(&mut Rng::with_seed(seed), false);
        if locks(&network) {
            continue;
        }
        let each = network.processes.iter().enumerate();
        let mut all: Vec<_> = each.flat_map(|(at, own)| deadlines(&network, at, own)).collect();
        all.retain(|deadline| !deadline.direct);
        free += usize::from(!all.is_empty());
        let overdue = crate::model::EdgeId(network.written.len() as u32);
        add(&mut network, &all);
        let automaton = Unfolding::new(network).unwrap();
        assert!(!explored(&automaton).taken().contains(&overdue), "seed {seed}");
    }
    assert!(free > 30, "only {free} systems had deadlines that they can meet");
}
