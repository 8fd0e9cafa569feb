//! `taio test` and `taio.toml`. The systems are models, but for those of the examples.

mod examples;
mod file;
mod regressions;
mod stale;
mod suites;
#[path = "../test_folder/mod.rs"]
mod test_folder;

use test_folder::TestFolder;

/// It answers 1 to `LATEST` seconds after a request.
const SPEC: &str = "spec echo
unit 1s
const LATEST = 2s
clocks x
inputs ask
outputs answer
initial idle
location asked invariant x <= LATEST
idle -> asked on ask? reset x
asked -> idle on answer! when x >= 1s
";

const USUAL: &str = "spec = 'spec.taio'\nadapter = 'sim:right.taio'\ncover = 'edges'\nseed = 1\n";

/// With `more` lines in its `taio.toml`, and a right and a late system.
fn project(more: &str) -> TestFolder {
    let folder = TestFolder::with("taio.toml", format!("{USUAL}{more}"));
    folder.write("spec.taio", SPEC);
    folder.write("right.taio", SPEC);
    folder.write("late.taio", SPEC.replace("<= LATEST", "<= 5s").replace(">= 1s", ">= 4s"));
    folder
}

/// The names in a folder, in order; none if it is missing.
fn names_in(folder: &TestFolder, inner: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path(inner)).into_iter().flatten();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(names.filter(|name| !name.starts_with('.')));
    names.sort();
    names
}
