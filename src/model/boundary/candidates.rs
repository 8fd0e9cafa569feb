//! The boundaries that a user most likely means, for one who has given none that works.
//!
//! The environment is what acts freely, only listens, or is named so. The rest is the first guess,
//! and each template alone, added to it or taken from it gives a further one. So do the templates
//! whose names begin alike.

use super::names::{Boundary, with_parameter};
use super::sides::{Sides, Usage};
use super::{actions, roles, shared, traffic};
use crate::model::limits::{HINT_CANDIDATES, HINT_CHANNELS, HINT_TEMPLATES};
use crate::model::network::{Network, Urgency};
use crate::model::{Direction, family};
use crate::text::shortened;
use indexmap::{IndexMap, IndexSet};
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// What counts for a candidate, or against it.
mod weight {
    /// For each template in it: a name that speaks for or against, and its behaviour.
    pub const NAME: i32 = 30;
    pub const REACTS: i32 = 8;
    pub const ACTS_FREELY: i32 = -20;
    pub const OBSERVES: i32 = -12;
    /// For each channel that crosses, since a designed interface is narrow.
    pub const CHANNEL: i32 = -2;
    pub const NO_OUTPUTS: i32 = -1000;
    /// For what has the name of an environment, or only sends at times of its own choosing.
    pub const ENVIRONMENT: i32 = -2000;
    pub const NO_INPUTS: i32 = -25;
}

pub struct Candidate {
    /// Ready for a shell.
    pub options: String,
    pub has_outputs: bool,
}

/// The processes with one name, such as all `Train(i)`.
struct Group<'n> {
    name: &'n str,
    processes: Vec<usize>,
    weight: i32,
    is_named_environment: bool,
    edges: usize,
}

/// Some of the groups as the system.
struct Choice {
    groups: BTreeSet<usize>,
    inside: Vec<bool>,
    directions: Vec<Direction>,
    score: i32,
}

/// A hint at the options that would open the network.
pub fn guess(network: &Network) -> String {
    if network.channels.is_empty() {
        let events = actions::events(network);
        let events = shortened(events.iter().copied().filter(|name| *name != "tau"));
        return format!("name its events with --inputs and --outputs; the model has {events}");
    }
    let names: IndexSet<_> = network.processes.iter().map(|own| family(&own.name)).collect();
    let mut lines = vec![format!("the processes are {}", shortened(names.iter().copied()))];
    let found = Usage::new(network).map(|usage| candidates(&usage)).unwrap_or_default();
    match found.split_first() {
        Some((best, others)) => {
            lines[0] += &format!("; perhaps you want {}", best.options);
            lines.extend(others.iter().map(|other| format!("or {}", other.options)));
            if !best.has_outputs {
                lines.push("the first has no outputs, so a test of it can check little".into());
            }
        }
        None => {
            lines[0].insert_str(0, "say where it ends with --system, or --inputs and --outputs; ")
        }
    }
    if names.len() > 1 {
        lines.push("`taio draw --processes` shows what passes between the processes".into());
    }
    lines.join("\n")
}

