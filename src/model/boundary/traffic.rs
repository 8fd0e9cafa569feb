//! All that travels with the channels across a boundary, with the values that actions stand for.

use super::clocks::{self, Outcomes};
use super::shared::{self, Unobservable, last_assigned};
use super::sides::{EdgeUse, Sides};
use super::value_sets::{Found, ValueSets};
use super::values::{ValueAnalysis, has_more_values};
use crate::error::{Error, Result};
use crate::model::limits::{ACTIONS_PER_CHANNEL, PARTIAL_VALUES};
use crate::model::network::{Carried, Unlisted, Variable};
use crate::model::{Direction, OTHER, family};
use crate::text::shortened;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

pub struct Traffic {
    /// For each channel, its parameters.
    pub carries: Vec<Vec<Carried>>,
    /// By channel, what the environment does to the system's clocks.
    pub resets: BTreeMap<usize, Outcomes>,
    pub warnings: Vec<String>,
}

/// For each channel that crosses, the edges that send on it from the side that its direction says.
type Senders<'u, 'a> = Vec<Vec<EdgeUse<'u, 'a>>>;

impl Traffic {
    pub fn new(sides: &Sides) -> Result<Self> {
        let refused = |cause: Unobservable| cause.error(sides);
        let (mut carries, senders) = (shared::travelling(sides).map_err(refused)?, senders(sides));
        let mut sets = value_sets(sides, &carries, &senders);
        let resets = clocks::resets(sides, &mut sets).map_err(refused)?;
        // The first analysis is the coarser. It stays for the tests that have stored its answers.
        match sides.named.is_empty().then(|| assigned_values(sides, &carries, &senders)).flatten() {
            Some(complete) => carries = complete,
            None => {
                for (channel, own) in carries.iter_mut().enumerate() {
                    let after = |carried: &Carried| sets.after(&senders[channel], carried.variable);
                    let found = own.iter().map(after).collect();
                    list_values(sides, channel, own, found)?;
                }
            }
        }
        let mut traffic = Self { carries, resets, warnings: Vec::new() };
        traffic.warnings = Vec::from_iter(traffic.unchecked(sides));
        Ok(traffic)
    }

    /// The outputs that may report a variable as they find it, with its name, where the system is
    /// never told of the environment's changes to it. The closed model shows other values then.
    fn changed_unseen(&self, sides: &Sides) -> Vec<(usize, &str)> {
        let of = |direction| {
            let channels = self.carries.iter().enumerate();
            let own = channels.filter(move |&(at, _)| sides.directions[at] == direction);
            own.flat_map(|(at, all)| all.iter().map(move |carried| (at, carried)))
        };
        let entering = BTreeSet::from_iter(of(Direction::Input).map(|(_, it)| it.variable));
        let is_affected = |&(output, &Carried { variable, .. }): &(usize, &Carried)| {
            let mut senders = sides.users(output, true).filter(EdgeUse::sends);
            !entering.contains(&variable)
                && sides.edges(false).any(|step| step.access.update.writes(variable))
                && senders.any(|step| !step.access.update.writes(variable))
        };
        of(Direction::Output).filter(is_affected).map(|(at, it)| (at, it.name.as_str())).collect()
    }

    /// What a test will not check, once for each array of channels.
    fn unchecked(&self, sides: &Sides) -> IndexSet<String> {
        let (network, mut warnings) = (sides.usage.network, IndexSet::new());
        let name_of = |channel: usize| family(&network.channels[channel].name);
        for (channel, own) in self.carries.iter().enumerate() {
            for Carried { name, values, unlisted, is_hidden, .. } in own {
                let (on, count) = (name_of(channel), values.len());
                if *is_hidden {
                    warnings.insert(format!(
                        "the environment sets `{name}` as it sends `{on}`, which does not carry \
                         it; the system may act on any of its values"
                    ));
                }
                let fate = match unlisted {
                    Unlisted::Error => continue,
                    Unlisted::Blocked => "no test sends another".to_owned(),
                    Unlisted::Other => format!("all others count as the one value `{OTHER}`"),
                };
                warnings.insert(format!(
                    "`{on}` carries `{name}`, which may have more values than the {count} that \
                     were listed, from {} to {}; {fate}: list more with --max-elements",
                    values[0],
                    values[count - 1],
                ));
            }
        }
        for (&channel, outcomes) in self.resets.iter().filter(|(_, all)| all.len() > 1) {
            let set: BTreeSet<_> = outcomes.iter().flatten().map(|reset| reset.clock).collect();
            let set = shortened(set.into_iter().map(|clock| network.clocks[clock - 1].as_str()));
            warnings.insert(format!(
                "the environment does not always set {set} alike on `{}`; the system may act on \
                 any of the outcomes",
                name_of(channel),
            ));
        }
        for (output, name) in self.changed_unseen(sides) {
            warnings.insert(format!(
                "`{}` carries `{name}`, which the environment changes too; where the system does \
                 not set it, a test expects the value that the system left in it",
                name_of(output),
            ));
        }
        for (output, mut read) in shared::read_on_receipt(sides) {
            let carried = || self.carries[output].iter().map(|carried| carried.variable);
            read.retain(|&variable| carried().all(|other| other != variable));
            if !read.is_empty() && !sides.named.contains_key(&output) {
                let name = |variable: usize| network.variables[variable].name.as_str();
                let all = Vec::from_iter(carried().chain(read.iter().copied()).map(name)).join(",");
                let (on, read) = (name_of(output), shortened(read.into_iter().map(name)));
                warnings.insert(format!(
                    "the environment reads {read} as it receives `{on}`, but no test checks that \
                     value; to have it checked, write '{on}({all})' under --outputs"
                ));
            }
        }
        warnings
    }
}

