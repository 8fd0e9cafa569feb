//! Guards and updates as the model's file spells them.
//!
//! A network keeps only the position of each edge in its file, so the text is read again from
//! there.

use crate::model::network::{Condition, Network, Span};
use indexmap::IndexSet;

/// The most bytes of a text that is worth drawing.
const LONGEST_TEXT: usize = 400;
/// How far from the position of an edge its guard and its update are looked for.
const SEARCHED_BYTES: usize = 4096;

/// Empty where the edge has none.
#[derive(Default)]
pub struct Clauses {
    pub guard: String,
    pub update: String,
}

/// None if they cannot be found, or are too long to draw.
pub fn clauses(network: &Network, edge: &Span) -> Option<Clauses> {
    let (text, span) = network.texts.locate(edge)?;
    let (own, rest) = (text.get(span.clone())?, &text[span.end..]);
    let rest = &rest[..rest.floor_char_boundary(SEARCHED_BYTES)];
    let Clauses { guard, update } = match own {
        "<transition" => of_uppaal(&text[span.start..span.end + rest.find("</transition>")?])?,
        _ if text.trim_start().starts_with('{') => of_ecdar(text, &span)?,
        _ if own.contains("->") => of_taio(&single_spaced(own)),
        _ if own.starts_with("edge") => of_tchecker(rest)?,
        _ => return None,
    };
    let [guard, update] = [guard, update].map(|text| single_spaced(&text));
    (guard.len().max(update.len()) <= LONGEST_TEXT).then_some(Clauses { guard, update })
}

/// The text of the condition's bounds on clocks. It keeps no positions for its other parts.
pub fn bounds(network: &Network, condition: &Condition) -> String {
    let written = |span: &Span| {
        network.texts.text(span).filter(|text| text.len() <= LONGEST_TEXT && !text.contains('\n'))
    };
    let texts = condition.bounds().into_iter().filter_map(|bound| written(&bound.span));
    let texts: IndexSet<&str> =
        texts.filter(|text| text.contains(['<', '>', '=', '&', '≤', '≥'])).collect();
    Vec::from_iter(texts).join(", ").replace("&lt;", "<").replace("&gt;", ">")
}

fn single_spaced(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

/// `line` is the edge's statement. Its resets are left out.
fn of_taio(line: &str) -> Clauses {
    let clause = |keyword| {
        let rest = line.split_once(keyword).unwrap_or_default().1;
        let end = [" reset ", " do ", "#"].iter().filter_map(|word| rest.find(word)).min();
        rest[..end.unwrap_or(rest.len())].to_owned()
    };
    Clauses { guard: clause(" when "), update: clause(" do ") }
}

/// `element` is a `<transition>` without its closing tag.
fn of_uppaal(element: &str) -> Option<Clauses> {
    let element = format!("{element}</transition>");
    let document = roxmltree::Document::parse(&element).ok()?;
    let label = |kind| {
        let label = document.descendants().find(|node| node.attribute("kind") == Some(kind));
        label.and_then(|label| label.text()).unwrap_or_default().to_owned()
    };
    Some(Clauses { guard: label("guard"), update: label("assignment") })
}

/// `channel` lies in the edge's JSON object.
fn of_ecdar(text: &str, channel: &Span) -> Option<Clauses> {
    let openings = text[..channel.start].rmatch_indices('{').map(|(at, _)| at);
    let object = openings.take_while(|at| channel.start - at <= SEARCHED_BYTES).find_map(|at| {
        let mut values = serde_json::Deserializer::from_str(&text[at..]).into_iter();
        let value: serde_json::Value = values.next()?.ok()?;
        (at + values.byte_offset() > channel.start).then_some(value)
    })?;
    let field = |key| object[key].as_str().unwrap_or_default().to_owned();
    Some(Clauses { guard: field("guard"), update: field("update") })
}

/// `rest` follows the edge's declaration, and may begin with its attributes.
fn of_tchecker(rest: &str) -> Option<Clauses> {
    let Some(rest) = rest.trim_start().strip_prefix('{') else { return Some(Clauses::default()) };
    let parts = Vec::from_iter(rest.split_once('}')?.0.split(':').map(str::trim));
    let values = |key, joint| {
        let pairs = parts.chunks_exact(2).filter(|pair| pair[0] == key);
        Vec::from_iter(pairs.map(|pair| pair[1])).join(joint)
    };
    Some(Clauses { guard: values("provided", " && "), update: values("do", "; ") })
}
