//! Finding the tests, and choosing among them by name and by shard.

use super::args::{Args, Shard};
use crate::error::{Error, Result};
use crate::format::Source;
use crate::testcase::{self, Test, Walk, WalkedSpec};
use crate::text::printable;
use crate::{files, suite};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub struct Found {
    /// The file's name without `.json`, or its path if another file has that name too.
    pub name: String,
    pub path: PathBuf,
    /// If the path is that of a specification, one of its walks.
    pub walk: Option<Walk>,
}

/// The chosen tests, and whether there was only one to choose from.
pub fn select(args: &Args) -> Result<(Vec<Found>, bool)> {
    let mut tests = find(args)?;
    if let Some(name) = &args.walk {
        let known: Vec<_> =
            tests.iter().filter_map(|test| Some(test.walk.as_ref()?.name.clone())).collect();
        tests.retain(|test| test.walk.as_ref().is_some_and(|walk| walk.name == *name));
        if tests.is_empty() {
            let error = Error::input(format!(
                "--walk: no specification that was given has a walk `{name}`"
            ));
            return Err(error.suggest(name, known.iter().map(String::as_str)));
        }
    }
    let all = tests.len();
    tests.retain(|test| args.admits(&test.name) || args.unfiltered.contains(&test.path));
    if tests.is_empty() {
        let error = Error::input(format!("the filters leave no tests, of {all}"));
        return Err(error.help("--list without --filter and --skip shows their names"));
    }
    if let Some(Shard { index, count }) = args.shard {
        // Dealt out in the order of their names, whatever the order of the arguments.
        tests.sort_by(|a, b| a.name.cmp(&b.name));
        tests = tests.into_iter().skip(index - 1).step_by(count).collect();
    }
    Ok((tests, all == 1))
}

fn find(args: &Args) -> Result<Vec<Found>> {
    let (models, stored): (Vec<_>, Vec<_>) =
        args.tests.iter().cloned().partition(|path| is_model(path));
    let paths = testcase::find(&stored)?;
    let mut uses = HashMap::<_, usize>::new();
    paths.iter().for_each(|path| *uses.entry(path.file_stem()).or_default() += 1);
    let found = |path: &PathBuf| {
        let stem = path.file_stem().filter(|_| uses[&path.file_stem()] == 1);
        let name = stem.map_or_else(|| path.with_extension(""), PathBuf::from);
        Found { name: printable(&name.to_string_lossy()), path: path.clone(), walk: None }
    };
    let mut tests: Vec<_> = paths.iter().map(found).collect();
    for path in &models {
        let prefix =
            if args.tests.len() > 1 { format!("{}/", path.display()) } else { String::new() };
        for walk in suite::walks(&WalkedSpec::read(&args.model.source(path)?)?) {
            let name = printable(&format!("{prefix}{}", walk.name));
            tests.push(Found { name, path: path.clone(), walk: Some(walk) });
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
