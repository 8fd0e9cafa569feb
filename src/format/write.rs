//! An automaton as a `.taio` model.

use super::guard;
use crate::model::{Automaton, Direction, Signature, Taio};
use crate::time;
use std::collections::HashSet;
use std::fmt::Write;

/// A name that the language takes, as like `name` as can be.
fn identifier(name: &str) -> String {
    let plain: String = name.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
    if plain.starts_with(char::is_alphabetic) { plain } else { format!("_{plain}") }
}

/// The automaton resets clocks to zero only, takes no internal action, and has plain location names.
pub fn specification(automaton: &Taio) -> String {
    let signature = automaton.signature();
    let mut taken: HashSet<_> =
        signature.actions.iter().map(|action| action.name.clone()).collect();
    let distinct = |name: &String| {
        let mut primed =
            std::iter::successors(Some(identifier(name)), |name| Some(format!("{name}'")));
        primed.find(|name| taken.insert(name.clone())).expect("there is no end to primes")
    };
    let clocks: Vec<_> = signature.clocks.iter().map(distinct).collect();
    let mut text = format!("spec {}\n", identifier(&signature.name));
    let mut line = |parts: &[(&str, String)]| {
        let written = parts.iter().filter(|(_, words)| !words.is_empty());
        let line: Vec<_> = written.map(|(keyword, words)| format!("{keyword} {words}")).collect();
        if !line.is_empty() {
            writeln!(text, "{}", line.join(" ")).expect("a string takes any text");
        }
    };
    let condition = |constraints: &[_]| {
        if constraints.is_empty() { String::new() } else { guard::write(constraints, &clocks) }
    };
    line(&[("unit", signature.unit.map(time::exact).unwrap_or_default())]);
    line(&[("clocks", clocks.join(", "))]);
    line(&[("inputs", names(signature, Direction::Input))]);
    line(&[("outputs", names(signature, Direction::Output))]);
    line(&[("initial", automaton.location_name(automaton.initial()))]);
    for (name, location) in automaton.locations() {
        line(&[("\nlocation", name.into()), ("invariant", condition(&location.invariant))]);
        for edge in &location.edges {
            let resets: Vec<_> =
                edge.resets.iter().map(|reset| clocks[reset.clock - 1].as_str()).collect();
            line(&[
                (&format!("{name} ->"), automaton.location_name(edge.target)),
                ("on", signature.label(edge.action)),
                ("when", condition(&edge.guard)),
                ("reset", resets.join(", ")),
            ]);
        }
    }
    text
}

fn names(signature: &Signature, direction: Direction) -> String {
    let actions = signature.actions.iter().filter(|action| action.direction == direction);
    actions.map(|action| action.name.as_str()).collect::<Vec<_>>().join(", ")
}
