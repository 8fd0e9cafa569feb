//! `taiorun`: plays test cases against a system.
//!
//! `select` finds the tests, `suite` loads and runs them, `dispatch` spreads the runs over threads,
//! and `reports` writes the results. Only the main thread reports, so a blocked terminal cannot
//! delay a run that is under way.

mod args;
mod dispatch;
mod jobs;
mod repeat;
mod reports;
mod select;
mod simulation;
mod suite;

use super::exit::{self, Exit, say};
use crate::adapter::schemes::Opener;
use crate::adapter::{Adapter, Setup, children, interrupt};
use crate::error::Result;
use crate::report::runs::Progress;
use crate::run::live::calibrate::Calibration;
use crate::time;
pub(super) use args::Args;
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use repeat::Invocation;
use reports::Reports;
use std::process::ExitCode;
use std::sync::Arc;
use suite::Suite;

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
    /// With the built-in adapters.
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
        super::diagnostics::show();
        let matches = Args::command().get_matches();
        let args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        exit::finish(match args {
            Args { calibrate: true, .. } => calibrate(),
            Args { list: true, .. } => list(&args),
            _ if !args.report.is_empty() => merge(&args),
            _ => self.test(&args, &matches),
        })
    }

    fn test(&self, args: &Args, matches: &ArgMatches) -> Result<Exit> {
        let selection = select::select(args)?;
        let suite = Suite::load(args, selection, &self.schemes, Invocation::of(matches))?;
        let mut reports = Reports::open(args)?;
        interrupt::listen(Exit::Inconc as i32)?;
        reports.tell(&Progress::Began { seed: Some(suite.seed), runs: suite.runs() });
        let empty =
            (suite.runs() == 0).then_some("there are too few tests for this shard to get one");
        for warning in suite.warnings.iter().map(String::as_str).chain(empty) {
            reports.tell(&Progress::Warning(warning));
        }
        let all_ended = dispatch::run(suite, &mut reports)?;
        let exit = reports.finish();
        if !all_ended {
            children::kill_all_and_exit(exit as i32);
        }
        Ok(exit)
    }
}

fn list(args: &Args) -> Result<Exit> {
    select::select(args)?.tests.iter().try_for_each(|test| say(&test.name))?;
    Ok(Exit::Success)
}

fn merge(args: &Args) -> Result<Exit> {
    let mut reports = Reports::open(args)?;
    reports.merge(&args.report)?;
    Ok(reports.finish())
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
