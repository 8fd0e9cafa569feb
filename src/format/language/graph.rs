//! The locations and edges of a file.

use super::syntax::{Expression, File, Label, Role, Statement, StatementKind, Transition, Word};
use super::{Checked, Fault, constraints};
use crate::format::outline::{Outline, WrittenEdge, WrittenLocation};
use crate::model::{ActionId, Edge, EdgeId, LocId, Location, Reset, Signature};
use crate::zone::Constraint;
use rustc_hash::{FxHashMap, FxHashSet};

/// Each bound on a difference may have to be carried along each edge.
const MOST_DIFFERENCES: usize = 20_000_000;

pub struct Graph {
    pub initial: LocId,
    pub locations: Vec<(String, Location)>,
    pub otherwise: FxHashMap<LocId, LocId>,
    pub outline: Outline,
}

struct Builder<'a> {
    role: Role,
    signature: &'a Signature,
    actions: FxHashMap<&'a str, ActionId>,
    ids: FxHashMap<&'a str, LocId>,
    /// The locations that have had their `location` statement.
    declared: FxHashSet<LocId>,
    initial: Option<LocId>,
    locations: Vec<(String, Location)>,
    otherwise: FxHashMap<LocId, LocId>,
    outline: Outline,
}

pub fn lower(file: &File, signature: &Signature) -> Checked<Graph> {
    let names = signature.actions.iter().map(|action| action.name.as_str());
    let mut builder = Builder {
        role: file.role,
        signature,
        actions: names.zip(signature.action_ids()).collect(),
        ids: FxHashMap::default(),
        declared: FxHashSet::default(),
        initial: None,
        locations: Vec::new(),
        otherwise: FxHashMap::default(),
        outline: Outline::default(),
    };
    file.statements.iter().try_for_each(|statement| builder.statement(statement))?;
    let Builder { initial, locations, otherwise, outline, .. } = builder;
    let lacks = |what: &str, keyword: &str| {
        Fault::new(&file.name.span, format!("`{}` has no {what} location", file.name.text))
            .help(format!("add a line `{keyword} LOCATION`"))
    };
    let initial = initial.ok_or_else(|| lacks("initial", "initial"))?;
    if file.role == Role::Purpose && !locations.iter().any(|(_, location)| location.accepting) {
        return Err(lacks("accepting", "accept"));
    }
    let (name, start) = &locations[initial.index()];
    if !start.invariant.iter().all(|c| c.bound.admits(0)) {
        let message = format!("the invariant of the initial location `{name}` is false at time 0");
        return Err(Fault::new(&outline.locations[initial.index()].span, message));
    }
    let constraints = locations.iter().flat_map(|(_, location)| location.constraints());
    let differences: FxHashSet<_> = constraints.filter(|c| c.is_diagonal()).collect();
    if differences.len().saturating_mul(outline.edges.len()) > MOST_DIFFERENCES {
        let what = "the distinct bounds on clock differences, times the edges,";
        return Err(Fault::new(
            &file.name.span,
            format!("{what} are more than {MOST_DIFFERENCES}"),
        ));
    }
    Ok(Graph { initial, locations, otherwise, outline })
}

impl<'a> Builder<'a> {
    fn statement(&mut self, statement: &Statement<'a>) -> Checked<()> {
        let fault = |message: &str| Err(Fault::new(&statement.span, message));
        match &statement.kind {
            StatementKind::Unit(_) | StatementKind::Clocks(_) | StatementKind::Actions(..) => {}
            StatementKind::Accept(_) if self.role == Role::Spec => {
                return fault("only a purpose has accepting locations");
            }
            StatementKind::Otherwise { .. } if self.role == Role::Spec => {
                return fault("only a purpose has `otherwise` edges");
            }
            StatementKind::Initial(name) => {
                let id = self.id(name);
                if self.initial.replace(id).is_some() {
                    return fault("the initial location is given twice");
                }
            }
            StatementKind::Accept(names) => {
                for name in names {
                    let id = self.id(name);
                    self.locations[id.index()].1.accepting = true;
                }
            }
            StatementKind::Location { names, invariant } => {
                let bounds = invariant.as_ref().map_or(Ok(Vec::new()), |i| self.invariant(i))?;
                names.iter().try_for_each(|name| self.declare(name, &bounds))?;
            }
            StatementKind::Edge(transition) => self.edge(transition, statement)?,
            StatementKind::Otherwise { source, target } => {
                let (from, to) = (self.id(source), self.id(target));
                if self.otherwise.insert(from, to).is_some() {
                    return fault(&format!("`{}` already has an `otherwise` edge", source.text));
                }
            }
        }
        Ok(())
    }

    /// A location is declared by use.
    fn id(&mut self, name: &Word<'a>) -> LocId {
        *self.ids.entry(name.text).or_insert_with(|| {
            let written = WrittenLocation { name: name.text.into(), span: name.span.clone() };
            self.outline.locations.push(written);
            self.locations.push((name.text.into(), Location::default()));
            LocId(self.locations.len() as u32 - 1)
        })
    }

    fn declare(&mut self, name: &Word<'a>, invariant: &[Constraint]) -> Checked<()> {
        let id = self.id(name);
        if !self.declared.insert(id) {
            return Err(Fault::new(&name.span, format!("`{}` is declared twice", name.text))
                .help("write one `location` line, and join its bounds with `and`"));
        }
        self.outline.locations[id.index()].span = name.span.clone();
        self.locations[id.index()].1.invariant = invariant.to_vec();
        Ok(())
    }

    fn invariant(&self, invariant: &Expression) -> Checked<Vec<Constraint>> {
        if self.role == Role::Purpose {
            return Err(Fault::new(&invariant.span, "a purpose has no invariants")
                .help("it only observes; put the bound in the guard of an edge"));
        }
        constraints::invariant(invariant, self.signature)
    }

    fn edge(&mut self, transition: &Transition<'a>, statement: &Statement) -> Checked<()> {
        let (source, target) = (self.id(&transition.source), self.id(&transition.target));
        let action = self.action(&transition.label)?;
        let guard = transition.guard.as_ref().map(|g| constraints::guard(g, self.signature));
        let guard = guard.transpose()?.unwrap_or_default();
        let mut resets =
            transition.resets.iter().map(|name| self.reset(name)).collect::<Checked<Vec<_>>>()?;
        resets.sort();
        resets.dedup();
        let origin = [EdgeId(self.outline.edges.len() as u32)].into_iter().collect();
        self.locations[source.index()].1.edges.push(Edge { action, guard, resets, target, origin });
        let (from, to) = (transition.source.text, transition.target.text);
        self.outline.edges.push(WrittenEdge {
            description: format!("{from} -> {to} on {}", self.signature.label(action)),
            source,
            line: statement.line,
            span: statement.span.clone(),
        });
        Ok(())
    }

    fn action(&self, Label { name, mark }: &Label) -> Checked<ActionId> {
        let found = match self.actions.get(name.text) {
            Some(&id) => self.signature.check_mark(id, mark).map(|()| id),
            None => self.signature.resolve(name.text),
        };
        found.map_err(|error| Fault::of(&name.span, error))
    }

    fn reset(&self, Word { text, span }: &Word) -> Checked<Reset> {
        let clock = constraints::clock(text, span, self.signature)?;
        if clock <= self.signature.observed {
            let message = format!("a purpose cannot reset `{text}`, a clock of the specification");
            return Err(Fault::new(span, message).help("give it one of its own with `clocks`"));
        }
        Ok(Reset { clock, value: 0 })
    }
}
