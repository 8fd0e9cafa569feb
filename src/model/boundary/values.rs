//! The values that can be written to a variable, so that a parameter has no more than it needs.
//! It reads no guards. Where that gives too many values, `value_sets` takes over.
//!
//! A test case stores the actions that result. So a change to what this analysis answers, even to a
//! better answer, needs a new version of the format.

use super::sides::Usage;
use crate::model::limits::{TRACKED_VALUES, VALUE_OPERATIONS};
use crate::model::network::{Expr, Network, Space};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

/// None stands for any value.
pub type Values = Option<BTreeSet<i64>>;

pub struct ValueAnalysis<'a> {
    network: &'a Network,
    /// For each variable, all that any edge assigns to it.
    assigned: Vec<Vec<Option<&'a Expr>>>,
    /// What is known so far of the variables that were asked about.
    known: BTreeMap<usize, Values>,
    most: usize,
    /// At zero, every expression but a constant may have all values.
    operations_left: usize,
}

impl<'a> ValueAnalysis<'a> {
    pub fn new(usage: &Usage<'a>) -> Self {
        let mut assigned = vec![Vec::new(); usage.network.variables.len()];
        for (cell, values) in usage.edges().flat_map(|step| &step.access.update.writes) {
            assigned[cell.1].extend(values);
        }
        let (network, most) = (usage.network, usage.network.limits.scaled(TRACKED_VALUES));
        Self { network, assigned, known: BTreeMap::new(), most, operations_left: VALUE_OPERATIONS }
    }

    pub fn union(&self, a: Values, b: Values) -> Values {
        let mut both = a?;
        both.extend(b?);
        Some(both).filter(|both| both.len() <= self.most)
    }

    fn whole(&self, range: RangeInclusive<i64>) -> Values {
        (!has_more_values(&range, self.most)).then(|| range.collect())
    }

    /// What the variable may hold after it is given `value`, or without one at any time.
    pub fn after(&mut self, variable: usize, value: Option<&Expr>) -> Values {
        loop {
            let before = self.known.clone();
            let answer =
                if value.is_some() { self.stored(variable, value) } else { self.held(variable) };
            for &other in before.keys() {
                let mut all = self.held(other);
                for at in 0..self.assigned[other].len() {
                    let stored = self.stored(other, self.assigned[other][at]);
                    all = self.union(all, stored);
                }
                self.known.insert(other, all);
            }
            if self.known == before {
                if answer.is_none() || self.operations_left == 0 {
                    let name = &self.network.variables[variable].name;
                    tracing::debug!(
                        "the analysis of `{name}` met its limit on values or operations"
                    );
                }
                return answer;
            }
        }
    }

    fn held(&mut self, variable: usize) -> Values {
        let initial = self.network.variables[variable].initial;
        self.known.entry(variable).or_insert_with(|| Some([initial].into())).clone()
    }

    fn stored(&mut self, variable: usize, value: Option<&Expr>) -> Values {
        let range = self.network.variables[variable].range.clone();
        let cost = self.known.get(&variable).and_then(Option::as_ref).map_or(1, BTreeSet::len);
        self.operations_left = self.operations_left.saturating_sub(cost);
        let Some(values) = value.and_then(|value| self.of(value)) else { return self.whole(range) };
        Some(values.into_iter().filter(|value| range.contains(value)).collect())
    }

    fn of(&mut self, expr: &Expr) -> Values {
        match expr {
            Expr::Constant(value) => Some([*value].into()),
            _ if self.operations_left == 0 => None,
            Expr::Load(place) => {
                place.cell.candidates().into_iter().try_fold(BTreeSet::new(), |all, cell| {
                    self.operations_left = self.operations_left.checked_sub(1)?;
                    let own = match place.space {
                        Space::Variables => self.held(cell),
                        Space::Constants => Some([self.network.constants[cell].value].into()),
                        Space::Frame | Space::Reference(_) => None,
                    };
                    self.union(Some(all), own)
                })
            }
            Expr::Unary(operator, operand) => {
                Some(self.of(operand)?.into_iter().map(|value| operator.apply(value)).collect())
            }
            Expr::Binary(operator, operands, _) => {
                let (left, right) = (self.of(&operands[0])?, self.of(&operands[1])?);
                self.operations_left =
                    self.operations_left.checked_sub(left.len() * right.len())?;
                let pairs = left
                    .iter()
                    .flat_map(|&a| right.iter().filter_map(move |&b| operator.apply(a, b)));
                Some(pairs.collect::<BTreeSet<_>>()).filter(|all| all.len() <= self.most)
            }
            Expr::Choice(parts) => {
                let (yes, no) = (self.of(&parts[1]), self.of(&parts[2]));
                self.union(yes, no)
            }
            Expr::Call { function, .. } => {
                self.whole(self.network.functions[*function].result.clone()?)
            }
            _ => None,
        }
    }
}

pub fn has_more_values(range: &RangeInclusive<i64>, than: usize) -> bool {
    range.end().abs_diff(*range.start()) >= than as u64
}
