//! One suite of a project: from its settings to the arguments of a run.

use super::cache::{Cache, Fingerprint};
use super::keys::{FILE, generator};
use super::regressions;
use super::settings::{Settings, Value};
use crate::adapter::children::CommandLine;
use crate::adapter::schemes::Endpoint;
use crate::adapter::variables::{Variables, placeholders};
use crate::cli::exit::Exit;
use crate::cli::model::ModelArgs;
use crate::cli::progress::with_progress;
use crate::cli::{generate, taiorun};
use crate::document::Node;
use crate::error::{Error, Result};
use crate::format::Source;
use crate::report;
use clap::{ArgMatches, Command, CommandFactory, FromArgMatches};
use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Stdio;

/// What stands for the name of a project's only suite, in the name of its folder.
const UNNAMED: &str = "suite";
/// How many of the last lines of a failed `prepare` command are shown.
const LINES_SHOWN: usize = 30;

pub struct Suite<'a> {
    /// None if the project has no `[suite.NAME]`.
    pub name: Option<&'a str>,
    /// Of the project's suites.
    pub(super) all_names: Vec<&'a str>,
    pub(super) spec: Node<'a>,
    pub(super) settings: Settings<'a>,
    /// Those for `taio gen`, without a profile or flags.
    pub(super) usual_options: Vec<OsString>,
}

/// A suite that is up to date, as a call of `taiorun`.
pub struct ReadySuite<'a> {
    pub name: Option<&'a str>,
    pub args: taiorun::Args,
    pub matches: ArgMatches,
}

impl<'a> Suite<'a> {
    /// Runs those of its `prepare` commands that no other suite has `done`.
    pub fn prepare(&self, done: &mut HashSet<OsString>) -> Result<()> {
        // The commands may put what they build there.
        Cache::make_root()?;
        let mut commands = self.settings.values("prepare").iter();
        commands.try_for_each(|it| match done.insert(it.text.clone()) {
            true => prepare(&it.text.to_string_lossy()).map_err(|error| it.placed(error)),
            false => Ok(()),
        })
    }

    pub fn only_lists(&self) -> bool {
        !self.settings.values("list").is_empty()
    }

    /// Generates its tests if they are stale. None if that was interrupted.
    pub fn update(&self) -> Result<Option<ReadySuite<'a>>> {
        let (mut args, matches) = self.run_arguments()?;
        let is_real_time = self.check_adapters(&args)?;
        self.check_reports()?;
        let options = self.settings.words(|key| key.generates);
        let variant = (options != self.usual_options).then_some(&options[..]);
        let cache = Cache::open(self.name.unwrap_or(UNNAMED), variant)?;
        let Some((spec, generated)) = self.generate(&cache, options)? else { return Ok(None) };

