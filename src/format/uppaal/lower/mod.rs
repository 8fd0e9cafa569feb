//! From the syntax tree to a network: names resolved, templates instantiated, data laid out flat.

mod condition;
mod function;
mod process;
mod shape;
mod storage;
mod target;
mod types;
mod value;

use super::declaration::declarations;
use super::lexer::Snippet;
use super::syntax::{
    Declaration, Declarator, Document, Expression, Form, Instantiation, Name, Template,
};
use crate::format::Source;
use crate::format::faults::{bail, declared_twice, fault};
use crate::format::limits::SizeCheck;
use crate::model::network::{
    Checked, Fault, Network, Place, Selector, Space, Span, Statement, Variable,
};
use crate::model::{ActionId, Direction};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use shape::{Qualified, Shape};
use std::collections::BTreeSet;
use std::rc::Rc;

type Scope = FxHashMap<String, Symbol>;

/// What a name may stand for.
#[derive(Clone)]
enum Symbol {
    Number(i64),
    Object(Object),
    Type(Qualified),
    Function(Rc<FunctionType>),
}

/// Something with an address: data, clocks or channels, as its shape says.
#[derive(Clone)]
struct Object {
    shape: Shape,
    /// It matters only for data, not for clocks or channels.
    space: Space,
    selector: Selector,
    writable: bool,
}

impl Object {
    fn new(shape: Shape, space: Space, first: usize, writable: bool) -> Self {
        Self { shape, space, selector: Selector::fixed(first), writable }
    }

    fn place(&self, span: &Span) -> Place {
        Place { space: self.space, cell: self.selector.clone(), span: span.clone() }
    }

    /// The part of this shape that lies so many cells in.
    fn part(&self, shape: &Shape, offset: usize) -> Self {
        let selector = Selector { first: self.selector.first + offset, ..self.selector.clone() };
        Self { shape: shape.clone(), selector, ..*self }
    }
}

struct FunctionType {
    index: usize,
    result: Shape,
    parameters: Vec<Parameter>,
    changes_state: bool,
}

struct Parameter {
    shape: Shape,
    reference: bool,
    /// Whether the function assigns to the argument.
    changed: bool,
}

/// What a name on the system line may stand for.
#[derive(Clone, Copy)]
enum Definition<'a> {
    Template(&'a Template),
    /// With the definition that it instantiates, which was declared before it.
    Instantiation(&'a Instantiation, usize),
}

impl<'a> Definition<'a> {
    fn parameters(self) -> &'a [Declarator] {
        match self {
            Self::Template(template) => &template.parameters,
            Self::Instantiation(instantiation, _) => &instantiation.parameters,
        }
    }
}

/// The names that UPPAAL knows without a declaration.
const BUILT_IN: &str = "
    const int INT8_MIN = -128, INT8_MAX = 127, UINT8_MAX = 255;
    const int INT16_MIN = -32768, INT16_MAX = 32767, UINT16_MAX = 65535;
    const int INT32_MIN = -2147483648, INT32_MAX = 2147483647;
    typedef int[INT8_MIN, INT8_MAX] int8_t;
    typedef int[0, UINT8_MAX] uint8_t;
    typedef int[INT16_MIN, INT16_MAX] int16_t;
    typedef int[0, UINT16_MAX] uint16_t;
    typedef int[INT32_MIN, INT32_MAX] int32_t;";

/// Whether UPPAAL has a function or a constant of this name, for doubles.
fn is_real(name: &str) -> bool {
    const FUNCTIONS: &str = "fabs fmod fma fmax fmin fdim exp exp2 expm1 ln log log10 log2 log1p \
        pow sqrt cbrt hypot sin cos tan asin acos atan atan2 sinh cosh tanh ceil floor trunc round \
        fint M_PI M_E";
    name.starts_with("random") || FUNCTIONS.split_whitespace().any(|known| known == name)
}

/// The action of edges without a channel, which is added first.
const SILENT: ActionId = ActionId(0);

/// The function or the label whose code is being lowered.
#[derive(Default)]
struct Routine {
    /// The name of the function.
    span: Span,
    frame: Vec<Variable>,
    changes_state: bool,
    /// The reference parameters that it assigns through.
    changes: BTreeSet<usize>,
    /// What `return` gives, and the cell with the address for an array or a struct.
    result: Option<(Shape, usize)>,
}

pub struct Lowering<'a> {
    source: &'a Source,
    network: Network,
    /// The built-in names, the global ones, and then those of each block.
    scopes: Vec<Scope>,
    /// What the names of a process's own variables start with.
    prefix: String,
    routine: Routine,
    definitions: Vec<Definition<'a>>,
    definition_names: IndexMap<&'a str, usize>,
    sizes: &'a SizeCheck,
}

impl<'a> Lowering<'a> {
    pub fn new(source: &'a Source, sizes: &'a SizeCheck) -> Checked<Self> {
        let stem = source.file.rsplit_once('.').map_or(source.file.as_str(), |(stem, _)| stem);
        let mut network = Network { name: stem.into(), ..Network::default() };
        network.add_action("tau", Direction::Internal);
        let (prefix, routine, definitions, definition_names) = Default::default();
        let scopes = vec![Scope::default()];
        let mut lowering =
            Self { source, network, scopes, prefix, routine, definitions, definition_names, sizes };
        for each in declarations(&Snippet::verbatim(BUILT_IN, 0))? {
            lowering.declare(&each)?;
        }
        lowering.network.constants.clear();
        lowering.scopes.push(Scope::default());
        Ok(lowering)
    }

