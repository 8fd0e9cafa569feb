//! Finding the tests, and choosing among them by name and by shard.

use super::options::{RunOptions, Shard};
use crate::error::{Error, Result};
use crate::format::{ReadOptions, Source};
use crate::hash::stable_hash;
use crate::testcase::{self, Test, WalkedSpec};
use crate::text::printable;
use crate::{files, suite};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Found {
    /// The file's name without `.json`, or its path if another file has that name too.
    pub name: String,
    pub path: PathBuf,
    /// None if it is yet to be read from the path. If that is a specification's, one of its walks.
    pub test: Option<Test>,
}

/// The chosen tests, and whether there was only one to choose from.
pub fn select(mut tests: Vec<Found>, options: &RunOptions) -> Result<(Vec<Found>, bool)> {
    if let Some(name) = &options.walk {
        let known: Vec<_> =
            tests.iter().filter_map(|found| Some(found.test.as_ref()?.name().to_owned())).collect();
        tests.retain(|found| found.test.as_ref().is_some_and(|walk| walk.name() == name));
        if tests.is_empty() {
            let error = Error::input(format!(
                "--walk: no specification that was given has a walk `{name}`"
            ));
            return Err(error.suggest(name, known.iter().map(String::as_str)));
        }
    }
    let all = tests.len();
    tests.retain(|test| options.admits(&test.name) || options.unfiltered.contains(&test.path));
    if tests.is_empty() {
        return Err(all_filtered_out(all));
    }
    if let Some(Shard { index, count }) = options.shard {
        // Dealt out in the order of their names, whatever the order of the arguments.
        tests.sort_by(|a, b| a.name.cmp(&b.name));
        let (mut kept, others): (Vec<_>, Vec<_>) =
            tests.into_iter().partition(|test| options.unfiltered.contains(&test.path));
        // One shard may save a further one before the next starts, which must move no other test.
        kept.retain(|test| stable_hash(test.name.bytes()) as usize % count == index - 1);
        tests = kept.into_iter().chain(others.into_iter().skip(index - 1).step_by(count)).collect();
    }
    Ok((tests, all == 1))
}

pub fn all_filtered_out(tests: usize) -> Error {
    Error::input(format!("the filters leave no tests, of {tests}"))
        .help("--list without --filter and --skip shows their names")
}

/// The tests in these files and folders, and the walks of those that are specifications.
pub fn find(given: &[PathBuf], reading: &ReadOptions) -> Result<Vec<Found>> {
    let (models, stored): (Vec<_>, Vec<_>) = given.iter().cloned().partition(|path| is_model(path));
    let paths = testcase::find(&stored)?;
    let mut uses = HashMap::<_, usize>::new();
    paths.iter().for_each(|path| *uses.entry(path.file_stem()).or_default() += 1);
    let found = |path: &PathBuf| {
        let stem = path.file_stem().filter(|_| uses[&path.file_stem()] == 1);
        let name = stem.map_or_else(|| path.with_extension(""), PathBuf::from);
        Found { name: printable(&name.to_string_lossy()), path: path.clone(), test: None }
    };
    let mut tests: Vec<_> = paths.iter().map(found).collect();
    for path in &models {
        let prefix = if given.len() > 1 { format!("{}/", path.display()) } else { String::new() };
        for walk in suite::walks(&WalkedSpec::read(&reading.source(path)?)?) {
            let name = printable(&format!("{prefix}{}", walk.name));
            tests.push(Found { name, path: path.clone(), test: Some(walk.into()) });
        }
    }
    Ok(tests)
}

/// An Ecdar project, or a file that is not meant as a test. A pipe is taken for a test, unread.
fn is_model(path: &Path) -> bool {
    match path.is_file() {
        true if path.extension().is_some_and(|extension| extension == "json") => {
            Source::is_project(path)
        }
        true => files::read_text(path).is_ok_and(|text| !Test::is_json(&text)),
        false => path.join("Components").is_dir(),
    }
}
