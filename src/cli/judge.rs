//! `taio judge`.

use super::exit::{Exit, note, say};
use super::model::ModelArgs;
use crate::error::{Error, Result};
use crate::files;
use crate::format::Source;
use crate::run::log::{self, Against, Layout, Options};
use crate::semantics::estimate::{MAX_STATES_TO_JUDGE, Trace, judge};
use crate::testcase::{Test, TestReader, Verdict};
use crate::time::Nanos;
use indexmap::IndexSet;
use std::path::{Path, PathBuf};

const TRACES: [&str; 2] = ["trace", "traces"];
const LOGS: &str = "Logs";

/// Says whether traces or logs conform to a specification, or which verdict a test case gives them
///
/// For a specification the word is `conforms`, `violates` or `unspecified`. For a test case it is
/// `pass`, `fail`, `inconc` or `none`; a run in a log has no `none`, and may be `broken`.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  taio judge examples/paper/paper.taio --trace '1.5 a? 0 b! 0 b! 2'
  taio judge examples/cache/cache.taio --log tests/judge/cache.csv --tolerance 2ms
  taio judge tests/judge/paper-log-1.jsonl --timeline")]
#[command(mut_group("Layout", |group| group.conflicts_with_all(TRACES)))]
#[command(mut_arg("unit", |unit| unit.conflicts_with_all(TRACES).help_heading(LOGS)
    .help("The length of the model's time unit [default: as in the run, or as the model says]")))]
pub struct Args {
    /// A specification, a test case, or a log of taiorun to replay
    file: PathBuf,
    /// Delays in units, and actions
    #[arg(long, group = "what", allow_hyphen_values = true)]
    trace: Option<String>,
    /// A file with a trace on each line
    #[arg(long, group = "what", value_name = "LIST")]
    traces: Option<PathBuf>,
    /// A log of taiorun, or your own in CSV or JSON; `-` is standard input
    #[arg(long, group = "what", value_name = "FILE")]
    log: Option<PathBuf>,
    /// The most states to follow during one delay, or at once
    #[arg(long, value_name = "N", default_value_t = MAX_STATES_TO_JUDGE)]
    max_states: usize,
    #[command(flatten)]
    reading: ModelArgs,
    /// Show each event with the delays at which it was allowed, on standard error
    #[arg(long, conflicts_with_all = TRACES, help_heading = LOGS)]
    timeline: bool,
    #[command(flatten)]
    layout: Layout,
}

impl Args {
    pub fn run(mut self) -> Result<Exit> {
        // Here `--unit` rescales a run, and does not change how the model is read.
        let unit = self.reading.unit.take();
        match (&self.trace, &self.traces, &self.log) {
            (Some(trace), ..) => {
                let against = self.open()?;
                let trace = Trace::parse(trace, against.signature())?;
                let word = self.word(&against, &trace)?;
                say(word)?;
                if let (Against::Specification(automaton), "violates") = (&against, word) {
                    log::violation_of(automaton, &trace, self.max_states)
                        .into_iter()
                        .for_each(note);
                }
            }
            (_, Some(list), _) => self.judge_list(list)?,
            (.., Some(log)) => self.judge_log(log, Some(&self.open()?), unit)?,
            _ if log::is_log(&self.file) => self.judge_log(&self.file, None, unit)?,
            _ => {
                self.open()?;
                let error = Error::input("nothing to judge");
                return Err(error.help("give --trace, --traces or --log"));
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
            && Test::is_json(&text)
        {
            return Ok(match TestReader::default().read(&self.file.to_string_lossy(), &text)? {
                // A walk has no verdicts but those of its specification.
                Test::Walk(walk) => Against::Specification(walk.spec.model.automaton()),
                case => Against::Test(case),
            });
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
            Against::Test(Test::Case(case)) => case.judge(trace)?.map_or("none", Verdict::word),
            Against::Test(Test::Walk(_)) => unreachable!("a walk is opened as its specification"),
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

    fn judge_log(&self, log: &Path, against: Option<&Against>, unit: Option<Nanos>) -> Result<()> {
        let Self { max_states, timeline, ref layout, .. } = *self;
        let options = Options { against, unit, max_states, timeline, remark: note };
        let runs = log::judge(log, layout, options)?;
        let warnings: IndexSet<_> = runs.iter().flat_map(|run| &run.warnings).collect();
        warnings.iter().for_each(|text| note(format_args!("warning: {text}")));
        for run in runs {
            say(run.word)?;
            run.explanation.into_iter().for_each(note);
        }
        Ok(())
    }
}
