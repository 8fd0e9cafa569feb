//! A limit on work. It counts zones rather than seconds, so that results do not depend on the machine.

use crate::error::{Error, Result};
use std::cell::Cell;

/// Told now and then what is going on, and how many states it has cost.
pub type Progress<'a> = &'a (dyn Fn(&str, usize) + Sync);

const REPORT_EVERY: usize = 1 << 13;

pub struct Budget<'a> {
    task: String,
    limit: usize,
    spent: Cell<usize>,
    progress: Progress<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(task: impl Into<String>, limit: usize, progress: Progress<'a>) -> Self {
        Self { task: task.into(), limit, spent: Cell::new(0), progress }
    }

    pub fn spend(&self, states: usize) -> Result<()> {
        let before = self.spent.get();
        let spent = before.saturating_add(states);
        self.spent.set(spent);
        if spent / REPORT_EVERY != before / REPORT_EVERY {
            (self.progress)(&self.task, spent);
        }
        if spent > self.limit {
            let message = format!("{} needs more than {} states", self.task, self.limit);
            return Err(Error::limit(message, "--max-states"));
        }
        Ok(())
    }

    /// Pays for one zone that is compared with `others`.
    pub fn compare(&self, others: usize) -> Result<()> {
        self.spend(1 + others / 32)
    }

    pub fn is_spent(&self) -> bool {
        self.spent.get() > self.limit
    }

    /// `None` in place of the error of this budget running out.
    pub fn affords<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(_) if self.is_spent() => Ok(None),
            other => other.map(Some),
        }
    }
}
