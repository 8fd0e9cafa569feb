//! The LU bounds and the diagonal constraints of each location, worked out for each process alone.
//!
//! The process is abstracted to an automaton without data, which has every constraint that a guard
//! may come to in any state, and only the resets that are certain. The LU bounds of a state are the
//! largest of its processes'.

use super::ranges::Ranges;
use super::{Checked, Condition, Fault, Network, Process, Selector, Statement, Transition};
use crate::model::limits::{CONSTRAINTS_PER_BOUND, DIAGONAL_VALUES, DIAGONALS_TIMES_EDGES};
use crate::model::{
    ActionId, Automaton, Edge, LARGEST_CONSTANT, LocId, Location, Reset, Signature, Taio,
};
use crate::zone::{Constraint, LuBounds};
use rustc_hash::FxHashSet;

/// What the clocks may be compared with from one location on, before they are reset.
pub struct ClockBounds {
    /// The active clocks, counted from 0.
    lu_bounds: Vec<(usize, LuBounds)>,
    diagonals: Vec<Constraint>,
}

impl ClockBounds {
    /// The bounds of each location, and the largest constant.
    pub fn all(automaton: &Taio) -> (Vec<Self>, i64) {
        let each = automaton.locations().map(|(_, location)| {
            let lu_bounds = location.lu_bounds.iter().copied().enumerate();
            let lu_bounds = lu_bounds.filter(|(_, lu)| lu.is_active()).collect();
            Self { lu_bounds, diagonals: location.diagonals.clone() }
        });
        (each.collect(), automaton.signature().largest_constant)
    }

    pub fn add_to(&self, location: &mut Location) {
        for &(clock, lu) in &self.lu_bounds {
            location.lu_bounds[clock] = location.lu_bounds[clock].join(lu);
        }
        for c in &self.diagonals {
            if !location.diagonals.contains(c) {
                location.diagonals.push(*c);
            }
        }
    }
}

/// The bounds of each location, and the largest constant. `negated` says whether the negation of an
/// edge's guard, or for `None` of an invariant, may be tested too.
pub fn clock_bounds(
    network: &Network,
    process: &Process,
    ranges: &mut Ranges,
    negated: impl Fn(Option<&Transition>) -> bool,
) -> Checked<(Vec<ClockBounds>, i64)> {
    let (mut locations, most) = (Vec::new(), network.limits.scaled(DIAGONAL_VALUES));
    for node in &process.locations {
        let invariant = constraints(&node.invariant, ranges, most, negated(None))?;
        locations.push((String::new(), Location { invariant, ..Location::default() }));
    }
    for edge in &process.edges {
        let reset = |statement: &Statement| match statement {
            Statement::SetClock { clock, .. } => Some(Reset { clock: clock.as_fixed()?, value: 0 }),
            _ => None,
        };
        locations[edge.source].1.edges.push(Edge {
            guard: constraints(&edge.guard, ranges, most, negated(Some(edge)))?,
            resets: edge.update.iter().filter_map(reset).collect(),
            ..Edge::plain(ActionId(0), LocId(edge.target as u32))
        });
    }
    let all = locations.iter().flat_map(|(_, location)| location.constraints());
    let differences: FxHashSet<_> = all.filter(|c| c.is_diagonal()).collect();
    if differences.len().saturating_mul(process.edges.len()) > DIAGONALS_TIMES_EDGES {
        let what = "the distinct bounds on clock differences, times the edges,";
        let message = format!("{what} are more than {DIAGONALS_TIMES_EDGES}");
        return Err(Fault::new(&process.locations[0].span, message));
    }
    let signature = Signature { clocks: network.clocks.clone(), ..Signature::default() };
    let largest_reset = ranges.largest_reset.min(LARGEST_CONSTANT);
    Ok(ClockBounds::all(&Taio::beside_resets(signature, LocId(0), locations, largest_reset)))
}

/// Constraints whose LU bounds cover those of the condition, whatever the values of the variables.
fn constraints(
    condition: &Condition,
    ranges: &mut Ranges,
    most_limits: usize,
    negated: bool,
) -> Checked<Vec<Constraint>> {
    let mut all = Vec::new();
    for bound in condition.bounds() {
        let Some((low, high)) = ranges.of(&bound.limit) else { continue };
        let [low, high] = [low, high].map(|limit| limit.clamp(-LARGEST_CONSTANT, LARGEST_CONSTANT));
        let limits = match bound.minus {
            None if low == high => vec![high],
            None => vec![low, high],
            Some(_) if high.abs_diff(low) < most_limits as u64 => (low..=high).collect(),
            Some(_) => {
                let message = format!(
                    "this limit of a difference of clocks may take more than {most_limits} values"
                );
                return Err(Fault::new(&bound.span, message)
                    .help("give its variables smaller ranges, or raise --max-elements"));
            }
        };
        let clocks = bound.clock.candidates();
        let others = bound.minus.as_ref().map_or(vec![0], Selector::candidates);
        if clocks.len() * others.len() * limits.len() > CONSTRAINTS_PER_BOUND {
            let message =
                format!("this bound may stand for more than {CONSTRAINTS_PER_BOUND} constraints");
            return Err(Fault::new(&bound.span, message));
        }
        for clock in clocks {
            for &minus in others.iter().filter(|&&minus| minus != clock) {
                all.extend(limits.iter().map(|&n| bound.relation.constraint(clock, minus, n)));
            }
        }
    }
    if negated {
        all.extend(all.clone().into_iter().map(Constraint::negated));
    }
    Ok(all)
}
