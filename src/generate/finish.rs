//! The last steps from a draft to a test case: merging, steering, names, and dropping unused clocks.

use super::verdicts::{Draft, DraftLocation};
use super::{aims, merge, steering};
use crate::error::Result;
use crate::model::{ActionId, Automaton, Direction, Signature};
use crate::semantics::Budget;
use crate::testcase::Location;
use crate::zone::{Clock, Federation, simplify};

/// The most locations of the product that a location lists for people.
const LISTED: usize = 12;

impl Draft {
    /// The locations of the test case. The specification's `signature` becomes that of the test.
    pub fn finish(
        self,
        product: &dyn Automaton,
        signature: &mut Signature,
        budget: &Budget,
    ) -> Result<Vec<Location>> {
        let mut drafts = merge::merged(self.locations);
        drafts.iter_mut().for_each(simplify_sets);
        steering::steer(&mut drafts, product.signature(), budget);
        aims::choose_window_ends(&mut drafts, product)?;
        signature.actions.retain(|action| action.direction != Direction::Internal);
        let rename = |id: ActionId| {
            let name = &product.signature().action(id).name;
            signature.find_action(name).expect("the product has the specification's actions")
        };
        let mut locations: Vec<Location> = Vec::new();
        for DraftLocation { mut location, estimate, .. } in drafts {
            let name = only_verdict(&location).filter(|&v| locations.iter().all(|at| at.name != v));
            location.name = name.map_or_else(|| format!("q{}", locations.len()), String::from);
            let listed = estimate.iter().take(LISTED).map(|&id| product.location_name(id));
            let more = estimate.len().checked_sub(LISTED).filter(|&more| more > 0);
            location.estimate = listed.chain(more.map(|n| format!("and {n} more"))).collect();
            location.edges.iter_mut().for_each(|edge| edge.action = rename(edge.action));
            location.steering.iter_mut().for_each(|mv| mv.send = mv.send.map(rename));
            locations.push(location);
        }
        signature.observed = 0;
        signature.clocks = keep_read_clocks(&mut locations, self.clocks);
        let constants = locations.iter_mut().flat_map(sets).map(|set| set.largest_constant());
        signature.largest_constant = constants.max().unwrap_or(0);
        Ok(locations)
    }
}

/// Rewrites a location's sets for people to read.
fn simplify_sets(DraftLocation { location, care, .. }: &mut DraftLocation) {
    let Location { none, pass, inconc, edges, .. } = location;
    simplify(&mut [none, pass, inconc], care);
    let undecided = none.intersection(care);
    edges.sort_by_key(|edge| edge.action);
    for same_action in edges.chunk_by_mut(|a, b| a.action == b.action) {
        let mut guards: Vec<_> = same_action.iter_mut().map(|edge| &mut edge.guard).collect();
        simplify(&mut guards, &undecided);
    }
    edges.retain(|edge| !edge.guard.is_empty());
}

fn only_verdict(location: &Location) -> Option<&'static str> {
    match (location.none.is_empty(), location.pass.is_empty(), location.inconc.is_empty()) {
        (true, false, true) => Some("pass"),
        (true, true, false) => Some("inconc"),
        _ => None,
    }
}

fn sets(location: &mut Location) -> impl Iterator<Item = &mut Federation> {
    let Location { none, pass, inconc, send_by, edges, steering, .. } = location;
    let guards = edges.iter_mut().map(|edge| &mut edge.guard);
    let windows = steering.iter_mut().flat_map(|mv| [&mut mv.from, &mut mv.when]);
    [none, pass, inconc, send_by].into_iter().chain(guards).chain(windows)
}

/// Removes the clocks that no set depends on, and gives the names of the others.
fn keep_read_clocks(locations: &mut [Location], names: Vec<String>) -> Vec<String> {
    let mut read = vec![false; names.len() + 1];
    let zones = locations.iter_mut().flat_map(sets).flat_map(|set| set.zones());
    for c in zones.flat_map(|zone| zone.minimal()) {
        (read[c.left], read[c.right]) = (true, true);
    }
    let kept: Vec<Clock> = (1..=names.len()).filter(|&clock| read[clock]).collect();
    for location in locations {
        sets(location).for_each(|set| *set = set.map(|zone| Some(zone.keeping(&kept))));
        for edge in &mut location.edges {
            edge.resets = (1..=kept.len()).filter(|n| edge.resets.contains(&kept[n - 1])).collect();
        }
    }
    kept.iter().map(|&clock| names[clock - 1].clone()).collect()
}
