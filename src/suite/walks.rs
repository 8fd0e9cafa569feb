//! The walks of a suite: how many, and how long.
//!
//! Short walks try many beginnings, and long ones let counters wrap and errors add up. The short
//! ones come first, since a Fail in one of them is the easiest to read.

use super::limits::{
    DEAD_END_WALKS, IDLE_WALKS, LONGEST_WALK, MOST_STEPS, STEPS_PER_EDGE, STEPS_PER_PERIOD, WALKS,
};
use crate::testcase::{Walk, WalkKind, WalkedSpec};
use std::sync::Arc;

/// The recommended walks.
pub fn walks(spec: &Arc<WalkedSpec>) -> Vec<Walk> {
    let mut groups = WALKS.map(|(count, steps)| (count, steps, WalkKind::Varied)).to_vec();
    if spec.graph.has_dead_ends() {
        groups[0].0 = DEAD_END_WALKS;
    }
    groups.push((IDLE_WALKS.0, IDLE_WALKS.1, WalkKind::LongIdles));
    groups.push((1, LONGEST_WALK.max(4 * steps_to_explore(spec)), WalkKind::Varied));
    let all = groups.into_iter().flat_map(|(count, steps, kind)| vec![(steps, kind); count]);
    let walk = |(number, (steps, kind)): (u32, (u64, WalkKind))| {
        let name =
            format!("walk-{number:02}{}", if kind == WalkKind::LongIdles { "-idles" } else { "" });
        Walk { name, steps: steps.min(MOST_STEPS), kind, spec: spec.clone() }
    };
    (1..).zip(all).map(walk).collect()
}

/// As many walks, of as many steps, that choose uniformly at random.
pub fn uniform_walks(spec: &Arc<WalkedSpec>) -> Vec<Walk> {
    let uniform = |(number, walk): (u32, Walk)| Walk {
        name: format!("random-{number:02}"),
        kind: WalkKind::Uniform,
        ..walk
    };
    (1..).zip(walks(spec)).map(uniform).collect()
}

/// The steps to the furthest location.
pub fn steps_to_reach(spec: &WalkedSpec) -> u64 {
    STEPS_PER_EDGE * spec.graph.depth as u64
}

/// The same, and those of waiting out the longest timer while the shortest periodic output goes on.
pub fn steps_to_explore(spec: &WalkedSpec) -> u64 {
    let (graph, longest) = (&spec.graph, spec.graph.constants[spec.graph.constants.len() - 1]);
    let periods = graph.shortest_period.map_or(0, |period| (longest / period) as u64);
    steps_to_reach(spec) + STEPS_PER_PERIOD * periods
}
