//! Which edges are taken together: by a binary channel, a broadcast or a synchronization vector.

use super::{Move, Offer, Outside, Stepper};
use crate::model::limits::EDGE_COMBINATIONS;
use crate::model::network::guard::{self, Conjunction, Guard};
use crate::model::network::{Checked, Fault, Sync};
use crate::model::{ActionId, Direction};
use smallvec::SmallVec;

/// The offers of one process, of which a move takes one. A weak one stays out where none is enabled.
#[derive(Clone, Copy)]
struct Participant<'s> {
    offers: &'s [(usize, u32)],
    weak: bool,
}

type Participants<'s> = SmallVec<[Participant<'s>; 4]>;

impl Move {
    fn new(action: ActionId, channel: Option<usize>, outside: Outside) -> Self {
        let channel = channel.map(|channel| channel as u32);
        Self { guard: Conjunction::new(), offers: SmallVec::new(), action, channel, outside }
    }
}

/// Collects the moves of one state.
struct MoveBuilder<'s, 'a> {
    stepper: &'s Stepper<'a>,
    /// Whether some process is committed.
    committed: bool,
    moves: &'s mut Vec<Move>,
    tried: usize,
}

impl Stepper<'_> {
    pub(super) fn combine(&self, outside_sends: bool, moves: &mut Vec<Move>) -> Checked<()> {
        let committed = (0..self.source.nodes.len()).any(|process| self.is_committed(process));
        let mut builder = MoveBuilder { stepper: self, committed, moves, tried: 0 };
        (0..).zip(&self.offers).try_for_each(|(index, offer)| builder.led_by(index, offer))?;
        if outside_sends && !self.has_escaped() {
            self.rules.inputs.iter().try_for_each(|&channel| builder.input(channel))?;
        }
        builder.vectors()
    }

    /// The chaos state has its own edges for late inputs. If it ignored an input at the very
    /// deadline, it would stay possible after one that was on time.
    fn has_escaped(&self) -> bool {
        self.source.nodes.first().is_some_and(|node| self.rules.escaped.contains(node))
    }

    fn is_committed(&self, process: usize) -> bool {
        self.rules.network.processes[process].is_committed(self.source.nodes[process])
    }

    fn process(&self, offer: u32) -> usize {
        self.offers[offer as usize].process
    }

    fn following(&self, key: usize) -> &[(usize, u32)] {
        let rest = &self.followers[self.followers.partition_point(|&(on, _)| on < key)..];
        &rest[..rest.iter().take_while(|&&(on, _)| on == key).count()]
    }

    /// The receivers on a channel, process by process. They are the followers with this key.
    fn receivers(
        &self,
        channel: usize,
        key: usize,
        sender: Option<usize>,
    ) -> impl Iterator<Item = Participant<'_>> {
        let weak = self.rules.network.channels[channel].broadcast;
        (self.following(key).chunk_by(|a, b| self.process(a.1) == self.process(b.1)))
            .filter(move |offers| Some(self.process(offers[0].1)) != sender)
            .map(move |offers| Participant { offers, weak })
    }
}

impl MoveBuilder<'_, '_> {
    fn led_by(&mut self, index: u32, offer: &Offer) -> Checked<()> {
        let (stepper, on) = (self.stepper, offer.on);
        let channels = &stepper.rules.network.channels;
        let leader = [(on, index)];
        let leader = Participant { offers: &leader, weak: false };
        let alone = |action| Move::new(action, None, Outside::Absent);
        match &offer.edge.sync {
            Sync::Alone(action) => self.extend(&alone(*action), &[leader], true),
            // Its index is wrong, so there is no partner to wait for.
            Sync::Send(array) | Sync::Receive(array) if on >= channels.len() => {
                self.extend(&alone(channels[array.first].action), &[leader], true)
            }
            Sync::Send(_) => {
                let step = Move::new(channels[on].action, Some(on), Outside::Absent);
                let mut receivers = stepper.receivers(on, on, Some(offer.process));
                if channels[on].broadcast {
                    let participants: Participants =
                        [leader].into_iter().chain(receivers).collect();
                    return self.extend(&step, &participants, true);
                }
                if channels[on].may_go_unheard {
                    let any = Participant { offers: stepper.following(on), weak: true };
                    return self.extend(&step, &[leader, any], true);
                }
                receivers.try_for_each(|receiver| self.extend(&step, &[leader, receiver], true))?;
                stepper.rules.network.outside(on, Direction::Output).map_or(Ok(()), |output| {
                    self.extend(&Move::new(output, Some(on), Outside::Receives), &[leader], true)
                })
            }
            Sync::Receive(_) | Sync::Event(_) => Ok(()),
        }
    }

