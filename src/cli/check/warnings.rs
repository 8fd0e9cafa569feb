//! What a bounded search proves to be amiss in a model, in the words and at the places of its file.

use crate::error::{Error, Result};
use crate::format::{Model, Outline, Source, Span, guard};
use crate::model::{Direction, EdgeId, LocId, Product};
use crate::semantics::explore::{Abstraction, Budget, Cause, Search, TimeLock, time_locks};
use crate::text::closest;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A longer run is shown by its last actions.
const LONGEST_WAY: usize = 20;

pub struct Findings<'a> {
    source: &'a Source,
    warnings: Vec<(Span, Error)>,
    pub error: Option<Error>,
    /// How many states had been found, if the budget ran out.
    pub stopped_after: Option<usize>,
}

pub fn of_spec(model: &Model, budget: Budget) -> Result<Findings<'_>> {
    let (automaton, outline) = (model.automaton(), model.outline());
    let (search, _) = Search::run(&*automaton, Abstraction::Bisimilar, budget, |_, _| false)?;
    let mut findings = Findings::unused(model.source(), outline, &search, |id| id);
    let (locks, complete) = time_locks(&search, budget);
    findings.stopped_after = (!complete).then_some(search.found());
    for lock in locks {
        let span = outline.locations[lock.location.index()].span.clone();
        findings.warnings.push((span, time_lock(&search, lock)));
    }
    Ok(findings)
}

pub fn of_purpose<'a>(source: &'a Source, spec: &Model, budget: Budget) -> Result<Findings<'a>> {
    let (purpose, outline) = spec.outlined_purpose(source)?;
    // With the purpose first, it is its edges that the product's edges name as their origin.
    let product = Product::open(Arc::new(purpose.automaton().clone()), spec.automaton())?;
    let (search, _) = Search::run(&product, Abstraction::Simulated, budget, |_, _| false)?;
    let mut findings = Findings::unused(source, &outline, &search, |id| product.parts(id)[0]);
    if search.is_complete() && !search.reached().any(|id| search.location(id).accepting) {
        let spec = &spec.signature().name;
        let message = format!("no run of `{spec}` reaches the purpose `{}`", purpose.name());
        findings.error = Some(Error::input(message).in_file(source.path()));
    }
    Ok(findings)
}

impl<'a> Findings<'a> {
    /// Unreachable locations and dead edges. `written` takes a location of the search to the file's.
    fn unused(
        source: &'a Source,
        outline: &Outline,
        search: &Search,
        written: impl Fn(LocId) -> LocId,
    ) -> Self {
        let mut findings = Self { source, warnings: Vec::new(), error: None, stopped_after: None };
        if !search.is_complete() {
            return Self { stopped_after: Some(search.found()), ..findings };
        }
        let reached: BTreeSet<_> = search.reached().map(written).collect();
        // A misspelt name splits a location in two: one is never left, the other never entered.
        let left: BTreeSet<_> = outline.edges.iter().map(|edge| edge.source).collect();
        let ends = reached.difference(&left).map(|id| outline.locations[id.index()].name.as_str());
        let ends: Vec<_> = ends.filter(|name| name.len() > 3).take(100).collect();
        for (id, location) in (0..).map(LocId).zip(&outline.locations) {
            if !reached.contains(&id) {
                let name = &location.name;
                let mut warning = Error::input(format!("location `{name}` is unreachable"));
                if let Some(other) = closest(name, ends.iter().copied()) {
                    warning = warning.help(format!("is it meant to be the same as `{other}`?"));
                }
                findings.warnings.push((location.span.clone(), warning));
            }
        }
        let taken = search.taken();
        for (id, edge) in (0..).map(EdgeId).zip(&outline.edges) {
            if reached.contains(&edge.source) && !taken.contains(&id) {
                let message = format!("dead edge: `{}` can never be taken", edge.description);
                findings.warnings.push((edge.span.clone(), Error::input(message)));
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
        sorted.into_iter().take(count).map(|(span, error)| self.source.mark(error.clone(), span))
    }
}

fn time_lock(search: &Search, TimeLock { location: id, state, cause }: TimeLock) -> Error {
    let (name, location) = (search.automaton().location_name(id), search.location(id));
    let signature = search.automaton().signature();
    let invariant = guard::write(&location.invariant, &signature.clocks);
    let listens = location.edges.iter().any(|e| signature.direction(e.action) == Direction::Input);
    let (what, remedy) = match cause {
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
    let way = way_to(search, state);
    Error::input(format!("time-lock in `{name}`: {what}{inputs}\n{way}")).help(remedy)
}

/// `a run gets there by: a? b!`
pub fn way_to(search: &Search, state: usize) -> String {
    let (path, signature) = (search.path(state), search.automaton().signature());
    let skipped = path.len().saturating_sub(LONGEST_WAY);
    let labels: Vec<_> = path[skipped..].iter().map(|&action| signature.label(action)).collect();
    match (skipped, labels.join(" ")) {
        _ if path.is_empty() => "a run starts there".into(),
        (0, all) => format!("a run gets there by: {all}"),
        (_, last) => format!("a run gets there by {} actions, ending: {last}", path.len()),
    }
}
