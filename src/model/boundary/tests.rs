//! The open system against the model that it was cut from, both run on whole numbers.

use crate::format::{Model, Source, read_spec};
use crate::model::{ActionId, Automaton, Direction, LocId, family};
use crate::random::{below, pick};
use crate::random_models::seeds;
use crate::zone::Constraint;
use fastrand::Rng;
use std::collections::BTreeSet;

const DECLARATIONS: &str = "chan put, got; broadcast chan cry, call; int u, v, w, r; clock x, y;
    void bump() { if (v &lt; 4) v++; else { v = 0; x = 1; } } int twice(int n) { return 2 * n; }";

/// The environment writes `u` and `v`, the system `w` and `r`. No receiver writes one that is named.
fn edge(random: &mut Rng, process: &str, source: usize) -> [&'static str; 3] {
    let syncs: &[_] = match process {
        "S" => &["put?", "cry?", "got!", "call!", ""],
        "E" if source == 2 => &["put!", "cry!", ""],
        "E" if source == 3 => &["put!", "cry!"],
        "E" => &["put!", "cry!", "got?", "call?", "", ""],
        _ => &["cry?", "call?", "cry!"],
    };
    let sync = pick(random, syncs);
    let guards: &[_] = match process {
        "S" => {
            &["", "", "", "u == 1", "v &lt; 2", "w &lt; 3", "x &gt;= 2", "x &lt;= 1", "y &gt;= 1"]
        }
        _ => &["", "", "u &lt; 3", "r != 1", "y &gt;= 1"],
    };
    let updates: &[_] = match (process, sync) {
        ("S", "put?" | "cry?") => &["", "w = u", "w = v + u", "w++", "y = 0", "x = 0"],
        ("S", _) => &["", "r = w", "r = twice(w)", "r++", "w = 0", "y = 0"],
        ("E", "put!" | "cry!" | "") => {
            &["", "", "u++", "u = 1, x = 0", "u = v - 1", "bump()", "x = 2"]
        }
        _ => &["", "", "x = 0", "y = 0"],
    };
    [pick(random, guards), sync, pick(random, updates)]
}

fn closed_model(random: &mut Rng) -> String {
    let mut text = format!("<nta><declaration>{DECLARATIONS}</declaration>");
    for (process, locations, edges) in [("S", random.usize(2..=3), 8), ("E", 4, 7), ("L", 1, 2)] {
        text += &format!("\n<template><name>{process}</name>");
        for at in 0..locations {
            let mark = if at >= 2 { "<committed/>" } else { "" };
            text += &format!("<location id='{at}'>{mark}</location>");
        }
        text += "<init ref='0'/>";
        for number in 0..edges {
            let source = number % locations;
            let labels = edge(random, process, source);
            // Most changes without a channel are refused, so those mostly lead up to an input.
            let leads_up = process == "E" && labels[1].is_empty() && random.u8(..4) > 0;
            // In a loop through committed locations alone, the system would count for long.
            let targets = if process == "S" && source == 2 { 2 } else { locations };
            let target = if leads_up { source.max(1) + 1 } else { below(random, targets) };
            text += &format!("\n<transition><source ref='{source}'/><target ref='{target}'/>");
            let kinds = ["guard", "synchronisation", "assignment"];
            for (kind, label) in kinds.iter().zip(labels) {
                text += &format!("<label kind='{kind}'>{label}</label>");
            }
            text += "</transition>";
        }
        text += "</template>";
    }
    text + "<system>system S, E, L;</system></nta>"
}

/// A location, and the value of each clock after a first entry of 0.
type State = (LocId, Vec<i64>);

fn holds(constraints: &[Constraint], clocks: &[i64]) -> bool {
    constraints.iter().all(|c| c.bound.admits(clocks[c.left] - clocks[c.right]))
}

fn moves(automaton: &dyn Automaton, (at, clocks): &State) -> Vec<(ActionId, State)> {
    let mut found = Vec::new();
    for edge in &automaton.location(*at).unwrap().edges {
        let mut after = clocks.clone();
        edge.resets.iter().for_each(|reset| after[reset.clock] = reset.value);
        if holds(&edge.guard, clocks) {
            found.push((edge.action, (edge.target, after)));
        }
    }
    found
}

/// One unit later, if time can pass. No constant tells values from 3 on apart.
fn later(automaton: &dyn Automaton, (at, clocks): &State) -> Option<State> {
    let mut clocks: Vec<_> = clocks.iter().map(|value| (value + 1).min(3)).collect();
    clocks[0] = 0;
    holds(&automaton.location(*at).unwrap().invariant, &clocks).then_some((*at, clocks))
}

