//! No file of the crate imports another that imports it, however far round.

use crate::tree;
use regex::Regex;
use std::collections::{BTreeMap, BTreeSet};

/// Names from the crate's root on.
type Path = Vec<String>;

struct Module {
    /// Each path that it names, and whether it only passes that on to others.
    paths: Vec<(Path, bool)>,
}

/// The paths of a `use`: `a::{b, c::{d, e}}` has three.
fn expanded(tree: &str) -> Vec<String> {
    let innermost = Regex::new(r"([\w:]*)\{([^{}]*)\}").unwrap();
    let mut list = tree.to_owned();
    while let Some(found) = innermost.captures(&list) {
        let items = found[2].split(',').map(str::trim).filter(|item| !item.is_empty());
        let flat: Vec<_> = items.map(|item| format!("{}{item}", &found[1])).collect();
        list.replace_range(found.get(0).unwrap().range(), &flat.join(","));
    }
    list.split(',').filter_map(|path| path.split_whitespace().next()).map(String::from).collect()
}

fn absolute(here: &[String], written: &str) -> Path {
    written.split("::").fold(here.to_vec(), |mut path, name| {
        match name {
            "crate" => path.clear(),
            "super" => _ = path.pop(),
            "self" => {}
            _ => path.push(name.into()),
        }
        path
    })
}

fn module(here: &[String], code: &str) -> Module {
    let uses = Regex::new(r"(?m)^\s*(pub\S* )?use ([^;]+);").unwrap();
    let body = uses.replace_all(code, "");
    let words: BTreeSet<_> = body.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let mut paths = Vec::new();
    for found in uses.captures_iter(code) {
        for path in expanded(&found[2]).iter().map(|path| absolute(here, path)) {
            let passed_on = found.get(1).is_some() && !words.contains(&**path.last().unwrap());
            paths.push((path, passed_on));
        }
    }
    let inline = Regex::new(r"\b[a-z_]+(?:::\w+)+").unwrap();
    paths.extend(inline.find_iter(&body).map(|path| (absolute(here, path.as_str()), false)));
    Module { paths }
}

/// The module that defines what the path names. Other crates count as the module that names them.
fn home<'m>(modules: &'m BTreeMap<Path, Module>, path: &[String]) -> &'m Path {
    let known = (0..=path.len()).rev().find_map(|length| modules.get_key_value(&path[..length]));
    let (name, module) = known.expect("the root is a module");
    let is_source = |(other, _): &&(Path, bool)| {
        other.last() == path.get(name.len()) && other.len() != name.len() + 1
    };
    let source = module.paths.iter().find(is_source).filter(|(other, _)| other != path);
    source.map_or(name, |(other, _)| home(modules, other))
}

/// The modules that are on a cycle, or between two.
fn entangled(modules: &BTreeMap<Path, Module>) -> Vec<String> {
    let mut imports = BTreeSet::new();
    for (name, module) in modules {
        let used = module.paths.iter().filter(|(_, passed_on)| !passed_on);
        let homes = used.map(|(path, _)| home(modules, path)).filter(|&home| home != name);
        imports.extend(homes.map(|home| (name, home)));
    }
    loop {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = imports.iter().copied().unzip();
        let before = imports.len();
        imports.retain(|(from, to)| imported.contains(from) && importers.contains(to));
        if imports.len() == before {
            return importers.into_iter().map(|name| name.join("::")).collect();
        }
    }
}

fn modules(files: impl IntoIterator<Item = (String, String)>) -> BTreeMap<Path, Module> {
    let each = files.into_iter().map(|(file, code)| {
        let names = file.trim_end_matches(".rs").split('/');
        let name: Path =
            names.filter(|name| !["lib", "mod"].contains(name)).map(Into::into).collect();
        let module = module(&name, &code);
        (name, module)
    });
    each.collect()
}

#[test]
fn imports_have_no_cycle() {
    let files = tree::library().map(|(file, code)| (file.to_str().unwrap().to_owned(), code));
    assert_eq!(entangled(&modules(files)), [""; 0]);
}

#[test]
fn a_cycle_is_seen_through_what_a_parent_passes_on() {
    let with = |last: &str| {
        let files = [
            ("lib.rs", "mod a;"),
            ("a/mod.rs", "pub use b::B;\npub use c::{C, D};"),
            ("a/b.rs", "use super::{C, d::{E, F}};\npub struct B(C);"),
            ("a/c.rs", last),
        ];
        entangled(&modules(files.map(|(file, code)| (file.into(), code.into()))))
    };
    assert_eq!(with("pub struct C;"), [""; 0]);
    assert_eq!(with("pub struct C(crate::a::B);"), ["a::b", "a::c"]);
}
