//! `taio judge`.

use super::exit::{Exit, note, say};
use super::model::ModelArgs;
use crate::error::{Error, Result};
use crate::files;
use crate::format::Source;
use crate::run::log::{self, Against, Layout, Options};
use crate::semantics::estimate::{Trace, judge};
use crate::testcase::{TestCase, Verdict};
use crate::time::{self, Nanos};
use regex::Regex;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Says whether traces or logs conform to a specification, or which verdict a test case gives them
///
/// For a specification the word is `conforms`, `violates` or `unspecified`. For a test case it is
/// `pass`, `fail`, `inconc` or `none`; a run in a log has no `none`, and may be `broken`.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  taio judge examples/paper/paper.taio --trace '1.5 a? 0 b! 0 b! 2'
  taio judge examples/cache/cache.taio --log tests/judge/cache.csv --tolerance 2ms
  taio judge tests/judge/paper-log-1.jsonl --timeline")]
pub struct Args {
    /// A specification, a test case, or a log of taiorun to replay
    file: PathBuf,
    /// Delays in units, and actions
    #[arg(long, group = "what", allow_hyphen_values = true)]
    trace: Option<String>,
    /// A file with a trace on each line
    #[arg(long, group = "what", value_name = "LIST")]
    traces: Option<PathBuf>,
    /// A log of taiorun, or your own in CSV or JSON Lines; `-` is standard input
    #[arg(long, group = "what", value_name = "FILE")]
    log: Option<PathBuf>,
    /// The most states to follow during one delay, or at once
    #[arg(long, value_name = "N", default_value_t = 2_000_000)]
    max_states: usize,
    #[command(flatten)]
    reading: ModelArgs,
    #[command(flatten)]
    logs: LogArgs,
}

#[derive(clap::Args)]
#[group(conflicts_with_all = ["trace", "traces"])]
#[command(next_help_heading = "Logs")]
struct LogArgs {
    /// The length of the model's time unit [default: as in the run, or as the model says]
    #[arg(long, value_name = "DURATION", value_parser = time::parse)]
    unit: Option<Nanos>,
    /// Show each event with the delays at which it was allowed, on standard error
    #[arg(long)]
    timeline: bool,
    /// The column or field with the time, by name or by number from 1
    #[arg(long, value_name = "COLUMN", help_heading = OWN)]
    time_column: Option<String>,
    /// The column or field with the action, by name or by number from 1
    #[arg(long, value_name = "COLUMN", help_heading = OWN)]
    action_column: Option<String>,
    /// What a bare number counts, like `ms` or `10us` [default: as the column's name says, or s]
    #[arg(long, value_name = "UNIT", value_parser = time_unit, help_heading = OWN)]
    time_unit: Option<Nanos>,
    /// How far each time may be off, either way
    #[arg(long, value_name = "DURATION", value_parser = time::parse, default_value = "0", help_heading = OWN)]
    tolerance: Nanos,
    /// Time zero, spelled as in the log, or `first` [default: 0; for dates and clocks, `first`]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = OWN)]
    zero: Option<String>,
    /// Pass over rows whose action is unknown and matches this as a whole; may be repeated
    #[arg(long, value_name = "REGEX", value_parser = whole, help_heading = OWN)]
    ignore: Vec<Regex>,
}

const OWN: &str = "Your own logs";

fn time_unit(text: &str) -> Result<Nanos> {
    let count = if text.starts_with(char::is_alphabetic) { "1" } else { "" };
    match time::parse(&format!("{count}{text}"))? {
        0 => Err(Error::input("a unit must be longer than zero")),
        unit => Ok(unit),
    }
}

fn whole(pattern: &str) -> Result<Regex, regex::Error> {
    Regex::new(pattern).and_then(|_| Regex::new(&format!("^(?:{pattern})$")))
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        match (&self.trace, &self.traces, self.log.clone()) {
            (Some(trace), ..) => {
                let against = self.open()?;
                let trace = Trace::parse(trace, against.signature())?;
                say(self.word(&against, &trace)?)?;
            }
            (_, Some(list), _) => self.judge_list(list)?,
            (.., Some(log)) => {
                let against = self.open()?;
                self.judge_log(&log, Some(&against))?;
            }
            _ if log::is_log(&self.file) => {
                let log = self.file.clone();
                self.judge_log(&log, None)?;
            }
            _ => {
                self.open()?;
                return Err(
                    Error::input("nothing to judge").help("give --trace, --traces or --log")
                );
            }
        }
        Ok(Exit::Success)
    }

    fn open(&self) -> Result<Against> {
        if log::is_log(&self.file) {
            let error = Error::input("this is a log, not a specification or a test case");
            return Err(error.help("alone, it is replayed").in_file(self.file.display()));
        }
        if self.file.is_file()
            && !Source::is_project(&self.file)
            && let Ok(text) = files::read_text(&self.file)
            && TestCase::is_json(&text)
        {
            let test = TestCase::from_json(&self.file.to_string_lossy(), &text)?;
            return Ok(Against::Test(Arc::new(test)));
        }
        let model = self.reading.open(&self.file)?;
        model.require_boundary()?;
        Ok(Against::Specification(model.automaton()))
    }

    fn word(&self, against: &Against, trace: &Trace) -> Result<&'static str> {
        Ok(match against {
            Against::Specification(automaton) => {
                judge(&**automaton, trace, self.max_states)?.conformance.word()
            }
            Against::Test(test) => test.judge(trace)?.map_or("none", Verdict::word),
        })
    }

    /// Every line is a trace, even an empty one, so that the words line up with the list.
    fn judge_list(&self, list: &Path) -> Result<()> {
        let (against, text) = (self.open()?, files::read_text(list)?);
        let (file, mut start) = (list.to_string_lossy(), 0);
        for line in text.split_inclusive('\n') {
            let span = start..start + line.find('#').unwrap_or(line.len());
            start += line.len();
            if !line.trim_start().starts_with('#') {
                let trace = Trace::parse_in(&file, &text, span.clone(), against.signature())?;
                say(self.word(&against, &trace).map_err(|error| error.at(&file, &text, span))?)?;
            }
        }
        Ok(())
    }

    fn judge_log(self, log: &Path, against: Option<&Against>) -> Result<()> {
        let LogArgs {
            unit,
            timeline,
            time_column,
            action_column,
            time_unit,
            tolerance,
            zero,
            ignore,
        } = self.logs;
        let layout = Layout { time_column, action_column, time_unit, tolerance, zero, ignore };
        let options = Options { unit, max_states: self.max_states, timeline, layout };
        for run in log::judge(log, against, &options, &mut note)? {
            say(run.word)?;
            run.explanation.into_iter().for_each(note);
        }
        Ok(())
    }
}
