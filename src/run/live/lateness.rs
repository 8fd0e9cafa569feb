//! How late things happen: the inputs of a run, and on this machine, to recommend a `--latency`.

use super::timer::{self, Timer, on_runtime};
use crate::error::{Error, Result};
use crate::time::{self, MILLISECOND, Nanos, duration, nanos, rounded};
use std::net::{Ipv4Addr, TcpListener};
use std::time::{Duration, Instant};
use std::{fmt, io};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

/// The latest samples are kept.
const KEPT: usize = 4096;

/// The median, 99th percentile and maximum of a series of delays, in bounded memory.
#[derive(Default)]
pub struct Lateness {
    samples: Vec<Nanos>,
    count: usize,
    worst: Nanos,
}

impl Lateness {
    pub fn add(&mut self, late: Nanos) {
        match self.samples.get_mut(self.count % KEPT) {
            Some(oldest) => *oldest = late,
            None => self.samples.push(late),
        }
        self.count += 1;
        self.worst = self.worst.max(late);
    }
}

impl fmt::Display for Lateness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut sorted = self.samples.clone();
        sorted.sort_unstable();
        let [median, p99] = [50, 99]
            .map(|percent| rounded(sorted.get(sorted.len() * percent / 100).copied().unwrap_or(0)));
        write!(f, "median {median}, p99 {p99}, worst {}, of {}", rounded(self.worst), self.count)
    }
}

const ROUNDS: usize = 500;
/// Long enough for both sides to fall asleep, as they do in a test.
const PAUSE: Duration = Duration::from_millis(2);

#[derive(Default)]
pub struct Calibration {
    /// How late an input goes out.
    input: Lateness,
    /// How late a sleeping thread wakes, as the system's own timers will.
    wake_up: Lateness,
    /// To another thread and back, over loopback TCP.
    round_trip: Lateness,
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
    fn recommended(&self) -> Nanos {
        let needed = 2 * self.wake_up.worst.max(self.round_trip.worst);
        let mut steps =
            (0..9).flat_map(|power| [1, 2, 5].map(|n| n * 10i64.pow(power) * MILLISECOND));
        steps.find(|&step| step >= needed).unwrap_or(needed)
    }
}

impl fmt::Display for Calibration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "an input is late by:         {}", self.input)?;
        writeln!(f, "a sleeper wakes late by:     {}", self.wake_up)?;
        writeln!(f, "a loopback round trip takes: {}", self.round_trip)?;
        f.write_str(
            "For a system on this machine, under this load, use the following. For one elsewhere, \
             add\nthe longest delay of the network, one way.\n",
        )?;
        write!(f, "--latency {}", time::exact(self.recommended()))
    }
}
