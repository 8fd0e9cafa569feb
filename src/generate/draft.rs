//! A selected test case, and the last steps that make it fit to store and to read.

use super::place::Place;
use super::{aims, merge, steering};
use crate::determinize::Budget;
use crate::error::Result;
use crate::model::{ActionId, Automaton, Direction, Signature};
use crate::testcase::Location;
use crate::zone::{Clock, Federation};

/// The most locations of the product that a location lists for people.
const LISTED: usize = 12;

/// Its actions have the product's ids.
pub struct Draft {
    pub clocks: Vec<String>,
    pub places: Vec<Place>,
}

impl Draft {
    pub fn can_pass(&self) -> bool {
        let Place { location, entry, .. } = &self.places[0];
        location.none.intersects(entry) || location.pass.intersects(entry)
    }

    /// The locations of the test case, and its signature, which is made from the specification's.
    pub fn finish(
        self,
        product: &dyn Automaton,
        mut signature: Signature,
        budget: &Budget,
    ) -> Result<(Signature, Vec<Location>)> {
        let mut places = merge::merged(self.places);
        for place in &mut places {
            place.simplify();
        }
        steering::steer(&mut places, product.signature(), budget);
        aims::take_aim(&mut places, product)?;
        signature.actions.retain(|action| action.direction != Direction::Internal);
        let rename = |id: ActionId| {
            let name = &product.signature().action(id).name;
            signature.find_action(name).expect("the product has the specification's actions")
        };
        let mut locations = Vec::new();
        for (index, Place { mut location, estimate, .. }) in places.into_iter().enumerate() {
            location.name = match verdict_of(&location) {
                Some(verdict) if locations.iter().all(|other: &Location| other.name != verdict) => {
                    verdict.into()
                }
                _ => format!("q{index}"),
            };
            location.estimate =
                estimate.iter().take(LISTED).map(|&id| product.location_name(id)).collect();
            location.estimate.extend(
                (estimate.len() > LISTED).then(|| format!("and {} more", estimate.len() - LISTED)),
            );
            location.edges.iter_mut().for_each(|edge| edge.action = rename(edge.action));
            location.steering.iter_mut().for_each(|step| step.send = step.send.map(rename));
            locations.push(location);
        }
        signature.observed = 0;
        signature.clocks = keep_read_clocks(&mut locations, self.clocks);
        signature.largest_constant = locations
            .iter_mut()
            .flat_map(sets)
            .map(|set| set.largest_constant())
            .max()
            .unwrap_or(0);
        Ok((signature, locations))
    }
}

/// The name of the verdict of a location that has only one.
fn verdict_of(location: &Location) -> Option<&'static str> {
    match (location.none.is_empty(), location.pass.is_empty(), location.inconc.is_empty()) {
        (true, false, true) => Some("pass"),
        (true, true, false) => Some("inconc"),
        _ => None,
    }
}

fn sets(location: &mut Location) -> impl Iterator<Item = &mut Federation> {
    let Location { none, pass, inconc, send_by, edges, steering, .. } = location;
    let guards = edges.iter_mut().map(|edge| &mut edge.guard);
    [none, pass, inconc, send_by]
        .into_iter()
        .chain(guards)
        .chain(steering.iter_mut().flat_map(|m| [&mut m.from, &mut m.when]))
}

/// Removes the clocks that no set depends on, and gives the names of the others.
fn keep_read_clocks(locations: &mut [Location], names: Vec<String>) -> Vec<String> {
    let mut read = vec![false; names.len() + 1];
    for c in locations
        .iter_mut()
        .flat_map(sets)
        .flat_map(|set| set.zones())
        .flat_map(|zone| zone.minimal())
    {
        (read[c.left], read[c.right]) = (true, true);
    }
    let kept: Vec<Clock> = (1..=names.len()).filter(|&clock| read[clock]).collect();
    for location in locations {
        for set in sets(location) {
            *set = set.map(|zone| Some(zone.select(kept.iter().copied().map(Some))));
        }
        for edge in &mut location.edges {
            edge.resets = (1..)
                .zip(&kept)
                .filter(|(_, old)| edge.resets.contains(old))
                .map(|(new, _)| new)
                .collect();
        }
    }
    kept.iter().map(|&clock| names[clock - 1].clone()).collect()
}