/// Follows one run of `whole` in `open`. It gives the visible actions that were followed.
fn follow(whole: &Model, open: &Model, named: &[(&str, &[usize])], random: &mut Rng) -> usize {
    let (run, system, mut seen) = (whole.automaton(), open.automaton(), 0);
    let start = |own: &dyn Automaton| (own.initial(), vec![0; own.signature().clocks.len() + 1]);
    let (mut state, mut estimate) = (start(&*run), BTreeSet::from([start(&*system)]));
    for _ in 0..14 {
        let mut next = moves(&*run, &state);
        let step = |from: &BTreeSet<State>, is_wanted: &dyn Fn(ActionId) -> bool| {
            let all = from.iter().flat_map(|state| moves(&*system, state));
            BTreeSet::from_iter(all.filter(|(action, _)| is_wanted(*action)).map(|(_, to)| to))
        };
        if let Some(after) = later(&*run, &state).filter(|_| next.is_empty() || random.u8(..3) == 0)
        {
            (state, estimate) =
                (after, estimate.iter().filter_map(|s| later(&*system, s)).collect());
        } else if !next.is_empty() {
            let (action, after) = next.swap_remove(below(random, next.len()));
            let (name, signature) = (&run.signature().action(action).name, system.signature());
            let values = whole.with_environment().state(after.0).unwrap().values;
            let label = named.iter().find(|(channel, _)| channel == name).map(|(_, variables)| {
                let shown = Vec::from_iter(variables.iter().map(|&at| values[at].to_string()));
                if shown.is_empty() { name.clone() } else { format!("{name}({})", shown.join(",")) }
            });
            let wanted = match label {
                Some(label) => signature.resolve(&label).map(|id| vec![id]),
                None => signature.resolve_all(name),
            };
            let wanted = wanted.unwrap_or_else(|error| panic!("{error}"));
            if signature.direction(wanted[0]) == Direction::Internal {
                estimate.extend(step(&estimate, &|action| signature.is_hidden(action)));
            } else {
                (seen, estimate) = (seen + 1, step(&estimate, &|action| wanted.contains(&action)));
            }
            state = after;
        }
        assert!(!estimate.is_empty(), "the open system lacks a trace, after {seen} actions");
        if estimate.len() > 100 {
            break;
        }
    }
    seen
}

#[test]
fn the_open_system_has_every_trace_of_the_closed_model() {
    let (mut actions, mut features) = (0, BTreeSet::new());
    for seed in seeds(120) {
        let random = &mut Rng::with_seed(seed);
        let mut source = Source::from_text("m.xml", closed_model(random));
        let whole = read_spec(&source).unwrap();
        let lists: [(_, &[&[usize]]); 4] = [
            ("put", &[&[0], &[1], &[]]),
            ("cry", &[&[0], &[1]]),
            ("got", &[&[3], &[3, 0], &[]]),
            ("call", &[&[3], &[2]]),
        ];
        let mut named = lists.map(|(channel, choices)| (channel, pick(random, choices))).to_vec();
        named.retain(|_| random.u8(..4) > 0);
        let mut entries = lists.iter().map(|(channel, _)| {
            let Some((_, variables)) = named.iter().find(|(own, _)| own == channel) else {
                return channel.to_string();
            };
            let names = Vec::from_iter(variables.iter().map(|&at| ["u", "v", "w", "r"][at]));
            format!("{channel}({})", names.join(","))
        });
        source.options.inputs = entries.by_ref().take(2).collect();
        (source.options.outputs, source.options.system) = (entries.collect(), vec!["S".into()]);
        println!("seed {seed}: {:?}\n{}", source.options, source.text());
        let Ok(open) = read_spec(&source) else { continue };
        for channel in &open.network().channels {
            let carried = channel.carries.iter();
            features.extend(carried.clone().filter(|own| own.is_hidden).map(|_| "hidden"));
            features.extend(carried.filter(|own| own.precedes_guards).map(|_| "tested"));
            features.extend((channel.resets.len() > 1).then_some("resets"));
        }
        let names = open.signature().actions.iter().map(|action| action.name.as_str());
        features
            .extend(names.filter(|name| family(name) == "got" && name.contains('*')).map(|_| "*"));
        actions += (0..3).map(|_| follow(&whole, &open, &named, random)).sum::<usize>();
    }
    assert!(actions > 200 && features.len() == 4, "{actions} actions, with {features:?}");
}
