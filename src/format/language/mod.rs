//! The `.taio` language: text to tokens, tokens to a syntax tree, the tree to a network.
//!
//! No word is reserved. The scanner knows only words, and the parser asks for a keyword where one
//! may stand.

mod alphabet;
mod conditions;
mod declarations;
mod expression;
mod graph;

mod parser;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;

use super::Source;
use super::limits::SizeCheck;
use crate::error::Result;
use crate::model::Automaton;
use crate::model::network::{Network, Observer, Unfolding};
use scope::Scope;
use syntax::Role;

pub fn spec(source: &Source) -> Result<Network> {
    let mut network =
        Network { texts: source.texts(), unit: source.options.unit, ..Network::default() };
    let (text, sizes) = (source.text(), &SizeCheck::new(source.options.limits()));
    let mut lower = || {
        let file = parser::file(text, Role::Spec, sizes)?;
        network.name = file.name.text.into();
        let mut scope = Scope::default();
        declarations::declare(&file, &source.options.constants, &mut network, &mut scope, sizes)?;
        graph::lower(&file, &mut network, &mut scope, sizes).map(|_| ())
    };
    lower().map_err(|fault| source.texts().report(fault))?;
    Ok(network)
}

pub fn purpose(source: &Source, spec: &Unfolding) -> Result<Observer> {
    let (text, sizes) = (source.text(), &SizeCheck::new(spec.network().limits));
    let lower = || {
        let file = parser::file(text, Role::Purpose, sizes)?;
        let mut network = Network {
            texts: source.texts(),
            actions: spec.signature().actions.clone(),
            written: Vec::new(),
            ..spec.network().clone()
        };
        let mut scope = Scope::for_purpose(&network);
        // A hidden clock keeps its place, but has no name to be read by.
        network.clocks.clone_from(&spec.signature().clocks);
        declarations::declare(&file, &Default::default(), &mut network, &mut scope, sizes)?;
        let graph::PurposeParts { otherwise, accepts } =
            graph::lower(&file, &mut network, &mut scope, sizes)?;
        let has_data =
            scope.has_data() || accepts.iter().flatten().any(|when| *when != Default::default());
        Ok(Observer { network, name: file.name.text.into(), otherwise, accepts, has_data })
    };
    lower().map_err(|fault| source.texts().report(fault))
}
