//! The instant of an input within its window.

use super::plan::Plan;
use super::settings::{Policy, Settings};
use super::spans::{Span, Spans};
use crate::model::ActionId;
use crate::model::End;
use crate::time::{MILLISECOND, Nanos};

/// In real time, the longest wait that is made only for variety.
const IDLE: Nanos = 250 * MILLISECOND;

/// Its instants are not in the past.
pub enum Target {
    /// An input that is sent at one of these instants surely arrives in its window. Not empty.
    Safe(ActionId, Spans),
    /// No instant is safe; the window may be open at these.
    Narrow(ActionId, Span),
}

/// An input that is planned.
#[derive(Clone, Copy, Debug)]
pub struct Intent {
    pub action: ActionId,
    pub at: Nanos,
    /// After this it must not be sent.
    pub last: Nanos,
}

pub struct Aim {
    pub random: fastrand::Rng,
    policy: Policy,
    latency: Nanos,
    timeout: Nanos,
    longest: Nanos,
    /// The longest wait that is made only for variety.
    modest: Nanos,
}

impl Aim {
    pub fn new(plan: &Plan, settings: Settings) -> Self {
        let Settings { policy, latency, timeout, .. } = settings;
        let longest = plan.longest_wait();
        let modest = longest.min(timeout / 32);
        let modest = if settings.ordered { modest } else { modest.min(IDLE) };
        let random = fastrand::Rng::with_seed(settings.seed);
        Self { random, policy, latency, timeout, longest, modest }
    }

    /// How long to wait for an output without a deadline, on a location's `visits`th visit.
    pub fn patience(&self, visits: u32) -> Nanos {
        self.longest.saturating_mul(1 << visits.min(16)).min(self.timeout / 4)
    }

    /// The latest instant to aim at: the timer may be late, and the write takes time.
    fn end(&self, span: Span) -> Nanos {
        (span.last - self.latency / 2).max(span.first)
    }

    /// The test's own `end` comes before the run's policy.
    pub fn by_policy(&mut self, target: &Target, end: Option<End>, now: Nanos) -> Intent {
        let Target::Safe(action, spans) = target else { return self.last_chance(target, now) };
        let policy = end
            .map_or(self.policy, |end| if end == End::Late { Policy::Lazy } else { Policy::Eager });
        let late = match policy {
            Policy::Lazy => true,
            Policy::Bounds => self.random.bool(),
            Policy::Eager | Policy::Random => false,
        };
        // The run must have time left for what follows.
        let in_time = |instant: Nanos| instant <= now + (self.timeout - now) / 2;
        let chosen = spans.iter().rfind(|span| late && in_time(span.first));
        let span = chosen.or(spans.iter().next()).expect("a safe target has an instant");
        let end = self.end(span);
        let modest = (end - span.first).min(self.modest);
        let at = match policy {
            Policy::Random => span.first + self.random.i64(modest / 8..=modest - modest / 8),
            _ if !late => span.first,
            _ if span.is_bounded() && in_time(end) => end,
            _ => span.first + modest,
        };
        Intent { action: *action, at, last: span.last }
    }

    pub fn not_before(&self, target: &Target, instant: Nanos, now: Nanos) -> Option<Intent> {
        let Target::Safe(action, spans) = target else {
            return Some(self.last_chance(target, now)).filter(|intent| intent.at >= instant);
        };
        let span = spans.iter().find(|&span| self.end(span) >= instant)?;
        Some(Intent { action: *action, at: span.first.max(instant), last: span.last })
    }

    pub fn last_chance(&self, target: &Target, now: Nanos) -> Intent {
        match *target {
            Target::Safe(action, ref spans) => {
                let span = spans.iter().next_back().expect("a safe target has an instant");
                Intent { action, at: self.end(span), last: span.last }
            }
            // The input's own window then lies around the middle of the one that it should meet.
            Target::Narrow(action, span) => {
                let width = (span.last - span.first).min(self.modest.max(4 * self.latency));
                let at = (span.first + width / 2 - self.latency / 2).max(now);
                Intent { action, at, last: span.last }
            }
        }
    }
}
