//! JSON Lines for a program. `docs/ci.md` describes them, and changes with them.

use super::progress::{Progress, Reporter};
use crate::error::Result;
use crate::run::log::{Status, Summary};
use serde::Serialize;
use std::collections::BTreeMap;

const FORMAT: &str = "taio-run/1";

/// Holds what writes a line.
pub struct Json(pub fn(&str) -> Result<()>);

#[derive(Serialize)]
struct Line<'a> {
    format: &'static str,
    #[serde(flatten)]
    event: Event<'a>,
}

#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
enum Event<'a> {
    Began {
        #[serde(skip_serializing_if = "Option::is_none")]
        seed: Option<u64>,
        runs: u64,
    },
    Warning {
        message: &'a str,
    },
    Started {
        name: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        repetition: Option<u32>,
        seed: u64,
    },
    Finished(&'a Summary),
    Ended {
        counts: BTreeMap<Status, usize>,
    },
}

impl Reporter for Json {
    fn report(&mut self, progress: &Progress<'_>) -> Result<()> {
        use Status::{Broken, Error, Fail, Inconc, NotRun, Pass};
        let event = match *progress {
            Progress::Began { seed, runs } => Event::Began { seed, runs },
            Progress::Warning(message) => Event::Warning { message },
            Progress::Started(&Summary { ref name, repetition, seed, .. }) => {
                Event::Started { name, repetition, seed }
            }
            Progress::Finished(run) => Event::Finished(run),
            Progress::Tick => return Ok(()),
            Progress::Ended(tally) => {
                let all = [Fail, Broken, Error, Inconc, NotRun, Pass];
                Event::Ended { counts: all.map(|status| (status, tally.count(status))).into() }
            }
        };
        let line = serde_json::to_string(&Line { format: FORMAT, event });
        (self.0)(&line.expect("every key is a string"))
    }
}
