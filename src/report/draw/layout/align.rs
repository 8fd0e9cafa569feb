//! Horizontal positions that keep long arrows straight and centre a node over its neighbours.
//!
//! The method is that of Brandes and Köpf: slots are joined into vertical blocks in four passes,
//! from the top or the bottom and from the left or the right. A slot gets the median of its four
//! positions.

use super::layers::{Layers, columns};
use std::collections::HashSet;

/// The space between neighbours in a layer, and between two arrows without labels.
const GAP: i64 = 24;
const ARROW_GAP: i64 = 14;

/// The x coordinate of each slot's axis.
pub fn positions(layers: &Layers) -> Vec<i64> {
    let mut passes = [(false, false), (false, true), (true, false), (true, true)]
        .map(|(upward, mirrored)| View::new(layers, upward, mirrored).positions());
    let span = |x: &Vec<i64>| {
        let ends = || layers.slots.iter().zip(x);
        let left = ends().map(|(slot, x)| x - slot.left).min().unwrap_or(0);
        [left, ends().map(|(slot, x)| x + slot.right).max().unwrap_or(0)]
    };
    let narrowest = passes.iter().map(span).min_by_key(|[left, right]| right - left);
    for (pass, side) in passes.iter_mut().zip([0, 1, 0, 1]) {
        let shift = narrowest.unwrap_or_default()[side] - span(pass)[side];
        pass.iter_mut().for_each(|x| *x += shift);
    }
    let median = |slot: usize| {
        let mut places = [0, 1, 2, 3].map(|pass| passes[pass][slot]);
        places.sort();
        (places[1] + places[2]).div_euclid(2)
    };
    (0..layers.slots.len()).map(median).collect()
}

/// The layers turned so that each of the four passes works from the top left.
struct View<'a> {
    layers: &'a Layers,
    rows: Vec<Vec<usize>>,
    upward: bool,
    mirrored: bool,
}

impl<'a> View<'a> {
    fn new(layers: &'a Layers, upward: bool, mirrored: bool) -> Self {
        let mut rows = layers.rows.clone();
        if upward {
            rows.reverse();
        }
        if mirrored {
            rows.iter_mut().for_each(|row| row.reverse());
        }
        Self { layers, rows, upward, mirrored }
    }

    fn above(&self, slot: usize) -> &[usize] {
        let slot = &self.layers.slots[slot];
        if self.upward { &slot.below } else { &slot.above }
    }

    /// The least distance between the axes of two neighbours in a row.
    fn distance(&self, first: usize, second: usize) -> i64 {
        let (first, second) = if self.mirrored { (second, first) } else { (first, second) };
        let room = self.layers.slots[first].right + self.layers.slots[second].left;
        room + if room == 0 { ARROW_GAP } else { GAP }
    }

    /// The pairs of a node and an upward arrow's slot that must not be aligned, since a downward
    /// arrow on the same side of the node gets the straight line.
    fn unaligned(&self) -> HashSet<(usize, usize)> {
        let slots = &self.layers.slots;
        let nodes = slots.iter().take(self.layers.boxes.len()).enumerate();
        let sides = nodes.flat_map(|(node, slot)| [(node, &slot.above), (node, &slot.below)]);
        let shared = sides.filter(|(_, side)| side.iter().any(|&arrow| !slots[arrow].back));
        let pairs = shared.flat_map(|(node, side)| side.iter().map(move |&arrow| (node, arrow)));
        pairs.filter(|&(_, arrow)| slots[arrow].back).collect()
    }

    /// For each slot, the top slot of its block. A slot joins the block of a median neighbour
    /// above, unless that would cross another block or an inner segment, which joins two slots of
    /// one arrow.
    fn blocks(&self) -> Vec<usize> {
        let columns = columns(&self.rows);
        let mut roots: Vec<usize> = (0..columns.len()).collect();
        let unaligned = self.unaligned();
        let is_arrow = |slot: usize| slot >= self.layers.boxes.len();
        for row in &self.rows {
            let inner = |slot: usize| {
                self.above(slot).first().filter(|&&up| is_arrow(slot) && is_arrow(up))
            };
            // For each column, the leftmost column above at which an inner segment to its right
            // starts.
            let mut limits = vec![usize::MAX; row.len()];
            for column in (1..row.len()).rev() {
                let own = inner(row[column]).map_or(usize::MAX, |&up| columns[up]);
                limits[column - 1] = limits[column].min(own);
            }
            let mut free = 0;
            for (&slot, limit) in row.iter().zip(limits) {
                let mut above = self.above(slot).to_vec();
                above.retain(|&up| {
                    !unaligned.contains(&(slot, up)) && !unaligned.contains(&(up, slot))
                });
                above.sort_by_key(|&up| columns[up]);
                let medians = above.get(above.len().saturating_sub(1) / 2..=above.len() / 2);
                let fits = |&&up: &&usize| (free..limit).contains(&columns[up]);
                if let Some(&up) = medians.into_iter().flatten().find(fits) {
                    roots[slot] = roots[up];
                    free = columns[up] + 1;
                }
            }
        }
        roots
    }

    /// Packs the blocks to the left, and then moves each up to the blocks on its right.
    fn positions(&self) -> Vec<i64> {
        let roots = self.blocks();
        let mut next = vec![Vec::new(); roots.len()];
        let mut waiting = vec![0; roots.len()];
        for pair in self.rows.iter().flat_map(|row| row.windows(2)) {
            next[roots[pair[0]]].push((roots[pair[1]], self.distance(pair[0], pair[1])));
            waiting[roots[pair[1]]] += 1;
        }
        let mut x = vec![0; roots.len()];
        let mut ready: Vec<usize> = (0..roots.len()).filter(|&block| waiting[block] == 0).collect();
        let mut packed = Vec::new();
        while let Some(block) = ready.pop() {
            packed.push(block);
            for &(right, distance) in &next[block] {
                x[right] = x[right].max(x[block] + distance);
                waiting[right] -= 1;
                ready.extend((waiting[right] == 0).then_some(right));
            }
        }
        for &block in packed.iter().rev() {
            let nearest = next[block].iter().map(|&(right, distance)| x[right] - distance).min();
            x[block] = nearest.unwrap_or(x[block]);
        }
        roots.iter().map(|&root| if self.mirrored { -x[root] } else { x[root] }).collect()
    }
}
