//! Variables, constants, clocks and channels: their cells and their first values.

use super::shape::{INT32, Qualified, Range, Shape, length};
use super::value::{after, stored};
use super::{Lowering, Object, Symbol};
use crate::format::faults::{bail, fault, unsupported};
use crate::format::limits::{COPIED_PER_PART, EVALUATION};
use crate::format::uppaal::syntax::{Declarator, Expression, Initializer, Name};
use crate::model::network::{
    Channel, Checked, Constant, Expr, Space, Span, Variable, access, evaluate,
};
use crate::model::{Direction, limits};

/// What a variable starts as when nothing is said: zero, or the value nearest to it.
fn default_value(range: &Range) -> i64 {
    0.clamp(*range.start(), *range.end())
}

impl Lowering<'_> {
    pub(super) fn declare_variable(&mut self, declarator: &Declarator) -> Checked<()> {
        let (qualified, name) = (self.declared(declarator)?, &declarator.name);
        let values = match &declarator.initial {
            // Every clock starts at 0 anyway.
            Some(Initializer::Value(value))
                if matches!(qualified.shape, Shape::Clock) && self.constant(value)? == 0 =>
            {
                None
            }
            Some(_) if !qualified.shape.is_data() => {
                return Err(unsupported(&name.span, "initial values of clocks and channels"));
            }
            Some(initializer) => Some(self.initial_values(&qualified.shape, initializer)?),
            None if qualified.constant && qualified.shape.is_data() => {
                bail!(&name.span, "a constant needs a value")
            }
            None => None,
        };
        self.allocate(name, &qualified, values)
    }

    /// A size, a range or a first value, which is worked out before the model runs.
    pub(super) fn constant(&mut self, written: &Expression) -> Checked<i64> {
        let value = self.value(written)?;
        self.evaluated(value, &written.span)
    }

    pub(super) fn evaluated(&mut self, code: Expr, span: &Span) -> Checked<i64> {
        let value = code.constant().map_or_else(|| self.run(&code, span), Ok)?;
        if !INT32.contains(&value) {
            bail!(span, "{value} does not fit in 32 bits");
        }
        Ok(value)
    }

    /// Works out a call or a quantifier.
    fn run(&mut self, code: &Expr, span: &Span) -> Checked<i64> {
        self.sizes.count(EVALUATION + self.sizes.parts() / COPIED_PER_PART, span)?;
        if !access::is_constant(&self.network, code) {
            bail!(span, "this must be a constant");
        }
        // The flags may raise the limits for constants, but lower them only for the model's moves.
        let (given, limits) = (self.source.options.limits(), &mut self.network.limits);
        limits.steps = limits.steps.max(given.steps);
        limits.call_depth = limits.call_depth.max(given.call_depth);
        self.network.frame.clone_from(&self.routine.frame);
        evaluate(&self.network, code)
    }

    fn initial_values(&mut self, shape: &Shape, initializer: &Initializer) -> Checked<Vec<i64>> {
        let mut values = Vec::new();
        for (part, written) in parts(shape, initializer)? {
            if part.is_number() {
                values.push(self.constant(written)?);
                continue;
            }
            let (before, object) = self.object_of_shape(part, written)?;
            for offset in 0..part.cells() {
                let load = self.load(&object.part(&Shape::Int(None), offset), &written.span);
                values.push(self.evaluated(after(before.clone(), load), &written.span)?);
            }
        }
        Ok(values)
    }

    /// Gives a name cells of its own.
    pub(super) fn allocate(
        &mut self,
        name: &Name,
        Qualified { shape, constant, meta }: &Qualified,
        values: Option<Vec<i64>>,
    ) -> Checked<()> {
        let span = &name.span;
        self.sizes.count(shape.weight(), span)?;
        let leaves = shape.leaves(format!("{}{}", self.prefix, name.text));
        let (space, first) = self.first_free_cell(shape, *constant, span)?;
        for (at, (full, leaf)) in leaves.into_iter().enumerate() {
            let checked = |given: Option<i64>| {
                let range = leaf.range(*constant);
                let given = given.or(values.as_ref().map(|values| values[at]));
                let value =
                    given.and_then(|value| stored(leaf, Expr::Constant(value), span).constant());
                let (value, (low, high)) =
                    (value.unwrap_or(default_value(&range)), range.into_inner());
                if !(low..=high).contains(&value) {
                    bail!(
                        span,
                        "`{full}` is given {value}, outside its range from {low} to {high}"
                    );
                }
                Ok(value)
            };
            match *leaf {
                Shape::Clock => self.network.clocks.push(full),
                Shape::Channel { urgent, broadcast } => {
                    let full = full.replace("][", ",").replace('[', "(").replace(']', ")");
                    let action = self.network.add_action(&full, Direction::Internal);
                    let plain = Channel::new(full, action);
                    self.network.channels.push(Channel { urgent, broadcast, ..plain });
                }
                _ if *constant => {
                    let value = checked(self.overridden(&full, name)?)?;
                    self.network.constants.push(Constant { name: full, value });
                }
                _ => {
                    let initial = checked(None)?;
                    let mut variable =
                        Variable { meta: *meta, ..Variable::new(full, leaf.range(false), initial) };
                    if matches!(leaf, Shape::Bool) {
                        variable.value_names = vec!["false".into(), "true".into()];
                    }
                    self.network.variables.push(variable);
                }
            }
        }
        let symbol = match space {
            Space::Constants if shape.is_number() => {
                Symbol::Number(self.network.constants[first].value)
            }
            _ => Symbol::Object(Object::new(shape.clone(), space, first, !constant)),
        };
        self.define(name, symbol)
    }

    /// Where the cells of something new begin, if the model has room for them.
    fn first_free_cell(
        &self,
        shape: &Shape,
        constant: bool,
        span: &Span,
    ) -> Checked<(Space, usize)> {
        let (network, cells) = (&self.network, shape.cells());
        let (first, what) = match shape.element() {
            Shape::Clock if network.clocks.len() + cells > limits::NETWORK_CLOCKS => {
                bail!(span, "the model has more than {} clocks", limits::NETWORK_CLOCKS)
            }
            Shape::Clock => return Ok((Space::Variables, network.clocks.len() + 1)),
            Shape::Channel { .. } => (network.channels.len(), "channels"),
            _ if constant => return Ok((Space::Constants, network.constants.len())),
            _ => (network.variables.len(), "variables"),
        };
        self.sizes.check(first + cells, what, span).map(|()| (Space::Variables, first))
    }

    /// The value that `--const` gives, to this cell or to all that are declared with this name.
    fn overridden(&self, name: &str, Name { text, span }: &Name) -> Checked<Option<i64>> {
        let constants = &self.source.options.constants;
        let spellings = [name, &format!("{}{text}", self.prefix), text];
        let Some(given) = spellings.iter().find_map(|&name| constants.get(name)) else {
            return Ok(None);
        };
        let value = given.parse().or(given.parse::<bool>().map(i64::from));
        value.map(Some).map_err(|_| {
            fault!(span, "--const gives `{name}` the value `{given}`, which is no whole number")
        })
    }

    /// Allocates cells in the frame of the running code. If `wide`, a plain `int` has 32 bits.
    pub(super) fn local(
        &mut self,
        name: &str,
        shape: &Shape,
        wide: bool,
        span: &Span,
    ) -> Checked<Object> {
        self.sizes.count(shape.weight(), span)?;
        let object = Object::new(shape.clone(), Space::Frame, self.routine.frame.len(), true);
        self.routine.frame.extend(shape.leaves(name.into()).into_iter().map(|(name, leaf)| {
            let range = leaf.range(wide);
            Variable::new(name, range.clone(), default_value(&range))
        }));
        Ok(object)
    }

    /// The code that gives a function's own variable its first value.
    pub(super) fn initialize(
        &mut self,
        object: &Object,
        declarator: &Declarator,
    ) -> Checked<Vec<Expr>> {
        let span = &declarator.name.span;
        let Some(initializer) = &declarator.initial else {
            let clear = |offset: usize| {
                let initial = self.routine.frame[object.selector.first + offset].initial;
                let place = object.part(&Shape::Int(None), offset).place(span);
                Expr::assign(place, Expr::Constant(initial))
            };
            return Ok((0..object.shape.cells()).map(clear).collect());
        };
        let (mut code, mut offset) = (Vec::new(), 0);
        for (part, written) in parts(&object.shape, initializer)? {
            code.push(self.store(&object.part(part, offset), written, &written.span)?);
            offset += part.cells();
        }
        Ok(code)
    }
}

/// The expressions of an initializer in order, each with the shape that it fills.
fn parts<'s>(
    shape: &'s Shape,
    initializer: &'s Initializer,
) -> Checked<Vec<(&'s Shape, &'s Expression)>> {
    let (list, span) = match initializer {
        Initializer::Value(written) => return Ok(vec![(shape, written)]),
        Initializer::List(list, span) => (list, span),
    };
    let shapes: Vec<&Shape> = match shape {
        Shape::Array(range, element) => vec![element; length(range)],
        Shape::Struct(fields) => fields.each.iter().map(|(_, shape)| shape).collect(),
        _ => bail!(span, "expected a number, found a list"),
    };
    if shapes.len() != list.len() {
        bail!(span, "this list has {} values, but needs {}", list.len(), shapes.len());
    }
    let each = shapes.into_iter().zip(list).map(|(shape, part)| parts(shape, part));
    Ok(each.collect::<Checked<Vec<_>>>()?.concat())
}
