//! Against the search for time-locks, which knows nothing of deadlines.

use super::*;
use crate::model::network::Unfolding;

use crate::random_models::{model, seeds};
use crate::semantics::Limits;
use crate::semantics::explore::{Abstraction, Ending, ZoneGraph, find_time_locks};
use fastrand::Rng;
use std::fmt::Write;

/// One or three processes with the input `i`, the output `o`, and the hidden `t`, `c`, `d` and `b`, a channel.
fn random_system(rng: &mut Rng, strict: bool) -> Network {
    let mut text = "system:s\nclock:1:x\nclock:1:y\nint:1:0:1:0:n\n".to_owned();
    "iotcdb".chars().for_each(|event| writeln!(text, "event:{event}").unwrap());
    let alone = rng.u8(..4) == 0;
    for process in &["P", "Q", "R"][..if alone { 1 } else { 3 }] {
        writeln!(text, "process:{process}\nlocation:{process}:l0{{initial:}}").unwrap();
        for location in 1..3 {
            let sign = if strict && rng.bool() { "<" } else { "<=" };
            let invariant = format!("invariant:{}{sign}{}", rng.char('x'..='y'), rng.u8(1..4));
            let kinds = [
                "urgent:",
                "committed:",
                &invariant,
                &invariant,
                &invariant,
                "invariant:n==0",
                "",
                "",
            ];
            writeln!(text, "location:{process}:l{location}{{{}}}", rng.choice(kinds).unwrap())
                .unwrap();
        }
        for edge in 0..rng.choice([2, 5, 5]).unwrap() {
            let event = rng.choice("iiootcdb".chars().collect::<Vec<_>>()).unwrap();
            let guard = rng.choice(["1", "1", "1", "1", "x>=2", "y<=1", "y>1", "n==1"]).unwrap();
            let update = rng.choice(["nop", "nop", "x=0", "y=0", "n=1-n", "x=2"]).unwrap();
            let (source, target) = (edge % 3, rng.u8(..3));
            let attributes = format!("{{provided:{guard} : do:{update}}}");
            writeln!(text, "edge:{process}:l{source}:l{target}:{event}{attributes}").unwrap();
        }
    }
    text += if alone { "" } else { "sync:P@c:Q@c\nsync:Q@d:R@d" };
    let mut network = model(&text).network().clone();
    network.actions[0].direction = Direction::Input;
    network.actions[1].direction = Direction::Output;
    let (broadcast, urgent) = (rng.bool(), rng.u8(..3) == 0);
    network.channels.push(Channel { broadcast, urgent, ..Channel::new("b", ActionId(5)) });
    network.processes[0].priority = i32::from(rng.u8(..4) == 0);
    for edge in network.processes.iter_mut().flat_map(|process| &mut process.edges) {
        if edge.sync == Sync::Alone(ActionId(5)) {
            edge.sync = if rng.bool() { Sync::Send } else { Sync::Receive }(Selector::fixed(0));
            if urgent {
                edge.guard = Default::default();
            }
        }
    }
    network
}

fn explored(automaton: &Unfolding) -> ZoneGraph<'_> {
    ZoneGraph::of(automaton, Abstraction::Bisimilar).unwrap()
}

fn locks(network: &Network) -> bool {
    let automaton = Unfolding::new(network.clone()).unwrap();
    let graph = explored(&automaton);
    let (locks, ending) = find_time_locks(&graph, &Ending::Exhausted, Limits::QUICK, false);
    assert!(ending.is_exhausted());
    !locks.is_empty()
}

#[test]
fn time_passes_without_any_input() {
    let mut mended = 0;
    for seed in seeds(300) {
        let written = random_system(&mut Rng::with_seed(seed), true);
        assert!(!locks(&allow_late_inputs(written.clone(), None).system), "seed {seed}");
        mended += usize::from(locks(&written));
    }
    assert!(mended > 100, "only {mended} systems had a time-lock");
}

/// So the limit of that search changes no trace.
#[test]
fn the_escape_edges_that_are_left_out_are_never_taken() {
    let mut left_out = 0;
    for seed in seeds(300) {
        let mut system = random_system(&mut Rng::with_seed(seed), true);
        let (mut all, kept) = (deadlines(&system), missable(&system));
        // The edges within the chaos state take the origin of the first deadline.
        all.sort_by_key(|site| !kept.contains(site));
        if kept.len() < all.len() {
            let [needed, needless] = [(); 2].map(|()| system.write_edge(String::new(), 0..0));
            let origin = |site| if kept.contains(site) { needed } else { needless };
            add_chaos(&mut system, all.iter().map(|site| (site, origin(site))));
            let automaton = Unfolding::new(system).unwrap();
            assert!(!explored(&automaton).taken.contains(&needless), "seed {seed}");
            left_out += 1;
        }
    }
    assert!(left_out > 30, "only {left_out} systems had an escape edge left out");
}

#[test]
fn no_escape_edge_is_taken_where_time_can_pass() {
    let mut with_escapes = 0;
    for seed in seeds(1500) {
        let written = random_system(&mut Rng::with_seed(seed), false);
        if locks(&written) {
            continue;
        }
        let escape = EdgeId(written.written.len() as u32);
        let Split { system, closed } = allow_late_inputs(written, None);
        with_escapes += usize::from(closed.is_some());
        let automaton = Unfolding::new(system).unwrap();
        assert!(!explored(&automaton).taken.contains(&escape), "seed {seed}");
    }
    assert!(
        with_escapes > 30,
        "only {with_escapes} systems were given an escape edge that they do not need"
    );
}
