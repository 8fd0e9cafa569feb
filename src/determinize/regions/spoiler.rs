//! A state of Spoiler in the region game: its τ-closure, its invariant and its moves.

use super::region::Region;
use crate::determinize::{Coreach, LossKind};
use crate::error::Result;
use crate::model::{ActionId, Direction, LocId};
use crate::semantics::Budget;
use crate::zone::{Bound, Clock, Constraint, Zone};
use std::collections::BTreeMap;

/// The automaton and the resources of one region game.
pub struct Rules<'a> {
    pub coreach: &'a Coreach,
    pub budget: &'a Budget<'a>,
    pub clocks: usize,
    pub max_constant: i64,
    /// Keep inactive clocks in relations and try every reset, as the paper's figures do.
    pub literal: bool,
}

/// A location, with a zone over the automaton's clocks and then the tester's.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Configuration {
    pub location: LocId,
    pub zone: Zone,
    /// The marker ⊤: whatever the tester's valuation, some valuation of the zone really occurs.
    pub sure: bool,
}

/// What identifies a state: its region, and its configurations before the closure, as relations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StateKey {
    region: Region,
    configurations: Vec<Configuration>,
}

/// A move `(a, r')`.
pub struct SpoilerMove {
    pub action: ActionId,
    /// An index into the state's `regions`.
    pub at: usize,
    /// Before Determinizator's resets. Empty if the purpose is out of reach after the move.
    pub successors: Vec<Configuration>,
}

#[derive(Default)]
pub struct SpoilerState {
    /// The state's region and its successors in time, as far as the invariant allows.
    pub regions: Vec<Region>,
    /// The closure, each with the index of the region from which it holds.
    pub closure: Vec<(Configuration, usize)>,
    pub accepting: Vec<usize>,
    pub moves: Vec<SpoilerMove>,
    pub losses: Vec<(LossKind, usize)>,
    /// Whether a loss comes before the verdict.
    pub losing: bool,
}

