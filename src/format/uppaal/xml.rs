//! From the XML of a UPPAAL file to its syntax tree.

use super::declaration::{self, directed, parameter};
use super::expression::{binder, expression};
use super::lexer::Snippet;
use super::syntax::{Declaration, Document, Edge, Location, Name, Template};
use crate::format::faults::{bail, fault, unsupported};
use crate::format::limits::{ENTITY_LENGTH, ENTITY_USES, SizeCheck};
use crate::model::network::{Checked, Fault, Span, Urgency};
use roxmltree::{Node, ParsingOptions};
use rustc_hash::{FxHashMap, FxHashSet};

const PROBABILITIES: &str = "probabilities and branchpoints";

pub fn document(text: &str, sizes: &SizeCheck) -> Checked<Document> {
    check_entities(text)?;
    // There is no resolver, so nothing that a DOCTYPE names is ever opened.
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let skipped = text.len() - text.trim_start().len();
    let xml = roxmltree::Document::parse_with_options(&text[skipped..], options)
        .map_err(|error| malformed(&text[skipped..], skipped, &error))?;
    Reader { text, skipped, sizes }.document(xml.root_element())
}

fn malformed(text: &str, skipped: usize, error: &roxmltree::Error) -> Fault {
    let position = error.pos();
    let (said, place) = (error.to_string(), format!(" at {position}"));
    let line: usize =
        text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    let column = text[line..].char_indices().nth(position.col as usize - 1);
    let at = column.filter(|_| said.contains(&place)).map_or(text.len(), |(at, _)| line + at);
    let message = format!("this is not well-formed XML: {}", said.replace(&place, ""));
    Fault::new(&(skipped + at..skipped + at), message)
}

fn check_entities(text: &str) -> Checked<()> {
    const MARK: &str = "<!ENTITY";
    for (at, _) in text.match_indices(MARK) {
        let rest = &text[at + MARK.len()..];
        let opening = rest.char_indices().take(ENTITY_LENGTH).find(|(_, c)| "'\"".contains(*c));
        let plain = opening.is_some_and(|(start, quote)| {
            let mut value = rest[start + 1..].chars().take(ENTITY_LENGTH + 1);
            rest[..start].split_whitespace().count() == 1
                && value.find(|&c| c == quote || "&<%".contains(c)) == Some(quote)
        });
        if !plain {
            bail!(
                &(at..at + MARK.len()),
                "an XML entity must be plain text of at most {ENTITY_LENGTH} characters, \
                 without other entities or files"
            );
        }
    }
    let declared = text.match_indices('&').filter(|(at, _)| !is_character(&text[*at..]));
    match text.match_indices(MARK).chain(declared).nth(ENTITY_USES) {
        Some((at, _)) if text.contains(MARK) => {
            Err(fault!(&(at..at + 1), "XML entities are used more than {ENTITY_USES} times"))
        }
        _ => Ok(()),
    }
}

/// Whether `rest` starts with an entity that stands for one character.
fn is_character(rest: &str) -> bool {
    ["&lt;", "&gt;", "&amp;", "&quot;", "&apos;", "&#"].iter().any(|known| rest.starts_with(known))
}

fn elements<'a, 'i>(node: Node<'a, 'i>) -> impl Iterator<Item = (&'a str, Node<'a, 'i>)> {
    node.children().filter(Node::is_element).map(|child| (child.tag_name().name(), child))
}

struct Reader<'t> {
    text: &'t str,
    /// The space before the XML declaration, which XML forbids and editors leave.
    skipped: usize,
    sizes: &'t SizeCheck,
}

