//! The named integers of a network.

use std::ops::RangeInclusive;

/// One bounded integer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// `n`, `Gate.list[2]` or `packet.id`.
    pub name: String,
    pub range: RangeInclusive<i64>,
    pub initial: i64,
    /// UPPAAL's `meta`. It keeps its value like any other, but is not shown in names of states.
    pub meta: bool,
    /// How the values from 0 on are written, for a boolean or an enumeration.
    pub value_names: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constant {
    pub name: String,
    pub value: i64,
}

impl Variable {
    pub fn new(name: impl Into<String>, range: RangeInclusive<i64>, initial: i64) -> Self {
        Self { name: name.into(), range, initial, meta: false, value_names: Vec::new() }
    }

    /// A value as a user writes it.
    pub fn show(&self, value: i64) -> String {
        let name = usize::try_from(value).ok().and_then(|index| self.value_names.get(index));
        name.cloned().unwrap_or_else(|| value.to_string())
    }
}
