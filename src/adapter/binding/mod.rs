//! Bindings: which bytes an input is, and which output a frame is. docs/bindings.md defines them.

// `read` and `channels` read the file. A string becomes a `message`, whose placeholders `scope`
// resolves, and then a `template` or a `pattern`. `evaluation` works placeholders out during a run.
mod channels;
mod checksums;
mod evaluation;
mod expression;
mod frame_end;
mod hex_pattern;
mod message;
mod pattern;
mod read;
mod scope;
mod template;
#[cfg(test)]
mod tests;
mod text_pattern;
mod values;

pub use read::BindingFile;
pub use template::Template;
pub use values::Values;

use crate::adapter::action_name;
use crate::adapter::framing::{FrameEnd, Framing};
use crate::error::Result;
use crate::text::composed;
use pattern::Pattern;
use rustc_hash::FxHashMap;
use std::time::SystemTime;

/// The index of the channel of `--adapter`, on which an entry is unless it names another.
pub const MAIN: usize = 0;

/// A binding for the actions of one test and the variables of one run.
pub struct Binding {
    /// The main channel, then the others in the order in which the file first names them.
    pub channels: Vec<Channel>,
    /// Those of all channels, in the order of the file.
    pub setup: Vec<Exchange>,
    /// What in the file is allowed, but likely a mistake. Each names its place.
    pub warnings: Vec<String>,
    initial: Values,
    inputs: FxHashMap<String, Input>,
    /// The channel of each output.
    outputs: FxHashMap<String, usize>,
}

#[derive(Clone)]
pub struct Channel {
    pub name: String,
    /// Whether it is opened before time zero, and not only by an input.
    pub opens_at_start: bool,
    pub framing: Framing,
    /// The output that a hang-up stands for.
    pub on_close: Option<String>,
    /// The output that a further connection stands for.
    pub on_accept: Option<String>,
    /// An output or a family of them for each pattern.
    rules: Vec<(String, Pattern)>,
    /// Each with its reply, if it has one.
    ignore: Vec<(Pattern, Option<Template>)>,
}

pub struct Input {
    pub channel: usize,
    pub effect: Effect,
}

pub enum Effect {
    Send(Template),
    Open,
    Close,
    Reset,
}

/// A request, an expected frame, or both, before time zero.
pub struct Exchange {
    pub channel: usize,
    pub send: Option<Template>,
    pub expect: Option<Pattern>,
    /// An answer after which the request goes out again.
    pub retry: Option<Pattern>,
    /// That of the answer, if it is not the channel's.
    pub framing: Option<FrameEnd>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Meaning {
    Output(String),
    Ignored,
    /// It is ignored too, and answered at once with these bytes.
    Reply(Vec<u8>),
    Unknown,
}

impl Binding {
    /// Each action is its name on a line.
    pub fn plain(inputs: &[String], outputs: &[String]) -> Self {
        let main = Channel {
            name: "main".to_owned(),
            opens_at_start: true,
            framing: Framing::new(FrameEnd::Line),
            on_close: None,
            on_accept: None,
            rules: Vec::new(),
            ignore: Vec::new(),
        };
        let line = |name| Effect::Send(Template::exact(format!("{name}\n").into()));
        let input = |name: &String| Input { channel: MAIN, effect: line(name.clone()) };
        Self {
            channels: vec![main],
            setup: Vec::new(),
            warnings: Vec::new(),
            initial: Values::default(),
            inputs: inputs.iter().map(|name| (name.clone(), input(name))).collect(),
            outputs: outputs.iter().map(|name| (name.clone(), MAIN)).collect(),
        }
    }

    /// The captures and counters at the start of a run. All its channels share them.
    pub fn values(&self, seed: u64) -> Values {
        Values { random: fastrand::Rng::with_seed(seed), ..self.initial.clone() }
    }

    /// One of the test's inputs.
    pub fn input(&self, name: &str) -> &Input {
        &self.inputs[name]
    }

    /// The channel of one of the test's actions.
    pub fn channel_of(&self, action: &str) -> usize {
        self.outputs.get(action).copied().unwrap_or_else(|| self.input(action).channel)
    }

    /// The first output of the channel that fits; `ignore` takes only what is left. What fits also
    /// captures. `now` is the system's time, for a reply.
    pub fn meaning(
        &self,
        channel: usize,
        frame: &[u8],
        values: &mut Values,
        now: SystemTime,
    ) -> Result<Meaning> {
        let own = &self.channels[channel];
        let known = |name: &str| {
            let find = |name: &str| self.outputs.get_key_value(name);
            let other = || crate::model::unlisted(name, self.outputs.keys().map(String::as_str));
            let listed = find(name).or_else(|| find(&composed(name)));
            let (name, &on) = listed.or_else(|| find(other()?))?;
            let is_event =
                [&own.on_close, &own.on_accept].into_iter().flatten().any(|it| it == name);
            (on == channel && !is_event).then(|| name.clone())
        };
        if own.rules.is_empty()
            && let Some(name) = str::from_utf8(frame).ok().and_then(known)
        {
            return Ok(Meaning::Output(name));
        }
        // Else a pattern that begins with `.*` would take a broken message for a proper one.
        let mark = own.framing.mark_of(frame);
        for (family, rule) in &own.rules {
            if mark.is_none_or(|mark| rule.written.contains(mark))
                && let Some(found) = rule.matches(frame, values)?
                && let Some(name) = known(&action_name(family, &found.parameters))
            {
                found.changes.apply(values);
                return Ok(Meaning::Output(name));
            }
        }
        own.as_ignored(frame, values, now)
    }
}

impl Channel {
    pub fn needs_datagrams(&self) -> bool {
        self.framing.end == FrameEnd::Datagram
    }

    /// What `ignore` makes of a frame.
    pub fn as_ignored(
        &self,
        frame: &[u8],
        values: &mut Values,
        now: SystemTime,
    ) -> Result<Meaning> {
        for (pattern, reply) in &self.ignore {
            if pattern.takes(frame, values)? {
                let bytes = reply.as_ref().map(|reply| reply.bytes(values, now)).transpose()?;
                return Ok(bytes.map_or(Meaning::Ignored, Meaning::Reply));
            }
        }
        Ok(Meaning::Unknown)
    }

    /// A note on an unknown frame, if only a placeholder keeps it from being an output.
    pub fn near_miss(&self, frame: &[u8], values: &Values) -> Option<String> {
        self.rules.iter().find_map(|(name, rule)| {
            Some(format!("the frame would be `{name}`, but {}", rule.near_miss(frame, values)?))
        })
    }
}
