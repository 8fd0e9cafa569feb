//! Ecdar's composition.
//!
//! A component ignores an input that it has no edge for, as if it had a self-loop under the
//! complement of its guards. A broadcast does just that, so every channel becomes one.

use super::project::Project;
use crate::format::Source;
use crate::format::limits::{EDGE, SizeCheck};
use crate::format::uppaal::Lowering;
use crate::format::uppaal::syntax::{Declaration, Form, Name, Synchronization};
use crate::model::Direction;
use crate::model::network::{
    Checked, Condition, Expr, Network, Process, Selector, Statement, Sync, Transition,
};
use std::collections::BTreeSet;

/// The channels of one component.
#[derive(Clone, Default)]
struct Alphabet {
    inputs: BTreeSet<usize>,
    outputs: BTreeSet<usize>,
}

impl Alphabet {
    fn side(&mut self, sends: bool) -> &mut BTreeSet<usize> {
        if sends { &mut self.outputs } else { &mut self.inputs }
    }
}

/// Components side by side, with no action visible yet.
pub struct Composition {
    pub network: Network,
    alphabets: Vec<Alphabet>,
}

impl Composition {
    pub fn new(
        source: &Source,
        project: &Project,
        components: &[Name],
        sizes: &SizeCheck,
    ) -> Checked<Self> {
        let document = &project.document;
        let mut lowering = Lowering::new(source, sizes)?;
        lowering.declare_document(document)?;
        let mut declared = Vec::new();
        for declaration in &document.system {
            if let Declaration::Alphabet(name, all) = declaration {
                declared.extend(all.iter().map(|each| (name, each)));
            }
        }
        // Ecdar's engines ask for no declaration of a channel.
        let edges = document.templates.iter().flat_map(|template| &template.edges);
        let used = edges.filter_map(|edge| edge.synchronization.as_ref());
        for Synchronization { channel, .. } in used.chain(declared.iter().map(|each| each.1)) {
            if let Form::Name(text) = &channel.form {
                lowering
                    .assume_channel(&Name { text: text.clone(), span: channel.span.clone() })?;
            }
        }
        let mut alphabets = Vec::new();
        for component in components {
            let mut alphabet = Alphabet::default();
            for (_, each) in declared.iter().filter(|(name, _)| name.text == component.text) {
                alphabet.side(each.sends).extend(lowering.channels(&each.channel)?);
            }
            let processes = lowering.instantiate(component, 0)?;
            alphabets.resize(processes, alphabet);
        }
        let mut network = lowering.finish();
        let Network { processes, written, channels, .. } = &mut network;
        channels.iter_mut().for_each(|channel| channel.broadcast = true);
        for (process, alphabet) in processes.iter_mut().zip(&mut alphabets) {
            for edge in &process.edges {
                if let Sync::Send(channel) | Sync::Receive(channel) = &edge.sync {
                    alphabet.side(matches!(edge.sync, Sync::Send(_))).extend(channel.candidates());
                }
            }
            for edge in std::mem::take(&mut process.edges) {
                let span = &written[edge.origin.0 as usize].span;
                let Some(&sends) = project.wildcards.get(span) else {
                    process.edges.push(edge);
                    continue;
                };
                let size = EDGE + edge.guard.bounds().len() + edge.update.len();
                sizes.count(size * alphabet.side(sends).len(), span)?;
                let sync = if sends { Sync::Send } else { Sync::Receive };
                let each =
                    |&channel| Transition { sync: sync(Selector::fixed(channel)), ..edge.clone() };
                process.edges.extend(alphabet.side(sends).iter().map(each));
            }
            ignore_impossible_inputs(process);
        }
        Ok(Self { network, alphabets })
    }

    /// The error message, if two components have an output in common.
    pub fn clash(&self) -> Option<String> {
        let mut senders = vec![None; self.network.channels.len()];
        for (process, alphabet) in self.network.processes.iter().zip(&self.alphabets) {
            for &output in &alphabet.outputs {
                if let Some(other) = senders[output].replace(&process.name) {
                    let channel = &self.network.channels[output].name;
                    let both = format!("`{other}` and `{}` cannot be composed", process.name);
                    return Some(format!("{both}: both have the output `{channel}`"));
                }
            }
        }
        None
    }

    fn whole(&self) -> Alphabet {
        let outputs: BTreeSet<usize> =
            self.alphabets.iter().flat_map(|each| &each.outputs).copied().collect();
        let inputs = self.alphabets.iter().flat_map(|each| each.inputs.difference(&outputs));
        Alphabet { inputs: inputs.copied().collect(), outputs }
    }

    /// Whether every input is the output of a component.
    pub fn is_closed(&self) -> bool {
        self.whole().inputs.is_empty()
    }

    /// The network with every output visible, and every input that no component sends.
    /// If `demonic`, such an input is unspecified where a component that has it lacks an edge for it.
    pub fn open(self, demonic: bool) -> Network {
        let (Alphabet { inputs, outputs }, mut network) = (self.whole(), self.network);
        for (channels, direction) in [(inputs, Direction::Input), (outputs, Direction::Output)] {
            for at in channels {
                let channel = &mut network.channels[at];
                network.actions[channel.action.0 as usize].direction = direction;
                channel.outside = (direction == Direction::Input).then_some(channel.action);
                if demonic && direction == Direction::Input {
                    let has_it = |&process: &usize| self.alphabets[process].inputs.contains(&at);
                    channel.required.extend((0..self.alphabets.len()).filter(has_it));
                }
            }
        }
        network
    }
}

/// An input is ignored too where its edge would break the target's invariant. Where that cannot be
/// told before the update has run, the input stays unspecified.
fn ignore_impossible_inputs(process: &mut Process) {
    let is_plain = |statement: &Statement| match statement {
        Statement::SetClock { clock, .. } => clock.as_fixed().is_some(),
        other => matches!(other, Statement::Do(Expr::Assign { .. })),
    };
    let mut edges = std::mem::take(&mut process.edges);
    for edge in &mut edges {
        if matches!(edge.sync, Sync::Receive(_)) && edge.update.iter().all(is_plain) {
            let needed = process.entry_bounds(edge).into_iter().filter(|bound| bound.is_fixed());
            let guard = [std::mem::take(&mut edge.guard)].into_iter();
            edge.guard =
                Condition::all(guard.chain(needed.cloned().map(Condition::Clock)).collect());
        }
    }
    process.edges = edges;
}
