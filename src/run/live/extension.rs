//! The end of a run in virtual time that has gone on beyond its default timeout.

use super::limits::MAX_EXTRA_REQUESTS;
use crate::time::Nanos;

pub struct Extension {
    /// The default timeout, if the tester has been given a longer one.
    pub from: Option<Nanos>,
    /// The count of steps at which it began.
    began: Option<u64>,
}

impl Extension {
    pub fn new(from: Option<Nanos>) -> Self {
        Self { from, began: None }
    }

    pub fn has_begun(&self) -> bool {
        self.began.is_some()
    }

    /// Why the run goes no further, after so many `steps` in all. `noun` says what they are.
    pub fn reason_to_stop(&mut self, now: Nanos, steps: u64, noun: &str) -> Option<String> {
        self.from.filter(|&default| now >= default)?;
        let is_over = steps - *self.began.get_or_insert(steps) >= u64::from(MAX_EXTRA_REQUESTS);
        is_over.then(|| Self::ended_by(&format!("{MAX_EXTRA_REQUESTS} {noun}")))
    }

    pub fn ended_by(limit: &str) -> String {
        format!("the default timeout ended the run, extended by {limit}; --timeout sets another")
    }
}
