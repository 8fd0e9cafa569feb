//! The tokio runtime of a run, and a precise timer for it.
//!
//! tokio's own timer rounds up to the next millisecond. A timerfd does not round, and a short spin
//! hides the time that the kernel takes to wake us.

use crate::error::{Error, Result};
use crate::time::{self, Nanos};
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

pub fn duration(nanos: Nanos) -> Duration {
    Duration::from_nanos(nanos.max(0) as u64)
}

pub fn nanos(duration: Duration) -> Nanos {
    duration.as_nanos().min(time::LONGEST as u128 * 4) as Nanos
}

pub fn spin_until(deadline: Instant) {
    while Instant::now() < deadline {
        std::hint::spin_loop();
    }
}

pub struct Timer {
    #[cfg(target_os = "linux")]
    alarm: Option<linux::Alarm>,
}

impl Timer {
    pub fn new() -> Self {
        Self {
            #[cfg(target_os = "linux")]
            alarm: linux::Alarm::new().ok(),
        }
    }

    /// May end early: the caller reads the clock.
    pub async fn sleep_until(&mut self, deadline: Instant) {
        #[cfg(target_os = "linux")]
        if let Some(alarm) = &mut self.alarm
            && alarm.set(deadline).is_ok()
        {
            return alarm.expires().await;
        }
        portable(deadline).await;
    }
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

#[cfg(target_os = "linux")]
mod linux {
    use crate::adapter::wakeup::Wakeup;
    use rustix::time::{Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec};
    use std::io;
    use std::time::{Duration, Instant};

    pub struct Alarm {
        fd: Wakeup,
        set_for: Option<Instant>,
    }

    impl Alarm {
        pub fn new() -> io::Result<Self> {
            let fd =
                rustix::time::timerfd_create(TimerfdClockId::Monotonic, TimerfdFlags::CLOEXEC)?;
            Ok(Self { fd: Wakeup::new(fd)?, set_for: None })
        }

        /// An earlier alarm that has yet to expire is left alone: setting one costs more than waking.
        pub fn set(&mut self, deadline: Instant) -> io::Result<()> {
            if self.set_for.is_some_and(|instant| instant <= deadline) {
                return Ok(());
            }
            let left = deadline.saturating_duration_since(Instant::now());
            // Zero would turn it off.
            let it_value = Timespec::try_from(left.max(Duration::from_nanos(1)));
            let it_value = it_value.map_err(io::Error::other)?;
            let once = Itimerspec { it_interval: Timespec::default(), it_value };
            self.fd.clear();
            rustix::time::timerfd_settime(&self.fd, TimerfdTimerFlags::empty(), &once)?;
            self.set_for = Some(deadline);
            Ok(())
        }

        pub async fn expires(&mut self) {
            std::future::poll_fn(|context| self.fd.poll(context)).await;
            self.set_for = None;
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
