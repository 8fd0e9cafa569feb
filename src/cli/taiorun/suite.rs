//! Finding the tests, running them in turn, and the exit code of the whole.

use super::args::Args;
use super::simulation::{self, Simulation};
use crate::adapter::schemes::{Endpoint, Opener};
use crate::cli::exit::Exit;
use crate::error::{Error, Result};
use crate::report::runs::{Progress, Reporter, Tally, Test};
use crate::run::live::{self, Options, System, interrupt};
use crate::run::log::Writer;
use crate::run::tester::Plan;
use crate::testcase::TestCase;
use indexmap::IndexSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Every test is read before any runs, so that a bad file costs no time.
pub fn load(
    args: &Args,
    custom: &[(String, Opener)],
    warnings: &mut IndexSet<String>,
) -> Result<Vec<(Test, Options)>> {
    let (paths, adapter) = (&args.tests, args.adapter.as_deref().unwrap_or_default());
    let mut simulation = Simulation::of(adapter, &args.model);
    let mut tests = Vec::new();
    for path in paths {
        for file in if path.is_dir() { test_files(path)? } else { vec![path.clone()] } {
            let test = TestCase::open(&file)?;
            let (plan, system) = match &mut simulation {
                Some(simulation) => {
                    let model = simulation.model(&test)?;
                    (simulation::plan(test, &*model, args.unit), System::Model(model))
                }
                None => {
                    let access = args.access(Endpoint::parse(adapter, custom)?)?;
                    (Plan::new(Arc::new(test), args.unit), System::Real(Box::new(access)))
                }
            };
            let plan = plan.map_err(|error| error.in_file(file.display()))?;
            let (options, idle) = args.options(system);
            warnings.extend(idle.into_iter().chain(options.check(&plan)?));
            let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            tests.push((Test { name, plan }, options));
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
    tests: &[(Test, Options)],
    seed: u64,
    log: Option<&Writer>,
    reporter: &mut dyn Reporter,
    tally: &mut Tally,
) -> Result<()> {
    reporter.report(&Progress::Began { seed })?;
    for (test, options) in tests {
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
