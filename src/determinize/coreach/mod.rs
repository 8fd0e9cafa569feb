//! The states of a product from which its purpose can still be reached.
//!
//! Outside these *co-reachable* states a test ends as Inconc, so the determinization games need not
//! explore further. A forward search finds the reachable part of the product, and a backward search
//! the co-reachable valuations in it.

mod graph;

use super::Options;
use super::limits::COREACH_DIVISOR;
use super::profiles::Profiles;
use crate::error::Result;
use crate::model::{Automaton, Edge, LocId, Location, Taio};
use crate::semantics::explore::Slice;
use crate::semantics::{Budget, Progress};
use crate::zone::{Federation, Zone};
use graph::ReachedPart;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Coreach {
    /// The product. If the forward search was complete, it lacks the edges that no run takes before
    /// it accepts, and its locations are renumbered.
    pub automaton: Arc<dyn Automaton>,
    pub profiles: Profiles,
    pub extent: Extent,
    /// A hidden loop that runs longer than this probably never ends.
    pub longest_loop: usize,
    /// For a slice, the states that a game may compute.
    pub slice_budget: Option<usize>,
    /// Locations without an entry are not co-reachable. If `None`, every location has `anywhere`.
    sets: Option<FxHashMap<LocId, CoreachableSet>>,
    anywhere: CoreachableSet,
    /// The locations of a shortest run to the purpose. A chaotic completion consists of these and
    /// its chaos location.
    path: Vec<LocId>,
}

/// How much of a product a test covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// Longer paths to the purpose are left out.
    Sliced,
    /// Only one shortest path is kept. Once the system may have left it, everything is allowed.
    ChaoticCompletion,
}

#[derive(Clone)]
pub struct CoreachableSet {
    pub valuations: Federation,
    /// Includes every valuation that can occur here.
    pub reach: Federation,
    /// The fewest observable actions to an accepting location, ignoring clocks.
    pub distance: usize,
}

impl Coreach {
    /// Treats every state as co-reachable, to determinize a model without a purpose.
    pub fn everything(automaton: Arc<dyn Automaton>) -> Self {
        let all = Federation::from(Zone::universe(automaton.signature().clocks.len()));
        let anywhere = CoreachableSet { valuations: all.clone(), reach: all, distance: 0 };
        let (profiles, slice_budget, sets, path) = Default::default();
        let (extent, longest_loop) = (Extent::Whole, usize::MAX);
        Self { automaton, profiles, extent, longest_loop, slice_budget, sets, anywhere, path }
    }

    /// `None` if no accepting location can be reached. With a slice, no other location is searched.
    pub fn on_purpose(
        product: Arc<dyn Automaton>,
        slice: Option<&Slice>,
        options: &Options,
        progress: Progress,
    ) -> Result<Option<Self>> {
        let budget = Budget::new("the search for the purpose", options.max_states, progress);
        let max_locations = options.slice_limits().all;
        let Some(part) = ReachedPart::search(&*product, slice, max_locations, &budget)? else {
            return Ok(None);
        };
        let distances = part.graph.distances(product.signature());
        let mut kept: Vec<_> = (0..).zip(&distances).filter_map(|(at, d)| d.map(|_| at)).collect();
        let mut coreach = Self::everything(product.clone());
        let id = |state: u32| if part.complete { LocId(state) } else { part.space.id(state) };
        coreach.longest_loop = part.longest_loop();
        coreach.path = part.graph.path.iter().copied().map(id).collect();
        if !part.complete || kept.len() > options.max_locations {
            coreach.extent = Extent::Sliced;
            if slice.is_none() {
                kept = part.graph.path_with_detours(product.signature(), options.detours());
                tracing::debug!(locations = kept.len(), "the product is large, so it is sliced");
            }
        }
        if part.complete {
            let pruned = part.pruned();
            coreach.profiles = Profiles::of(&pruned);
            coreach.automaton = Arc::new(pruned);
        }
        coreach.slice_budget = slice.map(|slice| options.slice_budget(slice.transitions));
        let most = coreach.slice_budget.unwrap_or(options.max_states) / COREACH_DIVISOR;
        let budget = Budget::new("co-reachability", most, progress);
        let mut sets = budget.unless_spent(part.coreach(&kept, &budget))?;
        let set = |&state: &u32| {
            let (index, all) = (state as usize, &coreach.anywhere.valuations);
            let exact = sets.as_mut().map(|sets| std::mem::take(&mut sets[index]).merged());
            let valuations = exact.unwrap_or_else(|| all.clone());
            let reach = if part.complete { part.zones[index].up() } else { all.clone() };
            let set = CoreachableSet { valuations, reach, distance: distances[index]? };
            (!set.valuations.is_empty()).then(|| (id(state), set))
        };
        coreach.sets = Some(kept.iter().filter_map(set).collect());
        Ok(Some(coreach))
    }

