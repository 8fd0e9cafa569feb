//! Every report that was asked for, and the exit code. No report's failure costs another.

use super::args::Args;
use crate::adapter::{children, interrupt};
use crate::cli::exit::{Exit, note, say};
use crate::error::{Error, Result};
use crate::files;
use crate::report::runs::{self, Console, Page, Progress, Tally, junit};
use crate::run::log::{Lines, Logs, Status, Summary, Writer};
use crate::runner::Reporter;
use std::fs::File;
use std::io::Seek;

const SCRATCH: &str = "the temporary log for --html";

pub struct Reports<'a> {
    args: &'a Args,
    console: Console,
    /// Whether nothing goes to standard output.
    is_quiet: bool,
    /// That of `scratch` is the last.
    writers: Vec<Writer>,
    /// Kept only for `--junit`.
    runs: Vec<Summary>,
    page: Option<Page>,
    /// The log from which the page will be made. It has no name, so nothing is left of it.
    scratch: Option<File>,
    tally: Tally,
    /// By their text, since a full standard output fails at every line.
    errors: indexmap::IndexSet<String>,
}

impl<'a> Reports<'a> {
    pub fn open(args: &'a Args) -> Result<Self> {
        args.junit.iter().chain(&args.html).try_for_each(|path| files::check_writable(path))?;
        let mut writers = Vec::from_iter(args.log.as_deref().map(Writer::create).transpose()?);
        let (mut scratch, page) = (None, args.html.is_some().then(Page::default));
        if page.is_some() && args.report.is_empty() {
            let file = scratch.insert(tempfile::tempfile().map_err(no_scratch)?);
            writers.push(Writer::new(SCRATCH.into(), file.try_clone())?);
        }
        let (is_quiet, runs, tally, errors) = Default::default();
        Ok(Self {
            args,
            console: Console::new(),
            is_quiet,
            writers,
            runs,
            page,
            scratch,
            tally,
            errors,
        })
    }

    pub fn quiet(self) -> Self {
        Self { is_quiet: true, ..self }
    }

    pub fn report(&mut self, progress: &Progress<'_>) {
        if let Progress::Finished(run) = *progress {
            self.tally.add(run);
            self.runs.extend(self.args.junit.is_some().then(|| run.clone()));
        }
        let written = match self.args.json {
            _ if self.is_quiet => Ok(()),
            true => say(progress.to_json()),
            false => self.console.report(progress, &self.tally),
        };
        self.errors.extend(written.err().map(|error| error.to_string()));
    }

    /// Reports the runs that the logs hold.
    pub fn merge(mut self) -> Result<Exit> {
        let mut all = Vec::new();
        for log in &self.args.report {
            all.extend(runs::summaries(Lines::open(log)?, self.page.as_mut())?);
        }
        if all.is_empty() {
            return Err(Error::input("the logs hold no tests"));
        }
        all.sort_by(Summary::by_name);
        let runs = all.iter().filter(|run| !run.retried).count() as u64;
        self.report(&Progress::Began { seed: None, runs });
        all.iter().for_each(|run| self.report(&Progress::Finished(run)));
        Ok(self.finish())
    }

    pub fn finish(mut self) -> Exit {
        let interrupted = interrupt::requested();
        if interrupted && self.tally.parts().any(|(status, ..)| status == Status::NotRun) {
            self.report(&Progress::Warning { message: "interrupted before every test had run" });
        }
        let closed: Vec<_> = self.writers.drain(..).map(Writer::close).collect();
        if self.scratch.is_some() && closed.last().is_some_and(Result::is_err) {
            // A page of half the runs could show a Fail as a success.
            self.page = None;
        }
        self.report(&Progress::Ended { counts: &self.tally.clone() });
        let results = [self.write_junit(), self.write_page()];
        let errors = closed.into_iter().chain(results).filter_map(Result::err);
        self.errors.extend(errors.map(|error| error.to_string()));
        self.errors.iter().for_each(|error| note(format_args!("error: {error}")));

        let allowed = |status: Status| {
            // A shard may have got nothing but tests that need a choice of the system.
            let skipped =
                status.is_skipped() && (self.args.allow_inconc || self.args.shard.is_some());
            (skipped || status == Status::Inconc && self.args.allow_inconc) && !interrupted
        };
        match self.tally.parts().map(|(status, ..)| status).filter(|&it| !allowed(it)).min() {
            // A full disk must not hide a Fail.
            Some(Status::Fail) => Exit::Fail,
            _ if !self.errors.is_empty() => Exit::BadInput,
            Some(Status::Broken) => Exit::AdapterBroke,
            Some(Status::Error) => Exit::BadInput,
            // The last two come after Pass, so no test has passed and nothing was tested.
            Some(Status::Inconc | Status::NotRun | Status::NotCovered | Status::LeftOut) => {
                Exit::Inconc
            }
            Some(Status::Pass) | None => Exit::Success,
        }
    }

    fn write_junit(&mut self) -> Result<()> {
        let Some(path) = &self.args.junit else { return Ok(()) };
        files::write(path, junit::to_xml(std::mem::take(&mut self.runs))?.as_bytes())
    }

    fn write_page(&mut self) -> Result<()> {
        let (Some(path), Some(mut page)) = (&self.args.html, self.page.take()) else {
            return Ok(());
        };
        if let Some(mut log) = self.scratch.take() {
            log.rewind().map_err(no_scratch)?;
            runs::summaries(Lines::new(SCRATCH.into(), Box::new(log))?, Some(&mut page))?;
        }
        files::write(path, page.into_html().as_bytes())
    }
}

impl Reporter for Reports<'_> {
    type Ending = Exit;

    fn logs(&self) -> Logs {
        Logs::of(&self.writers)
    }

    fn report(&mut self, progress: &Progress<'_>) {
        self.report(progress);
    }

    fn end(self, all_ended: bool) -> Exit {
        let exit = self.finish();
        if all_ended { exit } else { children::kill_all_and_exit(exit as i32) }
    }
}

fn no_scratch(cause: std::io::Error) -> Error {
    Error::input(format!("cannot be kept: {cause}"))
        .in_file(SCRATCH)
        .help("set TMPDIR to a folder with room")
}
