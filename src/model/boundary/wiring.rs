//! The channels of the two networks.
//!
//! One channel may join two processes of the system, which is hidden, and also cross the boundary,
//! which is seen. So each becomes four, one for each [`Route`], and an edge is copied for each
//! route that it may take.

use super::clocks::Outcomes;
use super::names::with_parameter;
use super::sides::{EdgeUse, Sides};
use super::traffic::Traffic;
use crate::error::Result;
use crate::model::limits::ModelLimits;
use crate::model::network::{
    Carried, Channel, Expr, Network, Selector, Statement, Sync, Transition, Unlisted,
};
use crate::model::{ActionId, Direction, OTHER, Reset};
use std::collections::{BTreeMap, BTreeSet};

/// A broadcast goes `Out` or `In` as its sender's side says, and reaches both sides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    Inside,
    Out,
    In,
    Outside,
}

pub struct Wiring<'s> {
    pub sides: &'s Sides<'s, 's>,
    /// The network with its new actions, and without processes or channels.
    base: Network,
    /// For each channel, its first visible action, if it has any, and its parameters.
    visible: Vec<Option<(ActionId, Vec<Carried>)>>,
    /// What is added to the id of each of the model's own actions, which follow the visible ones.
    shift: u32,
    /// By channel, the resets that the system must make itself once its environment is gone.
    resets: BTreeMap<usize, Outcomes>,
    demonic: bool,
}

impl<'s> Wiring<'s> {
    pub fn new(sides: &'s Sides<'s, 's>, traffic: Traffic, demonic: bool) -> Result<Self> {
        let Traffic { carries: parameters, resets, warnings } = traffic;
        let network = sides.usage.network;
        let (actions, processes, channels) = Default::default();
        let mut base = Network { actions, processes, channels, ..network.clone() };
        base.warnings.extend(warnings);
        let mut visible = Vec::new();
        for (at, carries) in parameters.into_iter().enumerate() {
            let (channel, direction) = (&network.channels[at], sides.directions[at]);
            let first = ActionId(base.actions.len() as u32);
            if direction != Direction::Internal {
                for name in action_names(network, channel, &carries) {
                    base.add_action(name, direction);
                }
            }
            let most = network.limits.elements;
            if base.actions.len() > most {
                let message = format!("the system has more than {most} inputs and outputs");
                return Err(ModelLimits::too_large(message));
            }
            visible.push((direction != Direction::Internal).then_some((first, carries)));
        }
        let shift = base.actions.len() as u32;
        let taken: BTreeSet<String> =
            base.actions.iter().map(|action| action.name.clone()).collect();
        for action in &network.actions {
            let mark = if taken.contains(&action.name) { "'" } else { "" };
            base.add_action(format!("{}{mark}", action.name), Direction::Internal);
        }
        Ok(Self { sides, base, visible, shift, resets, demonic })
    }

    /// Where a channel of the model is among those of a new network.
    pub fn at(&self, route: Route, channel: usize) -> usize {
        route as usize * self.visible.len() + channel
    }

    /// The system with its environment; or unless `closed`, the system alone, whose outputs need no
    /// receiver and whose inputs need no sender.
    pub fn network(&self, closed: bool) -> Network {
        let (sides, mut channels) = (self.sides, Vec::new());
        for route in [Route::Inside, Route::Out, Route::In, Route::Outside] {
            channels.extend((0..self.visible.len()).map(|at| self.channel(route, at, closed)));
        }
        let mut processes = sides.usage.network.processes.clone();
        for (process, inside) in processes.iter_mut().zip(&sides.inside) {
            (process.edges, process.environment) = (Vec::new(), !inside);
        }
        for step in sides.usage.edges() {
            let copies = self.copies(step).into_iter();
            processes[step.process].edges.extend(copies.flat_map(|edge| match closed {
                true => vec![edge],
                false => self.with_receivers_resets(edge),
            }));
        }
        processes.retain(|process| closed || !process.environment);
        Network { channels, processes, ..self.base.clone() }
    }

    /// Whether the channel can synchronize on this route.
    fn is_used(&self, route: Route, at: usize) -> bool {
        let sides = self.sides;
        let (broadcast, direction) =
            (sides.usage.network.channels[at].broadcast, sides.directions[at]);
        match route {
            Route::Inside => !broadcast && sides.sent(at, true) && sides.received(at, true),
            Route::Outside => !broadcast && sides.sent(at, false) && sides.received(at, false),
            Route::In => direction == Direction::Input,
            Route::Out => {
                let is_unmatched = direction == Direction::Output && !sides.received(at, true);
                sides.sent(at, true) && (broadcast || sides.received(at, false) || is_unmatched)
            }
        }
    }

