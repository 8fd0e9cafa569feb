//! What an edge does: resets, assignments to cells and to whole arrays, and hidden choices.

use super::scope::{Meaning, Observed, Scope};
use super::syntax::{Expression, Range, Update, UpdateKind, Value};
use crate::format::faults::{bail, fault};
use crate::format::limits::SizeCheck;
use crate::model::network::access::Collector;
use crate::model::network::{
    Binary, Checked, Condition, Expr, Network, Place, Selector, Space, Span, Statement, Variable,
};
use crate::text::counted;

/// The update for one combination of chosen values, and what must hold for them to be chosen.
#[derive(Clone, Default)]
pub struct Outcome {
    pub tests: Vec<Condition>,
    pub update: Vec<Statement>,
}

enum Target {
    Clock(Selector),
    Variable(Place),
}

struct Lowering<'l, 'a> {
    network: &'l mut Network,
    scope: &'l Scope<'a>,
    sizes: &'l SizeCheck,
    /// The parts that each outcome counts as.
    size: usize,
    outcomes: Vec<Outcome>,
}

/// At least one outcome. `size` is that of the edge as it is written.
pub fn lower(
    updates: &[Update],
    size: usize,
    network: &mut Network,
    scope: &Scope,
    sizes: &SizeCheck,
) -> Checked<Vec<Outcome>> {
    let mut this = Lowering { network, scope, sizes, size, outcomes: vec![Outcome::default()] };
    updates.iter().try_for_each(|update| this.update(update))?;
    this.outcomes.iter_mut().for_each(|outcome| outcome.update.shrink_to_fit());
    Ok(this.outcomes)
}

impl Lowering<'_, '_> {
    fn update(&mut self, Update { target, kind }: &Update) -> Checked<()> {
        let span = &target.span;
        let statements = match (kind, self.scope.elements(target)) {
            (UpdateKind::Choose(range), _) => return self.choose(target, range),
            (UpdateKind::Reset, _) => {
                let all = self.scope.meanings(target)?;
                self.sizes.count(self.outcomes.len() * (all.len() - 1), span)?;
                all.into_iter().map(|each| self.reset(each, span)).collect::<Checked<_>>()?
            }
            (UpdateKind::Assign(None, value), Some(all)) => self.assign_array(all, value, span)?,
            (UpdateKind::Assign(operator, Value::One(value)), _) => {
                let value = self.scope.value(value)?;
                vec![self.assign(self.scope.meaning(target)?, *operator, value, span)?]
            }
            (UpdateKind::Assign(_, Value::List(_)), _) => {
                bail!(span, "a list is assigned to a whole array, with `=`")
            }
        };
        self.outcomes.iter_mut().for_each(|outcome| outcome.update.extend_from_slice(&statements));
        Ok(())
    }

    /// Refuses what this file may not change.
    fn target(&self, meaning: Meaning, span: &Span) -> Checked<Target> {
        let Observed { clocks, variables } = self.scope.observed;
        match meaning {
            Meaning::Clock(clock) if clock.first <= clocks => {
                let name = &self.network.clocks[clock.first - 1];
                Err(fault!(span, "a purpose cannot reset `{name}`, a clock of the specification")
                    .help("give it one of its own with `clocks`"))
            }
            Meaning::Clock(clock) => Ok(Target::Clock(clock)),
            Meaning::Value(Expr::Load(place)) if place.space == Space::Variables => {
                if place.cell.first < variables {
                    return Err(fault!(
                        span,
                        "a purpose cannot change a variable of the specification"
                    )
                    .help("give it one of its own with `var`"));
                }
                Ok(Target::Variable(place))
            }
            Meaning::Value(_) => bail!(span, "only a variable or a clock can be set"),
        }
    }

    fn reset(&self, target: Meaning, span: &Span) -> Checked<Statement> {
        if let Meaning::Value(_) = target {
            return Err(fault!(span, "this is no clock").help("set a variable with `do n = 0`"));
        }
        self.assign(target, None, Expr::Constant(0), span)
    }

    fn assign(
        &self,
        target: Meaning,
        operator: Option<Binary>,
        value: Expr,
        span: &Span,
    ) -> Checked<Statement> {
        match self.target(target, span)? {
            Target::Clock(_) if operator.is_some() => {
                bail!(span, "a clock can only be set to a value")
            }
            Target::Clock(clock) => {
                self.scope.check_length(&value, span)?;
                Ok(Statement::SetClock { clock, value, span: span.clone() })
            }
            Target::Variable(place) => {
                let value = Box::new(value);
                Ok(Statement::Do(Expr::Assign { place, operator, value, gives_old: false }))
            }
        }
    }

    /// All values are read before any is written, so that `q = [n, q[0], q[1]]` shifts.
    fn assign_array(
        &mut self,
        all: Vec<Meaning>,
        value: &Value,
        span: &Span,
    ) -> Checked<Vec<Statement>> {
        let each_size = if let Value::One(one) = value { 3 + one.size() } else { 3 };
        self.size += all.len() * each_size;
        self.sizes.count(self.outcomes.len().saturating_mul(all.len() * each_size), span)?;
        let values = self.values(value, all.len())?;
        if values.len() != all.len() {
            let (wanted, given) = (counted(all.len(), "element"), values.len());
            bail!(span, "this array has {wanted}, and is given {given}");
        }
        let (mut resets, mut reads, mut writes) = (Vec::new(), Vec::new(), Vec::new());
        for (element, mut value) in all.into_iter().zip(values) {
            let Target::Variable(place) = self.target(element.clone(), span)? else {
                resets.push(self.assign(element, None, value, span)?);
                continue;
            };
            if value.constant().is_none() {
                let kept = self.temporary(span);
                reads.push(Expr::assign(
                    kept.clone(),
                    std::mem::replace(&mut value, Expr::Load(kept)),
                ));
            }
            writes.push(Expr::assign(place, value));
        }
        reads.append(&mut writes);
        Ok(if reads.is_empty() { resets } else { vec![Statement::Do(Expr::Sequence(reads))] })
    }

