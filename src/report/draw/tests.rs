//! What the renderers make of graphs that the command line does not build.

use super::*;
use crate::format::{Source, read_spec};

/// Every shape and style, with `text` wherever text can stand.
fn sampler(text: &str) -> Drawing {
    let styles = [Style::Plain, Style::Bold, Style::Grey, Style::Covered, Style::Uncovered];
    let lines =
        vec![TextRole::Input.line(text), TextRole::Fail.line(text), TextRole::Plain.line("")];
    let mut drawing = Drawing { title: text.into(), caption: lines.clone(), ..Drawing::default() };
    for (to, style) in styles.into_iter().enumerate() {
        let shape = [Shape::Box, Shape::Dot, Shape::Rounded][to % 3];
        let (title, lines) = (text.to_owned(), lines.clone());
        let edge = |from| Edge { from, to, label: lines.clone(), style, ..Edge::default() };
        drawing.edges.extend([edge(to / 2), edge(3)]);
        drawing.nodes.push(Node {
            title,
            lines,
            shape,
            style,
            initial: to == 0,
            ..Node::default()
        });
    }
    drawing
}

#[test]
fn names_stay_text() {
    let name = "</text><script>\"&amp;\\N\x1b\u{ffff}";
    let drawing = sampler(name);
    let shown = crate::text::printable(name);

    let svg = drawing.to_svg().unwrap().into_string();
    let document = roxmltree::Document::parse(&svg).unwrap();
    for element in document.descendants().filter(|node| node.is_element()) {
        match element.tag_name().name() {
            "text" | "title" => assert_eq!(element.text().unwrap().trim_start(), shown),
            other => assert!(["svg", "g", "rect", "path", "circle"].contains(&other), "{other}"),
        }
    }

    let dot = drawing.to_dot();
    let tables: Vec<_> = dot.lines().filter_map(|line| line.split_once("label=<")).collect();
    assert_eq!(tables.len(), 1 + 3 + 10, "the heading, the boxes and the arrows");
    for (_, table) in tables {
        let document = roxmltree::Document::parse(table.strip_suffix(">];").unwrap()).unwrap();
        for text in document.descendants().filter(|node| node.is_text()) {
            assert_eq!(text.text().unwrap().trim_start(), shown.replace('\\', "\\\\"));
        }
    }
}

#[test]
fn parallel_edges_share_an_arrow_only_if_they_look_the_same() {
    let mut drawing = sampler("a");
    drawing.edges = [Style::Covered, Style::Uncovered, Style::Covered]
        .map(|style| Edge {
            to: 1,
            style,
            label: vec![TextRole::Plain.line("a")],
            ..Edge::default()
        })
        .to_vec();
    let sizes: Vec<_> = drawing.arrows().iter().map(|arrow| arrow.rows.len()).collect();
    assert_eq!(sizes, [2, 1]);
}

#[test]
fn a_process_shows_guards_and_updates_as_they_were_written() {
    let own = "spec s\nclocks x\nvar n: 0..2 = 0\ninputs a\ninitial p
        p -> p on a\twhen n < 2 and x > 1\treset x do n = n + 1 # once more";
    let seed = |name| {
        let path = std::path::Path::new("tests/hard/seeds").join(name);
        Source::open_within(&path, Source::LARGEST, None).unwrap()
    };
    for (source, edge, expected) in [
        (Source::from_text("s.taio", own), 0, ["n < 2 and x > 1", "n = n + 1"]),
        (seed("queue.xml"), 4, ["length > 0 ? true : false", "x := 0"]),
        (seed("bell.tck"), 0, ["count[0]<3", "x[0]=0; count[0]=count[0]+1"]),
        (seed("door"), 0, ["knocks<2", "x=0, knocks++"]),
    ] {
        let model = read_spec(&source).unwrap();
        let network = model.network();
        let drawing = Drawing::of_process(network, &network.processes[0], |_| Style::Plain);
        let texts = Vec::from_iter(drawing.edges[edge].label.iter().map(|line| line.text.as_str()));
        assert_eq!(texts[1..], expected);
    }
}
