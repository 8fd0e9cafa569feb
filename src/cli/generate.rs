//! `taio gen`.

use super::exit::{Exit, note, say};
use super::model::ModelArgs;
use super::resources::{ResourceArgs, with_progress};
use crate::error::{Error, Result};
use crate::files;
use crate::format::{Model, PurposeSource};
use crate::generate::{self, Extent, Generated};
use crate::suite::{self, Criterion};
use crate::text::{counted, printable};
use indexmap::{IndexMap, IndexSet};
use std::path::PathBuf;

/// How many of the goals that are left out for one reason are named.
const GOALS_SHOWN: usize = 5;

/// Generates a test case for a purpose, or a whole suite
#[derive(clap::Args)]
#[command(after_help = "Examples:
  taio gen examples/cache/cache.taio --cover edges,bounds -o suite
  taio gen examples/cache/cache.taio --purpose examples/cache/cache-purpose.taio -o tc.json
  taio gen examples/paper/paper.taio --goal 'a? b!' -o tc.json")]
#[command(group = clap::ArgGroup::new("aim").required(true).multiple(true))]
pub struct Args {
    /// The specification
    spec: PathBuf,
    /// A test purpose: the behaviour to steer toward; several give a suite
    #[arg(long, value_name = "FILE", group = "aim")]
    purpose: Vec<PathBuf>,
    /// The purpose "these actions in this order, others allowed between"; may be repeated too
    #[arg(long, value_name = "ACTIONS", group = "aim")]
    goal: Vec<String>,
    /// Generate a suite that covers these
    #[arg(long, value_name = "WHAT", value_enum, value_delimiter = ',', group = "aim")]
    cover: Vec<Criterion>,
    /// The file for a test case [default: standard output], or the folder for a suite
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    resources: ResourceArgs,
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        let model = self.model.open(&self.spec)?;
        model.require_boundary()?;
        let files = self.purpose.iter().map(|p| self.model.source(p).map(PurposeSource::Model));
        let goals = self.goal.iter().map(|text| Ok(PurposeSource::Goal(text.clone())));
        let purposes = files.chain(goals).collect::<Result<Vec<_>>>()?;
        match &purposes[..] {
            [purpose] if self.cover.is_empty() => self.one(&model, purpose),
            _ => self.many(&model, &purposes),
        }?;
        Ok(Exit::Success)
    }

    fn one(&self, model: &Model, purpose: &PurposeSource) -> Result<()> {
        let options = self.resources.options();
        let generated =
            with_progress(|progress| generate::test_case(model, purpose, &options, progress));
        let generated = generated.map_err(|error| error.in_file(self.spec.display()))?;
        let json = generated.test.to_json();
        if let Some(path) = &self.output {
            files::write(path, json.as_bytes())?;
            say(format_args!("{}: {}", printable(&path.to_string_lossy()), summary(&generated)))?;
        } else {
            say(json.trim_end())?;
        }
        generated.test.steering_warning().inspect(|why| note(format_args!("warning: {why}")));
        explain(&generated);
        Ok(())
    }

    fn many(&self, model: &Model, purposes: &[PurposeSource]) -> Result<()> {
        let Some(folder) = self.output.as_ref().filter(|path| !path.is_file()) else {
            return Err(Error::input("a suite needs a folder").help("name one with -o DIR"));
        };
        let options = self.resources.options();
        let suite = with_progress(|progress| {
            suite::generate(model, purposes, &self.cover, &options, progress)
        });
        let suite = suite.map_err(|error| error.in_file(self.spec.display()))?;
        for goal in &suite.unreachable {
            say(format_args!("unreachable: {} (no run gets there)", printable(goal)))?;
        }
        warn_of_omitted(&suite.omitted);
        if suite.tests.is_empty() {
            return Err(Error::input("there is nothing to cover").in_file(self.spec.display()));
        }
        let stale = suite.store(folder)?;
        let is_approximate =
            |test: &&Generated| test.extent != Extent::Whole || !test.findings.is_empty();
        let certified = suite.tests.len() - suite.tests.iter().filter(is_approximate).count();
        let tests = counted(suite.tests.len(), "test");
        let goals = counted(suite.unreachable.len(), "goal");
        let folder = printable(&folder.to_string_lossy());
        say(format_args!(
            "{folder}: {tests}, {certified} of them strict and precise; {goals} out of reach"
        ))?;
        for path in stale.iter().map(|path| printable(&path.to_string_lossy())) {
            let why = "is from another version of the specification; delete it";
            note(format_args!("warning: {path} {why}"));
        }
        let name = |generated: &Generated| printable(&generated.test.signature.name);
        for generated in &suite.tests {
            if let Some(why) = generated.test.steering_warning() {
                note(format_args!("warning: `{}`: {why}", name(generated)));
            }
        }
        if let Some(first) = suite.tests.iter().find(is_approximate) {
            note(format_args!("the first approximate test is `{}`:", name(first)));
            explain(first);
        }
        Ok(())
    }
}

/// Lists the goals under their reasons.
fn warn_of_omitted(omitted: &[(String, String)]) {
    let mut by_reason = IndexMap::<_, IndexSet<_>>::new();
    for (goal, why) in omitted {
        tracing::debug!(goal, why, "not covered");
        by_reason.entry(why).or_default().insert(goal);
    }
    for (why, goals) in by_reason {
        let count = counted(goals.len(), "goal");
        note(format_args!("warning: {count} may not be covered: {}", printable(why)));
        goals.iter().take(GOALS_SHOWN).for_each(|goal| note(format_args!("  {}", printable(goal))));
        if let more @ 1.. = goals.len().saturating_sub(GOALS_SHOWN) {
            note(format_args!("  and {more} more, which TAIO_LOG=debug lists"));
        }
    }
}

fn summary(Generated { test, method, .. }: &Generated) -> String {
    let promise = match (test.guarantees.strict, test.guarantees.precise) {
        (true, true) => "sound, strict and precise",
        (true, false) => "sound and strict, but approximate: not precise",
        (false, true) => "sound and precise, but approximate: not strict",
        (false, false) => "sound, but approximate: neither strict nor precise",
    };
    let locations = counted(test.locations.len(), "location");
    let edges = counted(test.locations.iter().map(|location| location.edges.len()).sum(), "edge");
    let clocks = counted(test.signature.clocks.len(), "clock");
    format!("{promise}; {locations}, {edges}, {clocks}; by {method}")
}

/// Says where a guarantee was lost, and what may regain it.
fn explain(generated: &Generated) {
    let warn = |text: &str| note(format_args!("warning: {}", printable(text)));
    let mut remedies = IndexSet::new();
    for finding in &generated.findings {
        warn(&finding.description);
        remedies.insert(finding.remedy.as_str());
    }
    if generated.extent != Extent::Whole {
        warn("the model is large, so the test keeps only the shortest paths to the purpose");
        remedies.insert(
            "a larger --max-locations keeps more of them; \
             with a larger --max-states, more hidden states are followed too",
        );
    }
    if generated.extent == Extent::ChaoticCompletion {
        warn("its hidden states are too many to follow, so the test case alone finds few faults");
    }
    if !generated.test.guarantees.strict {
        remedies.insert("`taiorun` checks each run against the specification too, so it still finds these faults");
    }
    remedies.iter().for_each(|remedy| note(format_args!("  help: {remedy}")));
}
