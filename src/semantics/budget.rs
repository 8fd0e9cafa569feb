//! The one count of work, for searches and games alike, and the error when it passes a limit.

use super::limits::{Limits, STATE_COST};
use crate::effort;
use crate::error::{Error, Result};
use crate::text::counted;
use crate::zone::federation_work;
use std::cell::Cell;

/// Is told now and then which task is running, and how many states' worth of work it has done.
pub type Progress<'a> = &'a (dyn Fn(&str, usize) + Sync);

const REPORT_EVERY: usize = 1 << 13;

/// Counts the work of one task. Operations on federations count themselves, for each thread, so a
/// budget must stay on the thread that made it.
pub struct Budget<'a> {
    task: String,
    limits: Cell<Limits>,
    /// In comparisons of zones, without the work on federations.
    charged: Cell<u64>,
    /// What [`federation_work`] said when the task began.
    earlier_work: u64,
    /// All the work so far, in states.
    spent: Cell<usize>,
    exceeded: Cell<bool>,
    progress: Progress<'a>,
}

impl<'a> Budget<'a> {
    /// One that limits only the work, to that of so many states.
    pub fn new(task: impl Into<String>, work: usize, progress: Progress<'a>) -> Self {
        Self::within(task, Limits { work, ..Limits::NONE }, progress)
    }

    /// `task` is the subject of the error message, as in "the search needs more than 10 states".
    pub fn within(task: impl Into<String>, limits: Limits, progress: Progress<'a>) -> Self {
        let (charged, spent, exceeded) = Default::default();
        let (task, limits, earlier_work) = (task.into(), Cell::new(limits), federation_work());
        Self { task, limits, charged, earlier_work, spent, exceeded, progress }
    }

    pub fn lower_to(&self, work: usize) {
        self.limits.update(|limits| Limits { work: work.min(limits.work), ..limits });
    }

    /// Counts the work of so many comparisons of zones, and that on federations since the last call.
    #[inline]
    pub fn charge(&self, comparisons: u64) -> Result<()> {
        self.charged.update(|charged| charged.saturating_add(comparisons));
        let all = self.charged.get().saturating_add(federation_work() - self.earlier_work);
        let spent = usize::try_from(all / STATE_COST).unwrap_or(usize::MAX);
        if self.spent.replace(spent) / REPORT_EVERY != spent / REPORT_EVERY {
            (self.progress)(&self.task, spent);
        }
        effort::count(comparisons as usize);
        if effort::is_used_up() {
            self.exceeded.set(true);
            return Err(effort::error());
        }
        let most = self.limits.get().work;
        if spent > most { Err(self.exceed(counted(most, "state"))) } else { Ok(()) }
    }

    /// Counts the work of computing these states.
    pub fn spend(&self, states: usize) -> Result<()> {
        self.charge(STATE_COST.saturating_mul(states as u64))
    }

    /// Counts one state that is compared with `others`.
    pub fn compare(&self, others: usize) -> Result<()> {
        self.spend(1 + others / STATE_COST as usize)
    }

    /// An error unless the task may have found so many states, in so much memory.
    pub fn allow(&self, states: usize, bytes: usize) -> Result<()> {
        match self.limits.get() {
            most if states > most.states => Err(self.exceed(counted(most.states, "state"))),
            most if bytes > most.bytes => {
                let (fitting, size) = (counted(states - 1, "state"), most.bytes >> 20);
                Err(self.exceed(format!("{fitting}, which fill {size} MiB")))
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn exceed(&self, limit: String) -> Error {
        let message = format!("{} needs more than {limit}", self.task);
        if !self.exceeded.replace(true) {
            tracing::debug!("limit met: {message}");
        }
        Error::limit(message, "--max-states")
    }

    pub fn is_spent(&self) -> bool {
        self.exceeded.get()
    }

    /// `None` in place of the error of this budget running out.
    pub fn unless_spent<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(_) if self.is_spent() => Ok(None),
            other => other.map(Some),
        }
    }
}
