//! Work on all cores, with results that do not depend on which core did what.

use crate::semantics::Progress;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The results in the order of the items. Progress reads like `covering 3 of 8`.
pub fn map<T: Sync, R: Send>(
    items: &[T],
    task: &str,
    progress: Progress,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let begun = AtomicUsize::new(0);
    let counted = |item| {
        let number = begun.fetch_add(1, Ordering::Relaxed) + 1;
        progress(&format!("{task} {number} of {}", items.len()), 0);
        work(item)
    };
    // A model's code is walked by recursion, which wants as much stack as the main thread has.
    match rayon::ThreadPoolBuilder::new().stack_size(16 << 20).build() {
        Ok(pool) => pool.install(|| items.par_iter().with_max_len(1).map(counted).collect()),
        Err(_) => items.iter().map(counted).collect(),
    }
}
