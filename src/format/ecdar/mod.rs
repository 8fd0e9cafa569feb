//! Ecdar's projects and XML files. Their labels and declarations are in UPPAAL's language.

mod compose;
mod json;
mod project;

use super::Source;
use super::uppaal::syntax::{Declaration, Name};
use super::uppaal::{unsupported, xml};
use crate::error::{Error, Result};
use crate::files;
use crate::model::network::{Fault, Network};
use compose::Composition;
use project::{COMPONENTS, DECLARATIONS, Project, SYSTEMS};
use std::fs;
use std::path::{Path, PathBuf};

const MOST_FILES: usize = 1_000;

/// Reads a project, or an XML file that [`is_xml`] has claimed.
pub fn read(source: &Source) -> Result<Network> {
    let placed = |fault: Fault| source.texts().report(fault);
    let project = match source.files.is_empty() {
        true => xml::document(&source.text()).map(Project::from),
        false => project::project(source),
    };
    let project = project.map_err(placed)?;
    let all = components(&project);
    let names = || all.iter().map(|name| name.text.as_str());
    let choose = |why: String| {
        let list = names().collect::<Vec<_>>().join(", ");
        let help = format!("choose one component or several with --system, from {list}");
        Error::input(why).in_file(source.path()).help(help)
    };
    let mut chosen = Vec::new();
    for wanted in &source.options.system {
        let systems = project.systems.iter().map(|system| &system.name);
        let is_wanted = |name: &&Name| name.text.split_whitespace().collect::<String>() == *wanted;
        let found = all.iter().copied().chain(systems).find(is_wanted);
        let unknown = || choose(format!("unknown component `{wanted}`")).suggest(wanted, names());
        chosen.push(found.ok_or_else(unknown)?);
    }
    if chosen.is_empty() {
        chosen = declared(&project).map_err(placed)?;
    }
    let is_declared = !chosen.is_empty() || all.len() == 1;
    let parts =
        unfolded(&project, if chosen.is_empty() { &all } else { &chosen }).map_err(placed)?;
    let composition = Composition::new(source, &project, &parts).map_err(placed)?;
    match composition.clash() {
        Some(clash) => Err(choose(clash)),
        None if is_declared => Ok(composition.open()),
        // Such a project can be checked as it is, and split like any other closed network.
        None if composition.is_closed() && !parts.is_empty() => Ok(composition.network),
        None => Err(choose("the project does not say which components are the system".into())),
    }
}

fn components(project: &Project) -> Vec<&Name> {
    let instances = project.document.system.iter().filter_map(|each| match each {
        Declaration::Instantiation(instantiation) => Some(&instantiation.name),
        _ => None,
    });
    project.document.templates.iter().map(|template| &template.name).chain(instances).collect()
}

/// What the project says its system is.
fn declared(project: &Project) -> Result<Vec<&Name>, Fault> {
    Ok(match (&project.opened, &project.systems[..]) {
        (Some(name), _) => vec![name],
        (None, [only]) if only.other_operator.is_none() => vec![&only.name],
        _ => {
            // The line often lists whatever was ever drawn, so its names may be stale or repeated.
            let line = project.document.system_line()?.unwrap_or_default();
            let is_listed = |name: &&Name| line.iter().flatten().any(|each| each.text == name.text);
            components(project).into_iter().filter(is_listed).collect()
        }
    })
}

/// With each drawn system replaced by its components.
fn unfolded(project: &Project, names: &[&Name]) -> Result<Vec<Name>, Fault> {
    let mut parts = Vec::new();
    for &name in names {
        let Some(system) = project.systems.iter().find(|system| system.name.span == name.span)
        else {
            parts.push(name.clone());
            continue;
        };
        if let Some(Name { text, span }) = &system.other_operator {
            return Err(unsupported(span, &format!("systems with a {text}")));
        }
        parts.extend(system.components.iter().cloned());
    }
    Ok(parts)
}

