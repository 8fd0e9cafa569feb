//! The options that say how to read a model, which a test case keeps with the model's text.

use crate::model::boundary::Boundary;
use crate::time::Nanos;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reading {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub system: Vec<String>,
    #[serde(rename = "unit_ns", skip_serializing_if = "Option::is_none")]
    pub unit: Option<Nanos>,
    /// Values as the user wrote them. A reader applies them, and lists each such constant in its network.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub constants: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_steps: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_call_depth: Option<u32>,
}

impl Reading {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// None if the options say nothing of where the system ends.
    pub fn boundary(&self) -> Option<Boundary> {
        let lists = [&self.inputs, &self.outputs, &self.system];
        let [inputs, outputs, system] = lists.map(Vec::clone);
        lists.iter().any(|list| !list.is_empty()).then_some(Boundary { inputs, outputs, system })
    }
}

/// The names in a list like `a, move(1,up), P(1, 2).idle`, without their spaces.
pub fn names(list: &str) -> impl Iterator<Item = String> {
    let mut depth = 0_usize;
    let parts = list.split(move |c| {
        match c {
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    });
    parts.map(|name| name.split_whitespace().collect::<String>()).filter(|name| !name.is_empty())
}