    fn input(&mut self, on: usize) -> Checked<()> {
        let stepper = self.stepper;
        let channel = &stepper.rules.network.channels[on];
        let mut receivers: Participants = stepper.receivers(on, on, None).collect();
        let is_tested = stepper.rules.tested_inputs.contains(&on);
        if receivers.is_empty() && !channel.broadcast && !is_tested {
            return Ok(());
        }
        for combination in 0..channel.combinations() {
            if is_tested {
                let key = stepper.receivers_key(on, combination);
                receivers = stepper.receivers(on, key, None).collect();
            }
            let action = channel.outside.unwrap_or(channel.action);
            let step = Move::new(action, Some(on), Outside::Sends(combination));
            if channel.broadcast {
                self.extend(&step, &receivers, channel.needs_receiver)?;
            } else {
                receivers.iter().try_for_each(|&receiver| self.extend(&step, &[receiver], true))?;
            }
        }
        Ok(())
    }

    fn vectors(&mut self) -> Checked<()> {
        let stepper = self.stepper;
        let network = &stepper.rules.network;
        let mut participants = Participants::new();
        'vectors: for vector in &network.vectors {
            participants.clear();
            for part in &vector.parts {
                let all = stepper.following(network.channels.len() + part.event);
                let rest = &all[all.partition_point(|&(_, o)| stepper.process(o) < part.process)..];
                let count =
                    rest.iter().take_while(|&&(_, o)| stepper.process(o) == part.process).count();
                match count {
                    0 if part.weak => {}
                    0 => continue 'vectors,
                    _ => participants.push(Participant { offers: &rest[..count], weak: part.weak }),
                }
            }
            let step = Move::new(vector.action, None, Outside::Absent);
            self.extend(&step, &participants, !vector.has_outside_part || stepper.has_escaped())?;
        }
        Ok(())
    }

    /// Adds each move that extends `step` by an offer of each participant.
    fn extend(
        &mut self,
        step: &Move,
        participants: &[Participant],
        needs_edge: bool,
    ) -> Checked<()> {
        let stepper = self.stepper;
        self.tried += 1;
        if self.tried > EDGE_COMBINATIONS {
            let message =
                format!("one state has more than {EDGE_COMBINATIONS} combinations of edges");
            return Err(Fault::limit(stepper.span(step), message));
        }
        let Some((participant, later)) = participants.split_first() else {
            let takes_committed = || stepper.parts(step).any(|o| stepper.is_committed(o.process));
            let channels = &stepper.rules.network.channels;
            let required = step.channel.map_or(&[][..], |on| &channels[on as usize].required);
            if (!needs_edge || !step.offers.is_empty())
                && (!self.committed || takes_committed())
                && required.iter().all(|&process| stepper.parts(step).any(|o| o.process == process))
            {
                self.moves.push(step.clone());
            }
            return Ok(());
        };
        let offers = || {
            participant.offers.iter().map(|&(_, index)| (index, &stepper.offers[index as usize]))
        };
        for (index, offer) in offers() {
            for own in &offer.guard.0 {
                let guard = match step.guard.is_empty() {
                    true => Some(Conjunction::from_slice(own)),
                    false => guard::joined(&step.guard, own),
                };
                if let Some(guard) = guard {
                    let mut offers = SmallVec::from_slice(&step.offers);
                    offers.push(index);
                    self.extend(&Move { guard, offers, ..*step }, later, needs_edge)?;
                }
            }
        }
        if participant.weak {
            let mut absent = Guard([step.guard.clone()].into());
            for (_, offer) in offers() {
                let span = stepper.rules.network.span(offer.edge);
                absent =
                    offer.guard.0.iter().try_fold(absent, |left, all| left.without(all, span))?;
            }
            for guard in absent.0 {
                self.extend(&Move { guard, ..step.clone() }, later, needs_edge)?;
            }
        }
        Ok(())
    }
}
