//! `taiorun`: plays test cases against a system.

mod args;
mod options;
mod repeat;
mod reports;

use super::exit::{self, Exit, say};
use crate::adapter::schemes::Opener;
use crate::adapter::{Adapter, Setup, interrupt};
use crate::error::Result;
use crate::run::live::Calibration;
use crate::runner::{self, Runs};
pub(super) use args::{Args, REPORTS};
use clap::{ArgMatches, CommandFactory};
use repeat::Invocation;
use reports::Reports;
use std::ffi::OsStr;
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
        let args = Args::of(&matches).unwrap_or_else(|error| error.exit());
        let program = std::env::args_os().next().unwrap_or("taiorun".into());
        exit::main(|| self.run(&args, &program, &matches))
    }

    /// The command that repeats a run is made from `program` and `matches`.
    pub(super) fn run(&self, args: &Args, program: &OsStr, matches: &ArgMatches) -> Result<Exit> {
        match args {
            Args { calibrate: true, .. } => calibrate(),
            Args { list: true, .. } => list(args),
            _ if !args.report.is_empty() => Reports::open(args)?.merge(),
            _ => self.test(args, &Invocation::of(program, matches)),
        }
    }

    fn test(&self, args: &Args, invocation: &Invocation) -> Result<Exit> {
        let options = args.run_options();
        let repeat = |test: &_, flags: &_, seed| invocation.command(test, flags, seed);
        let system = args.system_options(&self.schemes);
        let runs = Runs::load(args.find_tests()?, &system, &options, Some(&repeat))?;
        let reports = Reports::open(args)?;
        interrupt::listen(Exit::Inconc as i32)?;
        runner::run(&runs, Arc::default(), reports)
    }
}

/// Does what `--report` does, but writes only the files.
pub(super) fn write_reports(args: &Args) -> Result<Exit> {
    Reports::open(args)?.quiet().merge()
}

fn list(args: &Args) -> Result<Exit> {
    let (tests, _) = runner::select(args.find_tests()?, &args.run_options())?;
    tests.iter().try_for_each(|test| say(&test.name))?;
    Ok(Exit::Success)
}

fn calibrate() -> Result<Exit> {
    say(Calibration::measure()?)?;
    Ok(Exit::Success)
}