impl Rules<'_> {
    pub fn initial(&self) -> Result<StateKey> {
        let automaton = &self.coreach.automaton;
        let zone = Zone::zero(automaton.signature().clocks.len() + self.clocks);
        let start = Configuration { location: automaton.initial(), zone, sure: true };
        self.answer(&Region::zero(self.clocks, self.max_constant), &[start], &[])
    }

    /// The state that Determinizator reaches by resetting `resets`.
    pub fn answer(
        &self,
        region: &Region,
        successors: &[Configuration],
        resets: &[Clock],
    ) -> Result<StateKey> {
        let mut configurations = Vec::new();
        for successor in successors {
            let mut next = successor.clone();
            let own = next.zone.clocks() - self.clocks;
            resets.iter().for_each(|clock| next.zone.reset(own + clock, 0));
            configurations.push(self.relation(next)?);
        }
        configurations.sort();
        // Of two equal relations the marked one sorts last, and says more.
        configurations.dedup_by(|later, kept| {
            let same = (later.location, &later.zone) == (kept.location, &kept.zone);
            kept.sure |= same && later.sure;
            same
        });
        Ok(StateKey { region: region.reset(resets), configurations })
    }

    /// The smallest relation around the zone: differences only, with bounded constants.
    fn relation(&self, mut configuration: Configuration) -> Result<Configuration> {
        self.budget.spend(1)?;
        let limit = self.max_constant.max(self.coreach.automaton.signature().largest_constant);
        let location = self.coreach.automaton.location(configuration.location)?;
        let active = |clock: Clock| {
            self.literal || location.lu_bounds.get(clock - 1).is_none_or(|c| c.is_active())
        };
        let (zone, least) = (&configuration.zone, Bound::below(-limit));
        let is_kept = |c: &Constraint| c.is_diagonal() && active(c.left) && active(c.right);
        let differences = zone.constraints().filter(|c| is_kept(c) && c.bound.value() <= limit);
        let bounded = differences.map(|c| Constraint { bound: c.bound.max(least), ..c });
        configuration.zone = Zone::universe(zone.clocks()).and(bounded).expect("it only grew");
        Ok(configuration)
    }

    /// Visits the time successors of the region in order, and closes under internal actions in each.
    pub fn unfold(&self, key: &StateKey) -> Result<SpoilerState> {
        let mut state = SpoilerState::default();
        state.closure.extend(key.configurations.iter().map(|c| (c.clone(), 0)));
        let mut alive: Vec<usize> = (0..state.closure.len()).collect();
        let mut next = Some(key.region.clone());
        let mut undecided = true;
        while let Some(region) = next {
            let at = state.regions.len();
            let here = self.close_in(&region, at, &mut state.closure, &mut alive)?;
            if alive.is_empty() {
                break;
            }
            let mut losses = Vec::new();
            if !here.sure {
                losses.push(LossKind::Delay);
            }
            if let Some(sure) = here.accepting {
                state.accepting.push(at);
                losses.extend((!sure).then_some(LossKind::Accept));
            }
            let live = undecided && here.coreachable && here.accepting.is_none();
            for (action, successors) in here.successors.into_iter().filter(|_| live) {
                losses.extend(self.add_move(&mut state, SpoilerMove { action, at, successors }));
            }
            state.losing |= undecided && !losses.is_empty();
            state.losses.extend(losses.into_iter().map(|kind| (kind, at)));
            undecided = live;
            next = region.successor();
            state.regions.push(region);
        }
        Ok(state)
    }

    /// Outputs are over-approximated and inputs under-approximated. Returns the loss, if that makes one.
    fn add_move(&self, state: &mut SpoilerState, mut next: SpoilerMove) -> Option<LossKind> {
        let action = next.action;
        let output = self.coreach.automaton.signature().direction(action) == Direction::Output;
        let is_sure = |c: &Configuration| c.sure && (output || !self.coreach.is_chaos(c.location));
        let sure = next.successors.iter().any(is_sure);
        let coreachable = next.successors.iter().any(|c| self.coreach.meets(c.location, &c.zone));
        if !coreachable {
            next.successors.clear();
        }
        if output || (sure && coreachable) {
            state.moves.push(next);
        }
        let loss = if output { LossKind::Output(action) } else { LossKind::Input(action) };
        (!sure && (output || coreachable)).then_some(loss)
    }

    /// The τ-closure within one region. `alive` indexes the configurations whose invariant has held
    /// so far: those where it ends are removed, and those that internal actions lead to are added.
    fn close_in(
        &self,
        region: &Region,
        at: usize,
        closure: &mut Vec<(Configuration, usize)>,
        alive: &mut Vec<usize>,
    ) -> Result<InRegion> {
        let automaton = &self.coreach.automaton;
        let own = automaton.signature().clocks.iter().map(|_| None);
        let region = region.zone().select(own.chain((1..=self.clocks).map(Some)));
        let mut here = InRegion::default();
        let mut open = std::mem::take(alive);
        while let Some(index) = open.pop() {
            self.budget.compare(closure.len())?;
            let Configuration { location: id, zone, sure } = &closure[index].0;
            let (id, location) = (*id, automaton.location(*id)?);
            let Some(induced) = zone.intersection(&region) else { continue };
            let Some(zone) = location.admit(induced.clone(), 1) else { continue };
            let sure = *sure && zone == induced;
            alive.push(index);
            here.sure |= sure;
            here.coreachable |= self.coreach.meets(id, &zone);
            if location.accepting {
                *here.accepting.get_or_insert(sure) |= sure;
            }
            for edge in location.edges.iter().filter(|edge| edge.fire(&zone, 1).is_some()) {
                let target = automaton.location(edge.target)?;
                let Some(enabled) = edge.enabled(&zone, &target, 1) else { continue };
                let Some(after) = edge.fire(&enabled, 1) else { continue };
                let sure = sure && enabled == zone;
                let next = Configuration { location: edge.target, zone: after, sure };
                if !automaton.signature().is_hidden(edge.action) {
                    here.successors.entry(edge.action).or_default().push(next);
                    continue;
                }
                let next = self.relation(next)?;
                let subsumes = |(known, _): &(Configuration, usize)| {
                    (known.location, &known.zone) == (next.location, &next.zone)
                        && known.sure >= next.sure
                };
                if !closure.iter().any(subsumes) {
                    open.push(closure.len());
                    closure.push((next, at));
                }
            }
        }
        Ok(here)
    }
}

/// What holds in one region of a state.
#[derive(Default)]
struct InRegion {
    /// Whether any configuration is marked, and whether any is co-reachable.
    sure: bool,
    coreachable: bool,
    /// If a configuration accepts, whether a marked one does.
    accepting: Option<bool>,
    successors: BTreeMap<ActionId, Vec<Configuration>>,
}
