//! What a caller says about a suite's runs, and about the system. `taiorun --help` describes each.

use crate::adapter::children::CommandLine;
use crate::adapter::host::Host;
use crate::adapter::schemes::Opener;
use crate::error::{Error, Result};
use crate::format::ReadOptions;
use crate::run::live::{LEAST_VIRTUAL_LATENCY, PAUSED_LATENCY, REAL_LATENCY, VIRTUAL_LATENCY};
use crate::run::tester::Policy;
use crate::time::{Nanos, SECOND};
use std::path::PathBuf;

/// How to run a suite. Each method does what the flag of `taiorun` with its name does.
#[derive(Clone, Debug)]
#[must_use]
pub struct RunOptions {
    pub(crate) policy: Policy,
    pub(crate) max_states: usize,
    pub(crate) unit: Option<Nanos>,
    pub(crate) timeout: Option<Nanos>,
    pub(crate) seed: Option<u64>,
    pub(crate) filter: Vec<String>,
    pub(crate) skip: Vec<String>,
    /// The paths of tests that no filter leaves out.
    pub(crate) unfiltered: Vec<PathBuf>,
    pub(crate) shard: Option<Shard>,
    pub(crate) walk: Option<String>,
    pub(crate) jobs: u16,
    pub(crate) repeat: u32,
    pub(crate) retries: u32,
    pub(crate) fail_fast: bool,
    pub(crate) steps: Option<u64>,
    /// `--for`.
    pub(crate) time: Option<Nanos>,
    pub(crate) shrink: Option<u32>,
    pub(crate) save: Option<PathBuf>,
    /// Whether `save` passes over a replay, and a walk that fails as an earlier one did.
    pub(crate) saves_once: bool,
    pub(crate) lateness: bool,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            policy: Policy::default(),
            max_states: 100_000,
            unit: None,
            timeout: None,
            seed: None,
            filter: Vec::new(),
            skip: Vec::new(),
            unfiltered: Vec::new(),
            shard: None,
            walk: None,
            jobs: 1,
            repeat: 1,
            retries: 0,
            fail_fast: false,
            steps: None,
            time: None,
            shrink: None,
            save: None,
            saves_once: false,
            lateness: false,
        }
    }
}

impl RunOptions {
    /// Whether `--filter` and `--skip` leave a test of this name.
    pub(crate) fn admits(&self, name: &str) -> bool {
        let matches = |texts: &[String]| texts.iter().any(|text| name.contains(text));
        (self.filter.is_empty() || matches(&self.filter)) && !matches(&self.skip)
    }
}

/// Counts from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let (index, count) = text.split_once('/').unwrap_or_default();
        match (index.trim().parse(), count.trim().parse()) {
            (Ok(index), Ok(count)) if (1..=count).contains(&index) => Ok(Self { index, count }),
            _ => Err("write I/N with I from 1 to N, as in 2/4"),
        }
    }
}

#[derive(Default)]
pub struct SystemOptions {
    /// Each `[NAME=]ADAPTER`.
    pub adapters: Vec<String>,
    /// The schemes beside the built-in ones.
    pub schemes: Vec<(String, Opener)>,
    /// In place of the adapters: a system in this process, and its target.
    pub hosted: Option<(Host, String)>,
    /// For the model of `sim:`.
    pub reading: ReadOptions,
    pub binding: Option<PathBuf>,
    pub set: Vec<(String, String)>,
    pub ready: Option<regex::bytes::Regex>,
    pub start: Option<CommandLine>,
    pub before: Option<CommandLine>,
    pub after: Option<CommandLine>,
    /// For a system in this process: its clock is paused.
    pub virtual_time: bool,
    pub latency: Option<Nanos>,
    pub connect_timeout: Option<Nanos>,
}

impl SystemOptions {
    pub fn latency(&self) -> Nanos {
        let usual = if self.hosted.is_some() { PAUSED_LATENCY } else { VIRTUAL_LATENCY };
        match self.virtual_time {
            true => self.latency.unwrap_or(usual).max(LEAST_VIRTUAL_LATENCY),
            false => self.latency.unwrap_or(REAL_LATENCY),
        }
    }

    pub fn connect_timeout(&self) -> Nanos {
        self.connect_timeout.unwrap_or(10 * SECOND)
    }

    /// Each adapter, with the name of its channel.
    pub fn adapters(&self) -> impl Iterator<Item = (&str, &str)> {
        self.adapters.iter().map(|text| Self::named(text))
    }

    /// The two parts of `[NAME=]ADAPTER`.
    pub fn named(text: &str) -> (&str, &str) {
        let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
        text.split_once('=').filter(|(name, _)| is_name(name)).unwrap_or(("main", text))
    }

    /// That of the main channel.
    pub fn adapter(&self) -> Result<&str> {
        let mut main = self.adapters().filter(|&(name, _)| name == "main");
        let only = main.next().filter(|_| main.next().is_none());
        only.map(|(_, adapter)| adapter).ok_or_else(|| {
            Error::input("exactly one --adapter must be without a name, for the main channel")
                .help("the others are written NAME=ADAPTER, as in backend=listen:8080")
        })
    }
}
