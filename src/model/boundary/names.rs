//! The names in `--inputs`, `--outputs` and `--system`: one thing, or all the elements of an array.

use crate::error::{Error, Result};
use crate::model::network::Network;
use crate::model::{Direction, family};
use indexmap::IndexSet;

/// The names given to `--inputs`, `--outputs` and `--system`, split at commas outside brackets.
#[derive(Clone, Debug, Default)]
pub struct Boundary {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub system: Vec<String>,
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

/// A list for a message.
pub fn shortened<'n>(mut names: impl Iterator<Item = &'n str>) -> String {
    let shown: Vec<&str> = names.by_ref().take(20).collect();
    match names.count() {
        _ if shown.is_empty() => "none".into(),
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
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
