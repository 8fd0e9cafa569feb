//! The names in `--inputs`, `--outputs` and `--system`: one thing, or all the elements of an array,
//! and after a channel the variables that it carries.

use crate::error::{Error, Result};
use crate::model::network::Network;
use crate::model::{Direction, family};
use crate::text::shortened;
use indexmap::IndexSet;
use std::collections::BTreeMap;

/// The names given to `--inputs`, `--outputs` and `--system`, split at commas outside brackets.
#[derive(Clone, Debug, Default)]
pub struct Boundary {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub system: Vec<String>,
    /// Whether a broadcast input is unspecified, and not ignored, where a process has no edge for it.
    pub demonic: bool,
}

/// For some channels, the variables that the user wants them to carry.
pub type Named = BTreeMap<usize, Vec<usize>>;

impl Boundary {
    /// The same without the `()` that TRON writes after a channel which carries nothing.
    pub fn without_empty_lists(&self) -> Self {
        let bare = |list: &[String]| {
            list.iter().map(|name| name.strip_suffix("()").unwrap_or(name).to_owned()).collect()
        };
        Self { inputs: bare(&self.inputs), outputs: bare(&self.outputs), ..self.clone() }
    }

    /// The same without the variables in `level(shown)`, and those variables.
    pub fn without_variables(&self, network: &Network) -> Result<(Self, Named)> {
        let (mut bare, mut named, names) = (self.clone(), Named::new(), channel_names(network));
        for entry in bare.inputs.iter_mut().chain(&mut bare.outputs) {
            let Some((channel, written)) = with_variables(entry) else { continue };
            let cells = written.iter().map(|name| cells_named(network, name, entry));
            let cells = cells.collect::<Result<Vec<_>>>()?.concat();
            if IndexSet::<&usize>::from_iter(&cells).len() < cells.len() {
                return Err(Error::input(format!("`{entry}` names a variable twice")));
            }
            for at in members(&names, &channel) {
                if *named.entry(at).or_insert_with(|| cells.clone()) != cells {
                    let message = format!("`{channel}` is listed twice, with different variables");
                    return Err(Error::input(message));
                }
            }
            *entry = channel;
        }
        Ok((bare, named))
    }
}

/// Whether an entry of `--inputs` or `--outputs` says what its channel carries.
pub fn lists_variables(entry: &str) -> bool {
    with_variables(entry).is_some()
}

/// `go(2)` and `a`, `P(1).b` for `go(2,a,P(1).b)`: numbers are indices, and the variables follow.
fn with_variables(entry: &str) -> Option<(String, Vec<&str>)> {
    let (channel, list) = entry.trim_end_matches(['?', '!']).strip_suffix(')')?.split_once('(')?;
    let mut depth = 0;
    let is_separator = |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    };
    let mut indices: Vec<&str> = list.split(is_separator).filter(|part| !part.is_empty()).collect();
    let count = indices.iter().take_while(|part| part.parse::<i64>().is_ok()).count();
    let variables = indices.split_off(count);
    match count {
        0 => Some((channel.to_owned(), variables)),
        _ if variables.is_empty() => None,
        _ => Some((format!("{channel}({})", indices.join(",")), variables)),
    }
}

/// The variable of this name, or each element or field of it.
fn cells_named(network: &Network, wanted: &str, entry: &str) -> Result<Vec<usize>> {
    let names = || network.variables.iter().map(|variable| variable.name.as_str());
    let is_part = |name: &str| {
        name.strip_prefix(wanted)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(['[', '.']))
    };
    let cells: Vec<_> =
        names().enumerate().filter(|(_, name)| is_part(name)).map(|(at, _)| at).collect();
    if cells.is_empty() {
        let error = Error::input(format!("`{entry}` names `{wanted}`, which is no variable"));
        return Err(error
            .help(format!("the model has {}", shortened(names())))
            .suggest(wanted, names()));
    }
    Ok(cells)
}

pub fn channel_names(network: &Network) -> Vec<&str> {
    network.channels.iter().map(|channel| channel.name.as_str()).collect()
}

/// Those of `names` that `wanted` stands for: `c`, `c(1)` and `c[1][2]` all take in `c(1,2)`.
pub fn members(names: &[&str], wanted: &str) -> impl Iterator<Item = usize> {
    let plain = |name: &str| name.replace("][", ",").replace('[', "(").replace(']', ")");
    let wanted = plain(wanted.trim_end_matches(['?', '!']));
    let start =
        wanted.strip_suffix(')').map_or_else(|| format!("{wanted}("), |open| format!("{open},"));
    (0..names.len()).filter(move |&at| {
        let name = plain(names[at]);
        name == wanted || name.starts_with(&start)
    })
}

fn unknown(what: &str, wanted: &str, names: &[&str]) -> Error {
    let families: IndexSet<&str> = names.iter().map(|name| family(name)).collect();
    let error = Error::input(format!("unknown {what} `{wanted}`"));
    let error = error.help(format!("the model has {}", shortened(families.iter().copied())));
    error.suggest(wanted, families.into_iter().chain(names.iter().copied()))
}

/// `go(2,a)` for `go(2)` and `a`.
pub fn with_parameter(name: &str, parameter: &str) -> String {
    match name.strip_suffix(')') {
        Some(open) => format!("{open},{parameter})"),
        None => format!("{name}({parameter})"),
    }
}

/// The direction that the options give each of `names`.
pub fn listed(names: &[&str], boundary: &Boundary, what: &str) -> Result<Vec<Direction>> {
    let mut directions = vec![Direction::Internal; names.len()];
    let inputs = boundary.inputs.iter().map(|name| (name, Direction::Input));
    let outputs = boundary.outputs.iter().map(|name| (name, Direction::Output));
    for (wanted, direction) in inputs.chain(outputs) {
        let mut found = members(names, wanted).peekable();
        found.peek().ok_or_else(|| unknown(what, wanted, names))?;
        for at in found {
            if ![Direction::Internal, direction].contains(&directions[at]) {
                let message = format!("`{}` is listed as an input and as an output", names[at]);
                return Err(Error::input(message));
            }
            directions[at] = direction;
        }
    }
    Ok(directions)
}

/// For each process, whether the list names it or its template. An empty list names all.
pub fn processes_named(network: &Network, list: &[String]) -> Result<Vec<bool>> {
    let names: Vec<&str> = network.processes.iter().map(|process| process.name.as_str()).collect();
    let mut named = vec![list.is_empty(); names.len()];
    for wanted in list {
        let mut found: Vec<usize> = members(&names, wanted).collect();
        if found.is_empty() {
            let is_instance = |&at: &usize| network.processes[at].template == *wanted;
            found.extend((0..names.len()).filter(is_instance));
        }
        if found.is_empty() {
            return Err(unknown("process", wanted, &names));
        }
        found.into_iter().for_each(|at| named[at] = true);
    }
    Ok(named)
}