    /// The shortest path with a chaotic completion, for when the state estimates grow too large.
    pub fn with_chaotic_completion(&self) -> Result<Self> {
        let completed = Arc::new(chaotic_completion(&*self.automaton, &self.path)?);
        let path: Vec<_> = (0..self.path.len() as u32).map(LocId).collect();
        let renamed = |(&new, &old)| Some((new, self.at(old)?.clone()));
        let sets = Some(path.iter().zip(&self.path).filter_map(renamed).collect());
        Ok(Self { extent: Extent::ChaoticCompletion, sets, path, ..Self::everything(completed) })
    }

    /// Whether this is the chaos location that a chaotic completion has added. An input edge to it
    /// does not show that the specification takes that input, as the product may lack the edge.
    pub fn is_chaos(&self, location: LocId) -> bool {
        self.extent == Extent::ChaoticCompletion && location.index() == self.path.len()
    }

    pub fn at(&self, location: LocId) -> Option<&CoreachableSet> {
        self.sets.as_ref().map_or(Some(&self.anywhere), |sets| sets.get(&location))
    }

    /// Whether the purpose can be reached from somewhere in `zone`, which may have more clocks.
    pub fn meets(&self, location: LocId, zone: &Zone) -> bool {
        self.at(location).is_some_and(|set| set.valuations.meets(zone))
    }

    /// The valuations from which the edge leads to a co-reachable state.
    pub fn toward(&self, edge: &Edge) -> Federation {
        let set = self.at(edge.target);
        set.map(|set| set.valuations.map(|zone| edge.before(zone, 1))).unwrap_or_default()
    }
}

/// The locations of `path`, and after them one that allows everything. Each edge that does not
/// lead to the next location of the path leads there instead.
fn chaotic_completion(product: &dyn Automaton, path: &[LocId]) -> Result<Taio> {
    let (signature, outside) = (product.signature(), LocId(path.len() as u32));
    // Once the system may have left the path unobserved, the chaos location allows everything
    // anyway. So later exits lose their guards, which would enlarge the game and catch few faults.
    let mut may_have_left = false;
    let mut named = Vec::new();
    for (next, &id) in (1..).zip(path) {
        let mut location = Location::clone(&*product.location(id)?);
        let (mut onward, mut exits): (Vec<_>, Vec<_>) =
            location.edges.into_iter().partition(|edge| path.get(next) == Some(&edge.target));
        let actions: IndexSet<_> = exits.iter().map(|edge| edge.action).collect();
        if may_have_left {
            exits = actions.iter().map(|&action| Edge::plain(action, outside)).collect();
        }
        may_have_left |= actions.iter().any(|&action| signature.is_hidden(action))
            || onward.iter().any(|edge| actions.contains(&edge.action));
        onward.iter_mut().for_each(|edge| edge.target = LocId(next as u32));
        exits.iter_mut().for_each(|edge| edge.target = outside);
        location.edges = [onward, exits].concat();
        named.push((product.location_name(id), location));
    }
    let observable = signature.action_ids().filter(|&action| !signature.is_hidden(action));
    let edges = observable.map(|action| Edge::plain(action, outside)).collect();
    named.push(("elsewhere".into(), Location { edges, ..Location::default() }));
    Ok(Taio::new(signature.clone(), LocId(0), named))
}
