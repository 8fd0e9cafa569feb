//! Hard input: old files, damaged files, huge files and strange peers, given to the real programs.

mod damage;
mod fixtures;
mod fuzz;
mod limits;
mod misreadings;

#[path = "../desk/mod.rs"]
mod desk;

use desk::{Desk, Ran};
use std::fs;
use std::path::Path;

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { _ = fs::copy(from, to).unwrap() }
    }
}

/// A desk with the fixtures and the seeds.
fn samples() -> Desk {
    let desk = Desk::default();
    for samples in ["tests/fixtures", "tests/hard/seeds"] {
        copy(Path::new(samples), &desk.path(""));
    }
    desk
}
