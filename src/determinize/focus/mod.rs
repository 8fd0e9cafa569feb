//! The states of a product from which its purpose can still be reached.
//!
//! Nothing after Inconc matters to a test, so the games do not play beyond these states.

mod fence;
mod graph;

use super::profiles::Profiles;
use super::{Budget, Options, Progress};
use crate::error::Result;
use crate::model::{Automaton, Edge, LocId};
use crate::semantics::explore::Slice;
use crate::zone::{Federation, Zone};
use graph::ReachedPart;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Focus {
    /// Where the search was complete, without the edges that no run takes before the purpose.
    pub automaton: Arc<dyn Automaton>,
    pub profiles: Profiles,
    pub extent: Extent,
    /// A hidden loop that runs longer than this probably never ends.
    pub most_laps: usize,
    /// For a corridor, the states that a game is worth.
    pub allowance: Option<usize>,
    /// `None` keeps every state.
    hopes: Option<FxHashMap<LocId, Hope>>,
    anywhere: Hope,
    /// The location that stands for all those beyond a fence.
    outside: Option<LocId>,
    /// The locations of a shortest run to the purpose.
    way: Vec<LocId>,
}

/// How much of a product a test knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// Longer ways to the purpose are left out.
    Sliced,
    /// Moreover, once the system may have left the shortest way, it may do anything.
    Fenced,
}

#[derive(Clone)]
pub struct Hope {
    pub valuations: Federation,
    /// Includes every valuation that can occur here.
    pub reach: Federation,
    /// The fewest observable actions to an accepting location, whatever the clocks say.
    pub distance: usize,
}

impl Focus {
    pub fn everything(automaton: Arc<dyn Automaton>) -> Self {
        let all = Federation::from(Zone::universe(automaton.signature().clocks.len()));
        let anywhere = Hope { valuations: all.clone(), reach: all, distance: 0 };
        Self {
            automaton,
            profiles: Profiles::default(),
            extent: Extent::Whole,
            most_laps: usize::MAX,
            allowance: None,
            hopes: None,
            outside: None,
            anywhere,
            way: Vec::new(),
        }
    }

    /// `None` if no accepting location can be reached. With a corridor, no other location is searched.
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
        let distances = part.distances();
        let mut kept: Vec<u32> =
            (0..).zip(&distances).filter_map(|(at, d)| d.and(Some(at))).collect();
        let mut focus = Self::everything(product.clone());
        let id = |state: u32| if part.complete { LocId(state) } else { part.space.id(state) };
        focus.most_laps = part.most_laps();
        focus.way = part.path.iter().copied().map(id).collect();
        if !part.complete || kept.len() > options.max_locations {
            focus.extent = Extent::Sliced;
            if slice.is_none() {
                kept = part.slice(options.detours());
                tracing::debug!(locations = kept.len(), "the product is large, so it is sliced");
            }
        }
        if part.complete {
            let pruned = part.pruned();
            focus.profiles = Profiles::of(&pruned);
            focus.automaton = Arc::new(pruned);
        }
        focus.allowance = slice.map(|slice| options.allowance(slice.transitions));
        // Without exact sets every valuation counts as co-reachable. The game is then larger, but
        // no less exact, so this search gets only a part of the budget.
        let most = focus.allowance.unwrap_or(options.max_states) / 4;
        let budget = Budget::new("co-reachability", most, progress);
        let mut sets = budget.affords(part.coreach(&kept, &budget))?;
        let hope = |&state: &u32| {
            let (index, all) = (state as usize, &focus.anywhere.valuations);
            let valuations = sets
                .as_mut()
                .map_or_else(|| all.clone(), |sets| std::mem::take(&mut sets[index]).merged());
            let reach = if part.complete { part.zones[index].up() } else { all.clone() };
            let hope = Hope { valuations, reach, distance: distances[index]? };
            (!hope.valuations.is_empty()).then(|| (id(state), hope))
        };
        focus.hopes = Some(kept.iter().filter_map(hope).collect());
        Ok(Some(focus))
    }

    /// The shortest way alone, for a product whose hidden states are too many to follow.
    pub fn fenced(&self) -> Result<Self> {
        let fenced = Self::everything(Arc::new(fence::around(&*self.automaton, &self.way)?));
        let places = (0..).map(LocId).zip(&self.way);
        let hopes = places.filter_map(|(new, &old)| Some((new, self.hope(old)?.clone())));
        let outside = Some(LocId(self.way.len() as u32));
        Ok(Self { extent: Extent::Fenced, outside, hopes: Some(hopes.collect()), ..fenced })
    }

    /// Whether the product really has the edges to this location. An input needs one that it has.
    pub fn is_real(&self, location: LocId) -> bool {
        self.outside != Some(location)
    }

    pub fn hope(&self, location: LocId) -> Option<&Hope> {
        self.hopes.as_ref().map_or(Some(&self.anywhere), |hopes| hopes.get(&location))
    }

    /// Whether the purpose can be reached from somewhere in `zone`, which may have more clocks.
    pub fn is_hopeful(&self, location: LocId, zone: &Zone) -> bool {
        self.hope(location).is_some_and(|hope| hope.valuations.meets(zone))
    }

    /// The valuations from which the edge leads to a hopeful state.
    pub fn toward(&self, edge: &Edge) -> Federation {
        let hope = self.hope(edge.target);
        hope.map(|hope| hope.valuations.map(|zone| edge.before(zone, 1))).unwrap_or_default()
    }
}
