//! Templates, their instantiation, and the expansion of `select`.

use super::shape::{Qualified, Range, Shape, domain, length};
use super::{Definition, Lowering, Object, Symbol};
use crate::format::faults::{bail, declared_twice, fault};
use crate::format::limits::{EDGE, too_many};
use crate::format::uppaal::syntax::{
    Declarator, Edge, Expression, Form, Instantiation, Name, Synchronization, Template,
};
use crate::model::EdgeId;
use crate::model::limits::PROCESSES;
use crate::model::network::{
    Checked, Condition, Expr, Node, Process, Space, Span, Sync, Transition,
};
use crate::text::counted;

enum Argument {
    Number(i64),
    Object(Object),
}

/// Every choice of one value from each range, the last varying fastest; none if there are too many.
fn combinations(ranges: &[Range], most: usize) -> Option<impl Iterator<Item = Vec<i64>>> {
    let count = ranges.iter().try_fold(1_usize, |count, range| count.checked_mul(length(range)));
    Some((0..count.filter(|&count| count <= most)?).map(move |mut rest| {
        let mut values = vec![0; ranges.len()];
        for (value, range) in values.iter_mut().zip(ranges).rev() {
            *value = range.start() + (rest % length(range)) as i64;
            rest /= length(range);
        }
        values
    }))
}

impl<'a> Lowering<'a> {
    pub(super) fn add_instantiation(&mut self, written: &'a Instantiation) -> Checked<()> {
        let inner = self.definition(&written.template)?;
        let wanted = self.definitions[inner].parameters().len();
        if written.arguments.len() != wanted {
            let Name { text, span } = &written.template;
            bail!(span, "`{text}` takes {}", counted(wanted, "argument"));
        }
        self.add_definition(&written.name, Definition::Instantiation(written, inner))
    }

    pub(super) fn add_definition(
        &mut self,
        name: &'a Name,
        definition: Definition<'a>,
    ) -> Checked<()> {
        if self.definition_names.insert(&name.text, self.definitions.len()).is_some() {
            return Err(declared_twice(&name.span, &name.text));
        }
        self.definitions.push(definition);
        Ok(())
    }

    fn definition(&self, Name { text, span }: &Name) -> Checked<usize> {
        let known = self.definition_names.keys().copied();
        let unknown = || fault!(span, "unknown template `{text}`").suggest(text, known);
        self.definition_names.get(text.as_str()).copied().ok_or_else(unknown)
    }

    /// Adds a process for each value of the parameters that are still free, and gives the number of processes so far.
    pub fn instantiate(&mut self, name: &Name, priority: i32) -> Checked<usize> {
        let (Name { text, span }, mut ranges) = (name, Vec::new());
        let definition = self.definitions[self.definition(name)?];
        for parameter in definition.parameters() {
            let range = domain(&self.dimensioned(parameter)?.shape, span).ok();
            ranges.push(range.filter(|_| !parameter.reference).ok_or_else(|| {
                fault!(
                    span,
                    "the parameter `{}` of `{text}` needs an argument",
                    parameter.name.text
                )
                .help("only bounded integers that are passed by value are filled in")
            })?);
        }
        let Some(all) = combinations(&ranges, PROCESSES - self.network.processes.len()) else {
            bail!(span, "the model has more than {PROCESSES} processes");
        };
        for values in all {
            let listed = values.iter().map(i64::to_string).collect::<Vec<_>>().join(",");

            let full = if values.is_empty() { text.clone() } else { format!("{text}({listed})") };
            if self.network.processes.iter().any(|process| process.name == full) {
                bail!(span, "`{text}` is listed twice");
            }
            self.prefix = format!("{full}.");
            let arguments = values.into_iter().map(|value| (Argument::Number(value), span.clone()));
            let process = self.process(definition, arguments.collect())?;
            self.network.processes.push(Process { name: full, priority, ..process });
        }
        self.prefix.clear();
        Ok(self.network.processes.len())
    }

    fn process(
        &mut self,
        mut definition: Definition<'a>,
        mut arguments: Vec<(Argument, Span)>,
    ) -> Checked<Process> {
        loop {
            let (written, inner) = match definition {
                Definition::Instantiation(written, inner) => (written, self.definitions[inner]),
                Definition::Template(template) => {
                    return self.scoped(|this| {
                        this.bind(&template.parameters, arguments, true)?;
                        this.scoped(|this| this.automaton(template))
                    });
                }
            };
            self.sizes.count(1, &written.name.span)?;
            arguments = self.scoped(|this| {
                this.bind(&written.parameters, arguments, false)?;
                let all = written.arguments.iter();
                all.map(|each| Ok((this.template_argument(each)?, each.span.clone()))).collect()
            })?;
            definition = inner;
        }
    }

    fn template_argument(&mut self, written: &Expression) -> Checked<Argument> {
        let is_named = matches!(written.form, Form::Name(_) | Form::Index(..) | Form::Field(..));
        match self.shape_of(written) {
            Some(_) if is_named => self.fixed_object(written).map(Argument::Object),
            _ => self.constant(written).map(Argument::Number),
        }
    }

