//! Ordering each layer so that few arrows cross, by the barycentre heuristic.

use super::layers::{Layers, Slot, columns};

/// The sweeps from one starting order. A sweep may add crossings, so the best order seen is kept.
const SWEEPS: usize = 8;
/// Small graphs start again from shuffled layers, until about this many slots have been swept.
const SLOTS_SWEPT: usize = 200_000;
const MOST_STARTS: usize = 40;

pub fn reduce_crossings(layers: &mut Layers) {
    let Layers { slots, rows, .. } = layers;
    let mut best = (crossings(slots, rows), rows.clone());
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..(SLOTS_SWEPT / (SWEEPS * slots.len()).max(1)).clamp(1, MOST_STARTS) {
        for turn in 0..SWEEPS {
            if best.0 == 0 {
                break;
            }
            sweep(slots, rows, turn % 2 == 0);
            let count = crossings(slots, rows);
            if count < best.0 {
                best = (count, rows.clone());
            }
        }
        rows.iter_mut().for_each(|row| row.sort_by_cached_key(|_| random.u32(..)));
    }
    *rows = best.1;
}

/// Sorts each layer by the mean column of its neighbours in the layer just sorted.
fn sweep(slots: &[Slot], rows: &mut [Vec<usize>], downward: bool) {
    let mut columns = columns(rows);
    for step in 0..rows.len() {
        let row = if downward { &mut rows[step] } else { &mut rows[rows.len() - 1 - step] };
        let known = |slot: usize| if downward { &slots[slot].above } else { &slots[slot].below };
        // A slot with no such neighbour stays where it is.
        let mut moving: Vec<usize> =
            row.iter().copied().filter(|&s| !known(s).is_empty()).collect();
        moving.sort_by_cached_key(|&slot| {
            let sum: u64 = known(slot).iter().map(|&other| columns[other] as u64).sum();
            sum * 1024 / known(slot).len() as u64
        });
        let places = row.iter_mut().filter(|slot| !known(**slot).is_empty());
        places.zip(moving).for_each(|(place, slot)| *place = slot);
        row.iter().enumerate().for_each(|(column, &slot)| columns[slot] = column);
    }
}

/// Counts the inversions between each two layers with a Fenwick tree.
fn crossings(slots: &[Slot], rows: &[Vec<usize>]) -> u64 {
    let columns = columns(rows);
    let mut count = 0;
    for (upper, lower) in rows.iter().zip(rows.iter().skip(1)) {
        // Indexed from the right, so that a prefix holds the arrows that end further right.
        let mut ended = vec![0; lower.len() + 1];
        for &slot in upper {
            let ends = || slots[slot].below.iter().map(|&end| lower.len() - columns[end]);
            for mut index in ends().map(|index| index - 1) {
                while index > 0 {
                    count += ended[index];
                    index &= index - 1;
                }
            }
            for mut index in ends() {
                while index < ended.len() {
                    ended[index] += 1;
                    index += 1 << index.trailing_zeros();
                }
            }
        }
    }
    count
}
