//! One run of a product, with a fence around it.

use crate::error::Result;
use crate::model::{Automaton, Edge, LocId, Location, Taio};
use indexmap::IndexSet;

/// A line of the locations of `way`, and after them one that allows everything. Each edge that does
/// not lead on along the line leads there instead.
pub fn around(product: &dyn Automaton, way: &[LocId]) -> Result<Taio> {
    let (signature, outside) = (product.signature(), LocId(way.len() as u32));
    // Once the system may have left unseen, the guards of the exits would cost much and fail little.
    let mut may_have_left = false;
    let mut named = Vec::new();
    for (next, &id) in (1..).zip(way) {
        let mut location = Location::clone(&*product.location(id)?);
        let (mut onward, mut exits): (Vec<_>, Vec<_>) =
            location.edges.into_iter().partition(|edge| way.get(next) == Some(&edge.target));
        let actions: IndexSet<_> = exits.iter().map(|edge| edge.action).collect();
        if may_have_left {
            exits = actions.iter().map(|&action| Edge::plain(action, outside)).collect();
        }
        may_have_left |= actions.iter().any(|&action| signature.is_hidden(action))
            || onward.iter().any(|edge| actions.contains(&edge.action));
        onward.iter_mut().for_each(|edge| edge.target = LocId(next as u32));
        exits.iter_mut().for_each(|edge| edge.target = outside);
        location.edges = [onward, exits].concat();
        named.push((product.location_name(id), location));
    }
    let observable = signature.action_ids().filter(|&action| !signature.is_hidden(action));
    let edges = observable.map(|action| Edge::plain(action, outside)).collect();
    named.push(("elsewhere".into(), Location { edges, ..Location::default() }));
    Ok(Taio::new(signature.clone(), LocId(0), named))
}
