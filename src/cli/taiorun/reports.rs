//! Every report that was asked for, and the exit code. No report's failure costs another.

use super::args::Args;
use crate::adapter::interrupt;
use crate::cli::exit::{Exit, note, say};
use crate::error::{Error, Result};
use crate::files;
use crate::report::runs::{
    self, Console, Json, Junit, Page, Progress, Reporter, StatusLine, Tally,
};
use crate::run::log::{Lines, Logs, Status, Summary, Writer};
use std::fs::File;
use std::io::{IsTerminal, Seek};
use std::path::{Path, PathBuf};

const SCRATCH: &str = "the temporary log for --html";

pub struct Reports {
    reporters: Vec<Box<dyn Reporter>>,
    /// That of `scratch` is the last.
    writers: Vec<Writer>,
    html: Option<(PathBuf, Page)>,
    /// The log from which the page will be made. It has no name, so nothing is left of it.
    scratch: Option<File>,
    allow_inconc: bool,
    tally: Tally,
    /// By their text, since a full standard output fails at every line.
    errors: indexmap::IndexSet<String>,
}

impl Reports {
    /// Refuses a file that could never be written now, rather than after a long suite.
    pub fn open(args: &Args) -> Result<Self> {
        args.junit.iter().chain(&args.html).try_for_each(|path| check_writable(path))?;
        let colour = std::io::stdout().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let status_line = StatusLine::on_terminal();
        let colour = colour && status_line.is_some();
        let mut reporters: Vec<Box<dyn Reporter>> = vec![match args.json {
            true => Box::new(Json(|line| say(line))),
            false => Box::new(Console {
                say: |line| say(line),
                note: |line| note(line),
                status_line,
                colour,
            }),
        }];
        reporters.extend(args.junit.clone().map(|path| Box::new(Junit::new(path)) as _));
        let mut writers = Vec::from_iter(args.log.as_deref().map(Writer::create).transpose()?);
        let mut scratch = None;
        if args.html.is_some() && args.report.is_empty() {
            let file = scratch.insert(tempfile::tempfile().map_err(no_scratch)?);
            writers.push(Writer::new(SCRATCH.into(), file.try_clone())?);
        }
        let html = args.html.clone().map(|path| (path, Page::default()));
        let (allow_inconc, (tally, errors)) = (args.allow_inconc, Default::default());
        Ok(Self { reporters, writers, html, scratch, allow_inconc, tally, errors })
    }

    pub fn logs(&self) -> Logs {
        Logs::of(&self.writers)
    }

    pub fn tell(&mut self, progress: &Progress<'_>) {
        if let Progress::Finished(summary) = progress {
            self.tally.add(summary);
        }
        let errors = self.reporters.iter_mut().filter_map(|to| to.report(progress).err());
        self.errors.extend(errors.map(|error| error.to_string()));
    }

    /// Reports the runs that the logs hold.
    pub fn merge(&mut self, logs: &[PathBuf]) -> Result<()> {
        let mut all = Vec::new();
        for log in logs {
            all.extend(runs::summaries(
                Lines::open(log)?,
                self.html.as_mut().map(|(_, page)| page),
            )?);
        }
        if all.is_empty() {
            return Err(Error::input("the logs hold no tests"));
        }
        all.sort_by(Summary::by_name);
        let runs = all.iter().filter(|run| !run.retried).count() as u64;
        self.tell(&Progress::Began { seed: None, runs });
        all.iter().for_each(|run| self.tell(&Progress::Finished(run)));
        Ok(())
    }

    pub fn finish(mut self) -> Exit {
        let interrupted = interrupt::requested();
        if interrupted && self.tally.count(Status::NotRun) > 0 {
            self.tell(&Progress::Warning("interrupted before every test had run"));
        }
        let closed: Vec<_> = self.writers.drain(..).map(Writer::close).collect();
        if self.scratch.is_some() && closed.last().is_some_and(Result::is_err) {
            // A page of half the runs could show a Fail as a success.
            self.html = None;
        }
        self.tell(&Progress::Ended(&self.tally.clone()));
        let errors = closed.into_iter().chain([self.write_page()]).filter_map(Result::err);
        self.errors.extend(errors.map(|error| error.to_string()));
        self.errors.iter().for_each(|error| note(format_args!("error: {error}")));

        let allowed = |status| status == Status::Inconc && self.allow_inconc && !interrupted;
        match self.tally.statuses().find(|&status| !allowed(status)) {
            // A full disk must not hide a Fail.
            Some(Status::Fail) => Exit::Fail,
            _ if !self.errors.is_empty() => Exit::BadInput,
            Some(Status::Broken) => Exit::AdapterBroke,
            Some(Status::Error) => Exit::BadInput,
            Some(Status::Inconc | Status::NotRun) => Exit::Inconc,
            Some(Status::Pass) | None => Exit::Success,
        }
    }

    fn write_page(&mut self) -> Result<()> {
        let Some((path, mut page)) = self.html.take() else { return Ok(()) };
        if let Some(mut log) = self.scratch.take() {
            log.rewind().map_err(no_scratch)?;
            runs::summaries(Lines::new(SCRATCH.into(), Box::new(log))?, Some(&mut page))?;
        }
        files::write(&path, page.into_html().as_bytes())
    }
}

fn no_scratch(cause: std::io::Error) -> Error {
    Error::input(format!("cannot be kept: {cause}"))
        .in_file(SCRATCH)
        .help("set TMPDIR to a folder with room")
}

fn check_writable(path: &Path) -> Result<()> {
    let attempt = || match path.metadata() {
        Ok(found) if found.is_dir() => Err(std::io::ErrorKind::IsADirectory.into()),
        Ok(_) => Ok(()),
        Err(_) => {
            let folder = Path::new(".").join(path.parent().unwrap_or(path));
            std::fs::create_dir_all(&folder)?;
            tempfile::tempfile_in(folder).map(drop)
        }
    };
    attempt().map_err(|cause| {
        Error::input(format!("cannot be written: {cause}")).in_file(path.display())
    })
}
