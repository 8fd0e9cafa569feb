//! What names stand for.
//!
//! A network names each cell in full, like `Gate.list[2]`. So a path is looked up as text, and the
//! length and the stride of an array are found from the names of its elements.

use super::syntax::{Expression, ExpressionKind, Suffix};
use crate::format::faults::{bail, fault};
use crate::model::network::{Checked, Expr, Index, Network, Place, Selector, Space, Span};
use crate::time::Nanos;
use rustc_hash::FxHashMap;
use std::cell::Cell;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Clock,
    Variable,
    Constant,
}

#[derive(Clone)]
pub enum Meaning {
    Clock(Selector),
    Value(Expr),
}

/// In a purpose, how many clocks and variables are the specification's.
#[derive(Clone, Copy, Default)]
pub struct Observed {
    pub clocks: usize,
    pub variables: usize,
}

#[derive(Default)]
pub struct Scope<'a> {
    names: FxHashMap<String, (Kind, usize)>,
    constants: Vec<i64>,
    /// A process and a location of it; None for a short name that several processes have.
    nodes: FxHashMap<String, Option<(usize, usize)>>,
    /// What local names start with, such as `Sender.` within that automaton.
    pub prefix: String,
    /// The names that the current edge gives to the parameters of its action, with their values.
    pub parameters: Vec<(&'a str, i64)>,
    pub unit: Option<Nanos>,
    pub observed: Observed,
    /// Set while a name may yet be declared, when the search for a similar one would be wasted.
    pub skips_suggestions: bool,
    has_data: Cell<bool>,
}

/// `queue` for `queue[2]`.
pub fn without_indices(name: &str) -> &str {
    name.split('[').next().unwrap_or(name)
}

