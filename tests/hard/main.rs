//! Hard input: old files, damaged files, huge files and strange peers, given to the real programs.

mod damage;
mod fixtures;
mod fuzz;
mod limits;
mod misreadings;

#[path = "../test_folder/mod.rs"]
mod test_folder;

use std::fs;
use std::path::Path;
use test_folder::{Ran, TestFolder};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { _ = fs::copy(from, to).unwrap() }
    }
}

/// A folder with the fixtures and the seeds.
fn samples() -> TestFolder {
    let folder = TestFolder::default();
    for samples in ["tests/fixtures", "tests/hard/seeds"] {
        copy(Path::new(samples), &folder.path(""));
    }
    folder
}