/// The best first. Each of them works, and one without outputs is given only for lack of a better.
pub fn candidates(usage: &Usage) -> Vec<Candidate> {
    let observes = roles::only_observes(usage);
    let groups = groups(usage, &observes);
    let mut tried: Vec<usize> = (0..groups.len()).collect();
    tried.sort_by_key(|&at| {
        (Reverse(groups[at].weight), groups[at].processes.len() > 1, Reverse(groups[at].edges))
    });
    let core: BTreeSet<usize> = tried.iter().copied().filter(|&at| groups[at].weight > 0).collect();
    tried.truncate(HINT_TEMPLATES);
    let mut sets: IndexSet<_> = tried.iter().map(|&at| BTreeSet::from([at])).collect();
    sets.insert(core.clone());
    sets.extend(tried.iter().map(|&at| &core ^ &BTreeSet::from([at])));
    let mut by_prefix = IndexMap::<_, BTreeSet<usize>>::new();
    for (at, group) in groups.iter().enumerate().filter(|(_, own)| !observes[own.processes[0]]) {
        by_prefix.entry(group.name.split('_').next()).or_default().insert(at);
    }
    sets.extend(by_prefix.into_values().filter(|set| set.len() > 1).take(HINT_TEMPLATES));
    let choice = |set| Choice::new(usage, &groups, &observes, set);
    let mut choices: Vec<_> = sets.into_iter().filter_map(choice).collect();
    choices.sort_by_key(|choice| Reverse(choice.score));
    // Variations of the first guess would crowd out the best system of one template.
    if let Some(single) = choices.iter().position(|choice| choice.groups.len() == 1)
        && single >= HINT_CANDIDATES
    {
        choices[HINT_CANDIDATES - 1..=single].rotate_right(1);
    }
    let written = choices.iter().filter_map(|choice| choice.written(usage, &groups));
    let mut found: Vec<_> = written.take(HINT_CANDIDATES).collect();
    if found.first().is_some_and(|best| best.has_outputs) {
        found.retain(|candidate| candidate.has_outputs);
    }
    found
}

fn groups<'n>(usage: &Usage<'n>, observes: &[bool]) -> Vec<Group<'n>> {
    let (is_free, mut groups) = (roles::acts_freely(usage), IndexMap::new());
    for (at, process) in usage.network.processes.iter().enumerate() {
        let name = family(&process.name);
        let named = (roles::name_suggests(name) + roles::name_suggests(&process.template)).signum();
        let behaviour = match (observes[at], is_free[at]) {
            (true, _) => weight::OBSERVES,
            (_, true) => weight::ACTS_FREELY,
            _ => weight::REACTS,
        };
        let edges = process.edges.chunk_by(|a, b| a.origin == b.origin).count();
        let (weight, is_named_environment) = (named * weight::NAME + behaviour, named < 0);
        let new = Group { name, processes: Vec::new(), weight, is_named_environment, edges };
        groups.entry(name).or_insert(new).processes.push(at);
    }
    groups.into_values().collect()
}

impl Choice {
    /// None if no channel crosses, if one crosses in both directions, or if it mixes the two sides.
    fn new(
        usage: &Usage,
        all: &[Group],
        observes: &[bool],
        groups: BTreeSet<usize>,
    ) -> Option<Self> {
        let mut inside = vec![false; observes.len()];
        groups.iter().flat_map(|&at| &all[at].processes).for_each(|&at| inside[at] = true);
        let directions = directions(usage, &inside, observes)?;
        let count = |direction| {
            let channels = usage.network.channels.iter().zip(&directions);
            let own = channels.filter(|(_, own)| **own == direction);
            BTreeSet::from_iter(own.map(|(channel, _)| family(&channel.name))).len() as i32
        };
        let (inputs, outputs) = (count(Direction::Input), count(Direction::Output));
        let is_misnamed = groups.iter().any(|&at| all[at].is_named_environment);
        let only_drives = inputs == 0 && groups.iter().all(|&at| all[at].weight < 0);
        let score = groups.iter().map(|&at| all[at].weight).sum::<i32>()
            + weight::CHANNEL * (inputs + outputs).min(8)
            + weight::ENVIRONMENT * i32::from(is_misnamed || only_drives)
            + weight::NO_INPUTS * i32::from(inputs == 0)
            + weight::NO_OUTPUTS * i32::from(outputs == 0);
        (!groups.is_empty() && inputs + outputs > 0 && (groups.len() == 1 || !is_misnamed))
            .then_some(Self { groups, inside, directions, score })
    }

