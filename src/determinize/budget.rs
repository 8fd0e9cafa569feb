//! A limit on work. It counts zones rather than seconds, so that results do not depend on the machine.

use crate::error::{Error, Result};
use crate::zone::effort;
use std::cell::Cell;

/// Told now and then what is going on, and how many states it has cost.
pub type Progress<'a> = &'a (dyn Fn(&str, usize) + Sync);

const REPORT_EVERY: usize = 1 << 13;
/// Computing one state costs about as much as this many comparisons of zones.
const COMPARISONS: u64 = 192;

pub struct Budget<'a> {
    task: String,
    limit: Cell<usize>,
    spent: Cell<usize>,
    /// The thread's effort that has been paid for.
    paid: Cell<u64>,
    progress: Progress<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(task: impl Into<String>, limit: usize, progress: Progress<'a>) -> Self {
        let (limit, spent, paid) = (Cell::new(limit), Cell::new(0), Cell::new(effort()));
        Self { task: task.into(), limit, spent, paid, progress }
    }

    pub fn lower_to(&self, limit: usize) {
        self.limit.set(limit.min(self.limit.get()));
    }

    /// Pays for these states, and for the work on federations since the last call.
    pub fn spend(&self, states: usize) -> Result<()> {
        let owed = (effort() - self.paid.get()) / COMPARISONS;
        self.paid.set(self.paid.get() + owed * COMPARISONS);
        let before = self.spent.get();
        let spent = before.saturating_add(states + owed as usize);
        self.spent.set(spent);
        if spent / REPORT_EVERY != before / REPORT_EVERY {
            (self.progress)(&self.task, spent);
        }
        if self.is_spent() {
            let message = format!("{} needs more than {} states", self.task, self.limit.get());
            return Err(Error::limit(message, "--max-states"));
        }
        Ok(())
    }

    /// Pays for one zone that is compared with `others`.
    pub fn compare(&self, others: usize) -> Result<()> {
        self.spend(1 + others / COMPARISONS as usize)
    }

    pub fn is_spent(&self) -> bool {
        self.spent.get() > self.limit.get()
    }

    /// `None` in place of the error of this budget running out.
    pub fn affords<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(_) if self.is_spent() => Ok(None),
            other => other.map(Some),
        }
    }
}
