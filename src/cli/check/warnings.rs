//! What a bounded search proves to be amiss in a model, in the words and at the places of its file.

use crate::error::{Error, Result};
use crate::format::{Model, Source, Span, guard};
use crate::model::network::{Network, Texts, Unfolding, Urgency, Watch};
use crate::model::{ActionId, Direction, EdgeId, Signature};
use crate::semantics::explore::{Abstraction, Budget, Cause, Search, TimeLock, time_locks};
use crate::text::closest;
use crate::zone::Constraint;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A longer run is shown by its last actions.
const LONGEST_WAY: usize = 20;

/// A process, and a location of it.
type Place = (usize, usize);

pub struct Findings {
    texts: Texts,
    warnings: Vec<(Span, Error)>,
    pub error: Option<Error>,
    /// How many states had been found, if the budget ran out.
    pub stopped_after: Option<usize>,
}

pub fn of_spec(model: &Model, budget: Budget) -> Result<Findings> {
    let (automaton, network) = (&**model.tracked(), model.tracked().network());
    let (search, _) = Search::run(automaton, Abstraction::Bisimilar, budget, |_, _| false)?;
    let states = search.reached().filter_map(|id| automaton.state(id));
    let reached = states.flat_map(|state| state.nodes.into_iter().enumerate());
    let name = |(process, node)| network.node_name(process, node);
    let mut findings = Findings::unused(network, 0, &search, reached, name);
    let (locks, complete) = time_locks(&search, budget);
    findings.stopped_after = (!complete).then_some(search.found());
    let mut blamed = BTreeSet::new();
    for lock in locks {
        if let Some((place, bounds)) = culprit(automaton, &search, &lock)
            && blamed.insert(place)
        {
            let span = network.processes[place.0].locations[place.1].span.clone();
            findings.warnings.push((span, time_lock(&search, &lock, &name(place), &bounds)));
        }
    }
    Ok(findings)
}

pub fn of_purpose(source: &Source, spec: &Model, budget: Budget) -> Result<Findings> {
    let observer = Arc::new(spec.observer(source)?);
    let product = Watch::new(spec.tracked().clone(), observer.clone(), true)?;
    let (search, _) = Search::run(&product, Abstraction::Simulated, budget, |_, _| false)?;
    let own = observer.network.processes.len() - 1;
    let reached = search.reached().map(|id| (own, product.node(id)));
    let name = |(_, node): Place| observer.process().locations[node].name.clone();
    let mut findings = Findings::unused(&observer.network, own, &search, reached, name);
    if search.is_complete() && !search.reached().any(|id| search.location(id).accepting) {
        let spec = &spec.signature().name;
        let message = format!("no run of `{spec}` reaches the purpose `{}`", observer.name);
        findings.error = Some(Error::input(message).in_file(source.path()));
    }
    Ok(findings)
}

impl Findings {
    /// Unreachable locations and dead edges, of the processes from `first` on. What a template
    /// says once is amiss only if it is so in all its processes.
    fn unused(
        network: &Network,
        first: usize,
        search: &Search,
        reached: impl Iterator<Item = Place>,
        name: impl Fn(Place) -> String,
    ) -> Self {
        let texts = network.texts.clone();
        let mut findings = Self { texts, warnings: Vec::new(), error: None, stopped_after: None };
        if !search.is_complete() {
            return Self { stopped_after: Some(search.found()), ..findings };
        }
        let reached: BTreeSet<_> = reached.collect();
        let node = |&(process, node): &Place| &network.processes[process].locations[node];
        let written = |id: EdgeId| &network.written[id.0 as usize];
        let mut settled: BTreeSet<_> =
            reached.iter().map(|place| (node(place).span.start, &node(place).name)).collect();
        let mut taken: BTreeSet<_> =
            search.taken().into_iter().map(|id| written(id).span.start).collect();
        for (index, process) in network.processes.iter().enumerate().skip(first) {
            // A misspelt name splits a location in two: one is never left, the other never entered.
            let left: BTreeSet<_> = process.edges.iter().map(|edge| edge.source).collect();
            let ends =
                reached.range((index, 0)..(index + 1, 0)).filter(|(_, own)| !left.contains(own));
            let ends: Vec<_> =
                ends.map(|end| node(end).name.as_str()).filter(|n| n.len() > 3).take(100).collect();
            for (own, location) in process.locations.iter().enumerate() {
                if settled.insert((location.span.start, &location.name)) {
                    let mut warning =
                        Error::input(format!("location `{}` is unreachable", name((index, own))));
                    if let Some(other) = closest(&location.name, ends.iter().copied()) {
                        warning = warning.help(format!("is it meant to be the same as `{other}`?"));
                    }
                    findings.warnings.push((location.span.clone(), warning));
                }
            }
            for edge in process.edges.iter().filter(|edge| reached.contains(&(index, edge.source)))
            {
                let edge = written(edge.origin);
                if taken.insert(edge.span.start) {
                    let message = format!("dead edge: `{}` can never be taken", edge.description);
                    findings.warnings.push((edge.span.clone(), Error::input(message)));
                }
            }
        }
        findings
    }

    pub fn count(&self) -> usize {
        self.warnings.len()
    }

    /// The warnings that stand first in the file.
    pub fn first(&self, count: usize) -> impl Iterator<Item = Error> {
        let mut sorted: Vec<_> = self.warnings.iter().collect();
        sorted.sort_by_key(|(span, _)| span.start);
        sorted.into_iter().take(count).map(|(span, error)| self.texts.mark(error.clone(), span))
    }
}

/// The location that keeps time from passing, and the bounds of its invariant; none if it is urgent.
fn culprit(
    automaton: &Unfolding,
    search: &Search,
    lock: &TimeLock,
) -> Option<(Place, Vec<Constraint>)> {
    let (state, location) = (automaton.state(lock.location)?, search.location(lock.location));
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

fn time_lock(search: &Search, lock: &TimeLock, name: &str, bounds: &[Constraint]) -> Error {
    let (location, signature) = (search.location(lock.location), search.automaton().signature());
    let invariant = guard::write(bounds, &signature.clocks);
    let listens = location.edges.iter().any(|e| signature.direction(e.action) == Direction::Input);
    let (what, remedy) = match lock.cause {
        Cause::Stuck if bounds.is_empty() => (
            "time stands still, and no output or internal action is possible".into(),
            "add an output or an internal action, or let time pass here",
        ),
        Cause::Stuck => (
            format!("`{invariant}` can run out with no output or internal action possible"),
            "add an output or an internal action for that moment, or loosen the invariant",
        ),
        Cause::Loop => (
            "outputs and internal actions can only loop here, and time stops".into(),
            "let the loop reset the clock that an invariant bounds, or give it a way out",
        ),
    };
    let inputs = if listens { "\nan input is no way out, since it may never come" } else { "" };
    let way = way_by(&search.path(lock.state), signature);
    Error::input(format!("time-lock in `{name}`: {what}{inputs}\n{way}")).help(remedy)
}

/// `a run gets there by: a? b!`
pub fn way_by(path: &[ActionId], signature: &Signature) -> String {
    let skipped = path.len().saturating_sub(LONGEST_WAY);
    let labels: Vec<_> = path[skipped..].iter().map(|&action| signature.label(action)).collect();
    match (skipped, labels.join(" ")) {
        _ if path.is_empty() => "a run starts there".into(),
        (0, all) => format!("a run gets there by: {all}"),
        (_, last) => format!("a run gets there by {} actions, ending: {last}", path.len()),
    }
}
