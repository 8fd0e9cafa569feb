//! Finding the tests, running them in turn, and the exit code of the whole.

use crate::cli::exit::Exit;
use crate::error::{Error, Result};
use crate::report::runs::{Progress, Reporter, Tally, Test};
use crate::run::live::{self, Options, interrupt};
use crate::run::log::Writer;
use crate::run::tester::Plan;
use crate::testcase::TestCase;
use crate::time::Nanos;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Every test is read before any runs, so that a bad file costs no time.
pub fn load(paths: &[PathBuf], unit: Option<Nanos>) -> Result<Vec<Test>> {
    let mut tests = Vec::new();
    for path in paths {
        for file in if path.is_dir() { test_files(path)? } else { vec![path.clone()] } {
            let plan = Plan::new(Arc::new(TestCase::open(&file)?), unit);
            tests.push(Test {
                name: file.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
                plan: plan.map_err(|error| error.in_file(file.display()))?,
            });
        }
    }
    if tests.is_empty() {
        let error = Error::input("there are no tests here").in_file(paths[0].display());
        return Err(error.help("a folder's tests are its .json files, which `taio gen` writes"));
    }
    Ok(tests)
}

fn test_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = || std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect();
    let listed: std::io::Result<Vec<PathBuf>> = list();
    let mut files = listed.map_err(|cause| {
        Error::input(format!("cannot be read: {cause}")).in_file(folder.display())
    })?;
    files.retain(|file| {
        let hidden = file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        file.extension().is_some_and(|extension| extension == "json") && !hidden && !file.is_dir()
    });
    files.sort();
    Ok(files)
}

/// Adds each result to `tally` before reporting it, so that a broken report loses none.
pub fn run(
    tests: &[Test],
    options: &Options,
    seed: u64,
    log: Option<&Writer>,
    reporter: &mut dyn Reporter,
    tally: &mut Tally,
) -> Result<()> {
    reporter.report(&Progress::Began { seed })?;
    for test in tests {
        let record = (!interrupt::requested()).then(|| live::run(&test.plan, options, seed, log));
        match record.filter(|record| record.ending.is_ok() || !interrupt::requested()) {
            Some(record) => {
                tally.add(&record);
                reporter.report(&Progress::Finished { test, record: &record })?;
            }
            None => tally.not_run += 1,
        }
    }
    if tally.not_run > 0 {
        reporter.report(&Progress::Warning("interrupted before every test had run"))?;
    }
    reporter.report(&Progress::Ended(tally))
}

pub fn exit(tally: &Tally) -> Exit {
    let ranked = [
        (tally.fail, Exit::Fail),
        (tally.broken, Exit::AdapterBroke),
        (tally.refused, Exit::BadInput),
        (tally.inconc + tally.not_run, Exit::Inconc),
    ];
    ranked.into_iter().find(|&(count, _)| count > 0).map_or(Exit::Success, |(_, exit)| exit)
}
