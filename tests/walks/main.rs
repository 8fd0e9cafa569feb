//! Walks, the recommended suite and its score, as a user meets them.

mod bad_files;
mod budgets;
mod choices;
mod failures;
mod models;
mod programs;
mod reports;
mod score;
mod shapes;
mod suites;
#[path = "../test_folder/mod.rs"]
mod test_folder;

use serde_json::Value;
use test_folder::{Ran, TestFolder};

/// Walks the `spec.taio` of a [`case`], against itself and against its fault.
const CORRECT: &str = "taiorun spec.taio --adapter sim:spec.taio --seed 1";
const FAULTY: &str = "taiorun spec.taio --adapter sim:faulty.taio --seed 1";

/// The text of a file of the repository.
fn source(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// A folder with the `spec.taio` and the `faulty.taio` of one of `cases/`.
fn case(name: &str) -> TestFolder {
    let folder = TestFolder::default();
    for file in ["spec.taio", "faulty.taio"] {
        folder.write(file, source(&format!("tests/walks/cases/{name}/{file}")));
    }
    folder
}

/// A folder with `kettle.taio`, and with `quick.taio`, which never takes the second try that it may.
fn kettles() -> TestFolder {
    let kettle = source("tests/fixtures/kettle.taio");
    let folder = TestFolder::with("kettle.taio", &kettle);
    let quick = Vec::from_iter(kettle.lines().filter(|line| !line.contains("again")));
    folder.write("quick.taio", quick.join("\n"));
    folder
}

/// The names of the files in a folder, sorted.
fn files(folder: &TestFolder, within: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path(within)).unwrap();
    let mut names =
        Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

/// What `--json` has printed for this event.
fn events(ran: &Ran, event: &str) -> Vec<Value> {
    let all = ran.out.lines().map(|line| line.parse::<Value>().unwrap());
    all.filter(|it| it["event"] == event).collect()
}

/// The lines that give the verdicts of walks, sorted.
fn verdicts(ran: &Ran) -> Vec<String> {
    // After an empty line, some failures come again with their explanations.
    let lines = ran.out.lines().take_while(|line| !line.is_empty());
    let lines = lines.filter(|line| line.starts_with("walk-"));
    let mut lines = Vec::from_iter(lines.map(String::from));
    lines.sort();
    lines
}

/// The rest of the first line that has these words.
#[track_caller]
fn after<'a>(text: &'a str, words: &str) -> &'a str {
    let (_, rest) = text.split_once(words).unwrap_or_else(|| panic!("no {words:?} in {text}"));
    rest.lines().next().unwrap_or_default()
}

fn numbers(text: &str) -> Vec<u64> {
    text.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}
