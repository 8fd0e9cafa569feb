//! `taio gen`.

use super::exit::{Exit, note, say};
use super::model::{ModelArgs, warn};
use super::progress::with_progress;
use super::resources::ResourceArgs;
use super::suite::{is_approximate, list_goals, summarize};
use crate::adapter::interrupt;
use crate::api::{GenerateOptions, Spec};
use crate::error::{Error, Result};
use crate::files;
use crate::format::{Model, PurposeSource};
use crate::generate::{self, Extent, Generated};
use crate::suite::{Criterion, STALE, store};
use crate::text::{counted, printable};
use indexmap::IndexSet;
use std::path::PathBuf;

/// Generates the recommended suite, one that covers what you name, or a test case for a purpose
#[derive(clap::Args)]
#[command(after_help = "Examples:
  taio gen examples/cache/cache.taio -o suite
  taio gen examples/cache/cache.taio --cover edges,pairs -o pairs
  taio gen examples/cache/cache.taio --purpose examples/cache/cache-purpose.taio -o tc.json
  taio gen examples/paper/paper.taio --goal 'a? b!' -o tc.json")]
pub struct Args {
    /// The specification
    spec: PathBuf,
    /// A test purpose: the behaviour to steer toward; several give a suite
    #[arg(long, value_name = "FILE")]
    purpose: Vec<PathBuf>,
    /// The purpose "these actions in this order, others allowed between"; may be repeated too
    #[arg(long, value_name = "ACTIONS")]
    goal: Vec<String>,
    /// Generate a suite that covers these [default, without a purpose or a goal: the recommended suite]
    #[arg(long, value_name = "WHAT", value_enum, value_delimiter = ',')]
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
        let spec = with_progress("reading the model", |_| self.model.options().open(&self.spec))?;
        warn(&spec.model);
        let options = GenerateOptions {
            purposes: self.purpose.clone(),
            goals: self.goal.clone(),
            criteria: self.cover.clone(),
            resources: self.resources.options(),
        };
        match &spec.purposes(&options)?[..] {
            [purpose] if self.cover.is_empty() => {
                self.one(&spec.model, purpose).map(|()| Exit::Success)
            }
            purposes => self.many(&spec, purposes, &options),
        }
    }

    fn one(&self, model: &Model, purpose: &PurposeSource) -> Result<()> {
        let options = self.resources.options();
        let generated = with_progress("generating", |progress| {
            generate::test_case(model, purpose, &options, progress)
        });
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

    fn many(
        &self,
        spec: &Spec,
        purposes: &[PurposeSource],
        options: &GenerateOptions,
    ) -> Result<Exit> {
        let Some(folder) = self.output.as_ref().filter(|path| !path.is_file()) else {
            return Err(Error::input("a suite needs a folder").help("name one with -o DIR"));
        };
        let recommended = options.is_recommended();
        let interrupted = &interrupt::requested;
        interrupt::listen(Exit::Inconc as i32)?;
        let suite = with_progress("generating", |progress| {
            spec.make_suite(purposes, options, progress, interrupted)
        })?;
        list_goals(&suite)?;
        if !interrupted() {
            suite.require_tests().map_err(|error| error.in_file(self.spec.display()))?;
        }
        let stale = with_progress("writing the tests", |_| store(suite.named(), folder))?;
        summarize(&suite, folder, spec.model.signature())?;
        for path in stale.iter().map(|path| printable(&path.to_string_lossy())) {
            note(format_args!("warning: {path} {STALE}"));
        }
        let name = |generated: &Generated| printable(&generated.test.signature.name);
        for generated in &suite.tests {
            if let Some(why) = generated.test.steering_warning() {
                note(format_args!("warning: `{}`: {why}", name(generated)));
            }
        }
        // The recommended suite has walks for what an approximate test case misses.
        if let Some(first) = suite.tests.iter().find(|test| is_approximate(test) && !recommended) {
            note(format_args!("the first approximate test is `{}`:", name(first)));
            explain(first);
        }
        Ok(if interrupted() { Exit::Inconc } else { Exit::Success })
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
