//! The locations and edges of a file.

use super::alphabet::{self, Alphabet};
use super::conditions::upper_bounds;
use super::scope::Scope;
use super::syntax::{self, Ends, Expression, File, Role, StatementKind, Word};
use super::tolerance::Tolerances;
use super::updates::{self, Outcome};
use crate::format::faults::{bail, declared_twice, fault};
use crate::format::limits::{ACTIONS_PER_PART, EDGE, SizeCheck};
use crate::model::network::{
    Channel, Checked, Condition, Fault, Network, Node, Process, Selector, Span, Sync, Transition,
    Undeclared, Urgency,
};
use crate::model::{ActionId, Direction, family};
use rustc_hash::{FxHashMap, FxHashSet};

/// What only a purpose has, for each of its locations.
#[derive(Default)]
pub struct PurposeParts {
    pub otherwise: Vec<Option<usize>>,
    pub accepts: Vec<Option<Condition>>,
}

struct Builder<'b, 'a> {
    file: &'b File<'a>,
    network: &'b mut Network,
    scope: &'b mut Scope<'a>,
    /// The file's first process; a purpose comes after those of the specification.
    first: usize,
    ids: FxHashMap<(usize, &'a str), usize>,
    /// The locations that have had their `location` statement.
    declared: FxHashSet<(usize, usize)>,
    channels: FxHashMap<ActionId, usize>,
    sizes: &'b SizeCheck,
    tolerances: Tolerances,
    purpose: PurposeParts,
}

pub fn lower<'a>(
    file: &File<'a>,
    network: &mut Network,
    scope: &mut Scope<'a>,
    sizes: &SizeCheck,
) -> Checked<PurposeParts> {
    let (first, alphabet) = (network.processes.len(), Alphabet::new(&network.actions));
    let headings =
        if file.automata.is_empty() { std::slice::from_ref(&file.name) } else { &file.automata };
    let mut seen = FxHashSet::default();
    for Word { text, span } in headings {
        if !seen.insert(text) {
            bail!(span, "automaton `{text}` is declared twice");
        }
        network.processes.push(Process { name: (*text).into(), ..Process::default() });
    }
    let (ids, declared, channels, tolerances, purpose) = Default::default();
    let mut builder = Builder {
        file,
        network,
        scope,
        first,
        ids,
        declared,
        channels,
        sizes,
        tolerances,
        purpose,
    };
    file.statements.iter().try_for_each(|statement| builder.name_locations(statement))?;
    file.statements.iter().try_for_each(|statement| builder.statement(statement, &alphabet))?;
    let lacks = |name: &Word, what: &str, keyword: &str| {
        Err(fault!(&name.span, "`{}` has no {what} location", name.text)
            .help(format!("add a line `{keyword} LOCATION`")))
    };
    for (name, process) in headings.iter().zip(&builder.network.processes[first..]) {
        if process.initial.is_empty() {
            return lacks(name, "initial", "initial");
        }
    }
    match file.role {
        Role::Spec => {
            builder.tolerances.apply(builder.network, sizes)?;
            builder.connect()?;
        }
        Role::Purpose if builder.purpose.accepts.iter().any(Option::is_some) => {}
        Role::Purpose => return lacks(&file.name, "accepting", "accept"),
    }
    Ok(builder.purpose)
}

/// The sources, and then the target.
fn locations<'e, 'a>(ends: &'e Ends<'a>) -> Checked<Vec<&'e Word<'a>>> {
    let mut seen = FxHashSet::default();
    if let Some(again) = ends.sources.iter().find(|source| !seen.insert(source.text)) {
        bail!(&again.span, "`{}` is listed twice", again.text);
    }
    Ok(ends.sources.iter().chain(&ends.target).collect())
}

