//! Discrete states, and a compact set that numbers them.

use super::Network;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// With more variables than this, the name of a state has only those that have changed.
const ALWAYS_SHOWN: usize = 4;

/// Where each process is, and the value of each variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub nodes: Vec<usize>,
    pub values: Vec<i64>,
}

impl State {
    /// With each process in its first initial location.
    pub fn initial(network: &Network) -> Self {
        Self {
            nodes: network.processes.iter().map(|process| process.initial[0]).collect(),
            values: network.variables.iter().map(|variable| variable.initial).collect(),
        }
    }

    /// Becomes a copy of a state of the same network, without allocating.
    pub fn set(&mut self, other: &Self) {
        self.nodes.copy_from_slice(&other.nodes);
        self.values.copy_from_slice(&other.values);
    }

    /// `idle`, `idle[n=2]` or `Sender.idle,Line.free[n=2]`.
    pub fn name(&self, network: &Network) -> String {
        let nodes = self.nodes.iter().enumerate().map(|(p, &node)| network.node_name(p, node));
        let name = nodes.collect::<Vec<_>>().join(",");
        let few = network.variables.len() <= ALWAYS_SHOWN;
        let values: Vec<_> = (network.variables.iter().zip(&self.values))
            .filter(|&(variable, &value)| !variable.meta && (few || value != variable.initial))
            .map(|(variable, &value)| format!("{}={}", variable.name, variable.show(value)))
            .collect();
        if values.is_empty() { name } else { format!("{name}[{}]", values.join(",")) }
    }
}

/// The bits that hold one location or one value.
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
    lowest: i64,
}

/// States of one network, numbered as they are added, each in as few bits as its ranges allow.
/// With another *tag*, a number that the caller chooses, a state counts as another.
pub struct StateTable {
    /// The fields of the locations, of the values, and of the tag.
    fields: Vec<Field>,
    width: usize,
    words: Vec<u64>,
    /// The numbers of the states, by the hash of their words.
    table: HashTable<u32>,
}

impl StateTable {
    pub fn new(network: &Network) -> Self {
        let nodes = network.processes.iter().map(|process| 0..=process.locations.len() as i64 - 1);
        let values = network.variables.iter().map(|variable| variable.range.clone());
        let (mut word, mut used) = (0, 0);
        let field = |range: std::ops::RangeInclusive<i64>| {
            let bits = (range.end().abs_diff(*range.start()) | 1).ilog2() + 1;
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += bits;
            let mask = u64::MAX >> (u64::BITS - bits);
            Field { word, shift: used - bits, mask, lowest: *range.start() }
        };
        let fields = nodes.chain(values).chain([0..=u32::MAX.into()]).map(field).collect();
        Self { fields, width: word + 1, words: Vec::new(), table: HashTable::new() }
    }

    pub fn count(&self) -> usize {
        self.words.len() / self.width
    }

    /// The size of one state.
    pub fn bytes(&self) -> usize {
        self.width * size_of::<u64>()
    }

    /// The number of the state, which is the next free one if it is new.
    pub fn number(&mut self, state: &State, tag: u32) -> usize {
        let (count, start) = (self.count(), self.words.len());
        self.words.resize(start + self.width, 0);
        let words = &mut self.words[start..];
        let mut put = |field: &Field, value: i64| {
            words[field.word] |= (value.wrapping_sub(field.lowest) as u64) << field.shift;
        };
        let (nodes, values) = self.fields.split_at(state.nodes.len());
        nodes.iter().zip(&state.nodes).for_each(|(field, &node)| put(field, node as i64));
        values.iter().zip(&state.values).for_each(|(field, &value)| put(field, value));
        put(&values[state.values.len()], tag.into());
        let (all, width) = (&self.words, self.width);
        let packed = |&number: &u32| &all[number as usize * width..][..width];
        let hash = |number: &u32| FxBuildHasher.hash_one(packed(number));
        let (new, words) = (count as u32, &all[start..]);
        let entry = self.table.entry(hash(&new), |known| packed(known).iter().eq(words), hash);
        let number = *entry.or_insert(new).get() as usize;
        self.words.truncate(self.table.len() * width);
        number
    }

    /// Overwrites `state`, a state of the same network.
    pub fn load(&self, number: usize, state: &mut State) {
        let words = &self.words[number * self.width..][..self.width];
        let get = |field: &Field| {
            field.lowest.wrapping_add((words[field.word] >> field.shift & field.mask) as i64)
        };
        let (nodes, values) = self.fields.split_at(state.nodes.len());
        state.nodes.iter_mut().zip(nodes).for_each(|(node, field)| *node = get(field) as usize);
        state.values.iter_mut().zip(values).for_each(|(value, field)| *value = get(field));
    }
}
