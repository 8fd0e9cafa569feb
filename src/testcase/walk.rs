//! A walk: a test that stores no automaton, and chooses its inputs while it runs.
//!
//! `docs/test-case.md` and the schema beside it describe the stored form, and change with it.

use super::pretty;
use super::stored::FORMAT_2;
use crate::error::{Error, Result};
use crate::format::{Model, Source, read_spec};
use crate::model::{ActionId, Direction, EdgeId};
use crate::semantics::LocationGraph;
use crate::time::{self, Nanos};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, PartialEq)]
pub struct Walk {
    pub name: String,
    /// The most inputs, outputs and waits, unless a run is given another number.
    pub steps: u64,
    pub kind: WalkKind,
    pub spec: Arc<WalkedSpec>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum WalkKind {
    /// Every habit of a walk, with weights that the seed chooses.
    Varied,
    /// The same, with idles as long as counters of time take to wrap around.
    LongIdles,
    /// Inputs and delays are uniformly random: the baseline of benchmarks.
    Uniform,
    /// It heads for one of these written edges again and again, and does not pass without.
    Steered(Vec<EdgeId>),
    Replay(Replay),
}

/// The inputs of an earlier run.
#[derive(Clone, Debug, PartialEq)]
pub struct Replay {
    /// The length of a time unit in that run.
    pub unit: Nanos,
    /// Each with the delay since the one before.
    pub inputs: Vec<(Nanos, ActionId)>,
    /// How long to listen after the last.
    pub wait: Nanos,
}

/// A specification with its map. The walks of a suite share one.
pub struct WalkedSpec {
    pub model: Model,
    /// Of the system within its environment.
    pub graph: LocationGraph,
}

impl PartialEq for WalkedSpec {
    fn eq(&self, other: &Self) -> bool {
        self.model.source() == other.model.source()
    }
}

impl WalkedSpec {
    /// It reads the model anew. Locations are numbered as they are first met, and a seed repeats a
    /// walk only if they are numbered alike.
    pub fn read(source: &Source) -> Result<Arc<Self>> {
        Self::of(&read_spec(source)?)
    }

    pub fn of(model: &Model) -> Result<Arc<Self>> {
        model.require_boundary()?;
        let model = model.input_enabled()?;
        Ok(Arc::new(Self { graph: LocationGraph::of(&**model.with_environment()), model }))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a walk")]
pub(super) struct File {
    format: String,
    name: String,
    steps: std::num::NonZeroU64,
    walk: StoredKind,
    specification: Source,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum StoredKind {
    Varied,
    LongIdles,
    Uniform,
    Steered { edges: Vec<u32> },
    Replay { unit: String, inputs: Vec<StoredInput>, wait: String },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an input with its delay")]
struct StoredInput {
    after: String,
    send: String,
}

impl Walk {
    pub fn is_replay(&self) -> bool {
        matches!(self.kind, WalkKind::Replay(_))
    }

    /// Whether it is a steered test or a replay, which `--steps` and `--for` do not bound.
    pub fn has_a_goal(&self) -> bool {
        matches!(self.kind, WalkKind::Steered(_) | WalkKind::Replay(_))
    }

    /// The text of the file, with its last newline.
    pub fn to_json(&self) -> String {
        let input = |&(delay, input): &(Nanos, ActionId)| StoredInput {
            after: time::exact(delay),
            send: self.spec.model.signature().label(input),
        };
        let walk = match &self.kind {
            WalkKind::Varied => StoredKind::Varied,
            WalkKind::LongIdles => StoredKind::LongIdles,
            WalkKind::Uniform => StoredKind::Uniform,
            WalkKind::Steered(edges) => {
                StoredKind::Steered { edges: edges.iter().map(|edge| edge.0).collect() }
            }
            WalkKind::Replay(Replay { unit, inputs, wait }) => StoredKind::Replay {
                unit: time::exact(*unit),
                inputs: inputs.iter().map(input).collect(),
                wait: time::exact(*wait),
            },
        };
        let file = File {
            format: FORMAT_2.into(),
            name: self.name.clone(),
            steps: self.steps.try_into().expect("a walk has steps"),
            walk,
            specification: self.spec.model.source().clone(),
        };
        pretty::lay_out(&serde_json::to_string(&file).expect("every key is a string"))
    }

    /// `known` has the specifications that earlier walks have read.
    pub(super) fn load(file: File, known: &mut Vec<Arc<WalkedSpec>>) -> Result<Self> {
        let spec = match known.iter().find(|spec| *spec.model.source() == file.specification) {
            Some(spec) => spec.clone(),
            None => known.push_mut(WalkedSpec::read(&file.specification)?).clone(),
        };
        let kind = file.walk.resolved(&spec.model);
        let kind = kind.map_err(|error| Error::input(format!("walk: {}", error.one_line())))?;
        Ok(Self { name: file.name, steps: file.steps.get(), kind, spec })
    }
}

impl StoredKind {
    fn resolved(self, model: &Model) -> Result<WalkKind> {
        let edge = |number: u32| match (number as usize) < model.network().written.len() {
            true => Ok(EdgeId(number)),
            false => Err(Error::input(format!("the specification has no edge {number}"))),
        };
        let input = |StoredInput { after, send }| {
            let action = model.signature().resolve(&send)?;
            if model.signature().direction(action) != Direction::Input {
                return Err(Error::input(format!("`{send}` is no input")));
            }
            Ok((time::parse(&after)?, action))
        };
        Ok(match self {
            Self::Varied => WalkKind::Varied,
            Self::LongIdles => WalkKind::LongIdles,
            Self::Uniform => WalkKind::Uniform,
            Self::Steered { edges } if edges.is_empty() => {
                return Err(Error::input("`edges` is empty"));
            }
            Self::Steered { edges } => {
                WalkKind::Steered(edges.into_iter().map(edge).collect::<Result<_>>()?)
            }
            Self::Replay { unit, inputs, wait } => WalkKind::Replay(Replay {
                unit: Some(time::parse(&unit)?)
                    .filter(|&unit| unit > 0)
                    .ok_or(Error::input("a unit cannot be zero"))?,
                inputs: inputs.into_iter().map(input).collect::<Result<_>>()?,
                wait: time::parse(&wait)?,
            }),
        })
    }
}
