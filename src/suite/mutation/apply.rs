//! Carrying a mutation out on a copy of a network.

use super::{Change, Mutation, Site, reset_clock};
use crate::model::network::{
    Binary, ClockBound, Condition, Expr, Network, Node, Place, Process, Relation, Selector, Span,
    Statement, Transition, Unfolding, Variable,
};
use crate::zone::{Clock, Constraint};
use std::sync::Arc;

impl Mutation {
    /// None if the changed model is in error from the start.
    pub fn mutant(&self, original: &Network) -> Option<Arc<Unfolding>> {
        let mut network = original.clone();
        match *self {
            Self::Edge(site, ref change) => change.apply(site, original, &mut network),
            Self::Invariant { process, node, bound, value } => {
                loosen(&mut network.processes[process], node, bound, value);
            }
        }
        Unfolding::new(network).ok().map(Arc::new)
    }
}

impl Change {
    fn apply(&self, site: Site, original: &Network, network: &mut Network) {
        let span = &original.written[site.edge.0 as usize].span;
        // A fault with memory counts the uses of its edge in a variable of its own.
        let uses = Place::variable(network.variables.len(), span.clone());
        let counted_to = match *self {
            Self::IgnoreOnce(nth) => Some(nth),
            Self::UpdateOnce(_) => Some(1),
            _ => None,
        };
        network.variables.extend(counted_to.map(|most| Variable::new("@uses", 0..=most, 0)));
        let with_uses = |operator, value| {
            Expr::binary(operator, Expr::Load(uses.clone()), Expr::Constant(value), span.clone())
        };
        let count = counted_to.map(|most| {
            let value = Expr::binary(
                Binary::Min,
                with_uses(Binary::Add, 1),
                Expr::Constant(most),
                span.clone(),
            );
            Statement::Do(Expr::Assign {
                place: uses.clone(),
                operator: None,
                value: value.into(),
                gives_old: false,
            })
        });
        let process = &mut network.processes[site.process];
        let nowhere = process.locations.len();
        match self {
            &Self::StaleTimer(clock, node) => return stale(network, site, clock, node),
            Self::Remove => return process.edges.retain(|edge| edge.origin != site.edge),
            Self::Retarget(None) => {
                process.locations.push(Node { name: "nowhere".into(), ..Node::default() })
            }
            _ => {}
        }
        let mut instead = Vec::new();
        for edge in process.edges.iter_mut().filter(|edge| edge.origin == site.edge) {
            match self {
                Self::Move(group, by) => {
                    let bounds = edge.guard.bounds_mut().into_iter().enumerate();
                    bounds
                        .filter(|(at, _)| group.contains(at))
                        .for_each(|(_, bound)| shift(bound, *by, None));
                }
                &Self::MoveEntry { bound, value, by } => {
                    let mut bounds = edge.guard.bounds_mut();
                    bounds
                        .get_mut(bound)
                        .into_iter()
                        .for_each(|bound| shift(bound, by, Some(value)));
                }
                &Self::IgnoreOnce(nth) => {
                    let guarded = |operator| {
                        Condition::All(vec![
                            Condition::Data(with_uses(operator, nth - 1)),
                            edge.guard.clone(),
                        ])
                    };
                    let (guard, update) = (guarded(Binary::Equal), Vec::from_iter(count.clone()));
                    instead.push(Transition { guard, update, target: edge.source, ..edge.clone() });
                    edge.guard = guarded(Binary::Unequal);
                }
                &Self::UpdateOnce(at) => {
                    if let Some(statement) = edge.update.get_mut(at) {
                        let (condition, then) =
                            (with_uses(Binary::Equal, 0), vec![statement.clone()]);
                        *statement = Statement::If { condition, then, otherwise: Vec::new() };
                    }
                }
                Self::DropReset(clock) => {
                    edge.update.retain(|statement| reset_clock(statement) != Some(*clock))
                }
                Self::AddReset(clock) => {
                    edge.update.push(Statement::SetClock {
                        clock: Selector::fixed(*clock),
                        value: Expr::Constant(0),
                        span: span.clone(),
                    });
                }
                Self::DropUpdate(at) => edge
                    .update
                    .iter_mut()
                    .skip(*at)
                    .take(1)
                    .for_each(|statement| *statement = Statement::Do(Expr::Constant(0))),
                Self::Retarget(node) => edge.target = node.unwrap_or(nowhere),
                Self::Resync(sync) => edge.sync = sync.clone(),
                Self::Cut(part, other_edge) => {
                    let within = |c| Condition::All(vec![edge.guard.clone(), condition(c, span)]);
                    let alternatives = other_edge
                        .iter()
                        .flat_map(|&edge| Site { edge, ..site }.transitions(original));
                    let alternatives =
                        alternatives.filter(|other_edge| other_edge.sync == edge.sync);
                    instead.extend(alternatives.map(|other_edge| Transition {
                        guard: within(*part),
                        origin: site.edge,
                        ..other_edge.clone()
                    }));
                    edge.guard = within(part.negated());
                }
                &Self::Skip(variable, value) => {
                    let current = Expr::Load(Place::variable(variable, span.clone()));
                    let other =
                        Expr::binary(Binary::Unequal, current, Expr::Constant(value), span.clone());
                    edge.guard = Condition::All(vec![Condition::Data(other), edge.guard.clone()]);
                }
                Self::Remove | Self::StaleTimer(..) => {}
            }
            edge.update.extend(count.clone());
        }
        process.edges.extend(instead);
    }
}

