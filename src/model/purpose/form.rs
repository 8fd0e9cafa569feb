//! The three forms of a purpose, and how each follows a move of the specification.
//!
//! The product and the search on packed states both ask here, so they cannot disagree.

use super::completion::gaps;
use super::script::{Observed, Script};
use crate::error::Result;
use crate::model::network::{ClockBounds, Observer, PurposeState, Reaction, Reader, State};
use crate::model::{Automaton, Edge, LocId, Signature, Taio};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Form {
    /// Its edges are sorted by action.
    Complete(Arc<Taio>),
    /// It depends on data, so it is completed in each state of the specification.
    Observer(Arc<Observer>),
    Script(Arc<Script>),
}

impl Form {
    pub fn name(&self) -> &str {
        match self {
            Self::Complete(automaton) => &automaton.signature().name,
            Self::Observer(observer) => &observer.name,
            Self::Script(script) => &script.signature.name,
        }
    }

    /// Its state at time zero, beside a network with so many variables, in the locations `is_at`.
    pub fn initial(&self, variables: usize, is_at: &dyn Fn(usize, usize) -> bool) -> PurposeState {
        match self {
            Self::Complete(automaton) => PurposeState::at(automaton.initial().index()),
            Self::Observer(observer) => {
                let own = observer.network.variables[variables..].iter();
                let values = own.map(|variable| variable.initial).collect();
                PurposeState { values, ..PurposeState::at(observer.process().initial[0]) }
            }
            Self::Script(script) => script.settle(PurposeState::at(0), is_at, &mut Vec::new()),
        }
    }

    /// `waiting` or `counting[n=2]`.
    pub fn state_name(&self, own: &PurposeState) -> String {
        match self {
            Self::Complete(automaton) => automaton.location_name(LocId(own.node as u32)),
            Self::Script(script) => script.state_name(own),
            Self::Observer(observer) => {
                let variables = &observer.network.variables;
                let last = variables[variables.len() - own.values.len()..].iter();
                let values = last.zip(&own.values).map(|(variable, &value)| {
                    format!("[{}={}]", variable.name, variable.show(value))
                });
                observer.process().locations[own.node].name.clone() + &String::from_iter(values)
            }
        }
    }

    /// The signature of its product with `spec`, and the clock bounds of each of its locations.
    /// A script works those out when asked.
    pub fn beside(&self, spec: &Signature) -> Result<(Signature, Vec<ClockBounds>)> {
        let (clocks, (bounds, largest)) = match self {
            Self::Complete(automaton) => {
                (&automaton.signature().clocks, ClockBounds::all(automaton))
            }
            Self::Observer(observer) => (&observer.network.clocks, observer.clock_bounds()?),
            Self::Script(script) => return Ok((script.signature.clone(), Vec::new())),
        };
        let (name, clocks) = (format!("{} × {}", spec.name, self.name()), clocks.clone());
        let largest_constant = spec.largest_constant.max(largest);
        Ok((Signature { name, clocks, largest_constant, ..spec.clone() }, bounds))
    }

    /// For each location, whether edges lead from it to one that may accept.
    pub fn can_accept(&self) -> Vec<bool> {
        let (mut can_accept, edges): (Vec<bool>, Vec<(usize, usize)>) = match self {
            Self::Script(script) => return [vec![true; script.done() + 1], vec![false]].concat(),
            Self::Complete(automaton) => {
                let locations = || automaton.locations().map(|(_, location)| location);
                let edges = locations().enumerate().flat_map(|(source, location)| {
                    location.edges.iter().map(move |edge| (source, edge.target.index()))
                });
                (locations().map(|location| location.accepting).collect(), edges.collect())
            }
            Self::Observer(observer) => {
                let written = observer.process().edges.iter().map(|e| (e.source, e.target));
                let rest = observer.otherwise.iter().enumerate();
                let edges = written.chain(rest.filter_map(|(source, &to)| Some((source, to?))));
                (observer.accepts.iter().map(Option::is_some).collect(), edges.collect())
            }
        };
        let mut sources = vec![Vec::new(); can_accept.len()];
        edges.into_iter().for_each(|(source, target)| sources[target].push(source));
        let mut open: Vec<usize> = (0..can_accept.len()).filter(|&node| can_accept[node]).collect();
        while let Some(target) = open.pop() {
            let sources = sources[target].iter();
            open.extend(
                sources.filter(|&&source| !std::mem::replace(&mut can_accept[source], true)),
            );
        }
        can_accept
    }
}

/// Computes the moves of a purpose. It keeps its buffers from one state to the next.
pub enum PurposeStepper<'a> {
    Complete(&'a Taio),
    Observer(Reader<'a>, &'a Signature),
    Script(&'a Script),
}

impl<'a> PurposeStepper<'a> {
    /// `signature` is that of the product.
    pub fn new(form: &'a Form, signature: &'a Signature) -> Self {
        match form {
            Form::Complete(automaton) => Self::Complete(automaton),
            Form::Observer(observer) => Self::Observer(Reader::new(observer), signature),
            Form::Script(script) => Self::Script(script),
        }
    }

    pub fn accepts(&mut self, state: &State, own: &PurposeState) -> Result<bool> {
        match self {
            Self::Script(script) => Ok(own.node == script.done()),
            Self::Complete(automaton) => Ok(automaton.at(own.node).accepting),
            Self::Observer(reader, _) => Ok(own.accepted || reader.accepts(state, own)?),
        }
    }

    /// The edge that the purpose may take while the specification stays where it is.
    pub fn timeout(&self, own: &PurposeState) -> Option<Reaction> {
        if let Self::Script(script) = self { script.timeout(own) } else { None }
    }

    /// Overwrites `reactions` with those to a move, whose guards leave no gap. `accepts` is what
    /// [`Self::accepts`] says of its source.
    pub fn react(
        &mut self,
        own: &PurposeState,
        accepts: bool,
        observed: Observed,
        reactions: &mut Vec<Reaction>,
    ) -> Result<()> {
        let Observed { source: state, action, .. } = observed;
        reactions.clear();
        let plain = Edge::plain(action, LocId(0));
        match self {
            Self::Complete(automaton) => {
                let edges = &automaton.at(own.node).edges;
                let rest = edges[edges.partition_point(|edge| edge.action < action)..].iter();
                let edges = rest.take_while(|edge| edge.action == action);
                reactions.extend(
                    edges.map(|edge| (edge.clone(), PurposeState::at(edge.target.index()))),
                );
            }
            Self::Script(script) => script.react(own, observed, reactions),
            Self::Observer(..) if accepts => {
                reactions.push((plain, PurposeState { accepted: true, ..own.clone() }));
            }
            Self::Observer(reader, signature) => {
                reader.react(state, own, action, reactions)?;
                let observer = reader.observer;
                let node = observer.otherwise[own.node].unwrap_or(own.node);
                let rest = PurposeState { node, ..own.clone() };
                if reactions.is_empty() {
                    reactions.push((plain, rest));
                    return Ok(());
                }
                let name = &observer.process().locations[own.node].name;
                let guards = reactions.iter().map(|(edge, _)| &edge.guard[..]);
                let gaps = gaps(signature, name, action, guards);
                for guard in gaps.map_err(|error| observer.network.texts.blame(error))? {
                    reactions.push((Edge { guard, ..plain.clone() }, rest.clone()));
                }
            }
        }
        Ok(())
    }
}
