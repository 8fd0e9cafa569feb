//! A test case as a graph, with the verdict zones inside each location.

use super::automaton::label;
use super::{Drawing, Edge, Line, Node, TextRole};
use crate::error::Result;
use crate::format::guard;
use crate::model::{Direction, Reset, Signature};
use crate::testcase::{Location, TestCase};
use crate::zone::Federation;

/// How many zones of a set, or members of an estimate, are written out.
const MOST_SHOWN: usize = 6;
/// A complement can be exponentially large, so it is worked out only up to these sizes.
const COMPLEMENT_ZONES: usize = 8;
const COMPLEMENT_CLOCKS: usize = 3;

impl Drawing {
    pub fn of_test_case(test: &TestCase, max_nodes: usize) -> Result<Self> {
        let signature = &test.signature;
        let mut drawing = Self::titled(signature);
        let claim = |holds, what| format!("{}{what}", if holds { "" } else { "not shown " });
        let strict = claim(test.guarantees.strict, "strict");
        let precise = claim(test.guarantees.precise, "precise");
        drawing.caption.extend([
            TextRole::Quiet.line(format!("a test case: sound, {strict}, {precise}")),
            TextRole::Quiet.line("the tester sends input? and waits for output!"),
        ]);
        for (from, location) in test.locations.iter().enumerate() {
            drawing.nodes.push(Node {
                title: location.name.clone(),
                lines: lines(location, signature),
                initial: from == 0,
                accepting: !location.pass.is_empty(),
                ..Node::default()
            });
            drawing.edges.extend(location.edges.iter().map(|edge| {
                let resets: Vec<_> =
                    edge.resets.iter().map(|&clock| Reset { clock, value: 0 }).collect();
                let guard = alternatives(&edge.guard, signature);
                let label = label(signature, edge.action, guard, &resets);
                Edge { from, to: edge.target.index(), label, ..Edge::default() }
            }));
            drawing.check_size(max_nodes)?;
        }
        Ok(drawing)
    }
}

/// The first few texts, and a count of the rest.
fn shortened(texts: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let count = texts.len();
    let shown = if count > MOST_SHOWN { MOST_SHOWN - 1 } else { count };
    texts.take(shown).chain((shown < count).then(|| format!("… {} more", count - shown))).collect()
}

/// A line for each zone, the earliest first.
fn alternatives(set: &Federation, signature: &Signature) -> Vec<String> {
    if set.is_empty() {
        return vec!["false".to_owned()];
    }
    let mut zones: Vec<_> = set.zones().iter().collect();
    zones.sort_by_key(|zone| (1..=zone.clocks()).map(|c| zone.interval(c).start()).sum::<i64>());
    shortened(zones.into_iter().enumerate().map(|(index, zone)| {
        let or = if index == 0 { "" } else { "or " };
        format!("{or}{}", guard::write_zone(zone, &signature.clocks))
    }))
}

/// The valuations in none of the sets, unless the sets are too large to complement.
fn outside(sets: &[&Federation], clocks: usize) -> Option<Federation> {
    let zones = || sets.iter().flat_map(|set| set.zones());
    let count = zones().count();
    let small = count <= 1 || (count <= COMPLEMENT_ZONES && clocks <= COMPLEMENT_CLOCKS);
    small.then(|| zones().cloned().collect::<Federation>().complement(clocks))
}

fn lines(location: &Location, signature: &Signature) -> Vec<Line> {
    let Location { estimate, none, pass, inconc, send_by, .. } = location;
    let mut lines: Vec<Line> =
        shortened(estimate.iter().cloned()).into_iter().map(|t| TextRole::Quiet.line(t)).collect();
    let texts = |set: &Federation| (!set.is_empty()).then(|| alternatives(set, signature));
    let fail = match outside(&[none, pass, inconc], signature.clocks.len()) {
        Some(fail) if fail.zones().len() <= 2 => texts(&fail.merged()),
        _ => Some(vec!["otherwise".to_owned()]),
    };
    for (role, name, texts) in [
        (TextRole::Undecided, "None", texts(none)),
        (TextRole::Pass, "Pass", texts(pass)),
        (TextRole::Inconc, "Inconc", texts(inconc)),
        (TextRole::Fail, "Fail", fail),
    ] {
        for (index, text) in texts.iter().flatten().enumerate() {
            let name = if index == 0 { name } else { "" };
            let text = if text == "true" { "always" } else { text };
            lines.push(role.line(format!("{name:8}{text}")));
        }
    }
    for (index, text) in texts(send_by).iter().flatten().enumerate() {
        let name = if index == 0 { "send while" } else { "" };
        lines.push(TextRole::Input.line(format!("{name:11}{text}")));
    }
    lines.extend(failing_outputs(location, signature).map(|text| TextRole::Quiet.line(text)));
    lines
}

/// Stands for the edges to Fail, which would otherwise leave nearly every location.
fn failing_outputs(location: &Location, signature: &Signature) -> Option<&'static str> {
    let is_output = |&action: &_| signature.direction(action) == Direction::Output;
    let may_fail = |action| {
        let edges = location.edges.iter().filter(|edge| edge.action == action);
        let guards: Vec<_> = edges.map(|edge| &edge.guard).collect();
        outside(&guards, signature.clocks.len()).is_none_or(|rest| rest.intersects(&location.none))
    };
    if location.none.is_empty() || !signature.action_ids().filter(is_output).any(may_fail) {
        None
    } else if location.edges.iter().any(|edge| is_output(&edge.action)) {
        Some("other output ⇢ Fail")
    } else {
        Some("any output ⇢ Fail")
    }
}