/// With a `value`, only while the limit has that value.
fn shift(bound: &mut ClockBound, by: i64, value: Option<i64>) {
    let binary = |operator, left, right| Expr::binary(operator, left, right, bound.span.clone());
    let applies =
        value.map(|value| binary(Binary::Equal, bound.limit.clone(), Expr::Constant(value)));
    let by = applies
        .into_iter()
        .fold(Expr::Constant(by), |by, applies| binary(Binary::Multiply, by, applies));
    bound.limit = binary(Binary::Add, bound.limit.clone(), by);
}

/// Guards that repeat the bound move with it, or the mutant could be late only by stopping time.
fn loosen(process: &mut Process, node: usize, bound: Option<usize>, value: Option<i64>) {
    let invariant = &mut process.locations[node].invariant;
    let Some(at) = bound else { return *invariant = Condition::TRUE };
    let old = invariant.bounds()[at].clone();
    shift(invariant.bounds_mut()[at], 1, value);
    let guards = process
        .edges
        .iter_mut()
        .filter(|edge| edge.source == node)
        .flat_map(|edge| edge.guard.bounds_mut());
    let repeats = |bound: &&mut ClockBound| {
        bound.relation.is_upper() && (&bound.clock, &bound.limit) == (&old.clock, &old.limit)
    };
    guards.filter(repeats).for_each(|bound| shift(bound, 1, value));
}

/// Makes one location read a copy of the clock that every edge but the site's resets.
fn stale(network: &mut Network, site: Site, clock: Clock, node: usize) {
    network.clocks.push(format!("{}'", network.clocks[clock - 1]));
    let copy = Selector::fixed(network.clocks.len());
    for edge in network
        .processes
        .iter_mut()
        .flat_map(|process| &mut process.edges)
        .filter(|edge| edge.origin != site.edge)
    {
        let mut copies: Vec<_> = edge
            .update
            .iter()
            .filter(|statement| reset_clock(statement) == Some(clock))
            .cloned()
            .collect();
        for reset in &mut copies {
            if let Statement::SetClock { clock, .. } = reset {
                clock.clone_from(&copy);
            }
        }
        edge.update.append(&mut copies);
    }
    let Process { edges, locations, .. } = &mut network.processes[site.process];
    let guards = edges.iter_mut().filter(|edge| edge.source == node).map(|edge| &mut edge.guard);
    let bounds = guards.chain([&mut locations[node].invariant]).flat_map(Condition::bounds_mut);
    bounds
        .filter(|bound| bound.clock.as_fixed() == Some(clock))
        .for_each(|bound| bound.clock.clone_from(&copy));
}

fn condition(c: Constraint, span: &Span) -> Condition {
    let (clock, relation, limit) = match (c.left, c.bound.is_strict()) {
        (0, true) => (c.right, Relation::Greater, -c.bound.value()),
        (0, false) => (c.right, Relation::AtLeast, -c.bound.value()),
        (clock, true) => (clock, Relation::Less, c.bound.value()),
        (clock, false) => (clock, Relation::AtMost, c.bound.value()),
    };
    let (clock, limit) = (Selector::fixed(clock), Expr::Constant(limit));
    Condition::Clock(ClockBound::new(clock, relation, limit, span.clone()))
}
