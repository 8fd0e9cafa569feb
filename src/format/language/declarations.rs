//! The unit, constants, types, clocks, variables and actions, which may stand after their use.

use super::scope::{Kind, Scope};
use super::syntax::{
    Domain, Expression, ExpressionKind, File, Label, Role, StatementKind, Value, Word,
};
use super::{alphabet, parser};
use crate::format::faults::{bail, fault};
use crate::format::limits::{FORWARD_REFERENCES, SizeCheck};
use crate::model::network::{Checked, Constant, Fault, Network, Span, Variable};
use crate::model::{Direction, MOST_CLOCKS};
use crate::text::closest;
use crate::time::{self, Nanos};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

/// The values of a type, with their names if they have any.
#[derive(Clone)]
struct Values {
    range: RangeInclusive<i64>,
    names: Rc<[String]>,
}

struct Declarer<'d, 'a> {
    network: &'d mut Network,
    scope: &'d mut Scope<'a>,
    sizes: &'d SizeCheck,
    types: FxHashMap<&'a str, Values>,
    actions: FxHashSet<String>,
    /// The values of `--const`.
    given: &'d BTreeMap<String, String>,
}

pub fn declare<'a>(
    file: &File<'a>,
    given: &BTreeMap<String, String>,
    network: &mut Network,
    scope: &mut Scope<'a>,
    sizes: &SizeCheck,
) -> Checked<()> {
    let written = unit(file)?;
    network.unit = network.unit.or(written);
    scope.unit = network.unit;
    let booleans = Values { range: 0..=1, names: ["false".into(), "true".into()].into() };
    let (types, actions) = ([("bool", booleans)].into_iter().collect(), FxHashSet::default());
    let mut declarer = Declarer { network, scope, sizes, types, actions, given };
    declarer.members(file)?;
    declarer.constants(file)?;
    for statement in &file.statements {
        if let StatementKind::Type(name, domain) = &statement.kind {
            let values = declarer.values(domain)?;
            if declarer.types.insert(name.text, values).is_some() {
                bail!(&name.span, "type `{}` is declared twice", name.text);
            }
        }
    }
    for statement in &file.statements {
        let owner = statement.automaton.map(|index| file.automata[index].text);
        let full =
            |name: &Word| owner.map_or(name.text.into(), |owner| format!("{owner}.{}", name.text));
        match &statement.kind {
            StatementKind::Clocks(names) => {
                for (name, length) in names {
                    declarer.clocks(&full(name), &name.span, length)?;
                }
            }
            StatementKind::Variables { names, domain, initial } => {
                let (values, initial) = (declarer.values(domain)?, initial.as_ref());
                for (name, length) in names {
                    declarer.variable(&full(name), &name.span, length, &values, initial)?;
                }
            }
            StatementKind::Actions(direction, labels) => {
                labels.iter().try_for_each(|label| declarer.action(*direction, label))?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn unit(file: &File) -> Checked<Option<Nanos>> {
    let mut unit = None;
    for statement in &file.statements {
        let fault = |message: &str| Fault::new(&statement.span, message);
        match &statement.kind {
            StatementKind::Unit(_) | StatementKind::Actions(..) if file.role == Role::Purpose => {
                let why = "a purpose takes its actions and its unit from the specification";
                return Err(fault(why).help("remove this line"));
            }
            StatementKind::Tolerance(_) if file.role == Role::Purpose => {
                return Err(
                    fault("a purpose has no tolerance").help("give it to the specification")
                );
            }
            StatementKind::Unit(_) if unit.is_some() => {
                return Err(fault("the unit is given twice"));
            }
            StatementKind::Unit(Word { text, span }) => {
                unit = Some(time::parse(text).map_err(|error| Fault::of(span, error))?);
                if unit == Some(0) {
                    bail!(span, "the unit must be longer than zero");
                }
            }
            _ => {}
        }
    }
    Ok(unit)
}

impl Declarer<'_, '_> {
    fn constant(&mut self, name: String, span: &Span, value: i64) -> Checked<()> {
        self.scope.add_constant(&name, span, value)?;
        self.network.constants.push(Constant { name, value });
        Ok(())
    }

    /// The members of enumerations, which count from 0.
    fn members(&mut self, file: &File) -> Checked<()> {
        let domains = file.statements.iter().flat_map(|statement| match &statement.kind {
            StatementKind::Type(_, domain) | StatementKind::Variables { domain, .. } => {
                vec![domain]
            }
            StatementKind::Actions(_, labels) => {
                labels.iter().flat_map(|l| &l.parameters).collect()
            }
            _ => Vec::new(),
        });
        for domain in domains {
            let Domain::Enumeration(members) = domain else { continue };
            for (value, Word { text, span }) in (0..).zip(members) {
                if self.given.contains_key(*text) {
                    bail!(span, "--const cannot change a member of an enumeration");
                }
                if self.scope.constant(text) != Some(value) {
                    let hint = "enumerations may share a name only at the same position";
                    self.constant((*text).into(), span, value).map_err(|fault| fault.help(hint))?;
                }
            }
        }
        Ok(())
    }

    fn constants(&mut self, file: &File) -> Checked<()> {
        let mut open: Vec<_> = (file.statements.iter())
            .filter_map(|statement| match &statement.kind {
                StatementKind::Constant(name, value) => Some((name, value)),
                _ => None,
            })
            .collect();
        // One may use a later one, so each round declares those that can be worked out by then.
        self.scope.skips_suggestions = true;
        for _ in 0..FORWARD_REFERENCES {
            let before = std::mem::take(&mut open);
            for &(name, value) in &before {
                match self.cells(name, value) {
                    Ok(all) => all
                        .into_iter()
                        .try_for_each(|(cell, n)| self.constant(cell, &name.span, n))?,
                    Err(_) => open.push((name, value)),
                }
            }
            if open.is_empty() || open.len() == before.len() {
                self.scope.skips_suggestions = false;
                return open
                    .first()
                    .map_or(Ok(()), |&(name, value)| self.cells(name, value).map(drop));
            }
        }
        Err(fault!(&open[0].0.span, "this needs a later constant, which needs a later one, more than {FORWARD_REFERENCES} times")
            .help("declare constants before those that use them"))
    }

    /// The name and the value of a constant, or of each element of a table.
    fn cells(&self, name: &Word, written: &Value) -> Checked<Vec<(String, i64)>> {
        let cells = |value: &Value| match value {
            Value::One(value) => Ok(vec![(name.text.into(), self.scope.fixed(value)?)]),
            Value::List(all) => (all.iter().enumerate())
                .map(|(index, value)| {
                    self.sizes.count_named(1, name.text, &name.span)?;
                    Ok((format!("{}[{index}]", name.text), self.scope.fixed(value)?))
                })
                .collect(),
        };
        let Some(text) = self.given.get(name.text) else { return cells(written) };
        parser::lone_value(text).and_then(|value| cells(&value)).map_err(|fault: Fault| {
            fault!(&name.span, "--const {}={text}: {}", name.text, fault.error.message())
        })
    }

    fn values(&self, domain: &Domain) -> Checked<Values> {
        match domain {
            Domain::Range(low, high) => {
                let range = self.scope.fixed(low)?..=self.scope.fixed(high)?;
                if range.is_empty() {
                    let span = low.span.start..high.span.end;
                    bail!(&span, "the range {}..{} is empty", range.start(), range.end());
                }
                Ok(Values { range, names: Rc::default() })
            }
            Domain::Enumeration(members) => {
                let names = members.iter().map(|member| member.text.into()).collect();
                Ok(Values { range: 0..=members.len() as i64 - 1, names })
            }
            Domain::Named(Expression { kind, span }) => {
                let name = if let ExpressionKind::Name(name) = kind { name } else { "" };
                let message = "expected a range such as `0..3`, `bool`, or a type declared above";
                let unknown =
                    || Fault::new(span, message).suggest(name, self.types.keys().copied());
                self.types.get(name).cloned().ok_or_else(unknown)
            }
        }
    }

    /// The elements of an array, or 1.
    fn count(&self, length: &Option<Expression>, span: &Span) -> Checked<usize> {
        let count = length.as_ref().map_or(Ok(1), |length| self.scope.fixed(length))?;
        let count = usize::try_from(count).ok().filter(|&count| count > 0);
        count.ok_or_else(|| fault!(span, "an array has at least 1 element"))
    }

    fn clocks(&mut self, name: &str, span: &Span, length: &Option<Expression>) -> Checked<()> {
        for index in 0..self.count(length, span)? {
            let name = if length.is_some() { format!("{name}[{index}]") } else { name.into() };
            self.scope.add(&name, span, Kind::Clock, self.network.clocks.len() + 1)?;
            if self.network.clocks.len() >= MOST_CLOCKS {
                bail!(span, "there are more than {MOST_CLOCKS} clocks");
            }
            self.network.clocks.push(name);
        }
        Ok(())
    }

    fn variable(
        &mut self,
        name: &str,
        span: &Span,
        length: &Option<Expression>,
        Values { range, names }: &Values,
        initial: Option<&Value>,
    ) -> Checked<()> {
        let count = self.count(length, span)?;
        let own = self.network.variables.len() - self.scope.observed.variables;
        self.sizes.check(own + count, "variables", span)?;
        // Each element keeps its name, and those of its values.
        self.sizes.count_named(count, name, span)?;
        names.iter().try_for_each(|value| self.sizes.count_named(count, value, span))?;
        for index in 0..count {
            let written = match initial {
                None => None,
                Some(Value::One(value)) => Some(value),
                Some(Value::List(all)) if length.is_some() && all.len() == count => {
                    Some(&all[index])
                }
                Some(Value::List(all)) => bail!(span, "`{name}` is not an array of {}", all.len()),
            };
            let usual = if range.contains(&0) { 0 } else { *range.start() };
            let start = written.map_or(Ok(usual), |value| self.scope.fixed(value))?;
            if !range.contains(&start) {
                let span = written.map_or(span, |value| &value.span);
                bail!(span, "{start} is outside {}..{}", range.start(), range.end());
            }
            let cell = if length.is_some() { format!("{name}[{index}]") } else { name.into() };
            self.scope.add(&cell, span, Kind::Variable, self.network.variables.len())?;
            let variable = Variable::new(cell, range.clone(), start);
            self.network.variables.push(Variable { value_names: names.to_vec(), ..variable });
        }
        Ok(())
    }

    /// Declares an action for each combination of the values of its parameters.
    fn action(&mut self, direction: Direction, label: &Label<Domain>) -> Checked<()> {
        let span = &label.name.span;
        let known = self.network.actions.len();
        let check = |more: usize| {
            let help = "each value of a parameter is an action: give parameters few values, or raise --max-elements";
            self.sizes.check(known + more, "actions", span).map_err(|fault| fault.help(help))
        };
        check(1)?;
        let mut names = vec![label.name.text.split_whitespace().collect::<String>()];
        for (position, domain) in label.parameters.iter().enumerate() {
            let values = self.spellings(domain)?;
            check(names.len() * values.len())?;
            names.iter().try_for_each(|name| self.sizes.count_named(values.len(), name, span))?;
            values.iter().try_for_each(|value| self.sizes.count_named(names.len(), value, span))?;
            let before = if position == 0 { '(' } else { ',' };
            let longer = |name| values.iter().map(move |value| format!("{name}{before}{value}"));
            names = names.iter().flat_map(longer).collect();
        }

        for name in names {
            let name = if label.parameters.is_empty() { name } else { name + ")" };
            if !self.actions.insert(name.clone()) {
                bail!(span, "action `{name}` is declared twice");
            }
            self.network.add_action(name, direction);
        }
        alphabet::check_mark(label, direction)
    }

    /// How the values of a parameter are written in the names of actions. A range is cut just beyond the limit.
    fn spellings(&self, domain: &Domain) -> Checked<Vec<String>> {
        if let Domain::Named(single) = domain {
            let ExpressionKind::Name(name) = single.kind else {
                return Ok(vec![self.scope.fixed(single)?.to_string()]);
            };
            let is_member = |values: &Values| values.names.iter().any(|member| member == name);
            match self.scope.constant(name) {
                _ if self.types.contains_key(name) => {}
                Some(value) if !self.types.values().any(is_member) => {
                    return Ok(vec![value.to_string()]);
                }
                None if name == "int"
                    || closest(name, self.types.keys().copied().filter(|&t| t != "bool"))
                        .is_some() => {}
                // An undeclared word is a single value of that name.
                _ => return Ok(vec![name.into()]),
            }
        }
        let Values { range, names } = self.values(domain)?;
        Ok(if names.is_empty() {
            range.take(self.sizes.elements + 1).map(|value| value.to_string()).collect()
        } else {
            names.to_vec()
        })
    }
}
