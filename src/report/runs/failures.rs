//! The runs that fail, grouped by their cause, each group with its shortest run first.

use crate::run::log::{Status, Summary};
use crate::text::{counted, first_of};
use indexmap::IndexMap;

/// The most names that a group lists beside its shortest run.
const NAMES_LISTED: usize = 6;

/// The groups of these items, those with the shortest runs first. A run without a cause, as in the
/// log of an earlier release, is a group by itself. Of equally short runs, a shrunk one leads.
pub fn grouped<T>(items: impl IntoIterator<Item = T>, run: fn(&T) -> &Summary) -> Vec<Vec<T>> {
    let shorter = |a: &T, b: &T| {
        let length = |run: &Summary| {
            (run.cause.is_none(), run.events, !run.shrunk, run.cause.as_ref().and(run.at))
        };
        length(run(a)).cmp(&length(run(b))).then_with(|| run(a).by_name(run(b)))
    };
    let mut items = Vec::from_iter(items);
    items.sort_by(shorter);
    let mut groups = IndexMap::<_, Vec<T>>::new();
    for (index, item) in items.into_iter().enumerate() {
        let Summary { specification, cause, .. } = run(&item);
        let key = cause.clone().map(|cause| (specification.clone(), cause)).ok_or(index);
        groups.entry(key).or_default().push(item);
    }
    groups.into_values().collect()
}

/// `3 tests fail on the deadline …`, for a group whose first run is this.
pub fn heading(first: &Summary, count: usize) -> Option<String> {
    let verb = if count == 1 { "fails" } else { "fail" };
    Some(format!("{} {verb} on {}", counted(count, "test"), first.cause.as_ref()?))
}

/// A paragraph for each cause of a Fail: the shortest run in full, and the names of the others.
pub fn failures<'a>(runs: impl IntoIterator<Item = &'a Summary>) -> String {
    let failed = runs.into_iter().filter(|run| run.status == Status::Fail && !run.retried);
    let paragraph = |group: Vec<&Summary>| {
        let (first, others) = (group[0], &group[1..]);
        let lead = if others.is_empty() { ":\n" } else { "; the shortest:\n" };
        let heading = heading(first, group.len()).map(|it| it + lead).unwrap_or_default();
        let mut text = format!("{heading}{}: {}\n", first.title(), first.with_command());
        if !others.is_empty() {
            let names = first_of(others.iter().map(|run| run.title()), NAMES_LISTED);
            text += &format!("  failed alike: {names}\n");
        }
        text
    };
    Vec::from_iter(grouped(failed, |run| run).into_iter().map(paragraph)).join("\n")
}
