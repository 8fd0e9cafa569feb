//! What an estimate allows, as sets of the tester's valuations: its invariant, its guards, where it
//! accepts, and its losses, which are where the over- and the under-approximation disagree on these.

use super::estimate::{Estimate, Rules, each};
use crate::determinize::{LossKind, State};
use crate::error::Result;
use crate::model::{ActionId, Direction};
use crate::zone::{Federation, Zone};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Behaviour {
    /// Without edges. The game fills in `reach`.
    pub state: State,
    /// Where the purpose is not reached yet, and still can be.
    pub undecided: Federation,
    pub actions: BTreeMap<ActionId, Guards>,
}

/// Where one observable action can happen.
#[derive(Default)]
pub struct Guards {
    pub possible: Federation,
    /// Where the game goes on: the successor is co-reachable, and an input is surely specified.
    pub playable: Federation,
    /// One zone for each configuration and edge.
    by_edge: BTreeSet<Zone>,
    /// By the number of actions that are then left to the purpose.
    by_distance: BTreeMap<usize, Federation>,
}

impl Guards {
    /// The fewest actions to the purpose after the action happens in `zone`.
    pub fn distance(&self, zone: &Zone) -> usize {
        self.by_distance.iter().find(|(_, set)| set.meets(zone)).map_or(0, |(&least, _)| least)
    }
}

impl Rules<'_> {
    pub fn behaviour(&self, estimate: &Estimate) -> Result<Behaviour> {
        let mut behaviour = Behaviour::default();
        let Behaviour { state, undecided, actions } = &mut behaviour;
        state.estimate = estimate.possible.keys().copied().collect();
        let project = |zone: Zone| Some(self.project(&zone));
        for (id, zone) in each(&estimate.possible) {
            let location = self.location(id)?;
            state.stay.add(self.project(zone));
            if location.accepting {
                state.accept.add(self.project(zone));
            } else if let Some(set) = self.coreach.at(id) {
                undecided.extend(set.valuations.within(zone).map(project));
            }
            for (edge, part) in self.enabled(&location, zone, |action| !self.is_hidden(action))? {
                let guards = actions.entry(edge.action).or_default();
                self.budget.spend(1)?;
                guards.possible.add(self.project(&part));
                guards.by_edge.insert(self.project(&part));
                let onward = self.coreach.toward(edge).within(&part).map(project);
                if let Some(set) = self.coreach.at(edge.target) {
                    guards.by_distance.entry(set.distance).or_default().extend(onward.clone());
                }
                guards.playable.extend(onward);
            }
        }
        let merge = |set: &mut Federation| *set = std::mem::take(set).merged();
        [&mut state.stay, &mut state.accept, undecided].into_iter().for_each(merge);
        *undecided = undecided.minus(&state.accept);
        for Guards { possible, playable, .. } in actions.values_mut() {
            [possible, playable].into_iter().for_each(merge);
            *playable = playable.minus(&state.accept);
        }
        if estimate.under.is_some() {
            self.find_losses(estimate, &mut behaviour)?;
        }
        Ok(behaviour)
    }

    /// Computes the same sets from the under-approximation, and records the differences. An input
    /// stays playable only where the under-approximation takes it.
    fn find_losses(&self, estimate: &Estimate, behaviour: &mut Behaviour) -> Result<()> {
        let is_input = |action| self.signature().direction(action) == Direction::Input;
        let (mut invariant, mut accept) = (Federation::new(), Federation::new());
        let mut actions = BTreeMap::<ActionId, Federation>::new();
        let certain = each(estimate.certain()).map(|configuration| (configuration, false));
        for ((id, zone), marked) in certain.chain(estimate.marked().map(|c| (c, true))) {
            let location = self.location(id)?;
            invariant.add(self.project(zone));
            accept.extend(location.accepting.then(|| self.project(zone)));
            for (edge, part) in self.enabled(&location, zone, |action| !self.is_hidden(action))? {
                // The chaotic completion takes inputs that the specification may not.
                if !(self.coreach.is_chaos(edge.target) && is_input(edge.action)) {
                    let parts = if marked { self.wholly_in(zone, &part) } else { part.into() };
                    let guard = parts.map(|part| Some(self.project(&part)));
                    actions.entry(edge.action).or_default().extend(guard);
                }
            }
        }
        let (state, causes) = (&mut behaviour.state, estimate.causes());
        state.add_loss(LossKind::Delay, state.stay.minus(&invariant.merged()).merged(), causes);
        state.add_loss(LossKind::Accept, state.accept.minus(&accept.merged()).merged(), causes);
        for (&action, Guards { possible, playable, .. }) in &mut behaviour.actions {
            let sure = actions.remove(&action).unwrap_or_default().merged();
            if is_input(action) {
                state.add_loss(LossKind::Input(action), playable.minus(&sure).merged(), causes);
                *playable = playable.intersection(&sure).merged();
            } else {
                state.add_loss(LossKind::Output(action), possible.minus(&sure).merged(), causes);
            }
        }
        Ok(())
    }

    /// Spoiler's moves with one action: disjoint zones, in each of which the same edges are enabled.
    pub fn cells(&self, guards: &Guards) -> Result<Vec<Zone>> {
        let mut classes = vec![guards.playable.clone()];
        for guard in &guards.by_edge {
            let whole = Federation::from(guard.clone());
            for class in std::mem::take(&mut classes) {
                self.budget.spend(1)?;
                let inside = class.within(guard);
                let outside = if inside.is_empty() { class } else { class.minus(&whole) };
                classes.extend([inside, outside].into_iter().filter(|part| !part.is_empty()));
            }
        }
        Ok(classes.into_iter().flat_map(|class| class.merged().disjoint()).collect())
    }
}
