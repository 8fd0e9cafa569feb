//! Inputs that a purpose wants at one end of their window.

use super::draft::Place;
use crate::error::Result;
use crate::model::script::{Aim, End};
use crate::model::{ActionId, Automaton, Direction, LocId};
use crate::zone::{Federation, simplify};

/// Gives the moves their aims. Steering keeps only the part of a window that wins soonest, so an
/// aimed move gets back the rest, as far as that needs no more cooperation.
pub fn take_aim(places: &mut [Place], product: &dyn Automaton) -> Result<()> {
    for index in 0..places.len() {
        for at in 0..places[index].location.steering.len() {
            let step = &places[index].location.steering[at];
            let Some(input) = step.send else { continue };
            let Some((aim, targets)) = wanted(product, &places[index].estimate, input)? else {
                continue;
            };
            let mut when = step.when.clone();
            if aim.decisive {
                when.extend(whole_window(
                    places,
                    index,
                    input,
                    &targets,
                    step.cooperation,
                    aim.end,
                    product,
                ));
                simplify(&mut [&mut when], &places[index].care);
            }
            let step = &mut places[index].location.steering[at];
            (step.aim, step.when) = (Some(aim.end), when);
        }
    }
    Ok(())
}

/// The aim for the input in any of these locations, and where the edges with that aim lead.
fn wanted(
    product: &dyn Automaton,
    estimate: &[LocId],
    input: ActionId,
) -> Result<Option<(Aim, Vec<LocId>)>> {
    let mut aimed = Vec::new();
    for &id in estimate {
        let location = product.location(id)?;
        let edges = location.edges.iter().filter(|edge| edge.action == input);
        aimed.extend(edges.filter_map(|edge| Some((Aim::of(edge)?, edge.target))));
    }
    let best = aimed.iter().map(|&(aim, _)| aim).max_by_key(|aim| aim.decisive);
    Ok(best.map(|best| {
        (best, aimed.iter().filter(|(aim, _)| *aim == best).map(|&(_, target)| target).collect())
    }))
}

fn whole_window(
    places: &[Place],
    index: usize,
    input: ActionId,
    targets: &[LocId],
    cooperation: u32,
    end: End,
    product: &dyn Automaton,
) -> Federation {
    let Place { location, care, .. } = &places[index];
    let live = location.none.intersection(care);
    let (mut window, mut outputs) = (Federation::new(), Federation::new());
    for edge in &location.edges {
        let Place { location: next, estimate, .. } = &places[edge.target.index()];
        if product.signature().direction(edge.action) == Direction::Output {
            outputs.extend(edge.guard.intersection(&live));
        } else if edge.action == input
            && (estimate.is_empty() || estimate.iter().any(|id| targets.contains(id)))
        {
            let moves = next.steering.iter().filter(|step| step.cooperation <= cooperation);
            let won = moves.fold(next.pass.clone(), |won, step| {
                won.union(&step.from.intersection(&next.none))
            });
            window.extend(
                won.before_resets(&edge.resets).intersection(&edge.guard).intersection(&live),
            );
        }
    }
    // To wait past a point where the system may speak is to count on its cooperation.
    if end == End::Late { window.minus(&outputs.up()) } else { window }
}