        let folder = self.regressions();
        if let Some(folder) = &folder {
            args.unfiltered = regressions::tests(folder, &spec, &cache, is_real_time)?;
        }
        if self.settings.get("save").is_none() {
            args.save = folder;
        }
        args.tests = [args.unfiltered.clone(), generated].concat();
        args.saves_once = true;
        Ok(Some(ReadySuite { name: self.name, args, matches }))
    }

    fn regressions(&self) -> Option<PathBuf> {
        let folder = match self.settings.get("regressions") {
            Some(values) => PathBuf::from(&values.first()?.text),
            None => "regressions".into(),
        };
        Some(self.name.iter().fold(folder, |folder, name| folder.join(name)))
    }

    /// With a placeholder for the tests.
    fn run_arguments(&self) -> Result<(taiorun::Args, ArgMatches)> {
        if self.settings.values("adapter").is_empty() && !self.only_lists() {
            let suite =
                self.name.map_or("the project".into(), |name| format!("the suite `{name}`"));
            return Err(Error::input(format!("{suite} has no adapter"))
                .help("add a line such as adapter = \"tcp:localhost:7000\" to taio.toml"));
        }
        let words = self.settings.words(|key| key.runs).into_iter().chain([".".into()]);
        let matches = parse(taiorun::Args::command(), words)?;
        Ok((taiorun::Args::of(&matches).map_err(refused)?, matches))
    }

    /// Finds here what the runner would, so as to give its line, and before any generation.
    /// Says whether the system is sure to run in real time.
    fn check_adapters(&self, args: &taiorun::Args) -> Result<bool> {
        if args.list {
            return Ok(false);
        }
        let (system, mut is_real_time) = (args.system_options(&[]), !args.virtual_time);
        for (value, (_, adapter)) in self.settings.values("adapter").iter().zip(system.adapters()) {
            if adapter.starts_with("sim:") {
                return Ok(false);
            }
            // Each job has numbers of its own for the others.
            let mut known = Variables::from_iter(args.set.clone());
            for name in placeholders(adapter) {
                known.entry(name.into()).or_insert("1".into());
            }
            let endpoint = Endpoint::parse(adapter, &[], &known).map_err(|it| value.placed(it))?;
            is_real_time &= !endpoint.may_keep_time();
        }
        self.check_files(&["binding"]).map(|()| is_real_time)
    }

    /// A slip in a report's path must not cost a file that the project reads.
    fn check_reports(&self) -> Result<()> {
        let values =
            |keys: [&'static str; 3]| keys.into_iter().flat_map(|it| self.settings.values(it));
        let read = values(["binding", "purpose", "interface"]).map(|it| Path::new(&it.text));
        let read = read.chain([self.spec.string(|path| Ok(Path::new(path)))?, FILE.as_ref()]);
        let read = Vec::from_iter(read.flat_map(Path::canonicalize));
        let is_read =
            |it: &&Value| Path::new(&it.text).canonicalize().is_ok_and(|it| read.contains(&it));
        values(["junit", "html", "log"]).find(is_read).map_or(Ok(()), |report| {
            let path = Path::new(&report.text).display();
            Err(report.placed(Error::input(format!(
                "the report would overwrite `{path}`, which the project reads"
            ))))
        })
    }

    fn check_files(&self, keys: &[&str]) -> Result<()> {
        let check = |it: &Value| exists(it.text.as_ref()).map_err(|error| it.placed(error));
        keys.iter().flat_map(|key| self.settings.values(key)).try_for_each(check)
    }

    /// The specification and its tests, unless their generation was interrupted.
    fn generate(
        &self,
        cache: &Cache,
        options: Vec<OsString>,
    ) -> Result<Option<(Source, Vec<PathBuf>)>> {
        let path = self.spec.string(|path| exists(path.as_ref()).map(|()| Path::new(path)))?;
        self.check_files(&["purpose", "interface"])?;
        let count = |key| self.settings.values(key).len();
        let mut output = OsString::from("--output=");
        output.push(cache.folder());
        if count("purpose") + count("goal") == 1 && count("cover") == 0 {
            output.push("/test.json");
        }
        let matches =
            parse(generator(), options.iter().cloned().chain([output, "--".into(), path.into()]))?;

        let model = ModelArgs::from_arg_matches(&matches).map_err(refused)?;
        let spec = model.source(path)?;
        let purposes = self.settings.values("purpose").iter();
        let purposes = purposes.map(|it| model.source(it.text.as_ref()));
        let fingerprint = Fingerprint::of(&spec, &purposes.collect::<Result<Vec<_>>>()?, &options);
        let args = generate::Args::from_arg_matches(&matches).map_err(refused)?;
        // Standard output is for the results, which a program may read.
        let generate = || Ok(report::to_standard_error(|| args.run())? == Exit::Success);
        Ok(cache.update(fingerprint, &self.all_names, generate)?.map(|tests| (spec, tests)))
    }
}

fn exists(path: &Path) -> Result<()> {
    let missing = |cause| Error::input(format!("`{}` cannot be read: {cause}", path.display()));
    path.metadata().map(drop).map_err(missing)
}

fn parse(command: Command, words: impl Iterator<Item = OsString>) -> Result<ArgMatches> {
    command.no_binary_name(true).try_get_matches_from(words).map_err(refused)
}

/// Each value has been checked, so this is about options that do not go together.
fn refused(error: clap::Error) -> Error {
    let text = error.to_string();
    let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    Error::input(cause).help("each key of taio.toml counts as that flag; --no-KEY takes one back")
}

fn prepare(command: &str) -> Result<()> {
    let CommandLine(words) = CommandLine::parse(command)?;
    let program = &words[0];
    let run =
        || std::process::Command::new(program).args(&words[1..]).stdin(Stdio::null()).output();
    let output = with_progress(&format!("running `{program}`"), |_| run()).map_err(|cause| {
        Error::adapter(match cause.kind() {
            std::io::ErrorKind::NotFound if !program.contains('/') => {
                format!("the project needs `{program}`, which is not installed or not on the PATH")
            }
            _ => format!("cannot start `{program}`: {cause}"),
        })
    })?;
    if output.status.success() {
        return Ok(());
    }
    let said = [output.stdout, output.stderr].concat();
    let said = String::from_utf8_lossy(&said);
    let lines = Vec::from_iter(said.lines());
    let headline = format!("the command that prepares the tests failed, with {}", output.status);
    let last = &lines[lines.len().saturating_sub(LINES_SHOWN)..];
    Err(Error::adapter([&[&*headline], last].concat().join("\n")))
}
