//! The moves of a replay: each recorded input, and then the last wait.

use super::delays::Timing;
use super::habits::{Input, Move};
use crate::testcase::Replay;
use crate::time::Nanos;

/// How far a replay has come.
#[derive(Clone, Default)]
pub struct Cursor {
    /// The index of the next input.
    next: usize,
    /// The instant of the one before: when it was sent, or else when it was due.
    pub last: Nanos,
    pub has_ended: bool,
}

impl Cursor {
    pub fn is_under_way(&self) -> bool {
        self.next > 0 && !self.has_ended
    }

    /// Delays stretch with the `unit` of this run, up to its `timeout`.
    pub fn advance(
        &mut self,
        replay: &Replay,
        unit: Nanos,
        timeout: Nanos,
        now: Nanos,
    ) -> Option<Move> {
        let (delay, input) = match replay.inputs.get(self.next) {
            Some(&(delay, input)) => (delay, Input::Only(input)),
            None if self.next == replay.inputs.len() => (replay.wait, Input::Nothing),
            None => return None,
        };
        let delay = i128::from(delay) * i128::from(unit) / i128::from(replay.unit);
        self.last += delay.min(timeout.into()) as Nanos;
        self.next += 1;
        let timing = Timing::Delay((self.last - now).max(0));
        Some(Move { timing, input, most_outputs: u64::MAX })
    }
}
