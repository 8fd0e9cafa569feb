//! `tolerance`: the system may be somewhat early or late at each bound on a clock.
//!
//! So invariants, and the guards of outputs and internal actions, are *enlarged*: each bound moves
//! outward. An input is another matter, as to enlarge its guard would specify it where the system
//! may rightly find it unspecified. It stays specified only where one of its guards holds when
//! *shrunk*, and there the system may take any edge whose enlarged guard holds.
//!
//! One hidden state may then refuse an input that another takes, though both took it as written. So
//! under a tolerance, runs count an input as specified only if every state takes it.

#[cfg(test)]
mod tests;

use super::scope::{Meaning, Scope};
use super::syntax::{self, ExpressionKind, Term};
use crate::format::faults::{bail, fault};
use crate::format::limits::SizeCheck;
use crate::model::network::{
    Binary, Checked, ClockBound, Condition, Expr, Network, Process, Relation, Span, Statement,
    Sync, Transition, Unary,
};
use crate::model::{ActionId, Direction};
use crate::time;
use std::collections::BTreeMap;

/// A share is kept in millionths. The largest constant times a million fits in 64 bits.
const WHOLE: i64 = 1_000_000;

#[derive(Clone, Copy, Default)]
struct Amount {
    units: i64,
    millionths: i64,
}

#[derive(Clone, Copy, Default)]
struct Tolerance {
    early: Amount,
    late: Amount,
}

/// By clock, where `None` stands for all that have none of their own.
#[derive(Default)]
pub struct Tolerances(BTreeMap<Option<usize>, Tolerance>);

/// The edges that take one input from one location, by their index in their process.
struct InputEdges {
    process: usize,
    source: usize,
    edges: Vec<usize>,
}

impl Amount {
    fn read(terms: &[Term], scope: &Scope) -> Checked<Self> {
        let mut sum = Self::default();
        for Term { value, is_percentage } in terms {
            let span = &value.span;
            let (digits, divisor) = match value.kind {
                ExpressionKind::Quantity(text) if *is_percentage => {
                    time::decimal(text).ok_or_else(|| fault!(span, "`{text}` is not a number"))?
                }
                _ => (scope.fixed(value)?.into(), 1),
            };
            if digits < 0 {
                bail!(span, "a tolerance cannot be negative");
            }
            if !is_percentage {
                sum.units = sum.units.saturating_add(digits as i64);
                scope.check_length(&Expr::Constant(sum.units), span)?;
                continue;
            }
            let per_percent = i128::from(WHOLE / 100);
            let share = digits.saturating_mul(per_percent) / divisor;
            if divisor > per_percent || share > (WHOLE - sum.millionths).into() {
                bail!(span, "a tolerance is at most 100%, with at most four decimals");
            }
            sum.millionths += share as i64;
        }
        Ok(sum)
    }

    fn max(self, other: Self) -> Self {
        Self {
            units: self.units.max(other.units),
            millionths: self.millionths.max(other.millionths),
        }
    }

    /// What it comes to for this limit, rounded up to whole units.
    fn of(self, limit: &Expr, span: &Span) -> Expr {
        let with = |operator, left, right| {
            Expr::binary(operator, left, Expr::Constant(right), span.clone())
        };
        if self.millionths == 0 {
            return Expr::Constant(self.units);
        }
        let scaled =
            with(Binary::Multiply, Expr::unary(Unary::Absolute, limit.clone()), self.millionths);
        let share = with(Binary::Divide, with(Binary::Add, scaled, WHOLE - 1), WHOLE);
        with(Binary::Add, share, self.units)
    }
}

impl Tolerances {
    pub fn add(&mut self, written: &syntax::Tolerance, span: &Span, scope: &Scope) -> Checked<()> {
        let (early, late) =
            (Amount::read(&written.early, scope)?, Amount::read(&written.late, scope)?);
        let mut clocks = Vec::from_iter(written.clocks.is_empty().then_some((None, span)));
        for name in &written.clocks {
            for each in scope.meanings(name)? {
                match each {
                    Meaning::Clock(clock) if clock.indices.is_empty() => {
                        clocks.push((Some(clock.first), &name.span));
                    }
                    _ => bail!(&name.span, "expected a clock, or an array of clocks"),
                }
            }
        }
        for (clock, span) in clocks {
            if self.0.insert(clock, Tolerance { early, late }).is_some() {
                return Err(fault!(span, "the tolerance is given twice")
                    .help("give single clocks their own with `tolerance 5ms for x`"));
            }
        }
        Ok(())
    }

