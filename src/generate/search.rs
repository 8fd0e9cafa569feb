//! The search for a purpose, on packed states as long as the product may be too large to unfold.

use crate::determinize::{Budget, Focus, Options, Progress};
use crate::error::Result;
use crate::format::{Model, PurposeSource, read_purpose};
use crate::model::Fork;
use crate::semantics::explore::{Room, Scouted, scout};

/// A game needs about this many states for each location of a corridor.
const STATES_EACH: usize = 64;

/// `None` if no run reaches the purpose.
pub fn focus(
    model: &Model,
    source: &PurposeSource,
    options: &Options,
    progress: Progress,
) -> Result<Option<Focus>> {
    if matches!(source, PurposeSource::Scenario(_)) {
        return Focus::on_purpose(model.pursuing(source)?, None, options, progress);
    }
    let watch = read_purpose(source, model)?.observe(model.tracked().clone())?;
    let product = model.aimed(|_| Ok(watch.clone()))?;
    let room = Room { states: options.max_states, ..Room::USUAL };
    let meter = Budget::new("the search for the purpose", usize::MAX, progress);
    let report = || _ = meter.spend(1);
    let detours = |effort| options.detours().min(options.allowance(effort) / STATES_EACH);
    let corridor = match scout(&watch, room, options.max_locations, detours, &report)? {
        Scouted::Unreachable => return Ok(None),
        Scouted::Small => None,
        Scouted::Large(mut corridor) => {
            if model.context().is_some() {
                corridor.locations.iter_mut().for_each(|id| *id = Fork::aimed(*id));
            }
            tracing::debug!(locations = corridor.locations.len(), corridor.effort, "corridor");
            Some(corridor)
        }
    };
    Focus::on_purpose(product, corridor.as_ref(), options, progress)
}