impl Reader<'_> {
    /// The `<` and the name of an element.
    fn span(&self, node: Node) -> Span {
        let start = self.skipped + node.range().start;
        start..start + 1 + node.tag_name().name().len()
    }

    fn unknown(&self, node: Node) -> Fault {
        fault!(&self.span(node), "unknown element `<{}>`", node.tag_name().name())
    }

    /// The decoded text of an element, with the place in the file of each character.
    fn snippet(&self, node: Node) -> Checked<Snippet> {
        if let Some((_, child)) = elements(node).next() {
            return Err(self.unknown(child));
        }
        let mut snippet = Snippet::verbatim("", self.span(node).start);
        for part in node.children().filter(Node::is_text) {
            let (mut rest, mut at) = (part.text().unwrap_or(""), self.skipped + part.range().start);
            self.sizes.count_tokens(rest, &self.span(node))?;
            let mut literal = false;
            while let Some(c) = rest.chars().next() {
                let (written, (decoded, after)) = (&self.text[at..], rest.split_at(c.len_utf8()));
                let marker = if literal { "]]>" } else { "<![CDATA[" };
                let length = if written.starts_with(marker) {
                    (at, literal) = (at + marker.len(), !literal);
                    continue;
                } else if !literal && is_character(written) {
                    written.find(';').map_or(1, |end| end + 1)
                } else if written.starts_with(c) {
                    decoded.len()
                } else {
                    // An entity of the file's own: all that follows is placed at it.
                    snippet.push_escaped(rest, at..at);
                    break;
                };
                snippet.push_escaped(decoded, at..at + length);
                (rest, at) = (after, at + length);
            }
        }
        Ok(snippet)
    }

    fn declarations(&self, node: Node) -> Checked<Vec<Declaration>> {
        declaration::declarations(&self.snippet(node)?)
    }

    fn document(&self, root: Node) -> Checked<Document> {
        let span = self.span(root);
        if root.tag_name().name() != "nta" {
            bail!(&span, "this is no UPPAAL model, which starts with `<nta>`");
        }
        let (mut globals, mut templates, mut system) = (Vec::new(), Vec::new(), Vec::new());
        let mut charts = FxHashSet::default();
        for (tag, node) in elements(root) {
            match tag {
                "declaration" => globals.extend(self.declarations(node)?),
                "template" => templates.push(self.template(node)?),
                "instantiation" | "system" => system.extend(self.declarations(node)?),
                "lsc" => {
                    let name = elements(node).find(|(tag, _)| *tag == "name");
                    charts.extend(name.and_then(|(_, name)| name.text()).map(str::trim));
                }
                "queries" | "imports" => {}
                _ => return Err(self.unknown(node)),
            }
        }
        // A live sequence chart is a query, though it is instantiated like a template.
        system.retain(|each| !matches!(each, Declaration::Instantiation(made) if charts.contains(&*made.template.text)));
        Ok(Document { globals, templates, system, span })
    }

    fn template(&self, template: Node) -> Checked<Template> {
        let (mut name, mut initial) = (None, None);
        let (mut parameters, mut declarations) = (Vec::new(), Vec::new());
        let (mut locations, mut edges, mut ids) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (tag, node) in elements(template) {
            match tag {
                "name" => name = Some(self.snippet(node)?.name()?),
                "parameter" => parameters.extend(self.snippet(node)?.list(parameter)?),
                "declaration" => declarations.extend(self.declarations(node)?),
                "location" => {
                    let id = self.attribute(node, "id")?;
                    if ids.insert(id, locations.len()).is_some() {
                        bail!(&self.span(node), "two locations have the id `{id}`");
                    }
                    locations.push(self.location(node, id)?);
                }
                "branchpoint" => return Err(unsupported(&self.span(node), PROBABILITIES)),
                "init" | "transition" => {}
                _ => return Err(self.unknown(node)),
            }
        }
        for (tag, node) in elements(template) {
            match tag {
                "init" if initial.is_some() => {
                    bail!(&self.span(node), "this is a second initial location")
                }
                "init" => initial = Some(self.referred(node, &ids)?),
                "transition" => edges.push(self.edge(node, &ids)?),
                _ => {}
            }
        }
        let lacks = |what| fault!(&self.span(template), "this template has no {what}");
        let name = name.filter(|name| !name.text.is_empty()).ok_or_else(|| lacks("name"))?;
        let empty = Template::named(name);
        let initial = initial.map_or(empty.initial, Ok);
        Ok(Template { parameters, declarations, locations, initial, edges, ..empty })
    }

    fn attribute<'a>(&self, node: Node<'a, '_>, name: &str) -> Checked<&'a str> {
        let lacks = || fault!(&self.span(node), "this element has no `{name}`");
        node.attribute(name).ok_or_else(lacks)
    }

    fn referred(&self, node: Node, ids: &FxHashMap<&str, usize>) -> Checked<usize> {
        let id = self.attribute(node, "ref")?;
        let lacks = || fault!(&self.span(node), "no location has the id `{id}`");
        ids.get(id).copied().ok_or_else(lacks)
    }

    /// The labels that bear on behaviour, each kind at most once. A missing one is blank.
    fn labels<const N: usize>(&self, owner: Node, known: [&str; N]) -> Checked<[Snippet; N]> {
        let mut labels = FxHashMap::default();
        for (_, node) in elements(owner).filter(|(tag, _)| *tag == "label") {
            let kind = self.attribute(node, "kind")?;
            if matches!(kind, "comments" | "exponentialrate") || kind.starts_with("testcode") {
                continue;
            }
            let text = self.snippet(node)?;
            if text.text.trim().is_empty() {
                continue;
            }
            let span = self.span(node);
            if kind == "probability" {
                return Err(unsupported(&span, PROBABILITIES));
            }
            if !known.contains(&kind) {
                let fault = fault!(&span, "a label of kind `{kind}` cannot stand here");
                return Err(fault.suggest(kind, known));
            }
            if labels.insert(kind, text).is_some() {
                bail!(&span, "this is a second label of kind `{kind}`");
            }
        }
        Ok(known.map(|kind| labels.remove(kind).unwrap_or_else(|| Snippet::verbatim("", 0))))
    }

    fn location(&self, location: Node, id: &str) -> Checked<Location> {
        let mut name = Name::new(id, self.span(location))?;
        let mut urgency = Urgency::Normal;
        for (tag, node) in elements(location) {
            match tag {
                "name" => {
                    let given = self.snippet(node)?.name()?;
                    name = if given.text.is_empty() { name } else { given };
                }
                "urgent" => urgency = urgency.max(Urgency::Urgent),
                "committed" => urgency = Urgency::Committed,
                "label" => {}
                _ => return Err(self.unknown(node)),
            }
        }
        let [invariant] = self.labels(location, ["invariant"])?;
        Ok(Location { name, invariant: invariant.single(expression)?, urgency })
    }

    fn edge(&self, edge: Node, ids: &FxHashMap<&str, usize>) -> Checked<Edge> {
        let (mut source, mut target, span) = (None, None, self.span(edge));
        for (tag, node) in elements(edge) {
            match tag {
                "source" => source = Some(self.referred(node, ids)?),
                "target" => target = Some(self.referred(node, ids)?),
                "label" | "nail" => {}
                _ => return Err(self.unknown(node)),
            }
        }
        let (source, target) = (source.zip(target))
            .ok_or_else(|| fault!(&span, "an edge needs a `<source>` and a `<target>`"))?;
        let [select, guard, synchronisation, assignment] =
            self.labels(edge, ["select", "guard", "synchronisation", "assignment"])?;
        Ok(Edge {
            source,
            target,
            select: select.list(binder)?,
            guard: guard.single(expression)?,
            synchronization: synchronisation.single(directed)?,
            update: assignment.list(expression)?,
            span,
        })
    }
}
