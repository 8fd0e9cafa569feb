//! Finding the tests, and choosing among them by name and by shard.

use super::args::{Args, Shard};
use crate::error::{Error, Result};
use crate::testcase;
use crate::text::printable;
use std::collections::HashMap;
use std::path::PathBuf;

pub struct Found {
    /// The file's name without `.json`, or its path if another file has that name too.
    pub name: String,
    pub path: PathBuf,
}

/// The chosen tests, and whether there was only one to choose from.
pub fn select(args: &Args) -> Result<(Vec<Found>, bool)> {
    let mut tests = find(&args.tests)?;
    let all = tests.len();
    tests.retain(|test| {
        let matches = |texts: &[String]| texts.iter().any(|text| test.name.contains(text));
        (args.filter.is_empty() || matches(&args.filter)) && !matches(&args.skip)
    });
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

fn find(arguments: &[PathBuf]) -> Result<Vec<Found>> {
    let paths = testcase::find(arguments)?;
    let mut uses = HashMap::<_, usize>::new();
    paths.iter().for_each(|path| *uses.entry(path.file_stem()).or_default() += 1);
    let found = |path: &PathBuf| {
        let stem = path.file_stem().filter(|_| uses[&path.file_stem()] == 1);
        let name = stem.map_or_else(|| path.with_extension(""), PathBuf::from);
        Found { name: printable(&name.to_string_lossy()), path: path.clone() }
    };
    Ok(paths.iter().map(found).collect())
}
