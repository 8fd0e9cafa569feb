//! `taiorun`: plays test cases against a system.
//!
//! `select` finds the tests, `suite` loads and runs them, `walks` shares out their steps and time,
//! `dispatch` spreads the runs over threads, and `reports` writes the results.
//! Only the main thread reports, so a blocked terminal cannot
//! delay a run that is under way.

mod args;
mod dispatch;
mod jobs;
mod repeat;
mod reports;
mod select;
mod simulation;
mod suite;
mod walks;

use super::exit::{self, Exit, say};
use crate::adapter::schemes::Opener;
use crate::adapter::{Adapter, Setup, interrupt};
use crate::error::Result;
use crate::report::runs::Progress;
use crate::run::live::Calibration;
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
        let matches = Args::command().get_matches();
        let mut args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        args.unit = args.model.unit.take();
        exit::main(|| match args {
            Args { calibrate: true, .. } => calibrate(),
            Args { list: true, .. } => list(&args),
            _ if !args.report.is_empty() => Reports::open(&args)?.merge(),
            _ => self.test(&args, &matches),
        })
    }

    fn test(&self, args: &Args, matches: &ArgMatches) -> Result<Exit> {
        let program = std::env::args_os().next().unwrap_or("taiorun".into());
        let suite = Suite::load(args, &self.schemes, Invocation::of(&program, matches))?;
        let mut reports = Reports::open(args)?;
        interrupt::listen(Exit::Inconc as i32)?;
        reports.report(&Progress::Began { seed: Some(suite.seed), runs: suite.runs() });
        suite.warnings.iter().for_each(|message| reports.report(&Progress::Warning { message }));
        dispatch::run(&suite, reports)
    }
}

fn list(args: &Args) -> Result<Exit> {
    let (tests, _) = select::select(args)?;
    tests.iter().try_for_each(|test| say(&test.name))?;
    Ok(Exit::Success)
}

fn calibrate() -> Result<Exit> {
    say(Calibration::measure()?)?;
    Ok(Exit::Success)
}
