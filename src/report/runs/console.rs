//! Plain lines for a person.

use super::{Progress, Reporter, Tally};
use crate::error::Result;
use crate::run::live::Record;
use crate::testcase::Verdict;
use crate::text::{counted, printable};

/// The most lines shown of what a process wrote to its standard error.
const TAIL_LINES: usize = 10;

pub struct Console {
    /// Writes a line of results.
    pub say: fn(&str) -> Result<()>,
    /// Writes a warning or an error.
    pub note: fn(&str),
    /// Show how late the inputs went out.
    pub lateness: bool,
}

impl Reporter for Console {
    fn report(&mut self, progress: &Progress<'_>) -> Result<()> {
        match progress {
            Progress::Began { seed } => (self.say)(&format!("seed {seed}"))?,
            Progress::Warning(text) => (self.note)(&format!("warning: {}", printable(text))),
            Progress::Finished { test, record } => {
                let (name, details) = (printable(&test.name), self.details(record));
                match &record.ending {
                    Ok(outcome) => (self.say)(&format!("{name}: {outcome}{details}"))?,
                    Err(error) => (self.note)(&format!("error: {name}: {error}{details}")),
                }
            }
            Progress::Ended(tally) => summary(tally).map_or(Ok(()), |line| (self.say)(&line))?,
        }
        Ok(())
    }
}

impl Console {
    fn details(&self, record: &Record) -> String {
        let mut lines: Vec<String> =
            record.remarks.iter().map(|text| format!("note: {text}")).collect();
        if self.lateness {
            lines.push(format!("inputs were late by: {}", record.lateness));
        }
        for tail in record.tails.iter().filter(|_| record.verdict() != Some(Verdict::Pass)) {
            lines.push(format!("`{}` last wrote:", tail.program));
            let earlier = tail.text.lines().count().saturating_sub(TAIL_LINES);
            lines.extend(tail.text.lines().skip(earlier).map(|line| format!("  | {line}")));
        }
        lines.iter().map(|line| format!("\n  {}", printable(line))).collect()
    }
}

/// None for a single test, whose verdict says it all.
fn summary(tally: &Tally) -> Option<String> {
    let counts = [
        (tally.pass, "passed"),
        (tally.fail, "failed"),
        (tally.inconc, "inconclusive"),
        (tally.broken, "broken"),
        (tally.refused, "with an error"),
        (tally.not_run, "not run"),
    ];
    let total: usize = counts.iter().map(|(count, _)| count).sum();
    let parts =
        counts.iter().filter(|(count, _)| *count > 0).map(|(n, word)| format!("{n} {word}"));
    (total > 1).then(|| format!("{}: {}", counted(total, "test"), Vec::from_iter(parts).join(", ")))
}
