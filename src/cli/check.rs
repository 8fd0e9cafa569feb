//! `taio check`.

mod partners;
mod time_locks;
mod warnings;

use super::exit::{Exit, note, say};
use super::model::ModelArgs;
use crate::error::{Error, Result};
use crate::format::{Model, PurposeSource, names, read_purpose};
use crate::model::Automaton;
use crate::model::network::{Network, State};
use crate::semantics::Limits;
use crate::semantics::explore::{Counts, NetworkSpace, Reached, Target, reach};
use crate::text::{counted, printable};
use std::path::PathBuf;
use warnings::Findings;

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
    /// Instead, say whether a state with all these labels or `Process.location`s is `reachable` or `unreachable`
    #[arg(long, value_name = "L1,L2", conflicts_with_all = ["purpose", "explore"])]
    reach: Vec<String>,
    /// Instead, explore every reachable state and print the counts
    #[arg(long)]
    explore: bool,
    /// The most states to search [default: a quick search; up to 10000000 with --reach or --explore]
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
        let limits = self.max_states.map_or(Limits::QUICK, Limits::quick_up_to);
        show(model.source().path(), warnings::of_spec(model, limits)?)?;
        let Some(path) = &self.purpose else { return Ok(()) };
        let source = self.reading.source(path)?;
        show(source.path(), warnings::of_purpose(&source, model, limits)?)
    }

    fn reach(&self, model: &Model) -> Result<()> {
        let network = model.with_environment().network();
        let labels = self.reach.iter().flat_map(|list| names(list));
        let places = labels.map(|label| labelled(network, &label)).collect::<Result<Vec<_>>>()?;
        if places.is_empty() {
            return Err(Error::input("--reach names no label and no location"));
        }
        let wanted = |state: &State| {
            places.iter().all(|one| one.iter().any(|&(process, node)| state.nodes[process] == node))
        };
        let space = NetworkSpace::new(model.with_environment().rules());
        let (found, path) = self.search(space, Some(&wanted))?;
        say(counts(&found))?;
        let Some(path) = path else { return say("unreachable") };
        say(printable(&time_locks::run_by(&path, model.with_environment().signature())))?;
        say("reachable")
    }

    fn explore(&self, model: &Model) -> Result<()> {
        let product = |path: &PathBuf| {
            let purpose = read_purpose(&PurposeSource::Model(self.reading.source(path)?), model)?;
            purpose.observe(model.with_environment().clone())
        };
        let product = self.purpose.as_ref().map(product).transpose()?;
        let space = match &product {
            Some(product) => NetworkSpace::of_product(product),
            None => NetworkSpace::new(model.with_environment().rules()),
        };
        let (found, _) = self.search(space, None)?;
        say(format_args!("{}, {} stored", counts(&found), found.stored))
    }

    fn search(&self, space: NetworkSpace, target: Option<Target>) -> Result<Reached> {
        let limits = self.max_states.map_or(Limits::THOROUGH, Limits::states);
        reach(space, target, limits).map_err(|error| error.in_file(self.model.display()))
    }
}

/// The locations that have a label, or else the one that is `Process.location` or `location`.
fn labelled(network: &Network, label: &str) -> Result<Vec<(usize, usize)>> {
    let mut known = Vec::new();
    for (process, own) in network.processes.iter().enumerate() {
        for (node, location) in own.locations.iter().enumerate() {
            known.extend(location.labels.iter().map(|label| (0, label.clone(), (process, node))));
            known.push((1, format!("{}.{}", own.name, location.name), (process, node)));
            known.push((2, location.name.clone(), (process, node)));
        }
    }
    let named = || known.iter().filter(|(_, name, _)| name == label);
    let Some(best) = named().map(|&(rank, ..)| rank).min() else {
        let error = Error::input(format!("unknown label or location `{label}`"));
        let names = known.iter().map(|(_, name, _)| name.as_str());
        return Err(network.texts.blame(error).suggest(label, names));
    };
    Ok(named().filter(|&&(rank, ..)| rank == best).map(|&(.., place)| place).collect())
}

fn counts(counts: &Counts) -> String {
    let discrete = counted(counts.discrete, "discrete state");
    let transitions = counted(counts.transitions, "transition");
    format!("{discrete}, {transitions}, {} found", counted(counts.found, "state"))
}

fn show(file: &str, mut findings: Findings) -> Result<()> {
    findings.warnings.sort_by_key(|(span, _)| span.start);
    let total = findings.warnings.len();
    for (span, warning) in findings.warnings.into_iter().take(MOST_WARNINGS) {
        note(format_args!("warning: {}", findings.texts.mark(warning, &span)));
    }
    findings.error.map_or(Ok(()), Err)?;
    let mut summary = format!("{}: no errors, {}", printable(file), counted(total, "warning"));
    if total > MOST_WARNINGS {
        summary += &format!(" (the first {MOST_WARNINGS} are shown)");
    }
    if let Some(states) = findings.stopped_after.map(|states| counted(states, "state")) {
        summary += &format!("; the search stopped early, after {states}, so there may be more");
        summary += ": go further with --max-states";
    }
    say(summary)
}
