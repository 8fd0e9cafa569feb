//! The moves that a purpose has no edge for.

use crate::error::{Error, Result};
use crate::model::limits::MOST_GAPS;
use crate::model::{ActionId, Edge, LocId, Location, Signature};
use crate::zone::{Constraint, Federation, Zone};
use rustc_hash::FxHashMap;

/// Adds edges to `target` for all moves that the location has none for, and sorts all by action.
pub fn complete(
    signature: &Signature,
    name: &str,
    location: &mut Location,
    target: LocId,
) -> Result<()> {
    let mut written = FxHashMap::<_, Vec<_>>::default();
    for edge in std::mem::take(&mut location.edges) {
        written.entry(edge.action).or_default().push(edge);
    }
    for action in signature.action_ids() {
        let edges = written.remove(&action).unwrap_or_default();
        let gaps = gaps(signature, name, action, edges.iter().map(|edge| &edge.guard[..]))?;
        location.edges.extend(edges);
        let rest = gaps.into_iter().map(|guard| Edge { guard, ..Edge::plain(action, target) });
        location.edges.extend(rest);
    }
    Ok(())
}

/// Guards that hold exactly where none of `guards` does, which are those on `action` in `name`.
pub fn gaps<'g>(
    signature: &Signature,
    name: &str,
    action: ActionId,
    guards: impl Iterator<Item = &'g [Constraint]> + Clone,
) -> Result<Vec<Vec<Constraint>>> {
    if guards.clone().next().is_none() {
        return Ok(vec![Vec::new()]);
    }
    if guards.clone().any(<[_]>::is_empty) {
        return Ok(Vec::new());
    }
    let universe = Zone::universe(signature.clocks.len());
    let mut rest = Federation::from(universe.clone());
    for zone in guards.filter_map(|guard| universe.clone().and(guard.iter().copied())) {
        rest = rest.minus(&zone.into());
        if rest.zones().len() > MOST_GAPS {
            let label = signature.label(action);
            return Err(Error::input(format!(
                "the guards on `{label}` in `{name}` leave more than {MOST_GAPS} gaps"
            )));
        }
    }
    Ok(rest.merged().zones().iter().map(Zone::minimal).collect())
}