/// The folder of the project that a JSON file is a part of.
pub fn project_of(file: &Path) -> Option<PathBuf> {
    let is_named = |path: &Path, names: &[&str]| names.iter().any(|name| path.ends_with(name));
    let folder = file
        .parent()
        .filter(|_| file.extension().is_some_and(|end| end == "json") && file.is_file())?;
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let root = if is_named(file, &DECLARATIONS) || is_named(file, &["Queries.json"]) {
        folder.to_owned()
    } else if is_named(folder, &[COMPONENTS, SYSTEMS]) {
        folder.parent()?.to_owned()
    } else {
        folder.canonicalize().ok().filter(|folder| is_named(folder, &[COMPONENTS, SYSTEMS]))?;
        folder.join("..")
    };
    let root = if root.as_os_str().is_empty() { ".".into() } else { root };
    root.join(COMPONENTS).is_dir().then_some(root)
}

/// The files of a project, from its folder or from one of them, which is then the source's one line.
pub fn gather(path: &Path, mebibytes: u32, flag: Option<&str>) -> Result<Source> {
    let folder = project_of(path).unwrap_or_else(|| path.to_owned());
    let refuse = |why: String| Error::input(why).in_file(folder.display());
    if !folder.join(COMPONENTS).is_dir() {
        return Err(refuse(format!(
            "this folder is no Ecdar project, which has a folder `{COMPONENTS}`"
        )));
    }
    let mut names: Vec<String> = DECLARATIONS
        .iter()
        .filter(|name| folder.join(name).exists())
        .map(|&name| name.into())
        .collect();
    for inner in [COMPONENTS, SYSTEMS].into_iter().filter(|inner| folder.join(inner).is_dir()) {
        let unreadable = |cause| refuse(format!("`{inner}` cannot be read: {cause}"));
        for entry in fs::read_dir(folder.join(inner)).map_err(unreadable)? {
            let name = entry.map_err(unreadable)?.file_name().to_string_lossy().into_owned();
            if name.ends_with(".json") && !name.starts_with('.') {
                names.push(format!("{inner}/{name}"));
            }
            if names.len() > MOST_FILES {
                return Err(refuse(format!("the project has more than {MOST_FILES} files")));
            }
        }
    }
    let (mut texts, mut size) = (Vec::new(), 0);
    for name in &names {
        let text = files::read_text_within(&folder.join(name), mebibytes, flag)?;
        size += text.len();
        if size >> 20 >= mebibytes as usize {
            return Err(files::too_large(&folder, mebibytes, flag));
        }
        texts.push((name.clone(), text));
    }
    let mut source = Source::from_files(&folder.to_string_lossy(), texts);
    let real = |path: &Path| path.canonicalize().ok();
    if let Some(name) = real(&folder).as_deref().and_then(Path::file_name) {
        source.file = name.to_string_lossy().into_owned();
    }
    names.retain(|name| name.contains('/') && real(&folder.join(name)) == real(path));
    source.lines = names;
    Ok(source)
}

/// Whether an XML file is Ecdar's rather than UPPAAL's: it then has an `IO` declaration.
pub fn is_xml(source: &Source) -> bool {
    let is_alphabet = |each: &Declaration| matches!(each, Declaration::Alphabet(..));
    source.lines.iter().any(|line| line.contains("IO"))
        && xml::document(&source.text())
            .is_ok_and(|document| document.system.iter().any(is_alphabet))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_components_file_opens_its_project_and_chooses_it() {
        let folder = tempfile::tempdir().unwrap();
        let file = |name: &str| folder.path().join(format!("Components/{name}.json"));
        for name in ["A", "B"] {
            let text =
                format!(r#"{{"name":"{name}","locations":[{{"id":"L","type":"INITIAL"}}]}}"#);
            files::write(&file(name), text.as_bytes()).unwrap();
        }
        let source = gather(&file("B"), 1, None).unwrap();
        assert_eq!(source.files.len(), 2);
        let processes = read(&source).unwrap().processes;
        assert_eq!(Vec::from_iter(processes.iter().map(|process| &process.name)), ["B"]);
        let test_case = folder.path().join("tc.json");
        files::write(&test_case, b"{}").unwrap();
        assert_eq!(project_of(&test_case), None);
    }
}
