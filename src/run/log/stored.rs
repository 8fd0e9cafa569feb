//! The lines of our own log. `docs/logs.md` describes them, and changes with them.
//!
//! Unknown fields are ignored, so that one can be added without a new version.

use super::summary::Summary;
use crate::event::{Channels, Event, Window};
use crate::model::Signature;
use crate::run::tester::{Conclusion, Late, Outcome, Reason, Settings};
use crate::time::Nanos;
use serde::{Deserialize, Serialize};

pub const FORMAT: &str = "taio-log/1";
/// That of a header with channels. A reader of version 1 would ignore them, and fail correct runs.
pub const FORMAT_WITH_CHANNELS: &str = "taio-log/2";

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub format: String,
    pub run: u64,
    pub name: String,
    pub unit: Nanos,
    pub settings: Settings,
    #[serde(flatten)]
    pub channels: Channels,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub test: Option<serde_json::Value>,
    /// An earlier run whose header has the test.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub test_of: Option<u64>,
}

/// A run's last line. It names the format too, as a run that broke before time zero has no other.
#[derive(Serialize, Deserialize)]
pub struct ResultLine {
    pub format: String,
    pub run: u64,
    pub result: Summary,
}

#[derive(Serialize, Deserialize)]
pub struct EventLine {
    pub run: u64,
    #[serde(flatten)]
    pub event: StoredEvent,
    /// The raw bytes, if they are UTF-8.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hex: Option<String>,
    /// How many bytes there were, if only the first are kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length: Option<usize>,
}

/// A window is its earliest, its nominal and its latest instant.
#[derive(Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum StoredEvent {
    Start { window: [Nanos; 3] },
    Input { action: String, window: [Nanos; 3] },
    Output { action: String, window: [Nanos; 3] },
    Unexpected { frame: String, window: [Nanos; 3] },
    Silence { until: Nanos },
    Gone { window: [Nanos; 3] },
    Verdict(StoredVerdict),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredVerdict {
    pub verdict: String,
    pub at: Nanos,
    /// Why the run ended, where the events do not tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<String>,
    /// What came after a missed deadline. It is no event of the run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub late: Option<Late>,
    /// The input that could not be sent and why, if that broke the run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unsent: Option<String>,
    pub explanation: String,
}

impl StoredEvent {
    pub fn of(signature: &Signature, event: Event) -> Self {
        let name = |action| signature.action(action).name.clone();
        let three = |window: Window| [window.earliest, window.nominal, window.latest];
        match event {
            Event::Start(window) => Self::Start { window: three(window) },
            Event::Input(id, window) => Self::Input { action: name(id), window: three(window) },
            Event::Output(id, window) => Self::Output { action: name(id), window: three(window) },
            Event::Unexpected(frame, window) => Self::Unexpected { frame, window: three(window) },
            Event::Silence(until) => Self::Silence { until },
            Event::Gone(window) => Self::Gone { window: three(window) },
        }
    }
}

impl StoredVerdict {
    pub fn of(outcome: &Outcome) -> Self {
        let stopped = match &outcome.conclusion {
            Conclusion::Inconc(
                why @ (Reason::Timeout
                | Reason::Stopped(_)
                | Reason::NotChosen
                | Reason::NoPathChosen),
            ) => Some(why.to_string()),
            _ => None,
        };
        let (verdict, explanation) = (outcome.word().into(), outcome.to_string());
        let late = outcome.violation().and_then(|violation| violation.late.clone());
        Self { verdict, at: outcome.at, stopped, late, unsent: outcome.unsent.clone(), explanation }
    }
}

impl EventLine {
    /// `raw` has the first bytes of the event, and the count of all.
    pub fn new(run: u64, event: StoredEvent, raw: Option<(Vec<u8>, usize)>) -> Self {
        let Some((bytes, length)) = raw else {
            return Self { run, event, text: None, hex: None, length: None };
        };
        let text = str::from_utf8(&bytes).ok().map(String::from);
        let hex = text.is_none().then(|| bytes.iter().map(|b| format!("{b:02x}")).collect());
        Self { run, event, text, hex, length: (length > bytes.len()).then_some(length) }
    }
}

/// The fields that distinguish a header, a result line and an event line.
#[derive(Deserialize)]
pub struct Head {
    pub format: String,
    pub result: Option<serde::de::IgnoredAny>,
}

pub fn head(line: &str) -> Option<Head> {
    let head: Head = line.contains("taio-log/").then(|| serde_json::from_str(line).ok())??;
    head.format.starts_with("taio-log/").then_some(head)
}

/// Whether a log of ours may begin with the line, also if it was cut off.
pub fn is_header(line: &str) -> bool {
    line.starts_with(r#"{"format":"taio-log/"#) || head(line).is_some()
}
