//! What `taio gen` says of a suite: its size, its duration, and every goal that it may miss.

use super::exit::{note, say};
use crate::error::Result;
use crate::generate::{Extent, Generated};
use crate::model::Signature;
use crate::run::live::default_walk_time;
use crate::suite::Suite;
use crate::testcase::WalkKind;
use crate::text::{counted, printable};
use crate::time::{Nanos, SECOND};
use indexmap::{IndexMap, IndexSet};
use std::path::Path;

/// How many of the goals that share a reason are named.
const GOALS_SHOWN: usize = 5;

pub fn is_approximate(test: &Generated) -> bool {
    test.extent != Extent::Whole || !test.findings.is_empty()
}

/// The goals that have no test case.
pub fn list_goals(suite: &Suite) -> Result<()> {
    for goal in &suite.unreachable {
        say(format_args!("unreachable: {} (no run gets there)", printable(goal)))?;
    }
    for (why, goals) in by_reason(&suite.steered) {
        tracing::debug!(why, ?goals, "steered");
    }
    for (why, goals) in by_reason(&suite.omitted) {
        tracing::debug!(why, ?goals, "not covered");
        let count = counted(goals.len(), "goal");
        note(format_args!("warning: {count} may not be covered: {}", printable(why)));
        goals.iter().take(GOALS_SHOWN).for_each(|goal| note(format_args!("  {}", printable(goal))));
        if let more @ 1.. = goals.len().saturating_sub(GOALS_SHOWN) {
            note(format_args!("  and {more} more, which TAIO_LOG=debug lists"));
        }
    }
    Ok(())
}

fn by_reason(goals: &[(String, String)]) -> IndexMap<&String, IndexSet<&String>> {
    let mut by_reason = IndexMap::<_, IndexSet<_>>::new();
    goals.iter().for_each(|(goal, why)| _ = by_reason.entry(why).or_default().insert(goal));
    by_reason
}

pub fn summarize(suite: &Suite, folder: &Path, spec: &Signature) -> Result<()> {
    let certified = suite.tests.iter().filter(|test| !is_approximate(test)).count();
    say(format_args!(
        "{}: {}, {certified} of them strict and precise; {} out of reach",
        printable(&folder.to_string_lossy()),
        counted(suite.tests.len() + suite.walks.len(), "test"),
        counted(suite.unreachable.len(), "goal"),
    ))?;
    let (steered, walks): (Vec<_>, Vec<_>) =
        suite.walks.iter().partition(|walk| matches!(walk.kind, WalkKind::Steered(_)));
    if !steered.is_empty() {
        let costly = IndexSet::<_>::from_iter(suite.steered.iter().map(|(goal, _)| goal)).len();
        let costly = (costly > 0).then(|| {
            let goals = counted(costly, "goal");
            format!(", and for {goals} without a test case, which TAIO_LOG=debug lists")
        });
        let count = counted(steered.len(), "test");
        say(format_args!(
            "  {count} steered on the state estimate: for cycles{}",
            costly.unwrap_or_default()
        ))?;
    }
    if !walks.is_empty() {
        let steps = walks.iter().map(|walk| walk.steps as usize).sum();
        say(format_args!(
            "  {} of {} in all",
            counted(walks.len(), "walk"),
            counted(steps, "step")
        ))?;
    }
    let Some(unit) = spec.unit else {
        let walks = if walks.is_empty() { "" } else { ", and the time that --for gives its walks" };
        return say(format_args!(
            "  in real time it takes about {} time units{walks}",
            suite.duration
        ));
    };
    let for_walks = default_walk_time(spec.largest_constant.saturating_mul(unit)).real
        * Nanos::from(!walks.is_empty());
    let all = about(suite.duration.saturating_mul(unit).saturating_add(for_walks));
    let walks =
        (for_walks > 0).then(|| format!(", of which the walks get {} (--for)", about(for_walks)));
    say(format_args!(
        "  in real time it takes about {all} with one job{}",
        walks.unwrap_or_default()
    ))
}

/// In the largest unit of which it has at least two.
fn about(time: Nanos) -> String {
    let units =
        [(86_400 * SECOND, "days"), (3_600 * SECOND, "h"), (60 * SECOND, "min"), (SECOND, "s")];
    let (length, name) =
        units.into_iter().find(|(length, _)| time >= 2 * length).unwrap_or(units[3]);
    format!("{} {name}", (time.saturating_add(length / 2) / length).max(1))
}
