//! The guards of the edges that make a purpose complete.

use crate::error::{Error, Result};
use crate::model::limits::MOST_GAPS;
use crate::model::{ActionId, Signature};
use crate::zone::{Constraint, Federation, Zone};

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