/// Whether all that the environment changes for the system can travel. It lists no values.
pub fn check<'u, 'a>(sides: &Sides<'u, 'a>) -> Result<(), Unobservable<'u, 'a>> {
    let carries = shared::travelling(sides)?;
    clocks::resets(sides, &mut value_sets(sides, &carries, &senders(sides))).map(drop)
}

fn senders<'u, 'a>(sides: &Sides<'u, 'a>) -> Senders<'u, 'a> {
    let mut senders = vec![Vec::new(); sides.directions.len()];
    for (inside, direction) in [(false, Direction::Input), (true, Direction::Output)] {
        for step in sides.edges(inside).filter(EdgeUse::sends) {
            sides.channels_of(step, direction).for_each(|channel| senders[channel].push(step));
        }
    }
    senders
}

/// An input that no process sends may give each variable that is named with it any value.
fn value_sets<'u, 'a>(
    sides: &Sides<'u, 'a>,
    carries: &[Vec<Carried>],
    senders: &Senders,
) -> ValueSets<'u, 'a> {
    let (network, mut sent_in) = (sides.usage.network, FxHashMap::<_, Option<Found>>::default());
    let most = network.limits.scaled(ACTIONS_PER_CHANNEL);
    for input in (0..carries.len()).filter(|&at| sides.directions[at] == Direction::Input) {
        for &Carried { variable, .. } in &carries[input] {
            let given = sent_in.entry(variable).or_default();
            if senders[input].is_empty() && sides.named.contains_key(&input) {
                given.get_or_insert_with(|| around_start(&network.variables[variable], most));
            }
        }
    }
    ValueSets::new(sides.usage, sent_in)
}

/// At most so many values of its range, by their distance from its first value.
fn around_start(Variable { range, initial, .. }: &Variable, most: usize) -> Found {
    let outward = (1..=most as i64).flat_map(|distance| [initial + distance, initial - distance]);
    let within = [*initial].into_iter().chain(outward.filter(|value| range.contains(value)));
    let is_partial = has_more_values(range, most);
    Found { values: within.take(most).collect(), is_partial }
}

/// The parameters with the values that can be assigned to them, unless those are too many.
fn assigned_values(
    sides: &Sides,
    parameters: &[Vec<Carried>],
    senders: &Senders,
) -> Option<Vec<Vec<Carried>>> {
    let (mut analysis, mut carries) = (ValueAnalysis::new(sides.usage), parameters.to_vec());
    let mut order = Vec::new();
    for (channel, own) in parameters.iter().enumerate() {
        let is_output = sides.directions[channel] == Direction::Output;
        order.extend((0..own.len()).map(|at| (is_output, own[at].variable, channel, at)));
    }
    order.sort_unstable();
    for (_, variable, channel, at) in order {
        let values = senders[channel].iter().try_fold(BTreeSet::new(), |all, step| {
            let own = analysis.after(variable, last_assigned(step, variable));
            analysis.union(Some(all), own)
        })?;
        carries[channel][at].values = Vec::from_iter(values);
    }
    carries.iter_mut().for_each(|own| own.retain(|carried| !carried.values.is_empty()));
    let most = sides.usage.network.limits.scaled(ACTIONS_PER_CHANNEL);
    carries.iter().all(|own| combinations(own) <= most).then_some(carries)
}

fn combinations(parameters: &[Carried]) -> usize {
    let counts = parameters.iter().map(|carried| carried.actions().max(carried.values.len()));
    counts.fold(1, usize::saturating_mul)
}

/// Gives each parameter the values that were found for it, or of too many the first.
fn list_values(
    sides: &Sides,
    channel: usize,
    parameters: &mut [Carried],
    found: Vec<Found>,
) -> Result<()> {
    let network = sides.usage.network;
    let beyond = match sides.directions[channel] {
        Direction::Input => Unlisted::Blocked,
        _ => Unlisted::Other,
    };
    for (carried, Found { mut values, is_partial }) in parameters.iter_mut().zip(found) {
        let Variable { range, initial, .. } = &network.variables[carried.variable];
        if is_partial && has_more_values(range, values.len()) {
            values.truncate(network.limits.scaled(PARTIAL_VALUES));
            carried.unlisted = beyond;
        }
        // A channel that is never sent on still has its parameter.
        carried.values = if values.is_empty() { vec![*initial] } else { values };
    }
    while combinations(parameters) > network.limits.scaled(ACTIONS_PER_CHANNEL) {
        let longest = parameters.iter_mut().max_by_key(|carried| carried.values.len());
        let Some(longest) = longest.filter(|carried| carried.values.len() > 2) else {
            let on = &network.channels[channel].name;
            let message = format!("`{on}` would carry too many variables to test");
            let help = format!("name fewer, as in '{on}(a,b)', or raise --max-elements");
            return Err(Error::input(message).help(help));
        };
        longest.values.truncate(longest.values.len() * 3 / 4);
        longest.unlisted = beyond;
    }
    parameters.iter_mut().for_each(|carried| carried.values.sort_unstable());
    Ok(())
}
