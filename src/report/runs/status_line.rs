//! The last line of a terminal, which says what is running and is written over.

use super::progress::{Progress, Tally};
use std::io::{IsTerminal, Write, stderr};
use std::time::{Duration, Instant};

const ERASE: &str = "\r\x1b[K";
const REFRESH: Duration = Duration::from_millis(100);

pub struct StatusLine {
    began: Instant,
    /// None while the line is not on the screen.
    shown: Option<Instant>,
    runs: u64,
    running: Vec<String>,
    tally: Tally,
}

impl StatusLine {
    /// None unless standard error is a terminal that can erase a line.
    pub fn on_terminal() -> Option<Self> {
        let capable = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let (began, running, tally) = (Instant::now(), Vec::new(), Tally::default());
        (capable && stderr().is_terminal()).then_some(Self {
            began,
            shown: None,
            runs: 0,
            running,
            tally,
        })
    }

    /// Takes note of the progress, and makes way for the lines that it causes.
    pub(super) fn follow(&mut self, progress: &Progress<'_>) {
        match progress {
            Progress::Tick => return,
            Progress::Started(run) => return self.running.push(run.title()),
            Progress::Began { runs, .. } => self.runs = *runs,
            Progress::Finished(run) => {
                let title = run.title();
                self.running.retain(|running| *running != title);
                self.tally.add(run);
            }
            Progress::Warning(_) => {}
            Progress::Ended(_) => self.running.clear(),
        }
        if self.shown.take().is_some() {
            let _ = stderr().write_all(ERASE.as_bytes());
        }
    }

    pub(super) fn show(&mut self) {
        if self.running.is_empty() || self.shown.is_some_and(|at| at.elapsed() < REFRESH) {
            return;
        }
        let (done, seconds) = (self.tally.total(), self.began.elapsed().as_secs());
        let so_far = if done > 0 { self.tally.in_words() + "; " } else { String::new() };
        let names = self.running[..self.running.len().min(8)].join(", ");
        let text = format!("[{done}/{}, {seconds} s] {so_far}running {names}", self.runs);
        // A line that wraps could not be erased. Beyond ASCII a character may take two columns.
        let size = rustix::termios::tcgetwinsize(stderr()).ok().filter(|size| size.ws_col > 0);
        let mut room = i32::from(size.map_or(80, |size| size.ws_col));
        let fits = |c: &char| {
            room -= if c.is_ascii() { 1 } else { 2 };
            room > 0
        };
        let line: String = ERASE.chars().chain(text.chars().take_while(fits)).collect();
        let _ = stderr().write_all(line.as_bytes());
        self.shown = Some(Instant::now());
    }
}
