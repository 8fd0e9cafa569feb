//! A script in the names of its specification, which is how a test case carries it.

use super::guard;
use crate::error::{Error, Result};
use crate::model::network::Network;
use crate::model::script::{self, Script};
use crate::model::{EdgeId, End, LARGEST_CONSTANT, MOST_CLOCKS, Purpose, Signature};
use crate::zone::Constraint;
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
        let mentioned = |name: &String| {
            self.steps
                .iter()
                .flat_map(|step| &step.when)
                .any(|when| when.split_whitespace().any(|word| word == name))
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
            let when =
                step.when.as_deref().map_or(Ok(Vec::new()), |text| guard::parse(text, &names))?;
            let simple = |c: &Constraint| !c.is_diagonal();
            if !when.iter().all(simple)
                || !step.max_silence.is_none_or(|units| (0..=LARGEST_CONSTANT).contains(&units))
            {
                return Err(Error::input(format!(
                    "step {} of the scenario has a bound that it cannot have",
                    index + 1
                )));
            }
            let starts = names.iter().rposition(|name| *name == since(index)).map(|at| at + 1);
            let trigger = step.on.resolved(spec, network)?;
            steps.push(script::ScriptStep {
                trigger,
                when,
                end: step.aim,
                max_silence: step.max_silence,
                starts,
            });
        }
        Ok(Purpose::Script(Script::new(spec, &self.name, clocks, steps).into()))
    }
}

impl Trigger {
    fn resolved(&self, spec: &Signature, network: &Network) -> Result<script::Trigger> {
        Ok(match self {
            Self::Start => script::Trigger::Start,
            Self::Location(name) => {
                let nodes = network.processes.iter().enumerate();
                let mut nodes = nodes.flat_map(|(p, process)| {
                    (0..process.locations.len()).map(move |node| (p, node))
                });
                let found =
                    nodes.find(|&(process, node)| qualified(network, process, node) == *name);
                let (process, node) = found.ok_or_else(|| {
                    Error::input(format!("the scenario's location `{name}` is unknown"))
                })?;
                script::Trigger::Location { process, node }
            }
            &Self::Edge(number) => {
                let owners = network
                    .processes
                    .iter()
                    .filter(|process| process.edges.iter().any(|edge| edge.origin.0 == number));
                let mut others: Vec<_> =
                    owners.flat_map(|process| &process.edges).map(|edge| edge.origin).collect();
                others.dedup();
                script::Trigger::Edge { edge: EdgeId(number), others }
            }
            Self::Action(label) => script::Trigger::Action(spec.resolve(label)?),
            &Self::Outputs(outputs) => script::Trigger::Outputs(outputs),
        })
    }
}
