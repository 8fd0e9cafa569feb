//! What a purpose does beside a network, one move at a time.

use super::completion::gaps;
use crate::error::Result;
use crate::model::network::{ClockBounds, Observer, PurposeState, Reaction, Reader, State};
use crate::model::{ActionId, Automaton, Edge, LocId, Signature, Taio};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Form {
    /// Its edges are sorted by action.
    Complete(Arc<Taio>),
    /// It depends on data, so it is completed in each state of the specification.
    Observer(Arc<Observer>),
}

impl Form {
    pub fn name(&self) -> &str {
        match self {
            Self::Complete(automaton) => &automaton.signature().name,
            Self::Observer(observer) => &observer.name,
        }
    }

    /// Those of the specification, and then its own.
    pub fn clocks(&self) -> &[String] {
        match self {
            Self::Complete(automaton) => &automaton.signature().clocks,
            Self::Observer(observer) => &observer.network.clocks,
        }
    }

    /// Where it starts, beside a network with so many variables.
    pub fn initial(&self, variables: usize) -> PurposeState {
        match self {
            Self::Complete(automaton) => PurposeState::at(automaton.initial().index()),
            Self::Observer(observer) => {
                let own = observer.network.variables[variables..].iter();
                let values = own.map(|variable| variable.initial).collect();
                PurposeState { values, ..PurposeState::at(observer.process().initial[0]) }
            }
        }
    }

    /// `waiting` or `counting[n=2]`.
    pub fn state_name(&self, purpose_state: &PurposeState) -> String {
        match self {
            Self::Complete(automaton) => automaton.location_name(LocId(purpose_state.node as u32)),
            Self::Observer(observer) => {
                let variables = &observer.network.variables;
                let own = variables[variables.len() - purpose_state.values.len()..].iter();
                let values = own.zip(&purpose_state.values).map(|(variable, &value)| {
                    format!("[{}={}]", variable.name, variable.show(value))
                });
                observer.process().locations[purpose_state.node].name.clone()
                    + &String::from_iter(values)
            }
        }
    }

    /// The future of each location, and the largest constant.
    pub fn clock_bounds(&self) -> Result<(Vec<ClockBounds>, i64)> {
        match self {
            Self::Complete(automaton) => Ok(ClockBounds::all(automaton)),
            Self::Observer(observer) => observer.clock_bounds(),
        }
    }

    /// For each location, whether edges lead from it to one that may accept.
    pub fn hopeful(&self) -> Vec<bool> {
        let (mut hopeful, edges): (Vec<bool>, Vec<(usize, usize)>) = match self {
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
        let mut sources = vec![Vec::new(); hopeful.len()];
        edges.into_iter().for_each(|(source, target)| sources[target].push(source));
        let mut open: Vec<usize> = (0..hopeful.len()).filter(|&node| hopeful[node]).collect();
        while let Some(target) = open.pop() {
            let sources = sources[target].iter();
            open.extend(sources.filter(|&&source| !std::mem::replace(&mut hopeful[source], true)));
        }
        hopeful
    }
}

/// A purpose at work. It keeps its buffers from one state to the next.
pub enum PurposeStepper<'a> {
    Complete(&'a Taio),
    Observer(Reader<'a>, &'a Signature),
}

impl<'a> PurposeStepper<'a> {
    /// `signature` is that of the product.
    pub fn new(form: &'a Form, signature: &'a Signature) -> Self {
        match form {
            Form::Complete(automaton) => Self::Complete(automaton),
            Form::Observer(observer) => Self::Observer(Reader::new(observer), signature),
        }
    }

    pub fn accepts(&mut self, state: &State, purpose_state: &PurposeState) -> Result<bool> {
        match self {
            Self::Complete(automaton) => Ok(automaton.at(purpose_state.node).accepting),
            Self::Observer(reader, _) => {
                Ok(purpose_state.accepted || reader.accepts(state, purpose_state)?)
            }
        }
    }

    /// Overwrites `reactions` with those to a move from `state`, whose guards leave no gap.
    /// `accepts` is what [`Self::accepts`] says of the two.
    pub fn react(
        &mut self,
        (state, purpose_state): (&State, &PurposeState),
        accepts: bool,
        action: ActionId,
        reactions: &mut Vec<Reaction>,
    ) -> Result<()> {
        reactions.clear();
        let plain = Edge::plain(action, LocId(0));
        match self {
            Self::Complete(automaton) => {
                let edges = &automaton.at(purpose_state.node).edges;
                let rest = edges[edges.partition_point(|edge| edge.action < action)..].iter();
                let own = rest.take_while(|edge| edge.action == action);
                reactions
                    .extend(own.map(|edge| (edge.clone(), PurposeState::at(edge.target.index()))));
            }
            Self::Observer(..) if accepts => {
                reactions.push((plain, PurposeState { accepted: true, ..purpose_state.clone() }));
            }
            Self::Observer(reader, signature) => {
                reader.react(state, purpose_state, action, reactions)?;
                let observer = reader.observer;
                let node = observer.otherwise[purpose_state.node].unwrap_or(purpose_state.node);
                let rest = PurposeState { node, ..purpose_state.clone() };
                if reactions.is_empty() {
                    reactions.push((plain, rest));
                    return Ok(());
                }
                let name = &observer.process().locations[purpose_state.node].name;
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
