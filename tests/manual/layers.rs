//! Imports between the crate's modules run downward, by the table in docs/architecture.md.

use crate::tree;
use regex::Regex;
use std::path::Path;

/// The small modules that every layer may use, from the top.
const FLOOR: [&str; 9] =
    ["sock_diag", "document", "effort", "hash", "random", "files", "time", "error", "text"];

/// Generation and execution meet in `testcase`, and only `suite` and above use both.
const GENERATION: [&str; 3] = ["generate", "conformance", "determinize"];
const EXECUTION: [&str; 2] = ["run", "adapter"];

/// The modules of each layer, from the top.
fn layers() -> Vec<Vec<String>> {
    let page = tree::read("docs/architecture.md");
    let rows = page.lines().skip_while(|line| !line.starts_with("| module |")).skip(2);
    let names = |row: &str| {
        let cell = row.split('|').nth(1).unwrap();
        cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>()
    };
    let mut layers: Vec<_> = rows.take_while(|row| row.starts_with('|')).map(names).collect();
    // An event names an action of a model.
    let model = layers.iter().position(|layer| layer[0] == "model").unwrap();
    layers.insert(model, vec!["event".to_owned()]);
    layers.extend(FLOOR.map(|module| vec![module.to_owned()]));
    layers
}

/// The top-level modules that `source` names.
fn imports(source: &str) -> Vec<String> {
    let path = Regex::new(r"crate::(\w+|\{[^;]*;)").unwrap();
    let rest_of_path = Regex::new(r"::(?:\{[^{}]*\}|\w+)").unwrap();
    let mut modules = Vec::new();
    for path in path.captures_iter(source) {
        let heads = rest_of_path.replace_all(&path[1], "");
        let heads = heads.split(|c: char| !c.is_alphanumeric() && c != '_');
        modules.extend(heads.filter(|head| head.starts_with(char::is_lowercase)).map(String::from));
    }
    modules
}

#[test]
fn imports_run_downward() {
    let layers = layers();
    let depth = |module: &str| {
        let found = layers.iter().position(|layer| layer.iter().any(|name| name == module));
        found.unwrap_or_else(|| panic!("docs/architecture.md gives `{module}` no layer"))
    };
    let across = |a: &str, b: &str| GENERATION.contains(&a) && EXECUTION.contains(&b);
    let allowed = |from: &str, to: &str| {
        to == from || (depth(to) > depth(from) && !across(from, to) && !across(to, from))
    };
    let mut faults = Vec::new();
    for (file, code) in tree::library().filter(|(file, _)| file != Path::new("lib.rs")) {
        let from = file.with_extension("").iter().next().unwrap().to_string_lossy().into_owned();
        let imports = imports(&code);
        let wrong = imports.iter().filter(|to| !allowed(&from, to));
        faults.extend(wrong.map(|to| format!("src/{} imports `{to}`", file.display())));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_form_of_import_is_seen() {
    let source = "use crate::{a, b::{x, y}, c::z, Error};
#[cfg(test)]
use crate::no;
// crate::no
#[cfg(test)]
mod tests {
    use crate::no;
}
fn f() { crate::d::x() }";
    assert_eq!(imports(&tree::code(source)), ["a", "b", "c", "d"]);
}
