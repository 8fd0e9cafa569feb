//! Reading a test case, and refusing one that breaks a rule which the tester relies on.

use super::automaton::{Edge, Location, Move, TestCase};
use super::limits::{BOUNDS, BOUNDS_PER_BYTE, MOST_CLOCKS, WORK, WORK_PER_BYTE};
use super::stored;
use crate::error::{Error, Result};
use crate::format::guard;
use crate::model::{Action, ActionId, Direction, LARGEST_CONSTANT, LocId, Signature};
use crate::text::json_fault;
use crate::time;
use crate::zone::{Federation, Zone};
use indexmap::IndexSet;
use std::collections::HashMap;
use std::fmt::Display;

const SMALLER: &str = "generate the test with fewer clocks, or for a narrower purpose";

pub(super) fn deserialize<T: serde::de::DeserializeOwned>(file: &str, text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| {
        let (message, at) = json_fault(&cause, text);
        Error::input(message).at(file, text, at..at + 1)
    })
}

fn wrong(path: impl Display, cause: impl Display) -> Error {
    Error::input(format!("{path}: {cause}"))
}

/// Declared names of one kind, and their positions.
struct Names<'a> {
    kind: &'static str,
    listed: IndexSet<&'a str>,
}

impl<'a> Names<'a> {
    fn new(kind: &'static str, names: impl Iterator<Item = &'a str>) -> Result<Self> {
        let mut listed = IndexSet::new();
        for (index, name) in names.enumerate() {
            let path = &format!("{kind}s[{index}]");
            if name.is_empty() || name.contains(char::is_control) {
                return Err(wrong(path, "a name cannot be empty or have control characters"));
            }
            if !listed.insert(name) {
                return Err(wrong(path, format_args!("{kind} `{name}` is declared twice")));
            }
        }
        Ok(Self { kind, listed })
    }

    fn find(&self, name: &str, path: impl Display) -> Result<usize> {
        let unknown = || wrong(path, format_args!("unknown {} `{name}`", self.kind));
        let index = self.listed.get_index_of(name);
        index.ok_or_else(|| unknown().suggest(name, self.listed.iter().copied()))
    }
}

fn signature(file: &stored::File) -> Result<Signature> {
    let unit = file.unit.as_deref().map(time::parse).transpose();
    let unit = unit.map_err(|error| wrong("unit", error.message()))?;
    if unit == Some(0) {
        return Err(wrong("unit", "a unit cannot be zero"));
    }
    if file.clocks.len() > MOST_CLOCKS {
        return Err(wrong("clocks", format_args!("a test case has at most {MOST_CLOCKS} clocks")));
    }
    if let Some(index) = file.clocks.iter().position(|name| !guard::is_clock_name(name)) {
        let cause = format!("`{}` cannot be the name of a clock", file.clocks[index]);
        return Err(wrong(format_args!("clocks[{index}]"), cause));
    }
    let action = |(index, label): (usize, &String)| {
        let marked = |direction: Direction| {
            Some(Action { name: label.strip_suffix(direction.mark())?.into(), direction })
        };
        let cause = format_args!("`{label}` needs `?` for an input or `!` for an output");
        let action = marked(Direction::Input).or_else(|| marked(Direction::Output));
        action.ok_or_else(|| wrong(format_args!("actions[{index}]"), cause))
    };
    let actions: Vec<_> = file.actions.iter().enumerate().map(action).collect::<Result<_>>()?;
    // Labels that differ, such as `a?` and `a!`, may still share a name.
    Names::new("action", actions.iter().map(|action| action.name.as_str()))?;
    let (name, clocks) = (file.name.clone(), file.clocks.clone());
    Ok(Signature { name, unit, clocks, observed: 0, actions, largest_constant: 0 })
}

