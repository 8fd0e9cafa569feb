//! `taio check`.

mod warnings;

use super::exit::{Exit, note, say};
use super::model::ModelArgs;
use crate::error::{Error, Result};
use crate::format::{Model, PurposeSource, read_purpose};
use crate::model::{Automaton, LocId};
use crate::semantics::explore::{Abstraction, Budget, Outcome, Search};
use crate::text::{counted, printable};
use crate::zone::Bound;
use std::path::PathBuf;
use warnings::Findings;

/// The default of `--max-states` where a full search was asked for.
const MOST_STATES: usize = 2_000_000;
/// With many clocks that default is lower, so that the zones fit in this many bytes.
const MOST_BYTES: usize = 2 << 30;
/// Further warnings about one file are only counted.
const MOST_WARNINGS: usize = 50;

/// Finds the errors in a model, and warns of unreachable locations, dead edges and time-locks
#[derive(clap::Args)]
#[command(after_help = "Examples:
  taio check examples/paper/paper.taio --purpose examples/paper/paper-purpose.taio
  taio check examples/cache/cache.taio --reach second
  taio check examples/cache/cache.taio --explore")]
pub struct Args {
    /// The specification
    model: PathBuf,
    /// Also check this purpose, and that the specification can reach it
    #[arg(long, value_name = "FILE")]
    purpose: Option<PathBuf>,
    /// Instead, say whether a state with all these locations is `reachable` or `unreachable`
    #[arg(long, value_name = "L1,L2", value_delimiter = ',', conflicts_with_all = ["purpose", "explore"])]
    reach: Vec<String>,
    /// Instead, explore every reachable state and print the counts
    #[arg(long)]
    explore: bool,
    /// The most states to search [default: a quick search; up to 2000000 with --reach or --explore]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    #[command(flatten)]
    reading: ModelArgs,
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        let model = self.reading.open(&self.model)?;
        if !self.reach.is_empty() {
            self.reach(&model)?;
        } else if self.explore {
            self.explore(&model)?;
        } else {
            self.warn(&model)?;
        }
        Ok(Exit::Success)
    }

    fn warn(&self, model: &Model) -> Result<()> {
        let budget = self.max_states.map_or(Budget::QUICK, Budget::states);
        show(model.source().path(), warnings::of_spec(model, budget)?)?;
        let Some(path) = &self.purpose else { return Ok(()) };
        let source = self.reading.source(path)?;
        show(source.path(), warnings::of_purpose(&source, model, budget)?)
    }

    fn reach(&self, model: &Model) -> Result<()> {
        let automaton = model.automaton();
        let (search, outcome) = self.search(&*automaton, model.labelled(&self.reach)?)?;
        say(counts(&search))?;
        let Outcome::Found(state) = outcome else { return say("unreachable") };
        say(printable(&warnings::way_to(&search, state)))?;
        say("reachable")
    }

    fn explore(&self, model: &Model) -> Result<()> {
        let mut automaton = model.automaton();
        if let Some(path) = &self.purpose {
            let source = PurposeSource::Model(self.reading.source(path)?);
            automaton = model.product(&read_purpose(&source, model)?)?;
        }
        let (search, _) = self.search(&*automaton, |_| false)?;
        say(format_args!("{}, {} stored", counts(&search), search.visited().count()))
    }

    /// A search that is not allowed to stop early.
    fn search<'a>(
        &self,
        automaton: &'a dyn Automaton,
        wanted: impl Fn(LocId) -> bool,
    ) -> Result<(Search<'a>, Outcome)> {
        let zone = size_of::<Bound>() * (automaton.signature().clocks.len() + 1).pow(2);
        let most = self.max_states.unwrap_or(MOST_STATES.min(MOST_BYTES / zone));
        let budget = Budget::states(most);
        match Search::run(automaton, Abstraction::Simulated, budget, |id, _| wanted(id))? {
            (_, Outcome::Stopped) => {
                let message = format!("the search needs more than {}", counted(most, "state"));
                Err(Error::limit(message, "--max-states").in_file(self.model.display()))
            }
            done => Ok(done),
        }
    }
}

fn counts(search: &Search) -> String {
    let locations = counted(search.reached().count(), "location");
    let transitions = counted(search.transitions() as usize, "transition");
    format!("{locations}, {transitions}, {} found", counted(search.found(), "state"))
}

fn show(file: &str, findings: Findings) -> Result<()> {
    let total = findings.count();
    for warning in findings.first(MOST_WARNINGS) {
        note(format_args!("warning: {warning}"));
    }
    findings.error.map_or(Ok(()), Err)?;
    let mut summary = format!("{}: no errors, {}", printable(file), counted(total, "warning"));
    if total > MOST_WARNINGS {
        summary += &format!(" (the first {MOST_WARNINGS} are shown)");
    }
    if let Some(states) = findings.stopped_after {
        summary += &format!(
            "; the search stopped early, after {}, so there may be more: go further with --max-states",
            counted(states, "state")
        );
    }
    say(summary)
}
