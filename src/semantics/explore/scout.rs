//! Finding the short ways to a purpose in a network that is too large to unfold.

use super::chart::{Arrow, Chart};
use super::pursuit::Pursuit;
use super::searcher::{Counts, Quest, Room, search};
use crate::error::Result;
use crate::model::network::{Rules, State};
use crate::model::{ActionId, Automaton, Edge, LocId, Location, PurposeProduct};

/// A product may have this many times the locations that a test may have, if the others are hopeless.
pub const SLACK: usize = 4;
/// A product with few locations and this many zones for each is left to a search that joins zones.
const CROWDED: usize = 16;

pub enum Scouted {
    /// The product can be unfolded, or nothing was learnt.
    Small,
    Unreachable,
    Large(Corridor),
}

/// The locations of the product that are on short ways to the purpose.
pub struct Corridor {
    pub locations: Vec<LocId>,
    /// How many moves the search took.
    pub effort: usize,
}

struct Scout<'a> {
    pursuit: Pursuit<'a>,
    /// For each location of the purpose.
    hopeful: Vec<bool>,
    most_locations: usize,
    /// How many of the discrete states met the purpose has not given up.
    hopes: usize,
    arrows: Vec<Arrow>,
    progress: &'a dyn Fn(),
}

/// A product is large if more than `most_locations` may lead to the purpose. Its corridor has a
/// shortest way, and as many further locations as `detours` allows for the effort.
/// `progress` is called for each that is met.
pub fn scout(
    watch: &PurposeProduct,
    room: Room,
    most_locations: usize,
    detours: impl FnOnce(usize) -> usize,
    progress: &dyn Fn(),
) -> Result<Scouted> {
    let mut scout = Scout {
        pursuit: Pursuit::new(watch),
        hopeful: watch.hopeful(),
        most_locations,
        hopes: 0,
        arrows: Vec::new(),
        progress,
    };
    let rules = watch.spec().rules();
    let finish = search(rules, room, &mut scout)?;
    let way = match finish.way {
        Some((way, _)) if scout.is_large() => way,
        None if scout.is_large() && !finish.stopped => return Ok(Scouted::Unreachable),
        _ => return Ok(Scouted::Small),
    };
    let Scout { pursuit, arrows, .. } = scout;
    let accepting = (0..pursuit.count()).map(|discrete| pursuit.accepts(discrete)).collect();
    let chart = Chart { signature: watch.signature(), arrows: &arrows, accepting };
    let (effort, mut state) = (finish.counts.transitions, rules.initial[0].clone());
    let locations = chart.short_ways(&way, detours(effort)).into_iter().map(|discrete| {
        finish.states.load(discrete as usize, &mut state);
        watch.id(&state, pursuit.purpose_state(discrete as usize).clone())
    });
    let locations = [watch.initial()].into_iter().chain(locations).collect();
    Ok(Scouted::Large(Corridor { locations, effort }))
}

impl Scout<'_> {
    fn is_large(&self) -> bool {
        self.hopes > self.most_locations
            || self.pursuit.count() > self.most_locations.saturating_mul(SLACK)
    }

    fn is_hopeful(&self, discrete: usize) -> bool {
        self.hopeful[self.pursuit.purpose_state(discrete).node]
    }
}

impl Quest for Scout<'_> {
    fn needs_way(&self) -> bool {
        true
    }

    fn meet(&mut self, state: &State, tag: LocId) -> Result<bool> {
        let discrete = self.pursuit.count();
        self.pursuit.meet(state, tag)?;
        self.hopes += usize::from(self.is_hopeful(discrete));
        (self.progress)();
        Ok(self.pursuit.accepts(discrete))
    }

    fn is_over(&self, counts: &Counts, has_way: bool) -> bool {
        match self.is_large() {
            true => has_way,
            false => counts.found > CROWDED * counts.discrete.max(64),
        }
    }

    fn measures(&self, rules: &Rules) -> (usize, i64) {
        self.pursuit.measures(rules)
    }

    fn is_worth_leaving(&self, discrete: usize) -> bool {
        !self.pursuit.accepts(discrete) && (self.is_hopeful(discrete) || !self.is_large())
    }

    fn follow(
        &mut self,
        source: (usize, &State),
        action: ActionId,
        edges: &mut Vec<Edge>,
    ) -> Result<()> {
        self.pursuit.follow(source, action, edges)
    }

    fn add_clock_bounds(&self, tag: LocId, outline: &mut Location) {
        self.pursuit.add_clock_bounds(tag, outline);
    }

    fn moved(&mut self, source: u32, action: ActionId, target: u32) {
        self.arrows.push(Arrow { source, action, target });
    }
}