/// Refuses a file whose zones would take too much memory, before any is made.
fn check_memory(file: &stored::File, bytes: u64) -> Result<()> {
    let zones = |at: &stored::Location| {
        let edges = at.edges.iter().map(|edge| &edge.when);
        let moves = at.steering.iter().flat_map(|mv| [&mv.from, &mv.when]);
        let sets = [&at.none, &at.pass, &at.inconc, &at.send_by].into_iter().chain(edges);
        sets.chain(moves).map(|set| set.len() as u64).sum::<u64>()
    };
    let (zones, clocks) = (file.locations.iter().map(zones).sum::<u64>(), file.clocks.len());
    if zones * (clocks as u64 + 1).pow(2) > BOUNDS + BOUNDS_PER_BYTE * bytes {
        let cause =
            format!("{zones} zones of {clocks} clocks are too many for a file of this size");
        return Err(wrong("locations", cause).help(SMALLER));
    }
    Ok(())
}

pub(super) fn load(file: stored::File, bytes: u64) -> Result<TestCase> {
    if file.locations.is_empty() {
        return Err(wrong("locations", "a test case needs an initial location"));
    }
    let mut loader = Loader {
        signature: signature(&file)?,
        clocks: Names::new("clock", file.clocks.iter().map(String::as_str))?,
        actions: Names::new("action", file.actions.iter().map(String::as_str))?,
        locations: Names::new("location", file.locations.iter().map(|l| l.name.as_str()))?,
        work_left: WORK + WORK_PER_BYTE * bytes,
    };
    check_memory(&file, bytes)?;
    let locations = loader.each(&file.locations, "locations", Loader::location)?;
    let signature = loader.signature;
    let stored::File { guarantees, optional, specification, purpose, .. } = file;
    Ok(TestCase { signature, guarantees, optional, locations, specification, purpose })
}

struct Loader<'a> {
    signature: Signature,
    clocks: Names<'a>,
    /// With their `?` or `!`.
    actions: Names<'a>,
    locations: Names<'a>,
    work_left: u64,
}

