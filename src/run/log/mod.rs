//! Logs of runs.

use super::tester::{Outcome, Plan, Settings};
use crate::error::{Error, Result};
use crate::event::Event;
use std::path::Path;

/// One log file, which may hold several runs, also at once.
pub struct Writer;

/// One run's part of a log.
pub struct Recorder;

impl Writer {
    pub fn create(_path: &Path) -> Result<Self> {
        Err(Error::input("logs are not built yet"))
    }

    pub fn begin(&self, _plan: &Plan, _settings: Settings) -> Recorder {
        Recorder
    }

    /// Waits until everything is written, and reports the first failure.
    pub fn close(self) -> Result<()> {
        Ok(())
    }
}

impl Recorder {
    /// Call it for every event that the tester is told.
    pub fn event(&mut self, _event: &Event, _raw: Option<&[u8]>) {}

    pub fn finish(self, _outcome: &Outcome) {}
}
