//! The goals at the two ends of the window of an input.

use super::goal::{Goal, Need, as_late_as_possible, edge_step};
use super::mutation::{Change, Mutation, Site, sites};
use crate::format::scenario::ScenarioStep;
use crate::format::{Model, guard};
use crate::model::{Direction, Edge, EdgeId, End, LocId, Location};
use crate::semantics::explore::ZoneGraph;
use crate::zone::{Bound, Clock, Constraint};

/// The valuations within `margin` units of a bound, on its inner side and beyond.
fn next_to(bound: Constraint, margin: i64) -> Constraint {
    Constraint::new(bound.right, bound.left, Bound::below(margin - bound.bound.value()))
}

/// An input edge, as it leaves one reachable location.
pub struct InputWindow<'a> {
    model: &'a Model,
    site: Site,
    id: LocId,
    source: &'a Location,
    edge: &'a Edge,
}

impl<'a> InputWindow<'a> {
    /// In the first of the `sources` from which an input takes the edge, if one does.
    pub fn of(
        model: &'a Model,
        graph: &'a ZoneGraph,
        sources: &[LocId],
        site: Site,
    ) -> Option<Self> {
        let takes_it = |edge: &&Edge| {
            edge.origin.contains(&site.edge)
                && model.signature().direction(edge.action) == Direction::Input
        };
        sources.iter().find_map(|&id| {
            let source = graph.location(id);
            Some(Self { model, site, id, source, edge: source.edges.iter().find(takes_it)? })
        })
    }

    /// The goals at one end. Each asks for the outer quarter next to a bound, and leaves it to the
    /// runner to get as close as its latency allows. Only if that falls short is the last unit asked for.
    pub fn goals(&self, end: End, max_silence: i64) -> Vec<Goal> {
        let (network, site) = (self.model.network(), self.site);
        let word = if end == End::Late { "late" } else { "early" };
        let name = format!("bound {}: {word}", network.description(site.edge));
        let aimed = ScenarioStep { aim: Some(end), ..edge_step(site) };
        let goal = |prefixes, change, need| Goal {
            prefixes,
            need,
            ..Goal::showing(name.clone(), Mutation::Edge(site, change))
        };
        let within = |part| {
            let when = Some(guard::write(&[part], &self.model.signature().clocks));
            vec![vec![ScenarioStep { when, ..aimed.clone() }], vec![aimed.clone()]]
        };
        let is_end = |c: &Constraint| {
            let written = c.left.max(c.right) <= network.clocks.len();
            written
                && if end == End::Late {
                    c.right == 0
                } else {
                    c.left == 0 && c.bound < Bound::ZERO
                }
        };
        let bounds: Vec<_> = self.edge.guard.iter().copied().filter(is_end).collect();
        let mut goals = Vec::new();
        if bounds.is_empty() {
            let prefixes = if end == End::Late {
                as_late_as_possible(site, max_silence)
            } else {
                vec![vec![aimed.clone()]]
            };
            goals.push(goal(prefixes, Change::Remove, Need::IfReachable));
        }
        for &bound in &bounds {
            let mut part = next_to(bound, (bound.bound.value().abs() / 4).max(1));
            // Where the system may act first, the end lies beyond that point, so the test
            // needs the system to wait.
            let before_the_end = |opens: &i64| end == End::Late && *opens < bound.bound.value();
            if let Some(opens) = self.departures(bound.left).filter(before_the_end).max() {
                part.bound = part.bound.min(Bound::below(-opens));
            }
            goals.push(goal(within(part), Change::Cut(part, None), Need::IfReachable));
            goals.extend(self.alternatives().map(|other_edge| {
                goal(within(part), Change::Cut(part, Some(other_edge)), Need::IfVisible)
            }));
        }
        // A deadline ends the window too. It is asked for only where the system cannot leave sooner.
        let stays = |c: &Constraint| self.departures(c.left).all(|opens| opens >= c.bound.value());
        let deadlines = self.source.invariant.iter().copied().filter(|c| is_end(c) && stays(c));
        for part in bounds.iter().copied().chain(deadlines).map(|bound| next_to(bound, 1)) {
            goals.push(goal(within(part)[..1].to_vec(), Change::Cut(part, None), Need::IfMissed));
        }
        goals
    }

    /// For each edge on which the system may leave by itself, the clock's value from which it can.
    fn departures(&self, clock: Clock) -> impl Iterator<Item = i64> {
        let own = |edge: &&Edge| {
            edge.target != self.id
                && self.model.signature().direction(edge.action) != Direction::Input
        };
        self.source.edges.iter().filter(own).map(move |edge| {
            let lower = edge.guard.iter().filter(|c| (c.left, c.right) == (0, clock));
            lower.map(|c| -c.bound.value()).fold(0, i64::max)
        })
    }

    /// The other written edges that take the same input from the same location.
    fn alternatives(&self) -> impl Iterator<Item = EdgeId> {
        let network = self.model.network();
        let start =
            move |site: Site| (site.process, site.first(network).source, &site.first(network).sync);
        let others = sites(network)
            .into_iter()
            .filter(move |&other| other != self.site && start(other) == start(self.site));
        others.map(|other| other.edge)
    }
}
