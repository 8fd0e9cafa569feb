//! The virtual clock, which all processes of the tree share in a page of memory.
//!
//! Each reading adds a nanosecond. On a clock that stood quite still, `deadline - now` in floating
//! point could come out above the interval, and be rounded up to the next millisecond.

use super::limits::{
    FREE_POLLS, FREE_READINGS, LESS_AFTER_A_BUSY_WAIT, POLL_GROWTH, SHORTEST_POLL,
};
use super::memory::{NEVER, SECOND};
use super::sys::Segment;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

const MINUTE: u64 = 60 * SECOND;
/// The machine seems to have been up for so long: programs take zero for "long ago".
const UPTIME: u64 = 24 * 60 * MINUTE;

/// The words of the page, which `x86_64` reads too. The nanoseconds since the start:
const NOW: usize = 0;
/// From this time on, a reading is a system call.
const LIMIT: usize = 1;
/// For each clock id, its reading at the start, or zero if it is not virtual.
const ORIGINS: usize = 2;
/// A random number, by which the tracer knows the page in another process.
pub const TOKEN: usize = Segment::WORDS - 1;

enum Page {
    Shared(Segment),
    /// Without shared memory every reading is a system call, which is only slower.
    Private([AtomicU64; Segment::WORDS]),
}

pub struct Clock {
    page: Page,
    origins: [u64; libc::CLOCK_TAI as usize + 1],
}

impl Clock {
    /// The seed settles the milliseconds within the minute, for programs that count whole seconds.
    /// The date is the real one, up to a minute ahead, so that certificates are valid.
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let [wall_phase, phase] = [(); 2].map(|()| random.u64(..60_000) * 1_000_000);
        let real = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
        let wall = real.saturating_sub(wall_phase).next_multiple_of(MINUTE) + wall_phase;
        let origins = std::array::from_fn(|id| match id as i32 {
            libc::CLOCK_REALTIME | libc::CLOCK_REALTIME_COARSE => wall,
            libc::CLOCK_REALTIME_ALARM | libc::CLOCK_TAI => wall,
            libc::CLOCK_MONOTONIC | libc::CLOCK_MONOTONIC_RAW => UPTIME + phase,
            libc::CLOCK_MONOTONIC_COARSE => UPTIME + phase,
            libc::CLOCK_BOOTTIME | libc::CLOCK_BOOTTIME_ALARM => UPTIME + phase,
            _ => 0,
        });
        let page = Segment::new().map_or_else(|_| Page::Private(Default::default()), Page::Shared);
        let clock = Self { page, origins };
        (ORIGINS..)
            .zip(origins)
            .for_each(|(index, origin)| clock.word(index).store(origin, Relaxed));
        clock.word(TOKEN).store(fastrand::u64(..), Relaxed);
        clock
    }

    fn word(&self, index: usize) -> &AtomicU64 {
        match &self.page {
            Page::Shared(segment) => &segment.words()[index],
            Page::Private(words) => &words[index],
        }
    }

    pub fn segment_id(&self) -> Option<i32> {
        if let Page::Shared(segment) = &self.page { Some(segment.id) } else { None }
    }

    pub fn token(&self) -> u64 {
        self.word(TOKEN).load(Relaxed)
    }

    /// The nanoseconds since the start.
    pub fn now(&self) -> u64 {
        self.word(NOW).load(Relaxed).min(NEVER)
    }

    /// The same for a process, which takes a nanosecond.
    fn read(&self) -> u64 {
        self.word(NOW).fetch_add(1, Relaxed).min(NEVER) + 1
    }

    /// What a process reads on the clock with this id, which must be a virtual one.
    pub fn reading(&self, id: u64) -> u64 {
        self.origin(id).unwrap_or_default() + self.read()
    }

    pub fn move_to(&self, time: u64) {
        self.word(NOW).fetch_max(time, Relaxed);
    }

    /// What the clock with this id showed at the start. None if it is real, as processor time is.
    pub fn origin(&self, id: u64) -> Option<u64> {
        self.origins.get(id as u32 as usize).copied().filter(|&origin| origin != 0)
    }

    pub fn wall_start(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_nanos(self.origins[libc::CLOCK_REALTIME as usize])
    }
}

/// Makes time pass in a loop that reads the clock or polls, and never sleeps.
///
/// The tree may do either a number of times for free. After that each is a short sleep, until an
/// input or a longer timer renews the allowance.
pub struct BusyWait {
    /// Half the resolution: the longest of those sleeps.
    step: u64,
    polls_left: u32,
    /// The time that those sleeps have taken, since the last renewal and at the most.
    spent: u64,
    most_spent: u64,
}

impl BusyWait {
    pub fn new(resolution: Duration) -> Self {
        Self { step: resolution.as_nanos() as u64 / 2, polls_left: 0, spent: 0, most_spent: 0 }
    }

    pub fn renew(&mut self, clock: &Clock) {
        let part = if self.has_mattered() { LESS_AFTER_A_BUSY_WAIT } else { 1 };
        (self.polls_left, self.spent) = (FREE_POLLS / part, 0);
        clock.word(LIMIT).store(clock.now() + FREE_READINGS / u64::from(part), Relaxed);
    }

    /// Whether a wait of this length is a poll.
    pub fn is_poll(&self, length: u64) -> bool {
        length < self.step
    }

    /// How long a poll must take, unless it is free. A reading that is a system call is one too.
    pub fn cost_of_poll(&mut self, clock: &Clock) -> Option<u64> {
        self.polls_left = self.polls_left.saturating_sub(1);
        self.is_under_way(clock).then(|| self.cost())
    }

    fn is_under_way(&self, clock: &Clock) -> bool {
        self.polls_left == 0 || clock.now() >= clock.word(LIMIT).load(Relaxed)
    }

    fn cost(&self) -> u64 {
        (self.spent / POLL_GROWTH).max(SHORTEST_POLL).min(self.step)
    }

    /// Moves the clock, and keeps what is left of the free readings. Gives the time that has passed.
    pub fn move_clock(&mut self, clock: &Clock, to: u64, ends_poll: bool) -> u64 {
        let (passed, limit) = (to.saturating_sub(clock.now()), clock.word(LIMIT));
        limit.store(limit.load(Relaxed).saturating_add(passed), Relaxed);
        clock.move_to(to);
        if ends_poll && self.is_under_way(clock) {
            self.spent += passed;
            self.most_spent = self.most_spent.max(self.spent);
        }
        passed
    }

    /// Whether a busy wait has taken more time than the resolution allows for.
    pub fn has_mattered(&self) -> bool {
        self.most_spent > self.step
    }
}
