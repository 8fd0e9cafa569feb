//! Measuring what this machine adds to an event, to recommend a `--latency`.

use super::lateness::Lateness;
use super::timer::{self, Timer, duration, nanos, on_runtime};
use crate::error::{Error, Result};
use crate::time::{MILLISECOND, Nanos};
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::time::{Duration, Instant};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

const ROUNDS: usize = 500;
/// Long enough for both sides to fall asleep, as they do in a test.
const PAUSE: Duration = Duration::from_millis(2);

#[derive(Default)]
pub struct Calibration {
    /// How late an input goes out.
    pub input: Lateness,
    /// How late a sleeping thread wakes, as the system's own timers will.
    pub wake_up: Lateness,
    /// To another thread and back, over loopback TCP.
    pub round_trip: Lateness,
}

impl Calibration {
    pub fn measure() -> Result<Self> {
        let broke = |cause| Error::adapter(format!("cannot measure on loopback: {cause}"));
        on_runtime(async { Self::sample().await.map_err(broke) })
    }

    async fn sample() -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let mut near = tokio::net::TcpStream::connect(listener.local_addr()?).await?;
        let (far, _) = listener.accept()?;
        near.set_nodelay(true).and(far.set_nodelay(true))?;
        std::thread::Builder::new().spawn(move || io::copy(&mut &far, &mut &far))?;
        let (mut timer, mut found) = (Timer::new(), Self::default());
        for _ in 0..ROUNDS {
            let deadline = Instant::now() + PAUSE;
            std::thread::sleep(PAUSE);
            found.wake_up.add(nanos(deadline.elapsed()));

            let deadline = Instant::now() + PAUSE;
            let alarm = deadline - duration(timer::SPIN);
            while Instant::now() < alarm {
                timer.sleep_until(alarm).await;
            }
            timer::spin_until(deadline);
            let sent = Instant::now();
            found.input.add(nanos(sent - deadline));

            near.write_u8(0).await?;
            near.read_u8().await?;
            found.round_trip.add(nanos(sent.elapsed()));
        }
        Ok(found)
    }

    /// Twice the worst delay that a correct system would have met, since a few seconds do not show
    /// the worst of a day; rounded up to 1, 2 or 5 times a power of ten.
    pub fn recommended(&self) -> Nanos {
        let needed = 2 * self.wake_up.worst().max(self.round_trip.worst());
        let mut steps =
            (0..9).flat_map(|power| [1, 2, 5].map(|n| n * 10i64.pow(power) * MILLISECOND));
        steps.find(|&step| step >= needed).unwrap_or(needed)
    }
}
