//! Bindings: which bytes an input is, and which output a frame is. docs/bindings.md defines them.

mod document;
mod pattern;
mod read;
#[cfg(test)]
mod tests;

pub use read::BindingFile;

use crate::adapter::action_name;
use crate::adapter::framing::{FrameEnd, Framing};
use crate::text::composed;
use pattern::Pattern;
use rustc_hash::{FxHashMap, FxHashSet};

/// A binding for the actions of one test and the variables of one run.
pub struct Binding {
    pub framing: Framing,
    pub setup: Vec<Exchange>,
    /// The output that a hang-up stands for.
    pub on_close: Option<String>,
    inputs: FxHashMap<String, Vec<u8>>,
    /// The outputs that a frame can be.
    outputs: FxHashSet<String>,
    /// An output or a family of them for each pattern. Without any, a frame is an output's name.
    rules: Vec<(String, Pattern)>,
    ignore: Vec<Pattern>,
}

/// A request, an expected frame, or both, before time zero.
pub struct Exchange {
    pub send: Option<Vec<u8>>,
    pub expect: Option<Pattern>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Meaning {
    Output(String),
    Ignored,
    Unknown,
}

impl Binding {
    /// Each action is its name on a line.
    pub fn plain(inputs: &[String], outputs: &[String]) -> Self {
        Self {
            framing: Framing::new(FrameEnd::Line),
            setup: Vec::new(),
            on_close: None,
            inputs: inputs.iter().map(|name| (name.clone(), format!("{name}\n").into())).collect(),
            outputs: outputs.iter().cloned().collect(),
            rules: Vec::new(),
            ignore: Vec::new(),
        }
    }

    pub fn needs_datagrams(&self) -> bool {
        self.framing.end == FrameEnd::Datagram
    }

    /// The bytes of one of the test's inputs.
    pub fn bytes(&self, input: &str) -> &[u8] {
        &self.inputs[input]
    }

    pub fn ignores(&self, frame: &[u8]) -> bool {
        self.ignore.iter().any(|pattern| pattern.matches(frame))
    }

    /// The first output that fits; `ignore` takes only what is left.
    pub fn meaning(&self, frame: &[u8]) -> Meaning {
        let known = |name: &str| {
            self.outputs.get(name).or_else(|| self.outputs.get(&*composed(name))).cloned()
        };
        let by_rule =
            |(name, rule): &(String, Pattern)| known(&action_name(name, &rule.values(frame)?));
        let output = match &self.rules[..] {
            [] => str::from_utf8(frame).ok().and_then(known),
            rules => rules.iter().find_map(by_rule),
        };
        match output {
            Some(name) => Meaning::Output(name),
            None if self.ignores(frame) => Meaning::Ignored,
            None => Meaning::Unknown,
        }
    }
}