    /// The values of a list, the elements of another array, or `count` times one value.
    fn values(&self, value: &Value, count: usize) -> Checked<Vec<Expr>> {
        let one = match value {
            Value::List(all) => return all.iter().map(|each| self.scope.value(each)).collect(),
            Value::One(one) => one,
        };
        let Some(elements) = self.scope.elements(one) else {
            return Ok(vec![self.scope.value(one)?; count]);
        };
        let read = |element| match element {
            Meaning::Value(value) => Ok(value),
            Meaning::Clock(_) => bail!(&one.span, "clocks cannot be copied"),
        };
        elements.into_iter().map(read).collect()
    }

    fn temporary(&mut self, span: &Span) -> Place {
        let frame = &mut self.network.frame;
        frame.push(Variable::new("", i64::MIN..=i64::MAX, 0));
        Place { space: Space::Frame, cell: Selector::fixed(frame.len() - 1), span: span.clone() }
    }

    /// Makes one outcome of each for every value of the range.
    fn choose(&mut self, target: &Expression, range: &Range) -> Checked<()> {
        let span = &(range.low.span.start..range.high.span.end);
        let Target::Variable(place) = self.target(self.scope.meaning(target)?, &target.span)?
        else {
            bail!(&target.span, "only the value of a variable can be chosen");
        };
        let step = range.step.as_ref().map_or(Ok(1), |step| match self.scope.fixed(step)? {
            ..=0 => bail!(&step.span, "a step is at least 1"),
            step => Ok(step),
        })?;
        let bounds = [self.scope.value(&range.low)?, self.scope.value(&range.high)?];
        let Variable { name, range: declared, .. } = &self.network.variables[place.cell.first];
        let (least, most) = (*declared.start(), *declared.end());
        let choices = match bounds {
            [Expr::Constant(low), Expr::Constant(high)] => {
                if low > high {
                    bail!(span, "the range {low}..{high} is empty");
                }
                let values = self.listed(low, high, step, span)?;
                if let Some(value) = values.iter().find(|value| !declared.contains(value)) {
                    bail!(span, "`{name}` becomes {value}, which is outside {least}..{most}");
                }
                values.into_iter().map(|value| (Expr::Constant(value), None)).collect()
            }
            _ => {
                self.check_unchanged(&bounds, span)?;
                self.varying(&bounds, (least, most), step, span)?
            }
        };
        let count = self.outcomes.len().saturating_mul(choices.len());
        self.sizes.count(count.saturating_mul(self.size), span)?;
        let extended = |outcome: &Outcome, (value, test): &(Expr, Option<Expr>)| {
            let mut outcome = outcome.clone();
            outcome.tests.extend(test.clone().map(Condition::Data));
            outcome.update.push(Statement::Do(Expr::assign(place.clone(), value.clone())));
            outcome
        };
        let pairs = self.outcomes.iter().flat_map(|one| choices.iter().map(move |c| (one, c)));
        self.outcomes = pairs.map(|(outcome, choice)| extended(outcome, choice)).collect();
        Ok(())
    }

    fn listed(&self, low: i64, high: i64, step: i64, span: &Span) -> Checked<Vec<i64>> {
        let values = (low..=high).step_by(step as usize).take(self.sizes.elements + 1);
        let values = Vec::from_iter(values);
        self.sizes.check(values.len(), "values to choose from", span).map(|()| values)
    }

    /// `low`, `low + step` and so on, each if it is at most `high`. They go one beyond what fits the
    /// variable, so that a range which does not fit is the same error as any other such value.
    fn varying(
        &self,
        [low, high]: &[Expr; 2],
        (least, most): (i64, i64),
        step: i64,
        span: &Span,
    ) -> Checked<Vec<(Expr, Option<Expr>)>> {
        let width = most.saturating_sub(low.constant().map_or(least, |low| low.clamp(least, most)));
        let binary = |operator, left, right| Expr::binary(operator, left, right, span.clone());
        let choice = |offset| {
            let value = binary(Binary::Add, low.clone(), Expr::Constant(offset));
            (value.clone(), Some(binary(Binary::AtMost, value, high.clone())))
        };
        Ok(self
            .listed(0, width.saturating_add(step), step, span)?
            .into_iter()
            .map(choice)
            .collect())
    }

    /// The bounds of a choice become a guard, which is read before the edge's assignments.
    fn check_unchanged(&self, bounds: &[Expr; 2], span: &Span) -> Checked<()> {
        let mut collector = Collector::new(self.network);
        let reads = bounds.each_ref().map(|bound| collector.of_expression(bound).reads);
        for statement in &self.outcomes[0].update {
            let writes = collector.of_statement(statement).writes;
            if let Some(cell) = reads.iter().flatten().find(|cell| writes.contains_key(cell)) {
                let name = &self.network.variables[cell.1].name;
                return Err(fault!(span, "this range reads `{name}`, which the edge has just set")
                    .help("choose first, and assign afterwards"));
            }
        }
        Ok(())
    }
}