impl Scope<'_> {
    /// The names of a specification, for a purpose.
    pub fn for_purpose(network: &Network) -> Self {
        let observed =
            Observed { clocks: network.clocks.len(), variables: network.variables.len() };
        let mut scope = Self { observed, ..Self::default() };
        scope.constants.extend(network.constants.iter().map(|constant| constant.value));
        let clocks = network.clocks.iter().zip(1..).map(|(name, at)| (name, Kind::Clock, at));
        let variables =
            network.variables.iter().zip(0..).map(|(v, at)| (&v.name, Kind::Variable, at));
        let constants =
            network.constants.iter().zip(0..).map(|(c, at)| (&c.name, Kind::Constant, at));
        for (name, kind, at) in constants.chain(variables).chain(clocks) {
            scope.names.insert(name.clone(), (kind, at));
            if let [only] = &network.processes[..] {
                scope.names.entry(format!("{}.{name}", only.name)).or_insert((kind, at));
            }
        }
        for (process, own) in network.processes.iter().enumerate() {
            for (node, location) in own.locations.iter().enumerate() {
                scope.add_node(format!("{}.{}", own.name, location.name), process, node);
                scope.add_node(location.name.clone(), process, node);
            }
        }
        scope
    }

    pub fn add_node(&mut self, name: String, process: usize, node: usize) {
        self.nodes.entry(name).and_modify(|known| *known = None).or_insert(Some((process, node)));
    }

    /// Declares a full name for the clock or the cell with this number.
    pub fn add(&mut self, name: &str, span: &Span, kind: Kind, at: usize) -> Checked<()> {
        let stem = without_indices(name);
        let clashes =
            [stem.to_owned(), if name == stem { format!("{stem}[0]") } else { name.into() }];
        let (what, observed) = match clashes.iter().find_map(|clash| self.names.get(clash)) {
            None => {
                self.names.insert(name.into(), (kind, at));
                return Ok(());
            }
            Some(&(Kind::Clock, clock)) => ("clock", clock <= self.observed.clocks),
            Some(&(Kind::Variable, cell)) => ("variable", cell < self.observed.variables),
            Some(&(Kind::Constant, _)) => ("constant", false),
        };
        Err(match observed {
            true => fault!(span, "the specification already has a {what} `{stem}`")
                .help("read it without declaring it, or give this one another name"),
            false => fault!(span, "{what} `{stem}` is declared twice"),
        })
    }

    pub fn add_constant(&mut self, name: &str, span: &Span, value: i64) -> Checked<()> {
        self.constants.push(value);
        self.add(name, span, Kind::Constant, self.constants.len() - 1)
    }

    /// Whether a variable or a location has been used.
    pub fn has_data(&self) -> bool {
        self.has_data.get()
    }

    pub fn kind(&self, name: &str) -> Option<Kind> {
        let kind = self.parameter(name).map(|_| Kind::Variable);
        kind.or_else(|| self.find(name).map(|(kind, _)| kind))
    }

    fn parameter(&self, name: &str) -> Option<i64> {
        self.parameters.iter().find(|&&(own, _)| own == name).map(|&(_, value)| value)
    }

    /// The value of a constant, of a member of an enumeration, or of `true` or `false`.
    pub fn constant(&self, name: &str) -> Option<i64> {
        match self.find(name) {
            Some((Kind::Constant, cell)) => Some(self.constants[cell]),
            _ => name.parse::<bool>().ok().map(i64::from),
        }
    }

    fn find(&self, name: &str) -> Option<(Kind, usize)> {
        let local = || self.names.get(&format!("{}{name}", self.prefix));
        (!self.prefix.is_empty()).then(local).flatten().or_else(|| self.names.get(name)).copied()
    }

    /// What a name or a path stands for.
    pub fn meaning(&self, expression: &Expression) -> Checked<Meaning> {
        let span = &expression.span;
        let (head, suffixes) = match &expression.kind {
            ExpressionKind::Name(name) => (*name, &[][..]),
            ExpressionKind::Path(name, suffixes) => (*name, &suffixes[..]),
            _ => bail!(span, "expected a name"),
        };
        if let (Some(value), []) = (self.parameter(head), suffixes) {
            return Ok(Meaning::Value(Expr::Constant(value)));
        }
        // The text around the indices, and the indices.
        let (mut pieces, mut indices) = (vec![head.to_owned()], Vec::new());
        for suffix in suffixes {
            let text = match suffix {
                Suffix::Field(name) => format!(".{name}"),
                Suffix::Arguments(all) => {
                    let texts =
                        all.iter().map(|one| self.fixed(one).map(|value| value.to_string()));
                    format!("({})", texts.collect::<Checked<Vec<_>>>()?.join(","))
                }
                Suffix::Index(index) => {
                    indices.push((self.value(index)?, index.span.clone()));
                    pieces.push(String::new());
                    continue;
                }
            };
            pieces[indices.len()] += &text;
        }
        let spell = |values: &[i64]| {
            let rest =
                values.iter().zip(&pieces[1..]).map(|(value, piece)| format!("[{value}]{piece}"));
            pieces[0].clone() + &rest.collect::<String>()
        };
        let mut values: Vec<_> =
            indices.iter().map(|(index, _)| index.constant().unwrap_or(0)).collect();
        let name = spell(&values);
        if self.find(&name).is_none() && !self.parameters.is_empty() {
            // A guard may rule out the values of a parameter that would be wrong indices.
            values.fill(0);
        }
        let Some((kind, first)) = self.find(&spell(&values)) else {
            return self.other(&name, span);
        };
        let mut cell = Selector::fixed(first);
        for (at, (value, span)) in indices.into_iter().enumerate() {
            let element = |index: i64| {
                let mut values = values.clone();
                values[at] = index;
                self.find(&spell(&values)).map(|(_, cell)| cell)
            };
            if value.constant() != Some(values[at]) {
                let powers = (0..32).rev().map(|bit| 1 << bit);
                let last =
                    powers.fold(0, |last, more| element(last + more).map_or(last, |_| last + more));
                let stride = element(1).map_or(1, |second| second.abs_diff(first));
                cell.index(Index { value, range: 0..=last, stride, span });
            }
        }
        self.has_data.set(self.has_data() || kind == Kind::Variable);
        Ok(self.cell(kind, cell, span))
    }

    /// The elements of the array that the expression names, if it names one.
    pub fn elements(&self, expression: &Expression) -> Option<Vec<Meaning>> {
        let name = match &expression.kind {
            ExpressionKind::Name(name) => (*name).to_owned(),
            ExpressionKind::Path(head, suffixes) => match suffixes[..] {
                [Suffix::Field(field)] => format!("{head}.{field}"),
                _ => return None,
            },
            _ => return None,
        };
        // An automaton's own array hides a shared one, which may be longer.
        let local = format!("{}{name}", self.prefix);
        let is_array = |name: &String| self.names.contains_key(&format!("{name}[0]"));
        let array = [local, name.clone()].into_iter().find(is_array)?;
        let cells = (0..).map_while(|index| self.names.get(&format!("{array}[{index}]")));
        let each = cells.map(|&(kind, at)| self.cell(kind, Selector::fixed(at), &expression.span));
        self.kind(&name).is_none().then(|| each.collect())
    }

    /// The elements of an array, or else the one thing that the expression names.
    pub fn meanings(&self, expression: &Expression) -> Checked<Vec<Meaning>> {
        self.elements(expression).map_or_else(|| Ok(vec![self.meaning(expression)?]), Ok)
    }

    fn cell(&self, kind: Kind, cell: Selector, span: &Span) -> Meaning {
        self.has_data.set(self.has_data() || kind == Kind::Variable);
        let load =
            |space, cell| Meaning::Value(Expr::Load(Place { space, cell, span: span.clone() }));
        match (kind, cell.as_fixed()) {
            (Kind::Clock, _) => Meaning::Clock(cell),
            (Kind::Variable, _) => load(Space::Variables, cell),
            (Kind::Constant, Some(cell)) => Meaning::Value(Expr::Constant(self.constants[cell])),
            (Kind::Constant, None) => load(Space::Constants, cell),
        }
    }

    /// A name that is no clock and no cell.
    fn other(&self, name: &str, span: &Span) -> Checked<Meaning> {
        if let Ok(truth) = name.parse::<bool>() {
            return Ok(Meaning::Value(Expr::Constant(truth.into())));
        }
        if let Some(&Some((process, location))) = self.nodes.get(name) {
            self.has_data.set(true);
            return Ok(Meaning::Value(Expr::At { process, location }));
        }
        let stem = without_indices(name);
        if self.find(&format!("{stem}[0]")).is_some() {
            let is_bare = stem == name;
            let why =
                if is_bare { "is an array, and needs an index" } else { "is outside its array" };
            bail!(span, "`{name}` {why}");
        }
        let unknown = fault!(span, "unknown name `{name}`");
        if self.skips_suggestions {
            return Err(unknown);
        }
        let all = self.names.keys().chain(self.nodes.keys());
        let mut known: Vec<_> =
            all.map(|known| known.strip_prefix(&self.prefix).unwrap_or(known)).collect();
        known.sort_unstable();
        let suffix = format!(".{name}");
        if let Some(full) = known.iter().find(|known| known.ends_with(&suffix)) {
            return Err(fault!(span, "`{name}` belongs to a process")
                .help(format!("write it like `{full}`")));
        }
        Err(unknown.help("declare it with `clocks`, `var` or `const`").suggest(name, known))
    }
}