impl<'a> Builder<'_, 'a> {
    /// A location is declared by use, and a guard may name it before that.
    fn name_locations(&mut self, statement: &syntax::Statement<'a>) -> Checked<()> {
        let (at, is_spec) = (&statement.span, self.file.role == Role::Spec);
        let names = match &statement.kind {
            StatementKind::Accept { .. } if is_spec => {
                bail!(at, "only a purpose has accepting locations")
            }
            StatementKind::Otherwise(_) if is_spec => {
                bail!(at, "only a purpose has `otherwise` edges")
            }
            StatementKind::Automaton(_) if !is_spec => bail!(at, "a purpose is one automaton"),
            StatementKind::Initial(name) => vec![name],
            StatementKind::Accept { names, .. } | StatementKind::Location { names, .. } => {
                names.iter().collect()
            }
            StatementKind::Edge(edge) => locations(&edge.ends)?,
            StatementKind::Otherwise(ends) => locations(ends)?,
            _ => return Ok(()),
        };
        if statement.automaton.is_none() && !self.file.automata.is_empty() {
            let fault = fault!(at, "this belongs to no automaton");
            return Err(fault.help("put it below an `automaton` line"));
        }
        let index = self.first + statement.automaton.unwrap_or(0);
        let process = &mut self.network.processes[index];
        for Word { text, span } in names {
            let node = *self.ids.entry((index, text)).or_insert(process.locations.len());
            if node == process.locations.len() {
                self.sizes.count_named(2, &process.name, span)?;
                process.locations.push(Node::new(*text, span));
                if is_spec {
                    self.scope.add_node(format!("{}.{text}", process.name), index, node);
                } else {
                    self.purpose.otherwise.push(None);
                    self.purpose.accepts.push(None);
                }
            }
        }
        Ok(())
    }

    fn statement(&mut self, statement: &syntax::Statement<'a>, alphabet: &Alphabet) -> Checked<()> {
        let at = &statement.span;
        let process = self.first + statement.automaton.unwrap_or(0);
        let id = |name: &Word<'a>| self.ids[&(process, name.text)];
        match &statement.kind {
            StatementKind::Automaton(name) => self.scope.prefix = format!("{}.", name.text),
            StatementKind::Initial(name) => {
                let initial = &mut self.network.processes[process].initial;
                initial.push(id(name));
                if initial.len() > 1 {
                    bail!(at, "the initial location is given twice");
                }
            }
            StatementKind::Accept { names, condition } => {
                let when = self.for_each_of(names, condition)?;
                if let Some(bound) = when.bounds().first() {
                    return Err(fault!(&bound.span, "`accept` cannot ask about clocks")
                        .help("put the bound in the guard of an edge"));
                }
                for name in names {
                    let known = &mut self.purpose.accepts[id(name)];
                    if known.replace(when.clone()).is_some_and(|earlier| earlier != when) {
                        bail!(at, "`{}` already accepts; join the conditions with `or`", name.text);
                    }
                }
            }
            StatementKind::Location { names, urgency, invariant } => {
                let limits_time = invariant.is_some() || *urgency != Urgency::Normal;
                if self.file.role == Role::Purpose && limits_time {
                    let span = invariant.as_ref().map_or(at, |invariant| &invariant.span);
                    return Err(fault!(span, "a purpose has no invariants")
                        .help("it only observes; put the bound in the guard of an edge"));
                }
                let invariant = upper_bounds(self.for_each_of(names, invariant)?)?;
                for name in names {
                    if !self.declared.insert((process, id(name))) {
                        return Err(declared_twice(&name.span, name.text)
                            .help("write one `location` line, and join its bounds with `and`"));
                    }
                    let node = &mut self.network.processes[process].locations[id(name)];
                    (node.span, node.urgency, node.invariant) =
                        (name.span.clone(), *urgency, invariant.clone());
                }
            }
            StatementKind::Edge(edge) => {
                for ends in edge.ends.pairs() {
                    self.edge(process, ends, edge, &(ends.0.span.start..at.end), alphabet)?;
                }
            }
            StatementKind::Otherwise(ends) => {
                for (source, target) in ends.pairs() {
                    if self.purpose.otherwise[id(source)].replace(id(target)).is_some() {
                        bail!(at, "`{}` already has an `otherwise` edge", source.text);
                    }
                }
            }
            StatementKind::Tolerance(written) => self.tolerances.add(written, at, self.scope)?,
            _ => {}
        }
        Ok(())
    }

    /// A condition of which each of the locations gets a copy.
    fn for_each_of(&self, locations: &[Word], written: &Option<Expression>) -> Checked<Condition> {
        let Some(written) = written else { return Ok(Condition::TRUE) };
        self.sizes.count(locations.len() * written.size(), &written.span)?;
        self.scope.condition(written)
    }

    /// The edges from one of the sources: one for each action of the label, and each value chosen.
    fn edge(
        &mut self,
        process: usize,
        (from, to): (&Word<'a>, &Word<'a>),
        edge: &syntax::Transition<'a>,
        span: &Span,
        alphabet: &Alphabet,
    ) -> Checked<()> {
        let label = &edge.label;
        let mut family = alphabet.family(label, self.file.role == Role::Purpose)?;
        let is_network = self.file.automata.len() > 1;
        let allows = |direction| match direction {
            Direction::Internal if is_network => Ok(()),
            _ => alphabet::check_mark(label, direction),
        };
        let first = family[0].direction;
        family.retain(|instance| allows(instance.direction).is_ok());
        let direction = family.first().map_or(first, |instance| instance.direction);
        allows(direction)?;
        let patterns = alphabet::patterns(label, &family, self.scope)?;
        let name = &self.network.processes[process].name;
        let owner = if is_network { format!("{name}: ") } else { String::new() };
        let is_unmarked = label.mark.is_empty() && label.name.text != "_";
        let mark = if is_unmarked { direction.mark() } else { label.mark };
        let (from, to) = (from.text, to.text);
        let description = format!("{owner}{from} -> {to} on {}{mark}", label.whole.text);
        let origin = self.network.write_edge(description, span.clone());
        let (source, target) = (self.ids[&(process, from)], self.ids[&(process, to)]);
        let before = self.network.processes[process].edges.len();
        let (mut guards, mut declared) = (Vec::new(), Vec::new());
        self.sizes.count(family.len() / ACTIONS_PER_PART, span)?;
        self.sizes.count_named(1, &owner, span)?;
        let size = EDGE + edge.size();
        for instance in family {
            let Some(mut tests) = instance.matching(&patterns, self.scope)? else { continue };
            self.sizes.count(size, span)?;
            // The guard comes first, as it may protect an index among the arguments.
            let mut guard =
                edge.guard.as_ref().map_or(Ok(Condition::TRUE), |g| self.scope.condition(g))?;
            if !tests.is_empty() {
                guards.extend((guards.last() != Some(&guard)).then(|| guard.clone()));
                declared.push(Condition::All(tests.clone()));
                tests.insert(0, guard);
                guard = Condition::All(tests);
            }
            let sync = match (instance.direction, label.mark) {
                (Direction::Internal, "!") => Sync::Send(self.channel(instance.id)),
                (Direction::Internal, "?") => Sync::Receive(self.channel(instance.id)),
                _ => Sync::Alone(instance.id),
            };
            let outcomes =
                updates::lower(&edge.updates, size, self.network, self.scope, self.sizes)?;
            for Outcome { mut tests, update } in outcomes {
                tests.insert(0, guard.clone());
                let (guard, sync) = (Condition::all(tests), sync.clone());
                let transition = Transition { source, target, guard, sync, update, origin };
                self.network.processes[process].edges.push(transition);
            }
        }
        self.scope.parameters.clear();
        if self.network.processes[process].edges.len() == before {
            bail!(&label.whole.span, "`{}` is not declared with such values", label.name.text);
        }
        // Only a sender is warned of: a receiver just waits for another value.
        if !declared.is_empty() && mark != "?" && self.file.role == Role::Spec {
            let when =
                Condition::All(vec![Condition::Any(guards), Condition::Any(declared).negated()]);
            self.network.undeclared.push(Undeclared { process, source, when, origin });
        }
        Ok(())
    }

    fn channel(&mut self, action: ActionId) -> Selector {
        let Network { channels, actions, .. } = &mut *self.network;
        Selector::fixed(*self.channels.entry(action).or_insert_with(|| {
            let own = &actions[action.0 as usize];
            let (plain, broadcast) =
                (Channel::new(&own.name, action), own.direction == Direction::Input);
            let outside = broadcast.then_some(action);
            channels.push(Channel { broadcast, needs_receiver: broadcast, outside, ..plain });
            channels.len() - 1
        }))
    }

    /// Makes a broadcast of each input that several automata have edges for.
    fn connect(&mut self) -> Checked<()> {
        let mut processes = std::mem::take(&mut self.network.processes);
        let (mut users, mut shared) = (FxHashMap::default(), FxHashSet::default());
        for (index, process) in processes.iter().enumerate() {
            for edge in &process.edges {
                let Sync::Alone(action) = edge.sync else { continue };
                let own = &self.network.actions[action.0 as usize];
                if self.channels.contains_key(&action) {
                    let name = family(&own.name);
                    let why =
                        format!("automata talk on `{name}`, so this edge must send or receive it");
                    let help = format!("write `{name}!` or `{name}?`");
                    return Err(Fault::new(self.network.span(edge), why).help(help));
                }
                if own.direction == Direction::Input
                    && *users.entry(action).or_insert(index) != index
                {
                    shared.insert(action);
                }
            }
        }
        for edge in processes.iter_mut().flat_map(|process| &mut process.edges) {
            if let Sync::Alone(action) = edge.sync
                && shared.contains(&action)
            {
                edge.sync = Sync::Receive(self.channel(action));
            }
        }
        self.network.processes = processes;
        Ok(())
    }
}