    /// Its options in full, if they work.
    fn written(&self, usage: &Usage, groups: &[Group]) -> Option<Candidate> {
        let network = usage.network;
        let (inside, directions) = (self.inside.clone(), self.directions.clone());
        let sides = Sides { usage, inside, directions, named: Default::default() };
        let (carries, read) = (shared::travelling(&sides).ok()?, shared::read_on_receipt(&sides));
        let list = |direction| {
            let (own, others): (Vec<_>, Vec<_>) =
                (0..network.channels.len()).partition(|&at| self.directions[at] == direction);
            let name_of = |at: usize| network.channels[at].name.as_str();
            let partial: BTreeSet<_> = others.into_iter().map(|at| family(name_of(at))).collect();
            let mut names = IndexMap::<_, (BTreeSet<usize>, BTreeSet<usize>)>::new();
            for at in own {
                let name = Some(family(name_of(at))).filter(|name| !partial.contains(name));
                let (implied, meant) = names.entry(name.unwrap_or(name_of(at))).or_default();
                implied.extend(carries[at].iter().map(|carried| carried.variable));
                meant.extend(read.get(&at).into_iter().flatten());
            }
            let listed = names.into_iter().map(|(name, (implied, meant))| {
                let all = implied.union(&meant).map(|&at| network.variables[at].name.as_str());
                let all = Vec::from_iter(all).join(",");
                if meant.is_subset(&implied) { name.to_owned() } else { with_parameter(name, &all) }
            });
            Some(Vec::from_iter(listed))
                .filter(|all| all.len() <= HINT_CHANNELS)
                .unwrap_or_default()
        };
        let system = self.groups.iter().map(|&at| groups[at].name.to_owned()).collect();
        let (inputs, outputs) = (list(Direction::Input), list(Direction::Output));
        let boundary = Boundary { system, inputs, outputs, ..Boundary::default() };
        traffic::check(&Sides::new(usage, &boundary, &[]).ok()?).ok()?;
        let Boundary { system, inputs, outputs, .. } = boundary;
        let flags = [("--system", system), ("--inputs", inputs), ("--outputs", outputs)];
        let given = flags.into_iter().filter(|(_, names)| !names.is_empty());
        let options =
            shell_words::join(given.flat_map(|(flag, names)| [flag.into(), names.join(",")]));
        Some(Candidate { options, has_outputs: self.directions.contains(&Direction::Output) })
    }
}

/// The direction of each channel. A broadcast that only observers hear, or nobody, is an output
/// unless it looks like a notice from one part of the system to another.
fn directions(usage: &Usage, inside: &[bool], observes: &[bool]) -> Option<Vec<Direction>> {
    let (network, is_alone) = (usage.network, !inside.contains(&false));
    let mut takes_time = vec![false; network.channels.len()];
    for step in usage.edges().filter(|step| step.sends() && inside[step.process]) {
        let source = &network.processes[step.process].locations[step.edge.source];
        step.access
            .channels
            .iter()
            .for_each(|&at| takes_time[at] |= source.urgency == Urgency::Normal);
    }
    let (mut directions, mut doubtful) = (Vec::new(), Vec::new());
    for (at, channel) in network.channels.iter().enumerate() {
        let [senders, receivers] = [&usage.senders[at], &usage.receivers[at]];
        let on_side = |users: &BTreeSet<usize>, side| users.iter().any(|&p| inside[p] == side);
        let (sent, received) = (on_side(senders, true), on_side(receivers, true));
        let reacts = |&process: &usize| !observes[process] || !channel.broadcast;
        let is_used = receivers.iter().filter(|&&process| !inside[process]).any(reacts);
        let is_observed = on_side(receivers, false) && (!received || takes_time[at]);
        // An urgent broadcast without receivers is the usual way to make an edge urgent.
        let is_unheard = sent && receivers.is_empty() && !(channel.urgent && channel.broadcast);
        let enters = received && (on_side(senders, false) || (is_alone && !sent));
        let leaves = (sent && (is_used || is_observed))
            || (is_unheard && (is_alone || (channel.broadcast && takes_time[at])));
        if is_unheard && channel.broadcast {
            doubtful.push(at);
        }
        directions.push(match (enters, leaves) {
            (true, true) => return None,
            (true, false) => Direction::Input,
            (false, true) => Direction::Output,
            (false, false) => Direction::Internal,
        });
    }
    if !directions.contains(&Direction::Output) {
        doubtful.into_iter().for_each(|at| directions[at] = Direction::Output);
    }
    Some(directions)
}
