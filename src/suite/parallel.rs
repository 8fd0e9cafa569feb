//! Work on all cores, with results that do not depend on who did what.

use crate::determinize::Progress;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The results in the order of the items.
pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let next = AtomicUsize::new(0);
    let worker = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut done: Vec<_> = std::thread::scope(|scope| {
        // A model's code is walked by recursion, which wants as much stack as the main thread has.
        let spawn =
            |_| std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, worker).ok();
        let others: Vec<_> = (1..cores.min(items.len())).filter_map(spawn).collect();
        let own = worker();
        let joined = others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.flatten().chain(own).collect()
    });
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}

/// The same, with progress such as `covering 3 of 8`.
pub fn map_counting<T: Sync, R: Send>(
    items: &[T],
    task: &str,
    progress: Progress,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let begun = AtomicUsize::new(0);
    map(items, |item| {
        let number = begun.fetch_add(1, Ordering::Relaxed) + 1;
        progress(&format!("{task} {number} of {}", items.len()), 0);
        work(item)
    })
}
