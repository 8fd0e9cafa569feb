//! Random choices that a seed makes alike on every platform. `Rng::usize` and `Rng::choice` draw
//! other values where a `usize` has 32 bits.

use fastrand::Rng;

pub fn below(random: &mut Rng, count: usize) -> usize {
    random.u64(..count as u64) as usize
}

pub fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[below(random, items.len())]
}
