//! The recommended suite of public models: the CPU time of `taio gen`, and how the suite ends against
//! the model itself. docs/suites.md has the method.
//!
//! `cargo bench --bench suites -- TABLE [STEPS]`. After a line of headings, each line of the table
//! has the path of a model, relative to the table, then a tab and the model's options. `STEPS`
//! shortens the walks.

mod measure;

use measure::{TAIO, TAIORUN, exit_code, least};
use std::path::Path;
use std::process::{Command, ExitCode};

const MOST_SECONDS: f64 = 10.0;
const MOST_PERCENT_UNDECIDED: usize = 5;

/// The number before these words, or 0.
fn count(text: &str, words: &str) -> usize {
    let before = text.split_once(words).map_or("", |(before, _)| before);
    before.rsplit(' ').next().and_then(|number| number.parse().ok()).unwrap_or(0)
}

/// Prints the row of one model, and says whether it meets the aims.
fn row(model: &Path, options: &str, steps: Option<&String>) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let [path, suite] = [model, folder.path()].map(|path| path.display().to_string());
    let mut generate = Vec::from([TAIO, "gen", &path, "-o", &suite].map(String::from));
    generate.extend(shell_words::split(options).unwrap());
    let [cost] = least(1, [&generate[..]]);
    let name = model.file_stem().unwrap().display();
    let Some(said) = cost.said else {
        println!("| `{name}` | no suite |");
        return false;
    };
    let mut taiorun = Command::new(TAIORUN);
    taiorun.args([&suite, "--seed=1", &format!("--adapter=sim:{path}")]);
    let output = taiorun.args(steps.map(|steps| format!("--steps={steps}"))).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    let summary = printed.lines().rfind(|line| line.contains(" tests: ")).unwrap_or_default();
    let undecided = count(summary, " not covered") + count(summary, " inconclusive");
    let ran = undecided + count(summary, " passed") + count(summary, " failed");
    let warnings = said.lines().filter(|line| line.contains(" may not be covered"));
    let omitted: usize = warnings.map(|line| count(line, " goal")).sum();
    println!(
        "| `{name}` | {:.1} s | {} | {} | {ran} | {undecided} | {} | {omitted} |",
        cost.seconds,
        count(&said, " tests, "),
        count(&said, " of them strict"),
        count(summary, " failed"),
    );
    output.status.success()
        && cost.seconds <= MOST_SECONDS
        && 100 * undecided <= MOST_PERCENT_UNDECIDED * ran
}

fn main() -> ExitCode {
    let arguments = measure::arguments();
    let Some(table) = arguments.first().map(Path::new) else {
        println!("skipped: give a table of models after `--`");
        return ExitCode::SUCCESS;
    };
    println!(
        "| model | `gen` | tests | certified | ran | not covered | failed | goals that may not be covered |"
    );
    let mut all_met = true;
    for line in std::fs::read_to_string(table).unwrap().lines().skip(1) {
        let (file, options) = line.split_once('\t').unwrap_or((line, ""));
        all_met &= row(&table.with_file_name(file), options, arguments.get(1));
    }
    exit_code(all_met)
}
