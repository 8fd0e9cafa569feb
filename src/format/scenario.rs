//! A script in the names of its specification, which is how a test case carries it.

use super::guard;
use crate::error::{Error, Result};
use crate::model::network::Network;
use crate::model::script::{self, Script};
use crate::model::{EdgeId, End, LARGEST_CONSTANT, MOST_CLOCKS, Purpose, Signature};
use serde::{Deserialize, Serialize};

/// The clock that counts from the last step or observable action.
pub const IDLE: &str = "@idle";

/// The clock that counts from the step with this index.
pub fn since(step: usize) -> String {
    format!("@{}", step + 1)
}

/// A location's name that is the same with and without the environment.
pub fn qualified(network: &Network, process: usize, node: usize) -> String {
    let process = &network.processes[process];
    format!("{}.{}", process.name, process.locations[node].name)
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    pub name: String,
    pub steps: Vec<ScenarioStep>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScenarioStep {
    pub on: Trigger,
    /// Bounds on single clocks: the specification's, [`IDLE`], and those of earlier steps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub when: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aim: Option<End>,
    #[serde(default, rename = "patience", skip_serializing_if = "Option::is_none")]
    pub max_silence: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Trigger {
    Start,
    Location(String),
    /// Written edges count from 0, in the order of the model's text.
    Edge(u32),
    Action(String),
    Outputs(u32),
}

impl From<Trigger> for ScenarioStep {
    fn from(on: Trigger) -> Self {
        Self { on, when: None, aim: None, max_silence: None }
    }
}

impl Scenario {
    /// Whether it looks at observable actions only, and so fits any automaton with the same traces.
    pub fn is_observable(&self) -> bool {
        !self.steps.iter().any(|step| matches!(step.on, Trigger::Location(_) | Trigger::Edge(_)))
    }

    /// As a purpose for an automaton with this signature. Edges and locations are those of `network`.
    pub fn purpose(&self, spec: &Signature, network: &Network) -> Result<Purpose> {
        let conditions = || self.steps.iter().flat_map(|step| &step.when);
        let mentioned = |name: &String| {
            conditions().flat_map(|when| when.split_whitespace()).any(|w| w == name)
        };
        let mut clocks = vec![IDLE.to_owned()];
        clocks.extend((0..self.steps.len()).map(since).filter(mentioned));
        if self.steps.is_empty() {
            return Err(Error::input("a scenario has at least one step"));
        }
        if clocks.len() > MOST_CLOCKS {
            return Err(Error::fixed_limit(format!("a scenario has at most {MOST_CLOCKS} clocks")));
        }
        let names = [&spec.clocks[..], &clocks].concat();
        let mut steps = Vec::new();
        for (index, step) in self.steps.iter().enumerate() {
            let ScenarioStep { aim: end, max_silence, .. } = *step;
            let when =
                step.when.as_deref().map_or(Ok(Vec::new()), |text| guard::parse(text, &names))?;
            let is_out_of_range = |units| !(0..=LARGEST_CONSTANT).contains(&units);
            if when.iter().any(|c| c.is_diagonal()) || max_silence.is_some_and(is_out_of_range) {
                let message =
                    format!("step {} of the scenario has a bound that it cannot have", index + 1);
                return Err(Error::input(message));
            }
            let starts = names.iter().rposition(|name| *name == since(index)).map(|at| at + 1);
            let trigger = step.on.resolved(spec, network)?;
            steps.push(script::ScriptStep { trigger, when, end, max_silence, starts });
        }
        Ok(Purpose::Script(Script::new(spec, &self.name, clocks, steps).into()))
    }
}

impl Trigger {
    fn resolved(&self, spec: &Signature, network: &Network) -> Result<script::Trigger> {
        Ok(match self {
            Self::Start => script::Trigger::Start,
            Self::Location(name) => {
                for (process, own) in network.processes.iter().enumerate() {
                    let is_named = |&node: &usize| qualified(network, process, node) == *name;
                    if let Some(node) = (0..own.locations.len()).find(is_named) {
                        return Ok(script::Trigger::Location { process, node });
                    }
                }
                return Err(Error::input(format!("the scenario's location `{name}` is unknown")));
            }
            &Self::Edge(number) => {
                let edges = network.processes.iter().map(|process| &process.edges);
                let own = edges.filter(|edges| edges.iter().any(|edge| edge.origin.0 == number));
                let mut others: Vec<_> = own.flatten().map(|edge| edge.origin).collect();
                others.dedup();
                script::Trigger::Edge { edge: EdgeId(number), others }
            }
            Self::Action(label) => script::Trigger::Action(spec.resolve(label)?),
            &Self::Outputs(outputs) => script::Trigger::Outputs(outputs),
        })
    }
}