impl Loader<'_> {
    fn each<S, T>(
        &mut self,
        list: &[S],
        path: &str,
        read: impl Fn(&mut Self, &S, &str) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = list.iter().enumerate();
        items.map(|(index, item)| read(self, item, &format!("{path}[{index}]"))).collect()
    }

    /// Counts the work of reading a whole matrix as many times as the product of `passes`.
    fn spend(&mut self, passes: &[usize], path: &str) -> Result<()> {
        let matrix = (self.signature.clocks.len() as u64 + 1).pow(2);
        let work = passes.iter().fold(matrix, |work, &n| work.saturating_mul(n as u64));
        self.work_left = self.work_left.checked_sub(work).ok_or_else(|| {
            wrong(path, "too many zones to check for a file of this size").help(SMALLER)
        })?;
        Ok(())
    }

    fn zone(&mut self, text: &str, path: &str) -> Result<Zone> {
        let Signature { clocks, unit, .. } = &self.signature;
        let (count, unit) = (clocks.len(), *unit);
        let constraints = guard::parse(text, clocks).map_err(|e| wrong(path, e.message()))?;
        self.spend(&[1 + constraints.len()], path)?;
        let zone = Zone::universe(count).and(constraints);
        let zone = zone.ok_or_else(|| wrong(path, format_args!("`{text}` is never true")))?;
        let largest = zone.largest_constant();
        if largest > LARGEST_CONSTANT {
            let cause = format!("implies a bound beyond {LARGEST_CONSTANT}, the largest constant");
            return Err(wrong(path, cause));
        }
        if let Some(unit) = unit.filter(|unit| largest > time::LONGEST / unit) {
            let cause = format!("{largest} units of {} are more than 400 days", time::exact(unit));
            return Err(wrong(path, cause));
        }
        self.signature.largest_constant = self.signature.largest_constant.max(largest);
        Ok(zone)
    }

    fn set(&mut self, texts: &stored::Set, parent: &str, field: &str) -> Result<Federation> {
        let path = format!("{parent}.{field}");
        self.spend(&[texts.len(), texts.len()], &path)?;
        let zones = self.each(texts, &path, |loader, text, path| loader.zone(text, path))?;
        Ok(zones.into_iter().collect())
    }

    /// Some of what the two sets share, as text.
    fn overlap(&mut self, a: &Federation, b: &Federation, path: &str) -> Result<Option<String>> {
        self.spend(&[a.zones().len(), b.zones().len(), self.signature.clocks.len() + 1], path)?;
        let with = |mine: &Zone| b.zones().iter().find_map(|theirs| mine.intersection(theirs));
        let shared = a.zones().iter().find_map(with);
        Ok(shared.map(|zone| guard::write_zone(&zone, &self.signature.clocks)))
    }

    fn location(&mut self, stored: &stored::Location, path: &str) -> Result<Location> {
        let moves_path = format!("{path}.steering");
        let location = Location {
            name: stored.name.clone(),
            estimate: stored.estimate.clone(),
            none: self.set(&stored.none, path, "none")?,
            pass: self.set(&stored.pass, path, "pass")?,
            inconc: self.set(&stored.inconc, path, "inconc")?,
            send_by: self.set(&stored.send_by, path, "send_by")?,
            edges: self.each(&stored.edges, &format!("{path}.edges"), Self::edge)?,
            steering: self.each(&stored.steering, &moves_path, Self::steering_move)?,
        };
        let Location { none, pass, inconc, edges, steering, .. } = &location;
        for (a, b, both) in [
            (none, pass, "`none` and `pass`"),
            (none, inconc, "`none` and `inconc`"),
            (pass, inconc, "`pass` and `inconc`"),
        ] {
            if let Some(shared) = self.overlap(a, b, path)? {
                return Err(wrong(path, format_args!("{both} overlap where `{shared}`")));
            }
        }
        self.check_determinism(edges, path)?;
        if !steering.is_sorted_by_key(|mv| (mv.cooperation, mv.distance)) {
            let cause = "moves must be sorted by cooperation, then by distance";
            return Err(wrong(moves_path, cause));
        }
        Ok(location)
    }

    fn check_determinism(&mut self, edges: &[Edge], path: &str) -> Result<()> {
        let mut earlier: HashMap<ActionId, Vec<usize>> = HashMap::new();
        for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| !edge.guard.is_empty()) {
            let path = format!("{path}.edges[{index}]");
            let same_action = earlier.entry(edge.action).or_default();
            for &other in &*same_action {
                if let Some(shared) = self.overlap(&edges[other].guard, &edge.guard, &path)? {
                    let label = self.signature.label(edge.action);
                    let cause = format!("edges[{other}] also takes `{label}` where `{shared}`");
                    return Err(wrong(path, format_args!("not deterministic: {cause}")));
                }
            }
            same_action.push(index);
        }
        Ok(())
    }

    fn action(&self, label: &str, path: impl Display) -> Result<ActionId> {
        Ok(ActionId(self.actions.find(label, path)? as u32))
    }

    fn edge(&mut self, stored: &stored::Edge, path: &str) -> Result<Edge> {
        let mut resets = Vec::new();
        for (index, name) in stored.reset.iter().enumerate() {
            let path = &format!("{path}.reset[{index}]");
            let clock = self.clocks.find(name, path)? + 1;
            if resets.contains(&clock) {
                return Err(wrong(path, format_args!("clock `{name}` is reset twice")));
            }
            resets.push(clock);
        }
        Ok(Edge {
            action: self.action(&stored.on, format_args!("{path}.on"))?,
            guard: self.set(&stored.when, path, "when")?,
            resets,
            target: LocId(self.locations.find(&stored.to, format_args!("{path}.to"))? as u32),
        })
    }

    fn steering_move(&mut self, stored: &stored::Move, path: &str) -> Result<Move> {
        let input = |label: &str| {
            let path = &format!("{path}.send");
            let action = self.action(label, path)?;
            match self.signature.direction(action) {
                Direction::Input => Ok(action),
                _ => Err(wrong(path, format_args!("`{label}` is an output; a test sends inputs"))),
            }
        };
        Ok(Move {
            send: stored.send.as_deref().map(input).transpose()?,
            from: self.set(&stored.from, path, "from")?,
            when: self.set(&stored.when, path, "when")?,
            aim: stored.aim,
            preemptible: stored.preemptible,
            cooperation: stored.cooperation,
            distance: stored.distance,
        })
    }
}
