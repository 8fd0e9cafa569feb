//! Inputs that a scenario wants at the early or the late end of their window, to test a bound.
//!
//! The scenario puts an [`Aim`](crate::model::Aim) on edges of the product. This passes it on to the steering moves.

use super::verdicts::DraftLocation;
use crate::error::Result;
use crate::model::{Automaton, Direction, End, LocId};
use crate::testcase::Move;
use crate::zone::{Federation, simplify};

pub fn choose_window_ends(drafts: &mut [DraftLocation], product: &dyn Automaton) -> Result<()> {
    for index in 0..drafts.len() {
        let mut moves = Vec::new();
        for mv in &drafts[index].location.steering {
            // The aims for this input in the locations of the estimate, and where their edges lead.
            let mut aimed = Vec::new();
            for &id in drafts[index].estimate.iter().filter(|_| mv.send.is_some()) {
                let location = product.location(id)?;
                let edges = location.edges.iter().filter(|edge| Some(edge.action) == mv.send);
                aimed.extend(edges.filter_map(|edge| Some((edge.aim?, edge.target))));
            }
            let best = aimed.iter().map(|&(aim, _)| aim).max_by_key(|aim| aim.decisive);
            let mv = Move { aim: best.map(|aim| aim.end), ..mv.clone() };
            if best.is_some_and(|aim| aim.decisive) {
                let targets = aimed.iter().filter(|(aim, _)| Some(*aim) == best);
                let targets: Vec<_> = targets.map(|&(_, target)| target).collect();
                moves.extend(with_whole_window(drafts, index, mv, &targets, product));
            } else {
                moves.push(mv);
            }
        }
        drafts[index].location.steering = moves;
    }
    Ok(())
}

/// Steering keeps only the part of a window that reaches Pass soonest, which may lack the wanted
/// end. This adds the rest, as far as it needs no more cooperation. If an output may come before the
/// late end but does no harm, the part after it gets a second move, which is pre-emptible.
fn with_whole_window(
    drafts: &[DraftLocation],
    index: usize,
    mv: Move,
    targets: &[LocId],
    product: &dyn Automaton,
) -> Vec<Move> {
    let DraftLocation { location, care, .. } = &drafts[index];
    let undecided = location.none.intersection(care);
    let [mut window, mut outputs, mut harmful] = [(); 3].map(|()| Federation::new());
    for edge in &location.edges {
        let DraftLocation { location: next, estimate, .. } = &drafts[edge.target.index()];
        let mut won = next.pass.clone();
        for other in next.steering.iter().filter(|other| other.cooperation <= mv.cooperation) {
            won.extend(other.from.intersection(&next.none));
        }
        let (guard, good) = (edge.guard.intersection(&undecided), won.before_resets(&edge.resets));
        if product.signature().direction(edge.action) == Direction::Output {
            harmful.extend(guard.minus(&good));
            outputs.extend(guard);
        } else if Some(edge.action) == mv.send
            && (estimate.is_empty() || estimate.iter().any(|id| targets.contains(id)))
        {
            window.extend(guard.intersection(&good));
        }
    }
    let late = mv.aim == Some(End::Late);
    let ending_before = |obstacles: &Federation, preemptible| {
        let more = if late { window.minus(&obstacles.up()) } else { window.clone() };
        let mut from = if late { mv.from.union(&more.down()) } else { mv.from.clone() };
        let mut when = mv.when.union(&more);
        simplify(&mut [&mut from], &undecided);
        simplify(&mut [&mut when], care);
        Move { from, when, preemptible, ..mv.clone() }
    };
    let (safe, preemptible) = (ending_before(&outputs, false), ending_before(&harmful, true));
    let gains = !safe.from.includes(&preemptible.from.intersection(&undecided));
    gains.then_some(preemptible).into_iter().chain([safe]).collect()
}
