//! TChecker's files. Each event is an internal action, whose id is the event's number.

mod code;
mod lines;
#[cfg(test)]
mod tests;

use super::faults::{bail, declared_twice};
use super::limits::{EDGE, SizeCheck};
use crate::model::network::{
    Checked, Condition, Network, Node, Part, Process, Space, Sync, Transition, Urgency, Variable,
    Vector,
};
use crate::model::{ActionId, Direction};
use code::{Array, Code};
use lines::{Attributes, Declaration, Piece};
use rustc_hash::{FxHashMap, FxHashSet};

const FORMS: [&str; 8] = [
    "system:NAME",
    "process:NAME",
    "event:NAME",
    "clock:SIZE:NAME",
    "int:SIZE:MIN:MAX:INITIAL:NAME",
    "location:PROCESS:NAME",
    "edge:PROCESS:SOURCE:TARGET:EVENT",
    "sync:PROCESS@EVENT:PROCESS@EVENT",
];

/// The things of one kind that have been declared, with their numbers.
#[derive(Default)]
struct Names<'a>(FxHashMap<&'a str, usize>);

impl<'a> Names<'a> {
    fn add(&mut self, what: &str, name: Piece<'a>) -> Checked<String> {
        match self.0.insert(name.name()?, self.0.len()) {
            Some(_) => Err(name.fault(format!("{what} `{}` is declared twice", name.text))),
            None => Ok(name.text.into()),
        }
    }

    fn get(&self, what: &str, name: Piece) -> Checked<usize> {
        self.0.get(name.text).copied().ok_or_else(|| {
            let fault = name.fault(format!("unknown {what} `{}`", name.text));
            fault.help("declare it before its use").suggest(name.text, self.0.keys().copied())
        })
    }
}

struct Reader<'a> {
    network: Network,
    sizes: &'a SizeCheck,
    processes: Names<'a>,
    /// Of each process: where it is declared, and its locations.
    locations: Vec<(Piece<'a>, Names<'a>)>,
    events: Names<'a>,
    arrays: FxHashMap<&'a str, Array>,
}

pub fn read(text: &str, sizes: &SizeCheck) -> Checked<Network> {
    let network = Network { ranges_block: true, ..Network::default() };
    let (processes, locations, events, arrays) = Default::default();
    let mut reader = Reader { network, sizes, processes, locations, events, arrays };
    let mut rest = Piece::new(text, 0);
    while let Some(declaration) = rest.take_declaration(sizes)? {
        reader.declare(&declaration)?;
    }
    let Reader { mut network, locations, .. } = reader;
    if network.processes.is_empty() {
        bail!(&(0..0), "the file has no process");
    }
    for (process, (name, _)) in network.processes.iter().zip(locations) {
        if process.initial.is_empty() {
            let fault = name.fault(format!("`{}` has no initial location", name.text));
            return Err(fault.help("give one the attribute `initial:`"));
        }
    }
    synchronize(&mut network);
    Ok(network)
}

impl<'a> Reader<'a> {
    fn declare(&mut self, Declaration { head, attributes }: &Declaration<'a>) -> Checked<()> {
        let fields = head.split(':');
        if (fields[0].text == "system") != self.network.name.is_empty() {
            return Err(fields[0].fault("`system:NAME` stands first, and only there"));
        }
        match (fields[0].text, &fields[1..]) {
            ("system", &[name]) => self.network.name = name.name()?.into(),
            ("process", &[name]) => {
                self.locations.push((name, Names::default()));
                let name = self.processes.add("process", name)?;
                self.network.processes.push(Process { name, ..Process::default() });
            }
            ("event", &[name]) => {
                self.network.add_action(self.events.add("event", name)?, Direction::Internal);
            }
            ("clock", &[size, name]) => {
                let cells = self.array(None, size, name)?;
                self.network.clocks.extend(cells);
            }
            ("int", &[size, low, high, initial, name]) => {
                let (range, start) = (low.integer()?..=high.integer()?, initial.integer()?);
                if !range.contains(&start) {
                    bail!(&initial.span(), "{start} is outside {}..{}", low.text, high.text);
                }
                let cells = self.array(Some(Space::Variables), size, name)?;
                let variable = |cell| Variable::new(cell, range.clone(), start);
                self.network.variables.extend(cells.into_iter().map(variable));
            }
            ("location", &[process, name]) => self.location(process, name, attributes)?,
            ("edge", &[process, source, target, event]) => {
                self.edge(*head, [process, source, target, event], attributes)?;
            }
            ("sync", parts @ [_, ..]) => self.vector(parts)?,
            (kind, _) => {
                let kinds = FORMS.map(|form| form.split(':').next().unwrap_or(form));
                if let Some(form) = kinds.iter().position(|&known| known == kind) {
                    bail!(&head.span(), "expected `{}`", FORMS[form]);
                }
                let fault = fields[0].fault(format!("unknown declaration `{kind}`"));
                return Err(fault.suggest(kind, kinds));
            }
        }
        Ok(())
    }

