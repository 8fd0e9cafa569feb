//! What an estimate allows, as sets of the tester's valuations.

use super::estimate::{Estimate, Firing, Rules, each};
use crate::determinize::{Extent, LossKind, State};
use crate::error::Result;
use crate::model::{ActionId, Direction};
use crate::zone::{Federation, Zone};
use std::collections::{BTreeMap, BTreeSet};

pub struct Survey {
    /// Without edges and without `reach`.
    pub state: State,
    /// Where the purpose is not reached yet, and still can be.
    pub live: Federation,
    pub offers: BTreeMap<ActionId, Offer>,
}

/// Where one observable action can happen.
#[derive(Default)]
pub struct Offer {
    pub possible: Federation,
    /// Where the game goes on after it.
    pub playable: Federation,
    /// Where each configuration can take each edge.
    pub enabling: BTreeSet<Zone>,
    /// Where so many actions are left to the purpose after it.
    distances: BTreeMap<usize, Federation>,
}

impl Offer {
    /// The fewest actions to the purpose after it happens in `zone`.
    pub fn distance(&self, zone: &Zone) -> usize {
        self.distances.iter().find(|(_, set)| set.meets(zone)).map_or(0, |(&distance, _)| distance)
    }
}

impl Rules<'_> {
    pub fn survey(&self, estimate: &Estimate) -> Result<Survey> {
        let mut state =
            State { estimate: estimate.possible.keys().copied().collect(), ..State::default() };
        let mut hopeful = Federation::new();
        let mut offers = BTreeMap::<ActionId, Offer>::new();
        for (id, zone) in each(&estimate.possible) {
            let location = self.location(id)?;
            state.stay.add(self.shadow(zone));
            if location.accepting {
                state.accept.add(self.shadow(zone));
            } else if let Some(hope) = self.focus.hope(id) {
                hopeful.extend(hope.valuations.within(zone).map(|zone| Some(self.shadow(&zone))));
            }
            for Firing { edge, enabled } in self.firings(&location, zone, |a| !self.is_hidden(a))? {
                let offer = offers.entry(edge.action).or_default();
                self.budget.spend(1)?;
                offer.possible.add(self.shadow(&enabled));
                offer.enabling.insert(self.shadow(&enabled));
                let onward = self.focus.toward(edge).within(&enabled);
                let onward = onward.map(|zone| Some(self.shadow(&zone)));
                if let Some(hope) = self.focus.hope(edge.target) {
                    offer.distances.entry(hope.distance).or_default().extend(onward.clone());
                }
                offer.playable.extend(onward);
            }
        }
        (state.stay, state.accept) = (state.stay.merged(), state.accept.merged());
        for offer in offers.values_mut() {
            offer.possible = std::mem::take(&mut offer.possible).merged();
            offer.playable = std::mem::take(&mut offer.playable).merged().minus(&state.accept);
        }
        let mut survey = Survey { live: hopeful.merged().minus(&state.accept), state, offers };
        if estimate.doubt.is_some() || self.focus.extent == Extent::Fenced {
            self.find_losses(estimate, &mut survey)?;
        }
        Ok(survey)
    }

    /// Compares with what surely holds, and withdraws the inputs that are not sure to be specified.
    fn find_losses(&self, estimate: &Estimate, survey: &mut Survey) -> Result<()> {
        let (mut stay, mut accept) = (Federation::new(), Federation::new());
        let mut actions = BTreeMap::<ActionId, Federation>::new();
        let certain = each(estimate.certain()).map(|(id, zone)| (id, zone, false));
        for (id, zone, witness) in
            certain.chain(estimate.witnesses().iter().map(|(id, zone)| (*id, zone, true)))
        {
            let location = self.location(id)?;
            stay.add(self.shadow(zone));
            if location.accepting {
                accept.add(self.shadow(zone));
            }
            for Firing { edge, enabled } in self.firings(&location, zone, |a| !self.is_hidden(a))? {
                if !self.focus.is_real(edge.target)
                    && self.automaton.signature().direction(edge.action) == Direction::Input
                {
                    continue;
                }
                let parts = if witness { self.wholly(zone, &enabled) } else { enabled.into() };
                actions
                    .entry(edge.action)
                    .or_default()
                    .extend(parts.map(|zone| Some(self.shadow(&zone))));
            }
        }
        let (state, causes) = (&mut survey.state, estimate.causes());
        state.add_loss(LossKind::Delay, state.stay.minus(&stay.merged()).merged(), causes);
        state.add_loss(LossKind::Accept, state.accept.minus(&accept.merged()).merged(), causes);
        for (&action, offer) in &mut survey.offers {
            let sure = actions.remove(&action).unwrap_or_default().merged();
            if self.automaton.signature().direction(action) == Direction::Output {
                state.add_loss(
                    LossKind::Output(action),
                    offer.possible.minus(&sure).merged(),
                    causes,
                );
            } else {
                state.add_loss(
                    LossKind::Input(action),
                    offer.playable.minus(&sure).merged(),
                    causes,
                );
                offer.playable = offer.playable.intersection(&sure).merged();
            }
        }
        Ok(())
    }

    /// Spoiler's moves with one action: disjoint zones, in each of which the same edges are enabled.
    pub fn cells(&self, offer: &Offer) -> Result<Vec<Zone>> {
        let mut classes = vec![offer.playable.clone()];
        for enabling in &offer.enabling {
            for class in std::mem::take(&mut classes) {
                self.budget.spend(1)?;
                let inside = class.within(enabling);
                let outside =
                    if inside.is_empty() { class } else { class.minus(&enabling.clone().into()) };
                classes.extend([inside, outside].into_iter().filter(|part| !part.is_empty()));
            }
        }
        Ok(classes.into_iter().flat_map(|class| class.merged().disjoint()).collect())
    }
}
