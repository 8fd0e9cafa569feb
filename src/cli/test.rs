//! `taio test`.

use super::exit::{self, Exit, note, say};
use super::project::{self, Flags, Project, ReadySuite, Suite};
use super::taiorun::{self, Taiorun};
use crate::adapter::interrupt;
use crate::document::{self, Node};
use crate::error::{Error, Result};
use crate::{files, runner};
use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// Of the exit codes of several suites, the first of these counts, as among the tests of one.
const GRAVEST_FIRST: [Exit; 4] = [Exit::Fail, Exit::AdapterBroke, Exit::BadInput, Exit::Inconc];

/// Brings the suites of the taio.toml in this folder up to date, and runs them
#[derive(clap::Args)]
#[command(after_help = "\
Each flag is also a key of taio.toml, and overrides it. --no-KEY takes a key back, as in
--no-virtual-time. The exit codes and the adapters are those of `taiorun --help`.

Examples:
  taio test
  taio test --profile nightly --junit junit.xml
  taio test --filter walk --steps 100000")]
pub struct Args {
    /// Run only these of the tables [suite.NAME] [default: all]
    #[arg(value_name = "SUITE")]
    suites: Vec<String>,
    /// Lay the table [profile.NAME] over the rest of the file
    #[arg(short, long, value_name = "NAME")]
    profile: Option<String>,
    #[command(flatten)]
    flags: Flags,
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        let text = project::read_file()?;
        let plain = document::with_plain_spaces(&text);
        let root = document::parse(project::FILE, &plain)?;
        let project = Project::read(&Node::root(project::FILE, &text, &root))?;
        let suites = project.suites(&self.suites, self.profile.as_deref(), &self.flags)?;
        let mut done = HashSet::new();
        suites.iter().filter(|it| !it.only_lists()).try_for_each(|it| it.prepare(&mut done))?;
        // All are generated before any runs, so that a bad file costs no time.
        let ready = suites.iter().map(Suite::update).map_while(Result::transpose);
        let mut ready = ready.collect::<Result<Vec<_>>>()?;
        if interrupt::requested() {
            return Ok(Exit::Inconc);
        }
        if !ready.iter().any(has_admitted_test) {
            return Err(runner::all_filtered_out(ready.iter().map(|it| it.args.tests.len()).sum()));
        }
        ready.retain(|suite| has_admitted_test(suite) || !suite.args.unfiltered.is_empty());
        match &ready[..] {
            [only] if suites.len() == 1 => run(only),
            _ => run_several(ready),
        }
    }
}

fn has_admitted_test(ReadySuite { args, .. }: &ReadySuite) -> bool {
    let options = args.run_options();
    args.tests
        .iter()
        .any(|it| options.admits(&it.file_stem().unwrap_or_default().to_string_lossy()))
}

fn run(suite: &ReadySuite) -> Result<Exit> {
    // The command that repeats a run names the `taiorun` beside this program.
    let own = PathBuf::from(std::env::args_os().next().unwrap_or_default());
    Taiorun::new().run(&suite.args, own.with_file_name("taiorun").as_os_str(), &suite.matches)
}

/// Runs one suite after another. Each has a log, from which the reports on all of them are made.
fn run_several(mut suites: Vec<ReadySuite>) -> Result<Exit> {
    let (junit, html) = (suites[0].args.junit.clone(), suites[0].args.html.clone());
    let has_reports = (junit.is_some() || html.is_some()) && !suites[0].args.list;
    junit.iter().chain(&html).try_for_each(|path| files::check_writable(path))?;
    let no_folder = |cause| Error::input(format!("cannot make a temporary folder: {cause}"));
    let scratch = has_reports.then(tempfile::tempdir).transpose().map_err(no_folder)?;
    let (seed, mut exits, mut logs) = (fastrand::u32(..).into(), Vec::new(), Vec::new());
    for suite in &mut suites {
        if interrupt::requested() {
            exits.push(Exit::Inconc);
            break;
        }
        let (name, args) = (suite.name.unwrap_or_default(), &mut suite.args);
        let asked = args.log.as_deref().map(|log| log_of(log, name));
        args.log = asked.or(scratch.as_ref().map(|folder| folder.path().join(name)));
        (args.junit, args.html, args.seed) = (None, None, args.seed.or(Some(seed)));
        match args.json || args.list {
            true => note(format_args!("== {name}")),
            false => say(format_args!("== {name}"))?,
        }
        let exit = run(suite).inspect(|_| logs.extend(suite.args.log.clone()));
        let exit = exit.unwrap_or_else(|error| exit::show(&error));
        exits.push(exit);
        if suite.args.fail_fast && !matches!(exit, Exit::Success | Exit::Inconc) {
            break;
        }
    }
    if has_reports {
        let args = &mut suites[0].args;
        (args.junit, args.html, args.log, args.report) = (junit, html, None, logs);
        let exit = taiorun::write_reports(args).unwrap_or_else(|error| exit::show(&error));
        // The verdicts have been counted.
        exits.extend((exit == Exit::BadInput).then_some(exit));
    }
    Ok(GRAVEST_FIRST.into_iter().find(|exit| exits.contains(exit)).unwrap_or(Exit::Success))
}

/// `run.jsonl` becomes `run.SUITE.jsonl`.
fn log_of(log: &Path, suite: &str) -> PathBuf {
    let mut extension = OsString::from(suite);
    extension.extend(log.extension().into_iter().flat_map(|own| [".".as_ref(), own]));
    log.with_extension(extension)
}
