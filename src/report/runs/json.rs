//! JSON Lines for a program. `docs/ci.md` describes them, and changes with them.

use super::progress::{Progress, Reporter};
use crate::error::Result;
use crate::run::log::{Status, Summary};
use serde::Serialize;
use std::collections::BTreeMap;

const FORMAT: &str = "taio-run/1";

/// Holds the function that writes a line.
pub struct Json(pub fn(&str) -> Result<()>);

#[derive(Serialize)]
struct JsonLine<'a> {
    format: &'static str,
    #[serde(flatten)]
    event: JsonEvent<'a>,
}

#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
enum JsonEvent<'a> {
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
            Progress::Began { seed, runs } => JsonEvent::Began { seed, runs },
            Progress::Warning(message) => JsonEvent::Warning { message },
            Progress::Started(&Summary { ref name, repetition, seed, .. }) => {
                JsonEvent::Started { name, repetition, seed }
            }
            Progress::Finished(run) => JsonEvent::Finished(run),
            Progress::Tick => return Ok(()),
            Progress::Ended(tally) => {
                let all = [Fail, Broken, Error, Inconc, NotRun, Pass];
                JsonEvent::Ended { counts: all.map(|status| (status, tally.count(status))).into() }
            }
        };
        let line = serde_json::to_string(&JsonLine { format: FORMAT, event });
        (self.0)(&line.expect("every key is a string"))
    }
}
