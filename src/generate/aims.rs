//! Inputs that a purpose wants at one end of their window.

use super::place::Place;
use crate::error::Result;
use crate::model::{ActionId, Aim, Automaton, Direction, End, LocId};
use crate::testcase::Move;
use crate::zone::{Federation, simplify};

/// Gives the moves their aims. Steering keeps only the part of a window that wins soonest, so an
/// aimed move gets back the rest, as far as that needs no more cooperation.
pub fn take_aim(places: &mut [Place], product: &dyn Automaton) -> Result<()> {
    for index in 0..places.len() {
        let mut moves = Vec::new();
        for step in &places[index].location.steering {
            let wanted = step
                .send
                .map_or(Ok(None), |input| wanted(product, &places[index].estimate, input))?;
            let step = Move { aim: wanted.as_ref().map(|(aim, _)| aim.end), ..step.clone() };
            match wanted.filter(|(aim, _)| aim.decisive) {
                Some((_, targets)) => moves.extend(widened(places, index, step, &targets, product)),
                None => moves.push(step),
            }
        }
        places[index].location.steering = moves;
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
        aimed.extend(edges.filter_map(|edge| Some((edge.aim?, edge.target))));
    }
    let best = aimed.iter().map(|&(aim, _)| aim).max_by_key(|aim| aim.decisive);
    Ok(best.map(|best| {
        (best, aimed.iter().filter(|(aim, _)| *aim == best).map(|&(_, target)| target).collect())
    }))
}

/// The move with its whole window. Where a late end lies past a point at which the system may
/// speak, that part gets a pre-emptible move of its own, as far as the system can spoil nothing.
fn widened(
    places: &[Place],
    index: usize,
    step: Move,
    targets: &[LocId],
    product: &dyn Automaton,
) -> Vec<Move> {
    let Place { location, care, .. } = &places[index];
    let live = location.none.intersection(care);
    let (mut window, mut outputs, mut risks) =
        (Federation::new(), Federation::new(), Federation::new());
    for edge in &location.edges {
        let Place { location: next, estimate, .. } = &places[edge.target.index()];
        let moves = next.steering.iter().filter(|other| other.cooperation <= step.cooperation);
        let won = moves
            .fold(next.pass.clone(), |won, other| won.union(&other.from.intersection(&next.none)));
        let (guard, good) = (edge.guard.intersection(&live), won.before_resets(&edge.resets));
        if product.signature().direction(edge.action) == Direction::Output {
            risks.extend(guard.minus(&good));
            outputs.extend(guard);
        } else if Some(edge.action) == step.send
            && (estimate.is_empty() || estimate.iter().any(|id| targets.contains(id)))
        {
            window.extend(guard.intersection(&good));
        }
    }
    let late = step.aim == Some(End::Late);
    let short_of = |obstacles: &Federation, preemptible| {
        let more = if late { window.minus(&obstacles.up()) } else { window.clone() };
        let mut from = if late { step.from.union(&more.down()) } else { step.from.clone() };
        let mut when = step.when.union(&more);
        simplify(&mut [&mut from], &live);
        simplify(&mut [&mut when], care);
        Move { from, when, preemptible, ..step.clone() }
    };
    let (safe, preemptible) = (short_of(&outputs, false), short_of(&risks, true));
    let gains = !safe.from.includes(&preemptible.from.intersection(&live));
    gains.then_some(preemptible).into_iter().chain([safe]).collect()
}
