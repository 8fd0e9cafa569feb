//! The tokio runtime of a run, and a precise timer for it.
//!
//! tokio's own timer rounds up to the next millisecond. A timerfd does not round, and a short spin
//! hides the time that the kernel takes to wake us.

use crate::adapter::wakeup::Wakeup;
use crate::error::{Error, Result};
use crate::time::Nanos;
#[cfg(target_os = "linux")]
use rustix::time::{Itimerspec, TimerfdClockId, TimerfdFlags, timerfd_create};
use std::time::{Duration, Instant};

/// How long before an input the sleep ends and the spin begins.
pub const SPIN: Nanos = 300_000;

/// Each run has a runtime of its own, so that one that spins or computes cannot delay another.
pub fn on_runtime<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|cause| Error::adapter(format!("cannot run: {cause}")))?;
    let result = runtime.block_on(work);
    // A name look-up that hangs must not be waited for.
    runtime.shutdown_background();
    result
}

pub fn spin_until(deadline: Instant) {
    while Instant::now() < deadline {
        std::hint::spin_loop();
    }
}

#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub struct Timer {
    /// None where the kernel has no timerfd.
    fd: Option<Wakeup>,
    set_for: Option<Instant>,
}

impl Timer {
    pub fn new() -> Self {
        #[cfg(target_os = "linux")]
        if let Ok(fd) = timerfd_create(TimerfdClockId::Monotonic, TimerfdFlags::CLOEXEC) {
            return Self { fd: Wakeup::new(fd).ok(), set_for: None };
        }
        Self { fd: None, set_for: None }
    }

    /// May end early: the caller reads the clock.
    pub async fn sleep_until(&mut self, deadline: Instant) {
        #[cfg(target_os = "linux")]
        if let Some(fd) = &self.fd {
            // An earlier alarm that is still to come is left alone: waking costs less than setting.
            if self.set_for.is_none_or(|instant| instant > deadline) {
                self.set_for = set_alarm(fd, deadline).map(|_| deadline);
            }
            if self.set_for.is_some() {
                std::future::poll_fn(|context| fd.poll(context)).await;
                return self.set_for = None;
            }
        }
        portable(deadline).await;
    }
}

#[cfg(target_os = "linux")]
fn set_alarm(fd: &Wakeup, deadline: Instant) -> Option<Itimerspec> {
    use rustix::time::{TimerfdTimerFlags, timerfd_settime};
    // Zero would turn it off.
    let left = deadline.saturating_duration_since(Instant::now()).max(Duration::from_nanos(1));
    let once = Itimerspec { it_interval: Default::default(), it_value: left.try_into().ok()? };
    fd.clear();
    timerfd_settime(fd, TimerfdTimerFlags::empty(), &once).ok()
}

/// tokio's sleep while the deadline is far, then the thread's own in steps short enough to stay
/// responsive.
async fn portable(deadline: Instant) {
    const COARSE: Duration = Duration::from_millis(2);
    const STEP: Duration = Duration::from_micros(500);
    match deadline.saturating_duration_since(Instant::now()) {
        left if left > COARSE => tokio::time::sleep(left - COARSE).await,
        left => {
            std::thread::sleep(left.min(STEP));
            tokio::task::yield_now().await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn both_timers_sleep_rather_than_spin() {
        let mut timer = Timer::new();
        for precise in [true, false] {
            let (deadline, mut wakes) = (Instant::now() + Duration::from_millis(30), 0);
            while Instant::now() < deadline {
                if precise {
                    timer.sleep_until(deadline).await
                } else {
                    portable(deadline).await
                }
                wakes += 1;
            }
            assert!(wakes <= 8, "{wakes}");
        }
    }
}