    /// Moves the bounds of a network whose inputs are not yet connected as broadcasts.
    pub fn apply(&self, network: &mut Network, sizes: &SizeCheck) -> Checked<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        network.has_tolerance = true;
        network.warnings.extend(self.coarse_rounding(network));
        let exact = network.processes.clone();
        for process in &mut network.processes {
            let invariants = process.locations.iter_mut().map(|node| &mut node.invariant);
            let guards = process.edges.iter_mut().map(|edge| &mut edge.guard);
            invariants.chain(guards).for_each(|condition| *condition = self.enlarged(condition));
        }
        for groups in input_edges(network).values() {
            let clear = groups.iter().map(|group| self.narrow_input(network, &exact, group, sizes));
            let clear = clear.collect::<Checked<Vec<_>>>()?;
            // Another automaton would take the input alone, as if the one in doubt surely did not.
            for (group, clear) in groups.iter().zip(&clear) {
                let Some(clear) = clear else { continue };
                for other in groups.iter().filter(|other| other.process != group.process) {
                    let bounds = clear.bounds();
                    sizes.count(other.edges.len() * bounds.len(), &bounds[0].span)?;
                    for &at in &other.edges {
                        let guard = &mut network.processes[other.process].edges[at].guard;
                        *guard = Condition::All(vec![guard.clone(), clear.clone()]);
                    }
                }
            }
        }
        Ok(())
    }

    /// Leaves an input unspecified where it is in doubt whether one of these edges takes it. Gives
    /// the condition for there being no such doubt, unless there never is.
    fn narrow_input(
        &self,
        network: &mut Network,
        exact: &[Process],
        &InputEdges { process, source, ref edges }: &InputEdges,
        sizes: &SizeCheck,
    ) -> Checked<Option<Condition>> {
        let enabling = |&at: &usize| enabling(&exact[process], &exact[process].edges[at]);
        let mut guards = Vec::from_iter(edges.iter().map(enabling));
        guards.dedup();
        let (count, written) = (guards.len(), Condition::any(guards));
        let sure = self.shrunk(&written);
        if sure == written {
            return Ok(None);
        }
        let bounds = written.bounds();
        sizes.count(edges.len().saturating_mul(count + bounds.len()), &bounds[0].span)?;
        let mut possible = Vec::new();
        for &at in edges {
            let guard = &mut network.processes[process].edges[at].guard;
            possible.push(guard.clone());
            let alone = count == 1;
            *guard = if alone {
                sure.clone()
            } else {
                Condition::All(vec![guard.clone(), sure.clone()])
            };
        }
        let elsewhere = Condition::Data(Expr::At { process, location: source }).negated();
        possible.dedup();
        Ok(Some(Condition::Any(vec![elsewhere, sure, Condition::any(possible).negated()])))
    }

    /// Where the system may find that the condition holds.
    fn enlarged(&self, condition: &Condition) -> Condition {
        let mut moved = condition.clone();
        moved.bounds_mut().into_iter().for_each(|bound| self.enlarge(bound));
        moved
    }

    /// Where it is sure to find that the condition holds.
    fn shrunk(&self, condition: &Condition) -> Condition {
        let mut moved = condition.clone();
        for bound in moved.bounds_mut() {
            // No clock is found to be below zero.
            let is_trivial = (&bound.minus, bound.relation, &bound.limit)
                == (&None, Relation::AtLeast, &Expr::Constant(0));
            if !is_trivial {
                bound.relation = bound.relation.negated();
                self.enlarge(bound);
                bound.relation = bound.relation.negated();
            }
        }
        moved
    }

    fn enlarge(&self, bound: &mut ClockBound) {
        let by = self.amount(bound).of(&bound.limit, &bound.span);
        if by != Expr::Constant(0) {
            let outward = if bound.relation.is_upper() { Binary::Add } else { Binary::Subtract };
            let moved = Expr::binary(outward, bound.limit.clone(), by, bound.span.clone());
            bound.exact_limit = Some(Box::new(std::mem::replace(&mut bound.limit, moved)));
        }
    }

    /// How far a bound moves outward: the most that any of its clocks allows. A clock that is
    /// subtracted counts from the other side.
    fn amount(&self, bound: &ClockBound) -> Amount {
        let is_upper = bound.relation.is_upper();
        let clocks = [(&bound.clock, is_upper)]
            .into_iter()
            .chain(bound.minus.iter().map(|c| (c, !is_upper)));
        let amounts = clocks.flat_map(|(clock, is_late)| {
            let own = clock
                .candidates()
                .into_iter()
                .filter_map(|c| self.0.get(&Some(c)).or(self.0.get(&None)));
            own.map(move |tolerance| if is_late { tolerance.late } else { tolerance.early })
        });
        amounts.fold(Amount::default(), Amount::max)
    }

    /// The first constant bound whose tolerance is more than doubled by rounding to whole units.
    fn coarse_rounding(&self, network: &Network) -> Option<String> {
        let invariants =
            network.processes.iter().flat_map(|p| &p.locations).map(|node| &node.invariant);
        let guards = network.processes.iter().flat_map(|p| &p.edges).map(|edge| &edge.guard);
        let limit = invariants.chain(guards).flat_map(Condition::bounds).find_map(|bound| {
            let (amount, limit) = (self.amount(bound), bound.limit.constant()?);
            let is_coarse =
                amount.units == 0 && (1..WHOLE / 2).contains(&(limit.abs() * amount.millionths));
            is_coarse.then_some(limit)
        })?;
        let show =
            |units: i64| network.unit.map_or(units.to_string(), |unit| time::exact(units * unit));
        Some(format!(
            "the tolerance of a bound of {} is rounded up to {}, more than twice as much; choose a finer `unit`",
            show(limit),
            show(1)
        ))
    }
}

fn input_edges(network: &Network) -> BTreeMap<ActionId, Vec<InputEdges>> {
    let mut grouped = BTreeMap::<_, Vec<_>>::new();
    for (process, own) in network.processes.iter().enumerate() {
        for (at, edge) in own.edges.iter().enumerate() {
            if let Sync::Alone(action) = edge.sync
                && network.direction(action) == Direction::Input
            {
                grouped.entry((action, process, edge.source)).or_default().push(at);
            }
        }
    }
    let mut all = BTreeMap::<_, Vec<_>>::new();
    for ((action, process, source), edges) in grouped {
        all.entry(action).or_default().push(InputEdges { process, source, edges });
    }
    all
}

/// The edge's guard, with the deadlines of its target that are already running: an input is
/// unspecified after those too.
fn enabling(process: &Process, edge: &Transition) -> Condition {
    let keeps_data = edge.update.iter().all(|each| matches!(each, Statement::SetClock { .. }));
    let running = process.entry_bounds(edge).into_iter().filter(|it| keeps_data || it.is_fixed());
    let parts = [edge.guard.clone()].into_iter().chain(running.cloned().map(Condition::Clock));
    Condition::all(parts.collect())
}
