//! The report on a terminal: lines for each test, and below them a line that shows what is running.
//!
//! In a suite, a Fail gets one line as it comes, and is explained at the end, once for each cause.

use super::{Progress, Tally, failures};
use crate::error::Result;
use crate::report::{note, say};
use crate::run::log::{Status, Summary};
use crate::text::{counted, first_of};
use indexmap::IndexMap;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::time::Duration;

pub struct Console {
    /// Hidden unless standard error is a terminal that can erase a line.
    status_line: ProgressBar,
    running: Vec<String>,
    colour: bool,
    /// The walks that were left out, by reason. They share a line at the end.
    left_out: IndexMap<String, Vec<String>>,
    /// None if there is only one run, which is explained at once.
    failed: Option<Vec<Summary>>,
}

impl Console {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("[{pos}/{len}, {elapsed}] {wide_msg}");
        let status_line = ProgressBar::no_length().with_style(style.expect("it is valid"));
        let colour = !status_line.is_hidden()
            && std::io::stdout().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self { status_line, running: Vec::new(), colour, left_out: IndexMap::new(), failed: None }
    }

    /// `tally` includes the run that has just finished.
    pub fn report(&mut self, progress: &Progress<'_>, tally: &Tally) -> Result<()> {
        if !self.status_line.is_hidden() {
            self.update_status_line(progress, tally);
        }
        if let Progress::Finished(run @ Summary { status: Status::LeftOut, .. }) = progress {
            self.left_out.entry(run.explanation.clone()).or_default().push(run.title());
            return Ok(());
        }
        match (progress, &mut self.failed) {
            (Progress::Began { runs: 2.., .. }, failed) => *failed = Some(Vec::new()),
            (Progress::Finished(run), Some(failed)) if run.status == Status::Fail => {
                failed.push(Summary::clone(run));
            }
            _ => {}
        }
        self.status_line.suspend(|| match progress {
            Progress::Began { seed: Some(seed), .. } => say(format_args!("seed {seed}")),
            Progress::Warning { message } => {
                note(format_args!("warning: {message}"));
                Ok(())
            }
            Progress::Finished(run) => self.finished(run),
            // A single test needs no summary.
            Progress::Ended { .. } if self.failed.is_some() => {
                for (reason, names) in &self.left_out {
                    say(format_args!("{}: {reason}", first_of(names.iter().cloned(), 1)))?;
                }
                if let Some(failed @ [_, ..]) = self.failed.as_deref() {
                    say(format_args!("\n{}", failures(failed)))?;
                }
                say(format_args!("{}: {}", counted(tally.total(), "test"), tally.in_words()))
            }
            _ => Ok(()),
        })
    }

    fn finished(&self, run: &Summary) -> Result<()> {
        let (title, text) = (run.title(), run.with_command());
        match run.status {
            Status::NotRun => {}
            _ if run.at.is_none() => note(format_args!("error: {title}: {text}")),
            Status::NotCovered if run.retried => {}
            _ if run.retried => say(format!("{title}: trying again after {}", run.headline()))?,
            Status::NotCovered => say(format_args!("{title}: {}", run.headline()))?,
            Status::Fail if self.failed.is_some() => {
                // A file that was written is news, whichever run is explained.
                let saved = run
                    .explanation
                    .lines()
                    .filter(|line| line.trim_start().starts_with(Summary::SAVED_AS));
                let text = Vec::from_iter([run.headline()].into_iter().chain(saved)).join("\n");
                say(format_args!("{title}: {}", self.coloured(run.status, text)))?
            }
            status => say(format_args!("{title}: {}", self.coloured(status, text)))?,
        }
        Ok(())
    }

    /// With the first word in the verdict's colour.
    fn coloured(&self, status: Status, text: String) -> String {
        let (word, rest) = text.split_at(text.find([' ', ':']).unwrap_or(0));
        let colour = match status {
            _ if !self.colour => return text,
            Status::Pass => 32,
            Status::Inconc => 33,
            _ => 31,
        };
        format!("\x1b[1;{colour}m{word}\x1b[0m{rest}")
    }

    fn update_status_line(&mut self, progress: &Progress<'_>, tally: &Tally) {
        match *progress {
            Progress::Began { runs, .. } => {
                self.status_line.set_length(runs);
                return self.status_line.enable_steady_tick(Duration::from_millis(100));
            }
            Progress::Warning { .. } => return,
            Progress::Ended { .. } => return self.status_line.finish_and_clear(),
            Progress::Started { name, repetition, .. } => {
                let run = Summary { name: name.into(), repetition, ..Summary::default() };
                self.running.push(run.title());
            }
            Progress::Finished(run) => self.running.retain(|title| *title != run.title()),
        }
        let separator = if tally.total() > 0 { "; " } else { "" };
        let (ended, names) = (tally.in_words(), self.running.join(", "));
        self.status_line.set_position(tally.total() as u64);
        self.status_line.set_message(format!("{ended}{separator}running {names}"));
    }
}
