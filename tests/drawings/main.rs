//! `taio draw`, run as a user runs it.

use std::fs;
use std::process::Command;

const PAPER: &str = "examples/paper/paper.taio";
const PURPOSE: &str = "examples/paper/paper-purpose.taio";
const TEST_CASE: &str = "src/testcase/paper.json";

/// Standard output, or the message of an exit with code 2.
fn draw(arguments: &[&str]) -> Result<String, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_taio"));
    let output = command.arg("draw").args(arguments).output().unwrap();
    match output.status.code() {
        Some(0) => Ok(String::from_utf8(output.stdout).unwrap()),
        Some(2) => Err(String::from_utf8(output.stderr).unwrap()),
        other => panic!("exit code {other:?}"),
    }
}

/// The text of each node or each edge of an SVG drawing, its rows joined by `|`.
fn parts(svg: &str, class: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let groups = document.descendants().filter(|node| node.attribute("class") == Some(class));
    let text = |group: roxmltree::Node| {
        let rows = group.children().filter(|child| child.has_tag_name("text"));
        let words = rows.map(|row| row.text().unwrap().split_whitespace().collect::<Vec<_>>());
        words.map(|words| words.join(" ")).collect::<Vec<_>>().join("|")
    };
    groups.map(text).collect()
}

#[test]
fn a_model_shows_invariants_guards_and_resets() {
    let svg = draw(&[PAPER]).unwrap();
    let (nodes, edges) = (parts(&svg, "node"), parts(&svg, "edge"));
    assert_eq!((nodes.len(), edges.len()), (9, 9));
    assert_eq!(nodes[0], "l0|x <= 1");
    assert!(edges.contains(&"a?|1 < x < 2|reset x".to_owned()), "{edges:?}");
    assert_eq!(draw(&[PAPER]).unwrap(), svg);
}

#[test]
fn an_internal_edge_is_dashed() {
    let dot = draw(&["examples/cache/cache.taio", "--format", "dot"]).unwrap();
    let edges =
        Vec::from_iter(dot.lines().filter(|line| line.contains("->") && line.contains("<b>")));
    assert_eq!((edges.len(), dot.matches("<b>value!</b>").count()), (7, 3));
    for edge in edges {
        let is_internal = edge.contains("<b>miss</b>") || edge.contains("<b>retry</b>");
        assert_eq!(edge.contains("style=dashed"), is_internal, "{edge}");
    }
}

#[test]
fn a_wrong_location_is_drawn_with_its_error() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("m.taio");
    let model = "spec m\nvar n: 0..1 = 1\ninputs a\ninitial p
        p -> q on a do n = 0\nq -> p on a when 1 / n == 1";
    fs::write(&file, model).unwrap();
    let nodes = parts(&draw(&[file.to_str().unwrap()]).unwrap(), "node");
    assert_eq!(nodes, ["p[n=1]", "q[n=0]", "error|if reached: division by zero"]);
}

#[test]
fn a_product_marks_where_the_purpose_accepts() {
    let accepting = |arguments: &[&str]| {
        let dot = draw(&[&[PAPER, "--format", "dot"], arguments].concat()).unwrap();
        let lines = dot.lines().filter(|line| line.contains("peripheries=2"));
        lines.map(|line| line.split_once("<b>").unwrap().1[..7].to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(accepting(&["--purpose", PURPOSE]), ["l8/done"]);
    assert_eq!(accepting(&["--goal", "b! b!"]), ["l4/done", "l8/done"]);
    assert!(accepting(&[]).is_empty());
}

#[test]
fn a_test_case_shows_its_verdict_zones() {
    let nodes = parts(&draw(&[TEST_CASE]).unwrap(), "node");
    assert_eq!(
        nodes[..4],
        [
            "t0|l0/p0|l1/lost|l5/p1|None y < 2|Inconc y >= 2|send while y < 2|any output ⇢ Fail",
            "t1|l2/lost|l6/p2|None y == 0|Inconc y > 0",
            "t2|l3/lost|l7/p3|None y == 0|Inconc 0 < y <= 1|Fail y > 1",
            "accept1|l4/lost|l8/done|Pass always",
        ]
    );
}

#[test]
fn large_sets_are_cut_short_and_partial_guards_may_fail() {
    let mut test: serde_json::Value =
        serde_json::from_str(&fs::read_to_string(TEST_CASE).unwrap()).unwrap();
    test["locations"][4]["none"] = (0..20).rev().map(|n| format!("y == {n}")).collect();
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("no-extension");
    fs::write(&file, test.to_string()).unwrap();
    let node = &parts(&draw(&[file.to_str().unwrap()]).unwrap(), "node")[4];
    assert!(node.ends_with("or y == 4|… 15 more|Fail otherwise|other output ⇢ Fail"), "{node}");
}

#[test]
fn the_name_of_the_output_chooses_the_format() {
    let folder = tempfile::tempdir().unwrap();
    let written = |name: &str, more: &[&str]| {
        let file = folder.path().join(name);
        let said = draw(&[&[PAPER, "-o", file.to_str().unwrap()], more].concat());
        said.map(|_| fs::read_to_string(&file).unwrap())
    };
    assert!(written("a.svg", &[]).unwrap().starts_with("<svg"));
    assert!(written("a.DOT", &[]).unwrap().starts_with("digraph"));
    assert!(written("a.txt", &["--format", "dot"]).unwrap().starts_with("digraph"));
    assert!(written("a.png", &[]).unwrap_err().contains("cannot draw a `.png` file"));
    assert!(!folder.path().join("a.png").exists());
}

#[test]
fn a_wrong_call_says_what_to_change() {
    for (arguments, cause) in [
        (&[PAPER, "--max-nodes", "8"][..], "raise the limit with --max-nodes"),
        (&[TEST_CASE, "--max-nodes", "6"], "more than 6 nodes"),
        (&[TEST_CASE, "--goal", "a?"], "is a test case"),
        (&[PAPER, "--goal", "c!"], "unknown action `c`"),
        (&[PAPER, "--goal", "a?", "--purpose", PURPOSE], "cannot be used with"),
        (&["docs/test-case.schema.json"], "not a test case"),
    ] {
        let message = draw(arguments).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
    assert!(draw(&[PAPER, "--max-nodes", "9"]).is_ok());
}
