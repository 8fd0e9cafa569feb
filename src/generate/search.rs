//! The search for a purpose: on packed states first, since the product may be too large to unfold.

use crate::determinize::{Coreach, Options, Progress};
use crate::error::Result;
use crate::format::{Model, PurposeSource, read_purpose};
use crate::semantics::explore::{ProductSize, slice};
use crate::semantics::{Budget, Limits};

/// `None` if no run reaches the purpose.
pub fn coreach(
    model: &Model,
    source: &PurposeSource,
    options: &Options,
    progress: Progress,
) -> Result<Option<Coreach>> {
    let product = read_purpose(source, model)?.observe(model.with_environment().clone())?;
    let limits = Limits { bytes: Limits::THOROUGH.bytes, ..Limits::states(options.max_states) };
    let budget = Budget::within("the search for the purpose", limits, progress);
    let detours = |transitions| options.detours_after(transitions);
    let mut slice = match slice(&product, options.slice_limits(), detours, &budget)? {
        ProductSize::Unreachable => return Ok(None),
        ProductSize::Unsliced => None,
        ProductSize::Large(slice) => {
            let locations = slice.locations.len();
            tracing::debug!(locations, slice.transitions, "the product is large, so it is sliced");
            Some(slice)
        }
    };
    let product =
        model.with_all_traces(product, slice.as_mut().map_or(&mut [], |s| &mut s.locations));
    Coreach::on_purpose(product, slice.as_ref(), options, progress)
}
