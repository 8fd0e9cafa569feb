//! `taio score`.

use super::exit::{Exit, note, say};
use super::model::ModelArgs;
use super::resources::{ResourceArgs, with_progress};
use crate::error::Result;
use crate::suite::{self, Fate, Operator, Score, Scoring};
use crate::testcase::{self, TestCase};
use crate::text::{counted, printable};
use std::collections::BTreeSet;
use std::path::PathBuf;

/// Runs a suite on mutants of its specification, and shows those that it misses
#[derive(clap::Args)]
#[command(after_help = "Example:
  taio gen examples/cache/cache.taio --cover edges,bounds -o suite
  taio score examples/cache/cache.taio suite")]
pub struct Args {
    /// The specification
    spec: PathBuf,
    /// Test cases, or folders of them
    #[arg(required = true)]
    suite: Vec<PathBuf>,
    /// How often to run each test on a mutant, with different seeds
    #[arg(long, value_name = "N", default_value_t = Scoring::default().runs, value_parser = clap::value_parser!(u64).range(1..=10_000))]
    runs: u64,
    /// The most mutants to try; beyond that, an even sample
    #[arg(long, value_name = "N", default_value_t = Scoring::default().max_mutants)]
    max_mutants: usize,
    /// Compare with random testing that takes as many steps
    #[arg(long)]
    random: bool,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    resources: ResourceArgs,
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        let paths = testcase::find(&self.suite)?;
        let tests = paths.iter().map(|path| TestCase::open(path)).collect::<Result<Vec<_>>>()?;
        let count = tests.len();
        let model = self.model.open_like(&self.spec, &tests[0].specification)?;
        model.require_boundary()?;
        let scoring =
            Scoring { runs: self.runs, max_mutants: self.max_mutants, baseline: self.random };
        let score = with_progress(|progress| {
            suite::score(&model, tests, scoring, &self.resources.options(), progress)
        })?;
        for mutant in &score.mutants {
            if let Fate::Survived { trace, error } = &mutant.fate {
                let (what, trace) = (printable(&mutant.description), printable(trace));
                say(format_args!("survived: {what}\n  it shows on: {trace}"))?;
                if let Some(why) = error {
                    say(format_args!("  a test gave no verdict: {}", printable(why)))?;
                }
            }
        }
        table(&score, self.random)?;
        let undecided =
            score.mutants.iter().filter(|mutant| mutant.fate == Fate::Undecided).count();
        if undecided > 0 {
            let undecided = counted(undecided, "mutant");
            note(format_args!(
                "warning: {undecided} showed no violation, but could not be proved to conform; a larger --max-states may decide more"
            ));
        }
        let (tried, total) = (score.mutants.len(), score.total);
        if tried < total {
            note(format!(
                "warning: tried {tried} of {total} mutants; raise --max-mutants for more"
            ));
        }
        let [_, faulty, killed, _] = counts(&score, None);
        let (tests, steps) = (counted(count, "test"), counted(score.steps, "step"));
        say(format_args!(
            "{tests} of {steps} in all killed {killed} of {faulty} non-conforming mutants: {}",
            share(killed, faulty)
        ))?;
        Ok(Exit::Success)
    }
}

/// The columns of the table, for one operator or for all.
fn counts(score: &Score, operator: Option<Operator>) -> [usize; 4] {
    let mutants = || score.mutants.iter().filter(|it| operator.is_none_or(|op| it.operator == op));
    let shown_faulty = |fate: &Fate| matches!(fate, Fate::Killed | Fate::Survived { .. });
    let faulty = mutants().filter(|it| it.killed_at_random || shown_faulty(&it.fate)).count();
    let killed = mutants().filter(|it| it.fate == Fate::Killed).count();
    [mutants().count(), faulty, killed, mutants().filter(|it| it.killed_at_random).count()]
}

/// Rounded down, so that 100% means all.
fn share(part: usize, whole: usize) -> String {
    let thousandths = (part * 1_000).checked_div(whole).unwrap_or(1_000);
    format!("{}.{}%", thousandths / 10, thousandths % 10)
}

fn table(score: &Score, random: bool) -> Result<()> {
    let row = |name: &str, [all, faulty, killed, at_random]: [String; 4]| {
        let last = if random { format!("{at_random:>18}") } else { String::new() };
        say(format_args!("{name:<20}{all:>8}{faulty:>16}{killed:>8}{last}"))
    };
    row("operator", ["mutants", "non-conforming", "killed", "killed at random"].map(String::from))?;
    let operators: BTreeSet<_> = score.mutants.iter().map(|mutant| mutant.operator).collect();
    for operator in operators.into_iter().map(Some).chain([None]) {
        row(
            operator.map_or("all", Operator::name),
            counts(score, operator).map(|n| n.to_string()),
        )?;
    }
    Ok(())
}
