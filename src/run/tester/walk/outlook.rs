//! What the specification may do next, and when each input can be sent.
//!
//! With exact instants, an input is specified where some state of the estimate takes it. With
//! windows, it must be so in every explanation. The instants are then narrowed: to those whose whole
//! window lies in a guard, that no state refuses, and at which no output can cross the input and
//! leave it unspecified.

use crate::error::Result;
use crate::model::{ActionId, Automaton, Direction, Edge, EdgeId, LocId};
use crate::run::tester::spans::{NEVER, Span, Spans};
use crate::semantics::EdgeAt;
use crate::semantics::estimate::{Estimator, States};
use crate::time::{LONGEST, Nanos};
use crate::zone::{Constraint, Federation};
use smallvec::SmallVec;
use std::sync::Arc;

pub type SpecEstimator = Estimator<Arc<dyn Automaton>>;

/// An edge that can be taken after some silence.
#[derive(Clone, Copy)]
pub struct Enabled {
    pub at: EdgeAt,
    pub action: ActionId,
    pub direction: Direction,
    /// The last of the written edges that it takes.
    pub written: Option<EdgeId>,
    pub target: LocId,
    pub span: Span,
}

pub struct Outlook {
    /// The estimate that it starts from.
    pub states: States,
    /// Sorted, so that no choice depends on how locations are numbered.
    pub edges: SmallVec<[Enabled; 8]>,
    /// Each input that can be sent, with the instants from now on. Sorted.
    pub inputs: SmallVec<[(ActionId, Spans); 4]>,
    /// The last instant up to which silence is allowed, if there is one.
    pub deadline: Option<Nanos>,
    /// The instant from which it knows nothing, if hidden edges gave too many states.
    pub horizon: Option<Nanos>,
}

/// Instants at which an input may turn out to be unspecified.
struct Hazard {
    input: ActionId,
    span: Span,
}

impl Outlook {
    /// `latency` is none if instants are exact. Inputs can be sent from `now` on. Beyond that
    /// instant it looks through about `most_states`.
    pub fn of(
        estimator: &mut SpecEstimator,
        states: States,
        now: Nanos,
        latency: Option<Nanos>,
        most_states: usize,
    ) -> Result<Self> {
        let (time, mut silence) = (estimator.time(), -1);
        let mut edges = SmallVec::<[Enabled; 8]>::new();
        let least = now + 2 * latency.unwrap_or(0);
        let (met, horizon) = estimator.look_ahead(&states, [least, LONGEST], most_states)?;
        for &(id, ref zone) in &met {
            silence = Span::within(zone.interval(time)).map_or(silence, |s| s.last.max(silence));
            for (index, edge) in (0..).zip(&estimator.location(id)?.edges) {
                let Some(span) = estimator.instants(edge, zone)?.and_then(Span::within) else {
                    continue;
                };
                let direction = estimator.automaton().signature().direction(edge.action);
                let Edge { action, target, .. } = *edge;
                let (written, span) = (edge.origin.last().copied(), open_ended(span));
                edges.push(Enabled { at: (id, index), action, direction, written, target, span });
            }
        }
        edges.sort_unstable_by_key(|edge| (edge.action, edge.written, edge.span));
        let deadline = (horizon.is_none() && silence < LONGEST).then_some(silence);
        let mut outlook = Self { states, edges, inputs: SmallVec::new(), deadline, horizon };
        outlook.find_inputs(now, latency.unwrap_or(0));
        if let Some(latency) = latency.or(estimator.automaton().has_tolerance().then_some(0)) {
            outlook.avoid(&hazards(estimator, &met, &outlook, latency)?, false);
        }
        Ok(outlook)
    }

    fn find_inputs(&mut self, now: Nanos, latency: Nanos) {
        let known = self.horizon.unwrap_or(NEVER);
        for alike in self.edges.chunk_by(|a, b| a.action == b.action) {
            if alike[0].direction == Direction::Input {
                let arrivals: Spans = alike.iter().map(|edge| edge.span).collect();
                let sendable = |span: Span| Span {
                    first: span.first.max(now),
                    last: span.last.min(known) - longest_arrival(latency),
                };
                let spans: Spans = arrivals.iter().map(sendable).collect();
                self.inputs.extend((!spans.is_empty()).then_some((alike[0].action, spans)));
            }
        }
    }

    /// Unless that would leave no input and no output to wait for. The monitor is then the only
    /// check, and is asked before each input. `must_send` says that the deadline is not an output's.
    fn avoid(&mut self, hazards: &[Hazard], must_send: bool) {
        let safe = |(input, spans): &(ActionId, Spans)| {
            let own = hazards.iter().filter(|hazard| hazard.input == *input);
            Some((*input, spans.clone().without(own.map(|hazard| hazard.span))))
                .filter(|(_, spans)| !spans.is_empty())
        };
        let safe: SmallVec<_> = self.inputs.iter().filter_map(safe).collect();
        if !safe.is_empty() || self.deadline.is_some() && !must_send {
            self.inputs = safe;
        }
    }

