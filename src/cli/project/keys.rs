//! The options of a project, taken from the arguments of `taio gen` and `taiorun`.

use crate::adapter::children::CommandLine;
use crate::cli::{generate, taiorun};
use crate::error::{Error, Result};
use clap::builder::Resettable::Reset;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, CommandFactory, FromArgMatches};
use std::path::PathBuf;
use std::sync::LazyLock;

pub const FILE: &str = "taio.toml";

/// The flags that a project settles itself, or that run no suite.
const LEFT_OUT: [&str; 4] = ["output", "calibrate", "report", "walk"];

/// The options that only a project has.
#[derive(clap::Args)]
struct ProjectArgs {
    /// Run this once before all else, to build the system or to see that it is installed; may be repeated
    #[arg(long, value_name = "COMMAND", value_parser = CommandLine::parse)]
    prepare: Vec<CommandLine>,
    /// The folder of the tests that always run, and in which failed walks are saved [default: regressions]
    #[arg(long, value_name = "DIR")]
    regressions: Option<PathBuf>,
}

/// A key of `taio.toml`, which is also a flag of `taio test`.
pub struct Key {
    pub name: String,
    pub arg: Arg,
    /// Whether `taio gen` gets it.
    pub generates: bool,
    /// Whether `taiorun` gets it.
    pub runs: bool,
    /// The flag that takes it back to its default.
    pub negation: &'static str,
}

pub static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let own = ProjectArgs::augment_args(Command::new("taio test"));
    let (generator, runner) = (generator(), taiorun::Args::command());
    let mut keys = Vec::<Key>::new();
    for arg in [&own, &runner, &generator].into_iter().flat_map(Command::get_arguments) {
        let Some(name) = arg.get_long().filter(|name| !LEFT_OUT.contains(name)) else { continue };
        if keys.iter().any(|key| key.name == name) {
            continue;
        }
        let has = |command: &Command| command.get_arguments().any(|it| it.get_long() == Some(name));
        // Both programs read models. A test holds how its model is read, so the runner needs only
        // the limits. Its `--unit` also serves a model that has one.
        let generates = has(&generator) && name != "unit";
        let runs = has(&runner) && (!generates || name.starts_with("max-"));
        // Which options are required, or exclude each other, is checked once they are all known.
        let arg = arg.clone().required_unless_present(Reset).conflicts_with(Reset);
        let negation = format!("no-{name}").leak();
        keys.push(Key { name: name.into(), arg, generates, runs, negation });
    }
    keys
});

pub fn generator() -> Command {
    generate::Args::augment_args(Command::new("taio gen"))
}

impl Key {
    pub fn is_switch(&self) -> bool {
        !self.arg.get_action().takes_values()
    }

    pub fn is_list(&self) -> bool {
        matches!(self.arg.get_action(), ArgAction::Append)
    }

    /// Whether its values are written `NAME=VALUE`.
    pub fn is_named(&self) -> bool {
        self.arg.get_value_names().into_iter().flatten().any(|form| form.contains("NAME="))
    }

    /// Refuses a value that the flag would refuse.
    pub fn check(&self, value: &str) -> Result<()> {
        let command = Command::new("taio").no_binary_name(true).arg(self.arg.clone());
        let Err(refusal) = command.try_get_matches_from([format!("--{}={value}", self.name)])
        else {
            return Ok(());
        };
        let error = Error::input(format!("`{value}` is no value for `{}`", self.name));
        let known = self.arg.get_possible_values();
        let known = Vec::from_iter(known.iter().map(|it| it.get_name()));
        Err(match std::error::Error::source(&refusal) {
            Some(cause) => error.help(cause.to_string()),
            None if known.is_empty() => error,
            None => {
                error.help(format!("the values are {}", known.join(", "))).suggest(value, known)
            }
        })
    }
}

/// Every key as a flag.
pub struct Flags(pub ArgMatches);

impl Args for Flags {
    fn augment_args(command: Command) -> Command {
        KEYS.iter().fold(command, |command, key| {
            let mut arg = key.arg.clone();
            if key.generates && key.runs && key.name == "max-states" {
                let help = "The most states of a search while generating, and of a run";
                arg = arg.help(help).hide_default_value(true);
            } else if key.generates && arg.get_help_heading().is_none() {
                arg = arg.help_heading("Generating");
            }
            let negation = Arg::new(key.negation).long(key.negation).action(ArgAction::SetTrue);
            let negation = match key.is_list() {
                true => negation,
                false => negation.overrides_with(arg.get_id().clone()),
            };
            command.arg(arg.display_order(Reset)).arg(negation.hide(true))
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = matches.clone();
        Ok(())
    }
}
