//! Which edges are taken together.

use super::{Move, Offer, Outside, Stepper};
use crate::model::ActionId;
use crate::model::network::guard::{self, Conjunction, Guard};
use crate::model::network::{Checked, Fault, Sync, Urgency};
use smallvec::SmallVec;

/// A broadcast multiplies the choices of its receivers.
const MOST_COMBINATIONS: usize = 2_000_000;

/// Offers of which a move takes one. If weak, it takes none where none is enabled.
#[derive(Clone, Copy)]
struct Party<'s> {
    offers: &'s [(usize, u32)],
    weak: bool,
}

type Parties<'s> = SmallVec<[Party<'s>; 4]>;

impl Move {
    fn new(action: ActionId, channel: Option<usize>, outside: Outside) -> Self {
        let channel = channel.map(|channel| channel as u32);
        Self { guard: Conjunction::new(), offers: SmallVec::new(), action, channel, outside }
    }
}

/// Collects the moves of one state.
struct Gathering<'s, 'a> {
    stepper: &'s Stepper<'a>,
    /// Whether some process is committed.
    committed: bool,
    moves: &'s mut Vec<Move>,
    tried: usize,
}

impl Stepper<'_> {
    pub(super) fn combine(&self, moves: &mut Vec<Move>) -> Checked<()> {
        let committed = (0..self.source.nodes.len()).any(|process| self.is_committed(process));
        let mut gathering = Gathering { stepper: self, committed, moves, tried: 0 };
        (0..).zip(&self.offers).try_for_each(|(index, offer)| gathering.led_by(index, offer))?;
        self.rules.inputs.iter().try_for_each(|&channel| gathering.input(channel))?;
        gathering.vectors()
    }

    fn is_committed(&self, process: usize) -> bool {
        let nodes = &self.rules.network.processes[process].locations;
        nodes[self.source.nodes[process]].urgency == Urgency::Committed
    }

    fn process(&self, offer: u32) -> usize {
        self.offers[offer as usize].process
    }

    fn following(&self, key: usize) -> &[(usize, u32)] {
        let rest = &self.followers[self.followers.partition_point(|&(on, _)| on < key)..];
        &rest[..rest.iter().take_while(|&&(on, _)| on == key).count()]
    }

    /// The receivers on a channel, process by process.
    fn receivers(&self, channel: usize, sender: Option<usize>) -> impl Iterator<Item = Party<'_>> {
        let weak = self.rules.network.channels[channel].broadcast;
        (self.following(channel).chunk_by(|a, b| self.process(a.1) == self.process(b.1)))
            .filter(move |offers| Some(self.process(offers[0].1)) != sender)
            .map(move |offers| Party { offers, weak })
    }
}

impl Gathering<'_, '_> {
    fn led_by(&mut self, index: u32, offer: &Offer) -> Checked<()> {
        let (stepper, on) = (self.stepper, offer.on);
        let channels = &stepper.rules.network.channels;
        let leader = [(on, index)];
        let leader = Party { offers: &leader, weak: false };
        let alone = |action| Move::new(action, None, Outside::Absent);
        match &offer.edge.sync {
            Sync::Alone(action) => self.gather(&alone(*action), &[leader], true),
            // Its index is wrong, so there is no partner to wait for.
            Sync::Send(array) | Sync::Receive(array) if on >= channels.len() => {
                self.gather(&alone(channels[array.first].action), &[leader], true)
            }
            Sync::Send(_) => {
                let step = Move::new(channels[on].action, Some(on), Outside::Absent);
                let mut receivers = stepper.receivers(on, Some(offer.process));
                if channels[on].broadcast {
                    let parties: Parties = [leader].into_iter().chain(receivers).collect();
                    return self.gather(&step, &parties, true);
                }
                receivers.try_for_each(|receiver| self.gather(&step, &[leader, receiver], true))?;
                stepper.output(on).map_or(Ok(()), |output| {
                    self.gather(&Move::new(output, Some(on), Outside::Receives), &[leader], true)
                })
            }
            Sync::Receive(_) | Sync::Event(_) => Ok(()),
        }
    }

    fn input(&mut self, on: usize) -> Checked<()> {
        let channel = &self.stepper.rules.network.channels[on];
        let receivers: Parties = self.stepper.receivers(on, None).collect();
        let combinations =
            channel.carries.iter().map(|carried| carried.values.len() as u32).product();
        for combination in 0..combinations {
            let action = channel.outside.unwrap_or(channel.action);
            let step = Move::new(action, Some(on), Outside::Sends(combination));
            if channel.broadcast {
                self.gather(&step, &receivers, channel.needs_receiver)?;
            } else {
                receivers.iter().try_for_each(|&receiver| self.gather(&step, &[receiver], true))?;
            }
        }
        Ok(())
    }

    fn vectors(&mut self) -> Checked<()> {
        let stepper = self.stepper;
        let network = &stepper.rules.network;
        let mut parties = Parties::new();
        'vectors: for vector in &network.vectors {
            parties.clear();
            for part in &vector.parts {
                let all = stepper.following(network.channels.len() + part.event);
                let rest = &all[all.partition_point(|&(_, o)| stepper.process(o) < part.process)..];
                let count =
                    rest.iter().take_while(|&&(_, o)| stepper.process(o) == part.process).count();
                match count {
                    0 if part.weak => {}
                    0 => continue 'vectors,
                    _ => parties.push(Party { offers: &rest[..count], weak: part.weak }),
                }
            }
            self.gather(&Move::new(vector.action, None, Outside::Absent), &parties, true)?;
        }
        Ok(())
    }

    /// Adds each way to go on from `step` with these parties.
    fn gather(&mut self, step: &Move, parties: &[Party], needs_edge: bool) -> Checked<()> {
        let stepper = self.stepper;
        self.tried += 1;
        if self.tried > MOST_COMBINATIONS {
            let message =
                format!("one state has more than {MOST_COMBINATIONS} combinations of edges");
            return Err(Fault::new(stepper.span(step), message));
        }
        let Some((party, later)) = parties.split_first() else {
            let takes_committed = || stepper.parts(step).any(|o| stepper.is_committed(o.process));
            if (!needs_edge || !step.offers.is_empty()) && (!self.committed || takes_committed()) {
                self.moves.push(step.clone());
            }
            return Ok(());
        };
        let offers =
            || party.offers.iter().map(|&(_, index)| (index, &stepper.offers[index as usize]));
        for (index, offer) in offers() {
            for own in &offer.guard.0 {
                let guard = match step.guard.is_empty() {
                    true => Some(Conjunction::from_slice(own)),
                    false => guard::joined(&step.guard, own),
                };
                if let Some(guard) = guard {
                    let mut offers = SmallVec::from_slice(&step.offers);
                    offers.push(index);
                    self.gather(&Move { guard, offers, ..*step }, later, needs_edge)?;
                }
            }
        }
        if party.weak {
            let mut absent = Guard([step.guard.clone()].into());
            for (_, offer) in offers() {
                let span = &stepper.rules.network.written[offer.edge.origin.0 as usize].span;
                absent =
                    offer.guard.0.iter().try_fold(absent, |left, all| left.without(all, span))?;
            }
            for guard in absent.0 {
                self.gather(&Move { guard, ..step.clone() }, later, needs_edge)?;
            }
        }
        Ok(())
    }
}
