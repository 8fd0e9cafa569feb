//! The report on a terminal: lines for each test, and below them a line that shows what is running.

use super::progress::{Progress, Reporter, Tally};
use crate::error::Result;
use crate::run::log::{Status, Summary};
use crate::text::counted;
use indicatif::{ProgressBar, ProgressStyle};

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
        self.status_line.iter_mut().for_each(|line| line.update(progress));
        match (&self.status_line, progress) {
            (_, Progress::Tick | Progress::Started(_)) => Ok(()),
            (Some(line), _) => line.bar.suspend(|| self.write(progress)),
            (None, _) => self.write(progress),
        }
    }
}

impl Console {
    fn write(&self, progress: &Progress<'_>) -> Result<()> {
        match progress {
            Progress::Began { seed: Some(seed), .. } => (self.say)(&format!("seed {seed}"))?,
            Progress::Warning(text) => (self.note)(&format!("warning: {text}")),
            Progress::Finished(run) => self.finished(run)?,
            // A single test needs no summary.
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
            _ if run.at.is_none() => {
                (self.note)(&format!("error: {title}: {}", run.with_command()))
            }
            _ if run.retried => {
                (self.say)(&format!("{title}: trying again after {}", run.headline()))?
            }
            status => {
                (self.say)(&format!("{title}: {}", self.coloured(status, run.with_command())))?
            }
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
}

pub struct StatusLine {
    bar: ProgressBar,
    running: Vec<String>,
    tally: Tally,
}

impl StatusLine {
    /// None unless standard error is a terminal that can erase a line.
    pub fn on_terminal() -> Option<Self> {
        let style = ProgressStyle::with_template("[{pos}/{len}, {elapsed}] {wide_msg}").ok()?;
        let bar = ProgressBar::no_length().with_style(style);
        (!bar.is_hidden()).then_some(Self { bar, running: Vec::new(), tally: Tally::default() })
    }

    fn update(&mut self, progress: &Progress<'_>) {
        match progress {
            Progress::Began { runs, .. } => return self.bar.set_length(*runs),
            Progress::Tick | Progress::Warning(_) => return self.bar.tick(),
            Progress::Ended(_) => return self.bar.finish_and_clear(),
            Progress::Started(run) => self.running.push(run.title()),
            Progress::Finished(run) => {
                let title = run.title();
                self.running.retain(|running| *running != title);
                self.tally.add(run);
                self.bar.set_position(self.tally.total() as u64);
            }
        }
        let separator = if self.tally.total() > 0 { "; " } else { "" };
        let (ended, names) = (self.tally.in_words(), self.running.join(", "));
        self.bar.set_message(format!("{ended}{separator}running {names}"));
    }
}
