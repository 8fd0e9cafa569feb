//! How each form of a purpose follows a move of the specification.
//!
//! The product and the search on packed states both ask here, so they cannot disagree.

use super::completion::gaps;
use super::script::{Observed, Script};
use crate::error::Result;
use crate::model::network::{PurposeState, Reaction, Reader, State};
use crate::model::{Edge, LocId, Signature, Taio};

/// Computes the moves of a purpose. It keeps its buffers from one state to the next.
pub enum PurposeStepper<'a> {
    Complete(&'a Taio),
    /// With the signature of the product.
    Observer(Reader<'a>, &'a Signature),
    Script(&'a Script),
}

impl PurposeStepper<'_> {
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
                for edge in rest.take_while(|edge| edge.action == action) {
                    reactions.push((edge.clone(), PurposeState::at(edge.target.index())));
                }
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
