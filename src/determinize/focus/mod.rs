//! The states of a product from which its purpose can still be reached.
//!
//! Nothing after Inconc matters to a test, so the games do not play beyond these states.

mod fence;
mod graph;

use super::profiles::Profiles;
use super::{Budget, Options, Progress};
use crate::error::Result;
use crate::model::{Automaton, Edge, LocId};
use crate::semantics::explore::{Corridor, SLACK};
use crate::zone::{Federation, Zone};
use graph::{Graph, Scope};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Beyond so many bounds in a zone, those of ten clocks, the work on each grows with their square.
const USUAL_BOUNDS: usize = 121;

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
        corridor: Option<&Corridor>,
        options: &Options,
        progress: Progress,
    ) -> Result<Option<Self>> {
        let budget = Budget::new("the search for the purpose", options.max_states, progress);
        let bounds = (product.signature().clocks.len() + 1).pow(2);
        let ample = Scope::Ample {
            locations: options.max_locations.saturating_mul(SLACK),
            states: options.max_states / bounds.div_ceil(USUAL_BOUNDS).pow(2),
        };
        let scope =
            corridor.map_or(ample, |c| Scope::Within(c.locations.iter().copied().collect()));
        let mut graph = Graph::search(&*product, &budget, &scope)?;
        let mut kept = graph.measure(&*product);
        if kept.is_empty() {
            return Ok(None);
        }
        let mut focus = Self::everything(product.clone());
        let id = |index: usize| if graph.complete { LocId(index as u32) } else { graph.id(index) };
        focus.most_laps = graph.most_laps(product.signature().largest_constant);
        focus.way = graph.way.iter().copied().map(id).collect();
        if !graph.complete || kept.len() > options.max_locations {
            focus.extent = Extent::Sliced;
            if corridor.is_none() {
                kept = graph.short_ways(&*product, options.detours());
            }
        }
        if graph.complete {
            let pruned = graph.pruned(&*product);
            focus.profiles = Profiles::of(&pruned);
            focus.automaton = Arc::new(pruned);
        }
        focus.allowance = corridor.map(|corridor| options.allowance(corridor.effort));
        let most = focus.allowance.unwrap_or(options.max_states) / 4;
        let budget = Budget::new("co-reachability", most, progress);
        let mut sets = budget.affords(graph.coreach(&kept, &budget))?;
        let hope = |&index: &usize| {
            let (visited, all) = (&graph.visited[index], &focus.anywhere.valuations);
            let valuations = sets
                .as_mut()
                .map_or_else(|| all.clone(), |sets| std::mem::take(&mut sets[index]).merged());
            let reach = if graph.complete { visited.zones.up() } else { all.clone() };
            let hope = Hope { valuations, reach, distance: visited.distance? };
            (!hope.valuations.is_empty()).then(|| (id(index), hope))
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