    /// Declares the templates and the globals. The caller then instantiates the processes.
    pub fn declare_document(&mut self, document: &'a Document) -> Checked<()> {
        for template in &document.templates {
            self.add_definition(&template.name, Definition::Template(template))?;
        }
        document.globals.iter().chain(&document.system).try_for_each(
            |declaration| match declaration {
                Declaration::Instantiation(instantiation) => self.add_instantiation(instantiation),
                Declaration::Priorities(groups) => self.rank_channels(groups),
                Declaration::System(_) | Declaration::Alphabet(..) => Ok(()),
                other => self.declare(other),
            },
        )
    }

    fn declare(&mut self, declaration: &Declaration) -> Checked<()> {
        let misplaced = |span| Err(fault!(span, "this belongs in the system's declarations"));
        match declaration {
            Declaration::Variable(declarator) => self.declare_variable(declarator),
            Declaration::Type(declarator) => {
                let named = self.dimensioned(declarator)?;
                self.define(&declarator.name, Symbol::Type(named))
            }
            Declaration::Function(function) => self.declare_function(function),
            Declaration::Instantiation(instantiation) => misplaced(&instantiation.name.span),
            Declaration::System(groups) => misplaced(&groups[0][0].span),
            Declaration::Alphabet(name, _) => misplaced(&name.span),
            Declaration::Priorities(groups) => {
                groups.iter().flatten().flatten().try_for_each(|channel| misplaced(&channel.span))
            }
        }
    }

    fn rank_channels(&mut self, groups: &[Vec<Option<Expression>>]) -> Checked<()> {
        // Channels that are not named have priority 0, also those that are declared later.
        let default = groups.iter().position(|group| group.iter().any(Option::is_none));
        for (group, priority) in groups.iter().zip(default.map_or(1, |at| -(at as i32))..) {
            for written in group.iter().flatten() {
                self.channels(written)?
                    .for_each(|at| self.network.channels[at].priority = priority);
            }
        }
        Ok(())
    }

    /// The channels of an array, or the one, that an expression names.
    pub fn channels(&mut self, written: &Expression) -> Checked<std::ops::Range<usize>> {
        let object = self.fixed_object(written)?;
        let (first, cells) = (object.selector.first, object.shape.cells());
        match object.shape.element() {
            Shape::Channel { .. } => Ok(first..first + cells),
            other => bail!(&written.span, "expected a channel, found {}", other.noun()),
        }
    }

    pub fn finish(mut self) -> Network {
        let clocks = self.network.clocks.len();
        for function in &mut self.network.functions {
            widen_clock_parameters(&mut function.body, clocks);
        }
        Network { frame: self.routine.frame, ..self.network }
    }

    fn find(&self, name: &str) -> Option<&Symbol> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name))
    }

    /// What an expression stands for, if it is a plain name.
    fn symbol(&self, written: &Expression) -> Option<&Symbol> {
        if let Form::Name(name) = &written.form { self.find(name) } else { None }
    }

    /// Declares a channel, unless the name is known.
    pub fn assume_channel(&mut self, name: &Name) -> Checked<()> {
        if self.find(&name.text).is_some() {
            return Ok(());
        }
        let shape = Shape::Channel { urgent: false, broadcast: true };
        self.allocate(name, &Qualified { shape, constant: false, meta: false }, None)
    }

    fn define(&mut self, name: &Name, symbol: Symbol) -> Checked<()> {
        let scope = self.scopes.last_mut().expect("there is a global scope");
        match scope.insert(name.text.clone(), symbol) {
            Some(_) => Err(declared_twice(&name.span, &name.text)),
            None => Ok(()),
        }
    }

    fn unknown(&self, what: &str, name: &str, span: &Span) -> Fault {
        let known: BTreeSet<&str> =
            self.scopes.iter().flat_map(Scope::keys).map(String::as_str).collect();
        fault!(span, "unknown {what} `{name}`").suggest(name, known)
    }

    /// Works in a scope of its own.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.scopes.push(Scope::default());
        let result = work(self);
        self.scopes.pop();
        result
    }
}

/// A clock parameter of a function is an index into all clocks, whose number is known only at the
/// end. Until then its range is empty, and this adds that number to the range's end.
fn widen_clock_parameters(body: &mut [Statement], clocks: usize) {
    for statement in body {
        match statement {
            Statement::SetClock { clock, .. } => {
                if let Some(index) =
                    clock.indices.first_mut().filter(|index| index.range.is_empty())
                {
                    index.range = 1..=index.range.end() + clocks as i64;
                }
            }
            Statement::If { then: a, otherwise: b, .. }
            | Statement::Loop { body: a, step: b, .. } => {
                widen_clock_parameters(a, clocks);
                widen_clock_parameters(b, clocks);
            }
            _ => {}
        }
    }
}
