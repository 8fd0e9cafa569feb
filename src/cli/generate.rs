//! `taio gen`.

use super::exit::{Exit, note, say};
use super::model::ModelArgs;
use super::resources::{ResourceArgs, with_progress};
use crate::error::Result;
use crate::files;
use crate::format::PurposeSource;
use crate::generate::{self, Generated};
use crate::testcase::Guarantees;
use crate::text::{counted, printable};
use std::path::PathBuf;

/// Generates a test case from a specification and a purpose
#[derive(clap::Args)]
#[command(after_help = "Examples:
  taio gen examples/cache/cache.taio --purpose examples/cache/cache-purpose.taio -o tc.json
  taio gen examples/paper/paper.taio --goal 'a? b!' -o tc.json")]
#[command(group = clap::ArgGroup::new("aim").required(true))]
pub struct Args {
    /// The specification
    spec: PathBuf,
    /// A test purpose: the behaviour to steer toward
    #[arg(long, value_name = "FILE", group = "aim")]
    purpose: Option<PathBuf>,
    /// The purpose "these actions in this order, others allowed between"
    #[arg(long, value_name = "ACTIONS", group = "aim")]
    goal: Option<String>,
    /// Where to write the test case [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    resources: ResourceArgs,
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        let model = self.model.open(&self.spec)?;
        let purpose = match &self.purpose {
            Some(path) => PurposeSource::Model(self.model.source(path)?),
            None => PurposeSource::Goal(self.goal.clone().unwrap_or_default()),
        };
        let options = self.resources.options();
        let generated =
            with_progress(|progress| generate::test_case(&model, &purpose, &options, progress))
                .map_err(|error| error.in_file(self.spec.display()))?;
        let json = generated.test.to_json();
        match &self.output {
            Some(path) => {
                files::write(path, json.as_bytes())?;
                say(format_args!(
                    "{}: {}",
                    printable(&path.to_string_lossy()),
                    summary(&generated)
                ))?;
            }
            None => say(json.trim_end())?,
        }
        explain(&generated);
        Ok(Exit::Success)
    }
}

fn summary(Generated { test, method, .. }: &Generated) -> String {
    let promise = match test.guarantees {
        Guarantees { strict: true, precise: true } => "sound, strict and precise",
        Guarantees { strict: true, precise: false } => {
            "sound and strict, but approximate: not precise"
        }
        Guarantees { strict: false, precise: true } => {
            "sound and precise, but approximate: not strict"
        }
        Guarantees { strict: false, precise: false } => {
            "sound, but approximate: neither strict nor precise"
        }
    };
    let edges = test.locations.iter().map(|location| location.edges.len()).sum();
    let sizes = [
        (test.locations.len(), "location"),
        (edges, "edge"),
        (test.signature.clocks.len(), "clock"),
    ];
    format!(
        "{promise}; {}; by {method}",
        sizes.map(|(count, noun)| counted(count, noun)).join(", ")
    )
}

/// Says where precision was lost, and what may regain it.
fn explain(generated: &Generated) {
    let mut remedies = Vec::new();
    for finding in &generated.findings {
        note(format_args!("warning: {}", printable(&finding.to_string())));
        remedies.extend(Some(finding.remedy()).filter(|remedy| !remedies.contains(remedy)));
    }
    if generated.sliced {
        note("warning: the model is large, so the test keeps only the short ways to the purpose");
        remedies.push("a larger --max-locations keeps more of them");
    }
    if !generated.test.guarantees.strict {
        remedies.push("`taiorun` checks each run against the specification too, so it still finds these faults");
    }
    remedies.iter().for_each(|remedy| note(format_args!("  help: {remedy}")));
}
