//! Which actions a label stands for.
//!
//! Parameters are read back from the names of the actions, so that purposes treat every format alike.

use super::scope::{Kind, Scope};
use super::syntax::{Expression, ExpressionKind, Label};
use crate::format::faults::{bail, fault};
use crate::model::network::{Binary, Checked, Condition, Expr, Fault};
use crate::model::{Action, ActionId, Direction, family};
use crate::text::{closest, counted};
use rustc_hash::FxHashMap;

/// One action, with the text of each value of its parameters.
pub struct Instance {
    pub id: ActionId,
    pub direction: Direction,
    values: Vec<String>,
}

pub struct Alphabet {
    /// By the name without parameters.
    families: FxHashMap<String, Vec<Instance>>,
}

/// What an argument asks of a parameter.
#[derive(Clone, Copy)]
pub enum Pattern<'e, 'a> {
    Any,
    /// A value by its name.
    Word(&'a str),
    /// A new name, which takes the value.
    Binding(&'a str, &'e Expression<'a>),
    Equal(&'e Expression<'a>),
}

impl Alphabet {
    pub fn new(actions: &[Action]) -> Self {
        let mut families = FxHashMap::<_, Vec<_>>::default();
        for (id, action) in (0..).map(ActionId).zip(actions) {
            let values = action.name[family(&action.name).len()..].split(['(', ')', '[', ']', ',']);
            let values = values.filter(|value| !value.is_empty()).map(String::from).collect();
            let instance = Instance { id, direction: action.direction, values };
            families.entry(family(&action.name).to_owned()).or_default().push(instance);
        }
        Self { families }
    }

    /// The actions of this name, in the order of their ids. For a purpose, `_` is any action.
    pub fn family(&self, label: &Label<Expression>, wildcard: bool) -> Checked<Vec<&Instance>> {
        let (name, given) = (label.name.text, label.parameters.len());
        let mut all: Vec<_> = match self.families.get(name) {
            Some(family) => family.iter().collect(),
            None if name == "_" && wildcard => self.families.values().flatten().collect(),
            None => {
                let mut known: Vec<_> = self.families.keys().map(String::as_str).collect();
                known.sort_unstable();
                let fault = fault!(&label.name.span, "unknown action `{name}`");
                return Err(fault.suggest(name, known));
            }
        };
        let wanted = all.first().map_or(0, |instance| instance.values.len());
        all.retain(|instance| given == 0 || instance.values.len() == given);
        all.sort_by_key(|instance| instance.id);
        if all.is_empty() {
            bail!(&label.whole.span, "`{name}` has {}", counted(wanted, "parameter"));
        }
        Ok(all)
    }
}

pub fn patterns<'e, 'a>(
    label: &'e Label<'a, Expression<'a>>,
    family: &[&Instance],
    scope: &Scope,
) -> Checked<Vec<Pattern<'e, 'a>>> {
    let mut all = Vec::new();
    for (position, argument) in label.parameters.iter().enumerate() {
        let words = || family.iter().map(|instance| instance.values[position].as_str());
        let is_bound =
            |name| all.iter().any(|p| matches!(p, Pattern::Binding(bound, _) if *bound == name));
        all.push(match argument.kind {
            ExpressionKind::Name("_") => Pattern::Any,
            ExpressionKind::Name(name) if !is_bound(name) => match scope.kind(name) {
                Some(Kind::Variable) => Pattern::Equal(argument),
                _ if words().any(|word| word == name) => Pattern::Word(name),
                None if scope.constant(name).is_none() => {
                    // Otherwise a misspelt value would stand for every value.
                    if let Some(word) = closest(name, words()).filter(|_| name.len() > 2) {
                        return Err(fault!(&argument.span, "`{name}` is no value of this parameter")
                            .help(format!("did you mean `{word}`? To bind the value, choose a less similar name")));
                    }
                    Pattern::Binding(name, argument)
                }
                _ => Pattern::Equal(argument),
            },
            _ => Pattern::Equal(argument),
        });
    }
    Ok(all)
}

impl Instance {
    /// Binds the new names in `scope`, and gives the conditions for a match; None if there is none.
    pub fn matching<'a>(
        &self,
        patterns: &[Pattern<'_, 'a>],
        scope: &mut Scope<'a>,
    ) -> Checked<Option<Vec<Condition>>> {
        scope.parameters.clear();
        let mut conditions = Vec::new();
        for (pattern, text) in patterns.iter().zip(&self.values) {
            let number = |scope: &Scope, argument: &Expression| {
                text.parse().ok().or_else(|| scope.constant(text)).ok_or_else(|| {
                    fault!(&argument.span, "the value `{text}` belongs to no enumeration")
                })
            };
            match *pattern {
                Pattern::Word(word) if word != text => return Ok(None),
                Pattern::Any | Pattern::Word(_) => {}
                Pattern::Binding(name, argument) => {
                    scope.parameters.push((name, number(scope, argument)?))
                }
                Pattern::Equal(argument) => {
                    let own = Expr::Constant(number(scope, argument)?);
                    let value = scope.value(argument)?;
                    match Expr::binary(Binary::Equal, value, own, argument.span.clone()) {
                        Expr::Constant(0) => return Ok(None),
                        Expr::Constant(_) => {}
                        test => conditions.push(Condition::Data(test)),
                    }
                }
            }
        }
        Ok(Some(conditions))
    }
}

pub fn check_mark<T>(label: &Label<T>, direction: Direction) -> Checked<()> {
    let checked = direction.check_mark(label.whole.text, label.mark);
    checked.map_err(|error| Fault::of(&label.name.span, error))
}
