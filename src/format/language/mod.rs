//! The `.taio` language: text to tokens, tokens to a syntax tree, the tree to a network.
//!
//! No word is reserved. The scanner knows only words, and the parser asks for a keyword where one
//! may stand.

mod alphabet;
mod conditions;
mod declarations;
mod expression;
mod graph;
#[cfg(test)]
mod longhand_tests;
mod parser;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;
mod tolerance;
mod updates;

use super::Source;
use super::limits::SizeCheck;
use crate::model::Automaton;
use crate::model::network::{Checked, Network, Observer, Unfolding};
use scope::Scope;
use syntax::Role;

pub use scope::without_indices;

pub fn spec(source: &Source, sizes: &SizeCheck) -> Checked<Network> {
    let (file, mut scope) = (parser::file(source.text(), Role::Spec, sizes)?, Scope::default());
    let mut network =
        Network { name: file.name.text.into(), unit: source.options.unit, ..Network::default() };
    declarations::declare(&file, &source.options.constants, &mut network, &mut scope, sizes)?;
    graph::lower(&file, &mut network, &mut scope, sizes)?;
    Ok(network)
}

pub fn purpose(source: &Source, spec: &Unfolding) -> Checked<Observer> {
    let sizes = &SizeCheck::new(spec.network().limits);
    let file = parser::file(source.text(), Role::Purpose, sizes)?;
    let (texts, actions) = (source.texts(), spec.signature().actions.clone());
    let mut network = Network { texts, actions, written: Vec::new(), ..spec.network().clone() };
    let mut scope = Scope::for_purpose(&network);
    // A hidden clock keeps its place, but has no name to be read by.
    network.clocks.clone_from(&spec.signature().clocks);
    declarations::declare(&file, &Default::default(), &mut network, &mut scope, sizes)?;
    let graph::PurposeParts { otherwise, accepts } =
        graph::lower(&file, &mut network, &mut scope, sizes)?;
    let has_data =
        scope.has_data() || accepts.iter().flatten().any(|when| *when != Default::default());
    Ok(Observer { network, otherwise, accepts, has_data })
}
