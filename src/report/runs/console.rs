//! Lines for a person.

use super::progress::{Progress, Reporter};
use super::status_line::StatusLine;
use crate::error::Result;
use crate::run::log::{Status, Summary};
use crate::text::counted;

pub struct Console {
    /// Writes a line of results.
    pub say: fn(&str) -> Result<()>,
    /// Writes a warning or an error.
    pub note: fn(&str),
    /// Only on a terminal, as is `colour`.
    pub status_line: Option<StatusLine>,
    pub colour: bool,
}

impl Reporter for Console {
    fn report(&mut self, progress: &Progress<'_>) -> Result<()> {
        if let Some(line) = &mut self.status_line {
            line.follow(progress);
        }
        let written = self.write(progress);
        self.status_line.iter_mut().for_each(StatusLine::show);
        written
    }
}

impl Console {
    fn write(&self, progress: &Progress<'_>) -> Result<()> {
        match progress {
            Progress::Began { seed: Some(seed), .. } => (self.say)(&format!("seed {seed}"))?,
            Progress::Warning(text) => (self.note)(&format!("warning: {text}")),
            Progress::Finished(run) => self.finished(run)?,
            // The verdict of a single test says it all.
            Progress::Ended(tally) if tally.total() > 1 => {
                (self.say)(&format!("{}: {}", counted(tally.total(), "test"), tally.in_words()))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn finished(&self, run: &Summary) -> Result<()> {
        let title = run.title();
        match run.status {
            Status::NotRun => {}
            _ if run.at.is_none() => (self.note)(&format!("error: {title}: {}", run.account())),
            _ if run.retried => {
                (self.say)(&format!("{title}: trying again after {}", run.headline()))?
            }
            status => (self.say)(&format!("{title}: {}", self.painted(status, run.account())))?,
        }
        Ok(())
    }

    /// With the first word in the verdict's colour.
    fn painted(&self, status: Status, text: String) -> String {
        let (word, rest) = text.split_at(text.find([' ', ':']).unwrap_or(0));
        let colour = match status {
            _ if !self.colour => return text,
            Status::Pass => 32,
            Status::Inconc => 33,
            _ => 31,
        };
        format!("\x1b[1;{colour}m{word}\x1b[0m{rest}")
    }
}