    fn channel(&self, route: Route, at: usize, closed: bool) -> Channel {
        let (sides, written) = (self.sides, &self.sides.usage.network.channels[at]);
        let mut channel =
            Channel { action: ActionId(written.action.0 + self.shift), ..written.clone() };
        let is_seen = match (route, sides.directions[at]) {
            (Route::In, Direction::Input) | (Route::Out, Direction::Output) => true,
            // A listed output is observable even if it only joins two parts of the system.
            (Route::Inside, Direction::Output) => !self.is_used(Route::Out, at),
            _ => false,
        };
        if let Some((action, carries)) = self.visible[at].clone().filter(|_| is_seen) {
            let is_free = route == Route::In && !(closed && sides.sent(at, false));
            channel = Channel { action, carries, outside: is_free.then_some(action), ..channel };
        }
        if route == Route::In && !closed {
            channel.resets.extend(self.resets.get(&at).into_iter().flatten().cloned());
        }
        if route == Route::In && self.demonic && written.broadcast {
            let kept =
                |process: usize| sides.inside[..process].iter().filter(|&&own| own || closed);
            let receivers = sides.usage.receivers[at].iter().filter(|&&at| sides.inside[at]);
            channel.required.extend(receivers.map(|&process| kept(process).count()));
        }
        // With no receiver left, a broadcast is a send that nothing blocks.
        channel.broadcast |= route == Route::Out
            && self.is_used(route, at)
            && !(closed && sides.received(at, false));
        channel
    }

    /// An edge that sends out of the system, once for each way in which its receivers set clocks.
    fn with_receivers_resets(&self, edge: Transition) -> Vec<Transition> {
        let out = self.at(Route::Out, 0)..self.at(Route::In, 0);
        let channels = match &edge.sync {
            Sync::Send(on) if out.contains(&on.first) && !self.resets.is_empty() => on.candidates(),
            _ => return vec![edge],
        };
        let nothing = Outcomes::from([Vec::new()]);
        let on = |channel: usize| self.resets.get(&(channel - out.start)).unwrap_or(&nothing);
        let outcomes: BTreeSet<_> = channels.into_iter().flat_map(on).collect();
        let set = |&Reset { clock, value }: &Reset| Statement::SetClock {
            clock: Selector::fixed(clock),
            value: Expr::Constant(value),
            span: self.base.span(&edge).clone(),
        };
        let copy = |resets: &Vec<Reset>| {
            let update = edge.update.iter().cloned().chain(resets.iter().map(set)).collect();
            Transition { update, ..edge.clone() }
        };
        outcomes.into_iter().map(copy).collect()
    }

    fn copies(&self, step: EdgeUse) -> Vec<Transition> {
        let (selector, sync): (_, fn(_) -> _) = match &step.edge.sync {
            Sync::Send(selector) => (selector, Sync::Send),
            Sync::Receive(selector) => (selector, Sync::Receive),
            Sync::Alone(action) => {
                let sync = Sync::Alone(ActionId(action.0 + self.shift));
                return vec![Transition { sync, ..step.edge.clone() }];
            }
            Sync::Event(_) => return vec![step.edge.clone()],
        };
        let inside = self.sides.inside[step.process];
        let broadcast = self.sides.usage.network.channels[selector.first].broadcast;
        let own = if inside { Route::Inside } else { Route::Outside };
        let across = if inside == step.sends() { Route::Out } else { Route::In };
        let routes = match broadcast {
            true if step.sends() => vec![across],
            true => vec![Route::Out, Route::In],
            false => vec![own, across],
        };
        // A broadcast within the environment goes on, whether or not the system is told.
        let is_kept = |&route: &Route| {
            (broadcast && !inside) || step.access.channels.iter().any(|&at| self.is_used(route, at))
        };
        let copy = |route| {
            let mut selector = selector.clone();
            selector.first = self.at(route, selector.first);
            Transition { sync: sync(selector), ..step.edge.clone() }
        };
        routes.into_iter().filter(is_kept).map(copy).collect()
    }
}

/// `appr(2)`, or with parameters `appr(2,0)`, `appr(2,1)` and so on.
fn action_names(network: &Network, channel: &Channel, carries: &[Carried]) -> Vec<String> {
    let shown = carries.iter().filter(|carried| !carried.is_hidden);
    shown.fold(vec![channel.name.clone()], |names, Carried { variable, values, unlisted, .. }| {
        let listed = values.iter().map(|&value| network.variables[*variable].show(value));
        let other = (*unlisted == Unlisted::Other).then(|| OTHER.to_owned());
        let values: Vec<String> = listed.chain(other).collect();
        let with_each = |name| values.iter().map(move |value| with_parameter(name, value));
        names.iter().map(String::as_str).flat_map(with_each).collect()
    })
}
