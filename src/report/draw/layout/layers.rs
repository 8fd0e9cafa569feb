//! Giving each node a layer, and each arrow a slot in the layers between its ends.

use super::geometry::{ENTRY, Link, Size, Vertex};
use crate::error::{Error, Result};
use crate::report::draw::limits::LAYOUT_SLOTS;
use std::collections::BTreeSet;

/// The space between an arrow and its label.
pub const LABEL_GAP: i64 = 7;
/// How far a self-loop reaches out, and the least height that it takes.
pub const LOOP: Size = Size { width: 28, height: 22 };
/// The space between two arrows where they meet a box, and between an arrow and a corner.
pub const PORT_GAP: i64 = 14;

/// The place of a node or of an arrow in one layer.
#[derive(Clone, Default)]
pub struct Slot {
    pub layer: usize,
    /// Whether it belongs to an arrow that points up.
    pub back: bool,
    /// The room that it takes on each side of its axis.
    pub left: i64,
    pub right: i64,
    pub height: i64,
    /// The slots that it is joined to in the neighbouring layers.
    pub above: Vec<usize>,
    pub below: Vec<usize>,
}

/// The slots of an arrow that is not a self-loop.
pub struct Chain {
    pub link: usize,
    /// From the upper node to the lower, both included.
    pub slots: Vec<usize>,
    pub label: usize,
}

pub struct Layers {
    /// Those of the nodes come first, in their order.
    pub slots: Vec<Slot>,
    /// The slots of each layer from left to right.
    pub rows: Vec<Vec<usize>>,
    pub chains: Vec<Chain>,
    /// For each node, the size of its box and the links that are its self-loops.
    pub boxes: Vec<Size>,
    pub loops: Vec<Vec<usize>>,
}

/// The height that a self-loop and its label take beside their node.
pub fn loop_height(link: &Link) -> i64 {
    LOOP.height.max(link.label.height + 4)
}

/// Each node's index in an order in which few links point back: a node comes after all its
/// sources if it can, and a cycle is entered at its earliest node.
fn sequence(count: usize, links: &[&Link]) -> Vec<usize> {
    let (mut targets, mut sources) = (vec![Vec::new(); count], vec![0; count]);
    for link in links {
        targets[link.from].push(link.to);
        sources[link.to] += 1;
    }
    // The least key goes next: nodes whose sources are all placed, then those with one placed.
    let mut keys: Vec<_> = (0..count).map(|node| (sources[node] > 0, true, node)).collect();
    let mut waiting: BTreeSet<_> = keys.iter().copied().collect();
    let mut places = vec![0; count];
    while let Some((.., node)) = waiting.pop_first() {
        places[node] = count - waiting.len();
        for &target in &targets[node] {
            if waiting.remove(&keys[target]) {
                sources[target] -= 1;
                keys[target] = (sources[target] > 0, false, target);
                waiting.insert(keys[target]);
            }
        }
    }
    places
}

/// The layer of each node: as high as the nodes before it in the sequence allow.
fn ranks(count: usize, links: &[Link]) -> Vec<usize> {
    let links: Vec<&Link> = links.iter().filter(|link| link.from != link.to).collect();
    let places = sequence(count, &links);
    let mut pairs: Vec<_> = links.iter().map(|link| [link.from, link.to]).collect();
    pairs.iter_mut().for_each(|pair| pair.sort_by_key(|&node| places[node]));
    pairs.sort_by_key(|&[upper, _]| places[upper]);
    let mut ranks = vec![0; count];
    for [upper, lower] in pairs {
        ranks[lower] = ranks[lower].max(ranks[upper] + 2);
    }
    ranks
}

impl Layers {
    pub fn new(vertices: &[Vertex], links: &[Link]) -> Result<Self> {
        let ranks = ranks(vertices.len(), links);
        let spans = links.iter().map(|link| ranks[link.from].abs_diff(ranks[link.to]));
        if spans.fold(0, usize::saturating_add) > LAYOUT_SLOTS {
            return Err(Error::input("the drawing has too many long edges to be laid out as SVG")
                .help("write it with --format dot, and lay it out with Graphviz"));
        }
        let mut layers = Self {
            slots: ranks.iter().map(|&layer| Slot { layer, ..Slot::default() }).collect(),
            rows: vec![Vec::new(); ranks.iter().max().map_or(0, |last| last + 1)],
            chains: Vec::new(),
            boxes: Vec::new(),
            loops: vec![Vec::new(); vertices.len()],
        };
        for (index, link) in links.iter().enumerate() {
            if link.from == link.to {
                layers.loops[link.from].push(index);
            } else {
                layers.add_chain(index, link);
            }
        }
        vertices.iter().for_each(|vertex| layers.add_box(vertex, links));
        layers.fill_rows();
        Ok(layers)
    }

    fn add_chain(&mut self, index: usize, link: &Link) {
        let mut ends = [link.from, link.to];
        ends.sort_by_key(|&node| self.slots[node].layer);
        let back = link.from != ends[0];
        let mut slots = vec![ends[0]];
        for layer in self.slots[ends[0]].layer + 1..self.slots[ends[1]].layer {
            slots.push(self.slots.len());
            self.slots.push(Slot { layer, back, ..Slot::default() });
        }
        slots.push(ends[1]);
        for (&upper, &lower) in slots.iter().zip(&slots[1..]) {
            self.slots[upper].below.push(lower);
            self.slots[lower].above.push(upper);
        }
        // Next to the source, where a reader looks for what a location can do.
        let label = slots[if back { slots.len() - 2 } else { 1 }];
        self.slots[label].right = LABEL_GAP + link.label.width;
        self.slots[label].height = link.label.height;
        self.chains.push(Chain { link: index, slots, label });
    }

    fn add_box(&mut self, vertex: &Vertex, links: &[Link]) {
        let node = self.boxes.len();
        let slot = &mut self.slots[node];
        let loops = || self.loops[node].iter().map(|&link| &links[link]);
        let mut size = vertex.size;
        if !vertex.round {
            let ports = slot.above.len().max(slot.below.len()) as i64;
            size.width = size.width.max((ports + 1) * PORT_GAP);
            // With several loops, the box grows so that each stands beside its label.
            if loops().count() > 1 {
                size.height = size.height.max(loops().map(loop_height).sum());
            }
        }
        let beside = loops().map(|link| LOOP.width + LABEL_GAP + link.label.width).max();
        slot.left = size.width / 2 + if vertex.initial { ENTRY } else { 0 };
        slot.right = size.width - size.width / 2 + beside.unwrap_or(0);
        slot.height = size.height.max(loops().map(loop_height).sum());
        self.boxes.push(size);
    }

    /// Depth first, so that a tree starts without crossings.
    fn fill_rows(&mut self) {
        let mut placed = vec![false; self.slots.len()];
        let mut open: Vec<usize> = (0..self.boxes.len()).rev().collect();
        while let Some(slot) = open.pop() {
            if !std::mem::replace(&mut placed[slot], true) {
                self.rows[self.slots[slot].layer].push(slot);
                open.extend(self.slots[slot].below.iter().rev());
            }
        }
    }
}

/// The index of each slot in its row.
pub fn columns(rows: &[Vec<usize>]) -> Vec<usize> {
    let mut columns = vec![0; rows.iter().map(Vec::len).sum()];
    for (column, &slot) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        columns[slot] = column;
    }
    columns
}
