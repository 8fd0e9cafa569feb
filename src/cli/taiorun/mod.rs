//! `taiorun`: plays test cases against a system.

mod args;
mod simulation;
mod suite;

use super::exit::{self, Exit, note, say};
use crate::adapter::schemes::Opener;
use crate::adapter::{Adapter, Setup};
use crate::error::Result;
use crate::report::runs::{Console, Progress, Reporter, Tally};
use crate::run::live::calibrate::Calibration;
use crate::run::live::{System, interrupt};
use crate::run::log::Writer;
use crate::time;
use args::Args;
use clap::Parser;
use indexmap::IndexSet;
use std::process::ExitCode;
use std::sync::Arc;

/// Runs `taiorun` on the arguments of this process.
pub fn taiorun() -> ExitCode {
    Taiorun::new().main()
}

/// The command line of `taiorun`, for a program that adds adapters of its own.
///
/// ```no_run
/// use taio::adapter::{Adapter, Seen, Setup};
///
/// /// A system that answers every input with `ack`.
/// struct Echo(usize);
///
/// impl Adapter for Echo {
///     fn send(&mut self, _input: &str) -> taio::Result<()> {
///         self.0 += 1;
///         Ok(())
///     }
///
///     fn look(&mut self) -> taio::Result<Seen> {
///         let Some(owed) = self.0.checked_sub(1) else { return Ok(Seen::Nothing) };
///         self.0 = owed;
///         Ok(Seen::Output("ack".into()))
///     }
/// }
///
/// fn main() -> std::process::ExitCode {
///     taio::cli::Taiorun::new().scheme("echo", async |_: Setup| Ok(Echo(0))).main()
/// }
/// ```
#[derive(Default)]
#[must_use]
pub struct Taiorun {
    schemes: Vec<(String, Opener)>,
}

impl Taiorun {
    /// With the stock adapters.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes `--adapter NAME:TARGET` call `open` for each test. It returns at time zero.
    pub fn scheme<A, F>(
        mut self,
        name: &str,
        open: impl Fn(Setup) -> F + Send + Sync + 'static,
    ) -> Self
    where
        A: Adapter + 'static,
        F: Future<Output = Result<A>> + 'static,
    {
        let opener: Opener = Arc::new(move |setup| {
            let opening = open(setup);
            Box::pin(async { Ok(Box::new(opening.await?) as Box<dyn Adapter>) })
        });
        self.schemes.push((name.to_owned(), opener));
        self
    }

    /// Runs on the arguments of this process. Call it outside any tokio runtime: it makes its own.
    pub fn main(self) -> ExitCode {
        let args = Args::parse();
        exit::finish(if args.calibrate { calibrate() } else { self.test(&args) })
    }

    fn test(&self, args: &Args) -> Result<Exit> {
        let mut warnings = IndexSet::new();
        let tests = suite::load(args, &self.schemes, &mut warnings)?;
        let mut console =
            Console { say: |line| say(line), note: |line| note(line), lateness: args.lateness };
        warnings.iter().try_for_each(|warning| console.report(&Progress::Warning(warning)))?;
        let log = args.log.as_deref().map(Writer::create).transpose()?;
        if matches!(tests[0].1.system, System::Real(_)) {
            interrupt::listen(Exit::Inconc as i32)?;
        }
        let seed = args.seed.unwrap_or_else(|| fastrand::u32(..).into());
        let mut tally = Tally::default();
        let reported = suite::run(&tests, seed, log.as_ref(), &mut console, &mut tally);
        match (reported.and(log.map_or(Ok(()), Writer::close)), suite::exit(&tally)) {
            // A full disk must not hide a Fail.
            (Err(error), Exit::Fail) => {
                note(format_args!("error: {error}"));
                Ok(Exit::Fail)
            }
            (written, exit) => written.map(|()| exit),
        }
    }
}

fn calibrate() -> Result<Exit> {
    let found = Calibration::measure()?;
    say(format_args!("an input is late by:         {}", found.input))?;
    say(format_args!("a sleeper wakes late by:     {}", found.wake_up))?;
    say(format_args!("a loopback round trip takes: {}", found.round_trip))?;
    say(
        "For a system on this machine, under this load, use the following. For one elsewhere, add",
    )?;
    say("the longest delay of the network, one way.")?;
    say(format_args!("--latency {}", time::exact(found.recommended())))?;
    Ok(Exit::Success)
}