    /// Declares an array of variables, or without a `space` of clocks, and gives the names of its cells.
    fn array(
        &mut self,
        space: Option<Space>,
        size: Piece,
        name: Piece<'a>,
    ) -> Checked<Vec<String>> {
        let length = usize::try_from(size.integer()?).unwrap_or(0);
        if length == 0 {
            return Err(size.fault("a size is at least 1"));
        }
        let (first, what) = match space {
            None => (self.network.clocks.len() + 1, "clocks"),
            _ => (self.network.variables.len(), "variables"),
        };
        self.sizes.check(first + length, what, &size.span())?;
        self.sizes.count_named(length, name.text, &size.span())?;
        if self.arrays.insert(name.name()?, Array { space, first, length }).is_some() {
            return Err(declared_twice(&name.span(), name.text));
        }
        let cell =
            |index| if length == 1 { name.text.into() } else { format!("{}[{index}]", name.text) };
        Ok((0..length).map(cell).collect())
    }

    fn condition(&mut self, attributes: &Attributes<'a>, key: &str) -> Checked<Condition> {
        let mut all = Vec::new();
        for &[_, value] in attributes.iter().filter(|[k, v]| k.text == key && !v.text.is_empty()) {
            all.push(Code::new(value, &self.arrays, &mut self.network.frame).condition()?);
        }
        Ok(Condition::all(all))
    }

    fn location(
        &mut self,
        process: Piece,
        name: Piece<'a>,
        attributes: &Attributes<'a>,
    ) -> Checked<()> {
        let process = self.processes.get("process", process)?;
        let mut node = Node::new(self.locations[process].1.add("location", name)?, &name.span());
        node.invariant = self.condition(attributes, "invariant")?;
        let process = &mut self.network.processes[process];
        for [key, value] in attributes {
            match key.text {
                "labels" => {
                    node.labels.extend(value.split(',').iter().map(|label| label.text.into()))
                }
                "urgent" => node.urgency = node.urgency.max(Urgency::Urgent),
                "committed" => node.urgency = Urgency::Committed,
                "initial" => process.initial.push(process.locations.len()),
                _ => {}
            }
        }
        process.initial.dedup();
        process.locations.push(node);
        Ok(())
    }

    fn edge(
        &mut self,
        head: Piece,
        [owner, from, to, on]: [Piece; 4],
        attributes: &Attributes<'a>,
    ) -> Checked<()> {
        self.sizes.count(EDGE, &head.span())?;
        let process = self.processes.get("process", owner)?;
        let locations = &self.locations[process].1;
        let (source, target) = (locations.get("location", from)?, locations.get("location", to)?);
        let sync = Sync::Event(self.events.get("event", on)?);
        let guard = self.condition(attributes, "provided")?;
        let mut update = Vec::new();
        for &[_, value] in attributes.iter().filter(|[key, _]| key.text == "do") {
            update.extend(Code::new(value, &self.arrays, &mut self.network.frame).update()?);
        }
        update.shrink_to_fit();
        let description = format!("{}: {} -> {} on {}", owner.text, from.text, to.text, on.text);
        let origin = self.network.write_edge(description, head.span());
        let transition = Transition { source, target, guard, sync, update, origin };
        self.network.processes[process].edges.push(transition);
        Ok(())
    }

    fn vector(&mut self, written: &[Piece]) -> Checked<()> {
        let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
        for piece in written {
            let [process, event] = piece.split('@')[..] else {
                return Err(piece.fault("expected `PROCESS@EVENT`"));
            };
            let weak = event.text.ends_with('?');
            let event = event.cut(event.text.len() - usize::from(weak)).0;
            if !seen.insert(process.text) {
                return Err(process.fault(format!("`{}` is named twice", process.text)));
            }
            let (process, event) =
                (self.processes.get("process", process)?, self.events.get("event", event)?);
            parts.push(Part { process, event, weak });
        }
        self.network.vectors.push(Vector { parts, action: ActionId(0), has_outside_part: false });
        Ok(())
    }
}

/// An edge that no vector names is taken alone. The action of a vector is the event of it that
/// the fewest other vectors have, which tells it apart best.
fn synchronize(Network { vectors, processes, actions, .. }: &mut Network) {
    let (mut uses, mut bound) = (vec![0; actions.len()], FxHashSet::default());
    for part in vectors.iter().flat_map(|vector| &vector.parts) {
        uses[part.event] += 1;
        bound.insert((part.process, part.event));
    }
    for vector in vectors {
        let rarest = vector.parts.iter().map(|part| part.event).min_by_key(|&event| uses[event]);
        vector.action = ActionId(rarest.unwrap_or(0) as u32);
    }
    for (index, process) in processes.iter_mut().enumerate() {
        for edge in &mut process.edges {
            if let Sync::Event(event) = edge.sync
                && !bound.contains(&(index, event))
            {
                edge.sync = Sync::Alone(ActionId(event as u32));
            }
        }
    }
}