    /// Defines the parameters. One that is passed by value gets cells of its `own` in a template,
    /// while an instantiation only passes it on.
    fn bind(
        &mut self,
        parameters: &[Declarator],
        arguments: Vec<(Argument, Span)>,
        own: bool,
    ) -> Checked<()> {
        for (parameter, (argument, span)) in parameters.iter().zip(arguments) {
            let (qualified, name) = (self.declared(parameter)?, &parameter.name);
            let Qualified { shape, constant, .. } = &qualified;
            let by_value = shape.is_data() && !parameter.reference;
            let values = match argument {
                Argument::Number(_) if !shape.is_number() => {
                    return Err(shape.mismatch(&Shape::Int(None), &span));
                }
                Argument::Number(value) => vec![value],
                Argument::Object(object) if !shape.fits(&object.shape) => {
                    return Err(shape.mismatch(&object.shape, &span));
                }
                Argument::Object(object) if object.space == Space::Constants => {
                    let cells = &self.network.constants[object.selector.first..][..shape.cells()];
                    if !own {
                        self.define(name, Symbol::Object(object))?;
                        continue;
                    }
                    cells.iter().map(|cell| cell.value).collect()
                }
                Argument::Object(_) if by_value => {
                    let help =
                        format!("to share the variable, declare the parameter as `&{}`", name.text);
                    return Err(fault!(&span, "this must be a constant").help(help));
                }
                Argument::Object(object) => {
                    let shape = if shape.is_data() { shape.clone() } else { object.shape };
                    let writable = object.writable && !constant;
                    self.define(name, Symbol::Object(Object { shape, writable, ..object }))?;
                    continue;
                }
            };
            if !by_value && !constant {
                bail!(&span, "`{}` is a reference, and needs a variable", name.text);
            }
            match own {
                true => self.allocate(&Name { span, ..name.clone() }, &qualified, Some(values))?,
                false => self.define(name, Symbol::Number(values[0]))?,
            }
        }
        Ok(())
    }

    fn automaton(&mut self, template: &Template) -> Checked<Process> {
        let initial = template.initial.clone()?;
        template.declarations.iter().try_for_each(|declaration| self.declare(declaration))?;
        let mut process = Process { initial: vec![initial], ..Process::default() };
        process.template.clone_from(&template.name.text);
        for location in &template.locations {
            let Name { text: name, span } = location.name.clone();
            self.sizes.count(1, &span)?;
            let invariant = self.guard(location.invariant.as_ref())?;
            let urgency = location.urgency;
            process.locations.push(Node { name, span, urgency, invariant, labels: Vec::new() });
        }
        for edge in &template.edges {
            let [from, to] = [edge.source, edge.target].map(|at| &template.locations[at].name.text);
            let mut description = format!("{}: {from} -> {to}", self.prefix.trim_end_matches('.'));
            if let Some(Synchronization { text, sends, .. }) = &edge.synchronization {
                description += &format!(" on {text}{}", if *sends { '!' } else { '?' });
            }
            self.sizes.count_named(1, &description, &edge.span)?;
            let origin = self.network.write_edge(description, edge.span.clone());
            let ranges = edge.select.iter().map(|binder| self.domain(&binder.over));
            let ranges = ranges.collect::<Checked<Vec<_>>>()?;
            let most = self.sizes.elements;
            let refusal = || {
                let span = edge.select.first().map_or(&edge.span, |binder| &binder.name.span);
                too_many(span, format!("this selects among more than {most} values"))
            };
            for values in combinations(&ranges, most).ok_or_else(refusal)? {
                let transition = self.scoped(|this| {
                    for (binder, value) in edge.select.iter().zip(values) {
                        this.define(&binder.name, Symbol::Number(value))?;
                    }
                    this.transition(edge, origin)
                })?;
                if transition.guard != Condition::Data(Expr::Constant(0)) {
                    process.edges.push(transition);
                }
            }
        }
        Ok(process)
    }

    fn transition(&mut self, edge: &Edge, origin: EdgeId) -> Checked<Transition> {
        self.sizes.count(EDGE + edge.select.len(), &edge.span)?;
        let guard = self.guard(edge.guard.as_ref())?;
        let sync = match &edge.synchronization {
            None => Sync::Alone(super::SILENT),
            Some(Synchronization { channel, sends, .. }) => {
                let wanted = Shape::Channel { urgent: false, broadcast: false };
                let (_, object) =
                    self.read_only(&channel.span, |this| this.object_of_shape(&wanted, channel))?;
                if let (Shape::Channel { urgent: true, .. }, Some(bound)) =
                    (&object.shape, guard.bounds().first())
                {
                    bail!(&bound.span, "an edge on an urgent channel cannot compare clocks");
                }
                if *sends { Sync::Send(object.selector) } else { Sync::Receive(object.selector) }
            }
        };
        let update = self.effects(&edge.update)?;
        Ok(Transition { source: edge.source, target: edge.target, guard, sync, update, origin })
    }
}
