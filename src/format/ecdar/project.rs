//! From the JSON files of a project to the syntax tree that UPPAAL's files give too.

use super::json::{Json, Members};
use crate::format::Source;
use crate::format::faults::{bail, fault};
use crate::format::limits::SizeCheck;
use crate::format::source::{DECLARATIONS, SYSTEMS};
use crate::format::uppaal::declaration;
use crate::format::uppaal::expression::{binder, expression};
use crate::format::uppaal::syntax::{Document, Edge, Expression, Location, Name, Template};
use crate::model::network::{Checked, Span, Urgency};
use rustc_hash::FxHashMap;

/// The edges on `*`, which the document has without a channel, and whether they send.
type Wildcards = FxHashMap<Span, bool>;

#[derive(Default)]
pub struct Project {
    pub document: Document,
    pub wildcards: Wildcards,
    pub systems: Vec<System>,
    /// The component or system whose file was opened.
    pub opened: Option<Name>,
}

/// Components as they were put together in Ecdar's editor.
pub struct System {
    pub name: Name,
    pub components: Vec<Name>,
    /// An operator other than composition, if it uses one.
    pub other_operator: Option<Name>,
}

pub fn project(source: &Source, sizes: &SizeCheck) -> Checked<Project> {
    let mut project = Project::default();
    let texts = source.texts();
    for (file, (_, text, start)) in source.files.keys().zip(texts.files().skip(1)) {
        let members = Json::parse(text, start, sizes)?.members()?;
        if let Some(at) = DECLARATIONS.iter().position(|name| name == file) {
            let list =
                if at == 0 { &mut project.document.globals } else { &mut project.document.system };
            *list = declaration::declarations(&members.text("declarations")?)?;
            continue;
        }
        let name = required(&members, "name")?;
        if source.text() == file {
            project.opened = Some(name.clone());
        }
        if file.starts_with(SYSTEMS) {
            project.systems.push(drawn_system(name, &members)?);
        } else {
            // A project holds drafts too, which must not keep its other components from being used.
            let template = component(name.clone(), &members, &mut project.wildcards)
                .unwrap_or_else(|fault| Template { initial: Err(fault), ..Template::named(name) });
            project.document.templates.push(template);
        }
    }
    Ok(project)
}

fn required(members: &Members, key: &str) -> Checked<Name> {
    let name = Some(members.text(key)?.name()?).filter(|name| !name.text.is_empty());
    name.ok_or_else(|| fault!(&members.opening, "this object has no `{key}`"))
}

/// Which of the words stands there; a missing one is the first.
fn one_of(members: &Members, key: &str, words: &[&'static str]) -> Checked<&'static str> {
    let Name { text, span } = members.text(key)?.name()?;
    let word = words.iter().find(|word| text.is_empty() || word.eq_ignore_ascii_case(&text));
    word.copied().ok_or_else(|| fault!(&span, "expected one of {}", words.join(", ")))
}

fn drawn_system(name: Name, members: &Members) -> Checked<System> {
    let each = |list, key| {
        members.objects(list)?.iter().map(|item| required(item, key)).collect::<Checked<Vec<_>>>()
    };
    let other_operator =
        each("operators", "type")?.into_iter().find(|kind| kind.text != "composition");
    Ok(System { name, components: each("componentInstances", "componentName")?, other_operator })
}

fn component(name: Name, members: &Members, wildcards: &mut Wildcards) -> Checked<Template> {
    let declarations = declaration::declarations(&members.text("declarations")?)?;
    let (mut locations, mut edges, mut initial) = (Vec::new(), Vec::new(), None);
    let (mut ids, mut universal) = (FxHashMap::default(), Vec::new());
    for (at, written) in members.objects("locations")?.iter().enumerate() {
        let kind = one_of(written, "type", &["NORMAL", "INITIAL", "UNIVERSAL", "INCONSISTENT"])?;
        let location = location(written, kind)?;
        let Name { text: id, span } = &location.name;
        if ids.insert(id.clone(), at).is_some() {
            bail!(span, "two locations have the id `{id}`");
        }
        if kind == "INITIAL" && initial.replace(at).is_some() {
            bail!(span, "this is a second initial location");
        }
        if kind == "UNIVERSAL" {
            universal.push(at);
        }
        locations.push(location);
    }
    for written in &members.objects("edges")? {
        edges.push(edge(written, &ids, wildcards)?);
    }
    // The editor draws both loops of a universal location, and other tools leave them out.
    for (at, sends) in universal.into_iter().flat_map(|at| [(at, false), (at, true)]) {
        let is_loop = |edge: &Edge| edge.source == at && wildcards.get(&edge.span) == Some(&sends);
        if !edges.iter().any(is_loop) {
            let span = &locations[at].name.span;
            let span = span.start..span.end + usize::from(sends);
            wildcards.insert(span.clone(), sends);
            edges.push(Edge { source: at, target: at, span, ..Edge::default() });
        }
    }
    let empty = Template::named(name);
    let initial = initial.map_or(empty.initial, Ok);
    Ok(Template { declarations, locations, initial, edges, ..empty })
}

fn location(written: &Members, kind: &str) -> Checked<Location> {
    let name = required(written, "id")?;
    let urgency = one_of(written, "urgency", &["NORMAL", "URGENT", "COMMITTED", "PROHIBITED"])?;
    let mut invariant = written.text("invariant")?.single(expression)?;
    if kind == "INCONSISTENT" || urgency == "PROHIBITED" {
        // No system can be here: so no output may lead here, and no input is sent that would.
        invariant = Some(Expression::number(0, &name.span));
    }
    let urgency = match urgency {
        "URGENT" => Urgency::Urgent,
        "COMMITTED" => Urgency::Committed,
        _ => Urgency::Normal,
    };
    Ok(Location { name, invariant, urgency })
}

fn edge(
    written: &Members,
    ids: &FxHashMap<String, usize>,
    wildcards: &mut Wildcards,
) -> Checked<Edge> {
    let end = |key| {
        let Name { text, span } = required(written, key)?;
        ids.get(&text).copied().ok_or_else(|| fault!(&span, "no location has the id `{text}`"))
    };
    required(written, "status")?;
    let sends = one_of(written, "status", &["INPUT", "OUTPUT"])? == "OUTPUT";
    let (sync, mut synchronization) = (written.text("sync")?, None);
    let Name { text, span } = sync.name()?;
    if text == "*" {
        wildcards.insert(span.clone(), sends);
    } else {
        let blank = || fault!(&span, "this edge has no channel");
        synchronization = Some(declaration::channel(&sync, sends)?.ok_or_else(blank)?);
    }
    Ok(Edge {
        select: written.text("select")?.list(binder)?,
        guard: written.text("guard")?.single(expression)?,
        synchronization,
        update: written.text("update")?.list(expression)?,
        source: end("sourceLocation")?,
        target: end("targetLocation")?,
        span,
    })
}
