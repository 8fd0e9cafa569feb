//! The median, 99th percentile and maximum of a series of delays, in bounded memory.

use crate::time::{Nanos, rounded};
use std::fmt;

/// The latest samples are kept.
const KEPT: usize = 4096;

#[derive(Clone, Debug, Default)]
pub struct Lateness {
    samples: Vec<Nanos>,
    count: usize,
    worst: Nanos,
}

impl Lateness {
    pub fn add(&mut self, late: Nanos) {
        match self.samples.get_mut(self.count % KEPT) {
            Some(oldest) => *oldest = late,
            None => self.samples.push(late),
        }
        self.count += 1;
        self.worst = self.worst.max(late);
    }

    pub fn worst(&self) -> Nanos {
        self.worst
    }
}

impl fmt::Display for Lateness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut sorted = self.samples.clone();
        sorted.sort_unstable();
        let [median, p99] = [50, 99]
            .map(|percent| rounded(sorted.get(sorted.len() * percent / 100).copied().unwrap_or(0)));
        write!(f, "median {median}, p99 {p99}, worst {}, of {}", rounded(self.worst), self.count)
    }
}
