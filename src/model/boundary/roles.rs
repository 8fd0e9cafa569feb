//! Signs that a process stands for the surroundings of a system. They choose among boundaries, and
//! say nothing about what a chosen boundary means.

use super::sides::{EdgeUse, Usage};
use crate::model::network::{ClockBound, Machine, Urgency, evaluate};
use std::collections::BTreeSet;

/// For each process, whether it can send before it has received, at a time of its own choosing.
pub fn acts_freely(usage: &Usage) -> Vec<bool> {
    let network = usage.network;
    let (mut machine, mut setters) = (Machine::new(network), BTreeSet::new());
    for step in usage.edges() {
        setters.extend(step.access.update.clocks_set.iter().map(|&clock| (clock, step.process)));
    }
    let mut leaving: Vec<_> =
        network.processes.iter().map(|process| vec![Vec::new(); process.locations.len()]).collect();
    for step in usage.edges().filter(|step| !step.receives()) {
        let is_foreign = |&clock: &usize| {
            setters.range((clock, 0)..(clock + 1, 0)).any(|&(_, other)| other != step.process)
        };
        let mut tests = step.edge.guard.data_conjuncts().into_iter();
        if !step.access.before.clocks_read.iter().any(is_foreign)
            && tests.all(|test| machine.test(test).unwrap_or(false))
        {
            leaving[step.process][step.edge.source].push(step);
        }
    }
    let each = network.processes.iter().zip(&leaving).map(|(process, leaving)| {
        let mut waiting: Vec<_> = process.initial.iter().map(|&node| (node, false)).collect();
        let mut seen = BTreeSet::from_iter(waiting.clone());
        while let Some((node, has_chosen)) = waiting.pop() {
            for &step in &leaving[node] {
                let has_chosen = has_chosen || !is_forced(usage, step);
                if has_chosen && step.sends() {
                    return true;
                }
                let next = (step.edge.target, has_chosen);
                waiting.extend(seen.insert(next).then_some(next));
            }
        }
        false
    });
    each.collect()
}

/// Whether the model leaves the edge one instant: it is urgent, or its guard meets the invariant.
fn is_forced(usage: &Usage, step: EdgeUse) -> bool {
    let network = usage.network;
    let source = &network.processes[step.process].locations[step.edge.source];
    let limit = |bound: &ClockBound| evaluate(network, &bound.limit).ok();
    let meets = |lower: &&ClockBound| {
        let is_same =
            |upper: &&ClockBound| upper.clock == lower.clock && limit(upper) == limit(lower);
        !lower.relation.is_upper() && source.invariant.bounds().iter().any(is_same)
    };
    source.urgency != Urgency::Normal
        || network.sends_urgently(step.edge)
        || step.edge.guard.bounds().iter().any(meets)
}

/// For each process, whether it only listens: it sends nothing, and changes nothing that others read.
pub fn only_observes(usage: &Usage) -> Vec<bool> {
    let (mut variables, mut clocks) = (BTreeSet::new(), BTreeSet::new());
    for (process, own) in usage.access.iter().enumerate() {
        for access in own.all() {
            variables.extend(access.reads.iter().map(|cell| (cell.1, process)));
            clocks.extend(access.clocks_read.iter().map(|&clock| (clock, process)));
        }
    }
    let mut observes = vec![true; usage.access.len()];
    for step in usage.edges() {
        let others_read = |readers: &BTreeSet<(usize, usize)>, at: usize| {
            readers.range((at, 0)..(at + 1, 0)).any(|&(_, other)| other != step.process)
        };
        let update = &step.access.update;
        observes[step.process] &= !step.sends()
            && !update.writes.keys().any(|cell| others_read(&variables, cell.1))
            && !update.clocks_set.iter().any(|&clock| others_read(&clocks, clock));
    }
    observes
}

const SYSTEM_WORDS: &str = "sut iut system sys controller control ctrl server machine device \
    pacemaker scheduler manager gate light lights lamp";
const ENVIRONMENT_WORDS: &str = "env environment user users tester operator person human \
    pedestrian patient heart customer client passenger driver car cars vehicle train plant random \
    monitor observer";

/// 1 if a name has a word that modellers give to systems, -1 for one of environments, else 0.
pub fn name_suggests(name: &str) -> i32 {
    let (mut spaced, letters) = (String::new(), Vec::from_iter(name.chars()));
    for (at, letter) in letters.iter().enumerate() {
        let is_lower = |at: usize| letters.get(at).is_some_and(|other| other.is_lowercase());
        if letter.is_uppercase() && (is_lower(at + 1) || is_lower(at.wrapping_sub(1))) {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
    }
    let has = |list: &str| {
        let mut words = spaced.split(|c: char| !c.is_alphabetic());
        words.any(|word| list.split(' ').any(|known| known == word))
    };
    i32::from(has(SYSTEM_WORDS)) - i32::from(has(ENVIRONMENT_WORDS))
}
