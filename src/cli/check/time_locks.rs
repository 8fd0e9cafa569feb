//! The warnings of time-locks, each at the location in which time stops.

use crate::error::Error;
use crate::format::{Model, guard};
use crate::model::boundary::unconstrained_system;
use crate::model::network::{Unfolding, Urgency};
use crate::model::{ActionId, Direction, Signature};
use crate::semantics::Limits;
use crate::semantics::explore::{Abstraction, Cause, Ending, TimeLock, ZoneGraph, find_time_locks};
use crate::zone::Constraint;
use indexmap::IndexMap;

/// A longer run is shown by its last actions.
const LONGEST_RUN: usize = 20;

/// A process, and a location of it.
pub type Place = (usize, usize);

/// One warning for each location, and how the search for them ended. If `inputs_come`, an input
/// is a way out.
pub fn of(
    automaton: &Unfolding,
    (graph, ending): (&ZoneGraph, &Ending),
    limits: Limits,
    inputs_come: bool,
) -> (IndexMap<Place, Error>, Ending) {
    let (locks, ending) = find_time_locks(graph, ending, limits, inputs_come);
    let mut warnings = IndexMap::new();
    for lock in &locks {
        if let Some((place, bounds)) = stopping_location(automaton, graph, lock) {
            let name = automaton.network().node_name(place.0, place.1);
            let warning = || time_lock(graph, lock, &name, &bounds, inputs_come);
            warnings.entry(place).or_insert_with(warning);
        }
    }
    (warnings, ending)
}

/// Those of the system, where its environment neither holds its outputs back nor hurries them. The
/// closed model may never get there, but a system under test can. Also gives
/// the number of states found, if the search stopped early.
pub fn under_test(model: &Model, limits: Limits) -> (IndexMap<Place, Error>, Option<usize>) {
    let closed = model.with_environment().network();
    // A fault in the code that only this search meets is an error of the run that gets there.
    let search = || {
        let automaton = Unfolding::new(unconstrained_system(closed, model.network())?).ok()?;
        let (graph, ending) =
            ZoneGraph::of_network(&automaton, Abstraction::Bisimilar, limits).ok()?;
        let (locks, ending) = of(&automaton, (&graph, &ending), limits, true);
        Some((locks, (!ending.is_exhausted()).then_some(graph.found())))
    };
    let (locks, stopped_after) = search().unwrap_or_default();
    let help = "only its environment keeps the system out of it; whatever a system under test does \
                after it conforms";
    let own = locks.into_iter().filter(|((at, _), _)| !closed.processes[*at].environment);
    (own.map(|(place, warning)| (place, warning.help(help))).collect(), stopped_after)
}

/// The location that keeps time from passing, and the bounds of its invariant; none if it is urgent.
fn stopping_location(
    automaton: &Unfolding,
    graph: &ZoneGraph,
    lock: &TimeLock,
) -> Option<(Place, Vec<Constraint>)> {
    let (state, location) = (automaton.state(lock.location)?, graph.location(lock.location));
    let later = location.wait(lock.zone.clone(), 1)?;
    let is_held = location.invariant.iter().any(|c| Some(c.left) == automaton.urgency());
    let candidates = state.nodes.into_iter().enumerate().map(|(process, own)| {
        let node = &automaton.network().processes[process].locations[own];
        let clocks: Vec<_> =
            node.invariant.bounds().iter().flat_map(|b| b.clock.candidates()).collect();
        let owned = location.invariant.iter().filter(|c| !is_held && clocks.contains(&c.left));
        let bounds: Vec<_> = owned.copied().collect();
        let runs_out = bounds.iter().any(|c| later.get(c.left, 0) == c.bound);
        ((node.urgency != Urgency::Normal, runs_out, !bounds.is_empty()), (process, own), bounds)
    });
    candidates.rev().max_by_key(|&(blame, ..)| blame).map(|(_, place, bounds)| (place, bounds))
}

fn time_lock(
    graph: &ZoneGraph,
    lock: &TimeLock,
    name: &str,
    bounds: &[Constraint],
    inputs_come: bool,
) -> Error {
    let (location, signature) = (graph.location(lock.location), graph.space.automaton.signature());
    let invariant = guard::write(bounds, &signature.clocks);
    let listens = !inputs_come
        && location.edges.iter().any(|e| signature.direction(e.action) == Direction::Input);
    let action = if inputs_come { "action" } else { "output or internal action" };
    let (what, remedy) = match lock.cause {
        Cause::Stuck if bounds.is_empty() => (
            format!("time stands still, and no {action} is possible"),
            "add an output or an internal action, or let time pass here",
        ),
        Cause::Stuck => (
            format!("`{invariant}` can run out with no {action} possible"),
            "add an output or an internal action for that moment, or loosen the invariant",
        ),
        Cause::Loop => (
            "outputs and internal actions can only loop here, and time stops".into(),
            "let the loop reset the clock that an invariant bounds, or give it a way out",
        ),
    };
    let inputs = if listens { "\nan input is no way out, since it may never come" } else { "" };
    let run = run_by(&graph.path(lock.state), signature);
    Error::input(format!("time-lock in `{name}`: {what}{inputs}\n{run}")).help(remedy)
}

/// `a run gets there by: a? b!`
pub fn run_by(path: &[ActionId], signature: &Signature) -> String {
    let skipped = path.len().saturating_sub(LONGEST_RUN);
    let labels: Vec<_> = path[skipped..].iter().map(|&action| signature.label(action)).collect();
    match (skipped, labels.join(" ")) {
        _ if path.is_empty() => "a run starts there".into(),
        (0, all) => format!("a run gets there by: {all}"),
        (_, last) => format!("a run gets there by {} actions, ending: {last}", path.len()),
    }
}
