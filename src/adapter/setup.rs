//! What an adapter is opened with, and what outlives it: the run's processes and remarks.

use super::binding::Binding;
use super::children::{Child, CommandLine, Tail, wait_for};
use super::variables::Variables;
use crate::error::Result;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

/// What an adapter may want to know about the test that it is opened for.
#[derive(Clone)]
pub struct Setup(Rc<Shared>);

struct Shared {
    brief: Brief,
    children: RefCell<Vec<Child>>,
    remarks: RefCell<Vec<String>>,
    awaited: RefCell<String>,
    held_up: Cell<bool>,
}

pub(crate) struct Brief {
    pub target: String,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub unit: Duration,
    pub latency: Duration,
    pub variables: Variables,
    pub binding: Binding,
    pub ready: Option<regex::bytes::Regex>,
    pub server: Option<CommandLine>,
}

impl Setup {
    /// What follows the scheme and its colon in `--adapter`.
    pub fn target(&self) -> &str {
        &self.brief().target
    }

    /// The names of the test's inputs.
    pub fn inputs(&self) -> &[String] {
        &self.brief().inputs
    }

    /// The names of the test's outputs.
    pub fn outputs(&self) -> &[String] {
        &self.brief().outputs
    }

    /// The length of one time unit.
    pub fn unit(&self) -> Duration {
        self.brief().unit
    }

    /// A value given with `--set`. That of `run` is unique to each run.
    pub fn variable(&self, name: &str) -> Option<&str> {
        self.brief().variables.get(name).map(String::as_str)
    }

    pub(crate) fn new(brief: Brief) -> Self {
        let (children, remarks, held_up) = Default::default();
        let awaited = RefCell::new("the adapter did not open".to_owned());
        Self(Rc::new(Shared { brief, children, remarks, awaited, held_up }))
    }

    pub(crate) fn brief(&self) -> &Brief {
        &self.0.brief
    }

    /// Starts the command of `--start`, if there is one.
    pub(crate) fn start_server(&self) -> Result<()> {
        if let Some(line) = &self.brief().server {
            self.adopt(Child::aside(line, &self.brief().variables)?);
        }
        Ok(())
    }

    /// Makes `child` part of the system: the system is dead when it is.
    pub(crate) fn adopt(&self, child: Child) {
        self.0.children.borrow_mut().push(child);
    }

    /// How a process of the system ended, if one has.
    pub(crate) fn death(&self) -> Option<String> {
        self.0.children.borrow().iter().find_map(Child::ended).map(|ending| ending.how)
    }

    /// The same after a hang-up, which comes a moment before the end of the process.
    pub(crate) fn await_death(&self) -> Option<String> {
        let over = || self.0.children.borrow().is_empty() || self.death().is_some();
        wait_for(Duration::from_millis(50), over);
        self.death()
    }

    /// Says what will have gone wrong if the opening runs out of time now.
    pub(crate) fn awaits(&self, failure: String) {
        self.0.awaited.replace(failure);
    }

    pub(crate) fn awaited(&self) -> String {
        self.0.awaited.take()
    }

    /// Whether the system may have had to wait for room, because the runner did not read.
    pub(crate) fn held_up(&self) -> &Cell<bool> {
        &self.0.held_up
    }

    /// Leaves a line for the report.
    pub(crate) fn remark(&self, text: String) {
        self.0.remarks.borrow_mut().push(text);
    }

    /// Stops the processes, and gives the remarks and what the processes last wrote.
    pub(crate) fn close(&self) -> (Vec<String>, Vec<Tail>) {
        let tails = self.0.children.take().iter_mut().rev().filter_map(Child::stop).collect();
        (self.0.remarks.take(), tails)
    }
}