    /// Leaves out the instants at which an input may take an `unwanted` edge, if others remain.
    pub fn avoid_inputs(&mut self, unwanted: impl Fn(&Enabled) -> bool, must_send: bool) {
        let edges =
            self.edges.iter().filter(|edge| edge.direction == Direction::Input && unwanted(edge));
        let hazards = edges.map(|edge| Hazard { input: edge.action, span: edge.span });
        self.avoid(&Vec::from_iter(hazards), must_send);
    }

    /// The last instant at which any input can be sent, if there is one.
    pub fn last_chance(&self) -> Option<Nanos> {
        let last = self.inputs.iter().filter_map(|(_, spans)| spans.iter().next_back());
        last.max_by_key(|span| span.last).filter(|span| span.is_bounded()).map(|span| span.last)
    }

    /// Whether there is a deadline that only an input can keep.
    pub fn needs_an_input(&self, now: Nanos) -> bool {
        let is_output =
            |edge: &Enabled| edge.direction == Direction::Output && edge.span.last >= now;
        self.deadline.is_some() && !self.edges.iter().any(is_output)
    }

    /// Whether a long silence leaves nothing possible any more.
    pub fn runs_out(&self) -> bool {
        self.deadline.or(self.horizon).is_none()
            && self.edges.iter().all(|edge| edge.span.is_bounded())
    }

    pub fn spans_of(&self, input: ActionId) -> Option<&Spans> {
        let index = self.inputs.binary_search_by_key(&input, |(input, _)| *input).ok()?;
        Some(&self.inputs[index].1)
    }

    /// The instants at which an input can be sent so that it takes this edge.
    pub fn sendable(&self, edge: &Enabled) -> Option<Span> {
        self.spans_of(edge.action)?.iter().find_map(|span| span.intersection(edge.span))
    }

    /// The instants from `now` on at which a clock reaches a bound or a hidden edge becomes possible.
    pub fn due(&self, estimator: &mut SpecEstimator, now: Nanos) -> Result<Vec<Nanos>> {
        let (time, unit) = (estimator.time(), estimator.scale());
        let ends = self.edges.iter().flat_map(|edge| [edge.span.first, edge.span.last]);
        let mut due: Vec<_> = ends.filter(|&instant| instant < LONGEST).collect();
        for (id, zone) in &self.states {
            // LU bounds also have the constants that a later location compares the clock with.
            for (clock, bounds) in (1..).zip(&estimator.location(*id)?.lu_bounds) {
                let started = zone.get(time, clock);
                let constants = [bounds.lower, bounds.upper].into_iter().filter(|&c| c > 0);
                due.extend(
                    constants.filter(|_| started.is_finite()).map(|c| started.value() + c * unit),
                );
            }
        }
        due.retain(|&instant| instant > now);
        due.sort_unstable();
        // A bound and its negation are one nanosecond apart.
        due.dedup_by(|next, kept| {
            *next - *kept <= 1 && {
                *kept = *next;
                true
            }
        });
        Ok(due)
    }
}

/// From the instant planned for an input to its arrival. The half latency is for a timer that is
/// late, and for the write.
pub fn longest_arrival(latency: Nanos) -> Nanos {
    latency + latency / 2
}

fn open_ended(span: Span) -> Span {
    Span { last: if span.last >= LONGEST { NEVER } else { span.last }, ..span }
}

/// The instants at which to send no input, for the states that are `met` in silence.
fn hazards(
    estimator: &mut SpecEstimator,
    met: &States,
    outlook: &Outlook,
    latency: Nanos,
) -> Result<Vec<Hazard>> {
    let (time, unit) = (estimator.time(), estimator.scale());
    let mut exposed = met.clone();
    for (id, zone) in met {
        for edge in &estimator.location(*id)?.edges {
            let is_output =
                estimator.automaton().signature().direction(edge.action) == Direction::Output;
            let Some(mut after) = edge.fire(zone, unit).filter(|_| is_output) else { continue };
            // An output that may come at any time is a risk that cannot be avoided.
            let Some(last) = after.interval(time).end().filter(|&last| last < LONGEST) else {
                continue;
            };
            after.up();
            let target = estimator.location(edge.target)?;
            let soon = after.and([Constraint::at_most(time, last + 2 * latency)]);
            exposed.extend(
                soon.and_then(|zone| target.admit(zone, unit)).map(|zone| (edge.target, zone)),
            );
        }
    }
    let mut hazards = Vec::new();
    for (id, zone) in &exposed {
        for &(input, _) in &outlook.inputs {
            let taking = estimator.taking(*id, zone, input)?;
            let refusing = Federation::from(zone.clone()).minus(&taking);
            let spans =
                refusing.zones().iter().filter_map(|zone| Span::within(zone.interval(time)));
            let sent_earlier =
                |span: Span| Span { first: span.first - longest_arrival(latency), ..span };
            hazards
                .extend(spans.map(|span| Hazard { input, span: sent_earlier(open_ended(span)) }));
        }
    }
    Ok(hazards)
}
